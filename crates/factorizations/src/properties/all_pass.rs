//! The tests for inner and J all-pass systems.

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Complex64, Lu, Scalar, adjoint, balance, frobenius_norm, identity, max_norm,
    nearest_power_of_two, product, symmetrize, to_complex, zeros,
};
use dsys_lyapunov_riccati::{LinearOptions, solve_sylvester};
use dsys_pencil::Location;
use dsys_systems::algebra::transpose;
use dsys_systems::response::Evaluator;
use dsys_systems::structure::Analysis;
use dsys_systems::{DescriptorSystem, Sampling, Tolerance};
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::{PropertyOptions, PropertyTest, Violation};
use crate::Error;
use crate::coprime::{Chart, PencilRealization, Point, check_signature, typical_modulus};
use crate::evidence::all_pass_residual;

/// The proof that `G~ J G = J`: a Hermitian `X` with
///
/// ```text
/// Aᴴ X + X A = Cᴴ J C,     Bᴴ X = Dᴴ J C,     Dᴴ J D = J.
/// ```
///
/// `G` is J-lossless, or for `J = I` inner, if `X` is negative definite.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AllPassCertificate {
    /// A minimal realization of `G`, with `E = I`, in a variable in which the stability boundary is
    /// the imaginary axis and the center is infinite.
    pub realization: DescriptorSystem<Complex64>,
    /// The point of the boundary at which `G` is `D`.
    pub center: Point,
    /// The matrix `X`.
    pub x: Array2<Complex64>,
}

/// Tests whether `G` is inner: stable, with `G~ G = I`. It may be tall.
///
/// A minimal realization must have a [certificate](AllPassCertificate), which is Theorem 3 of Reis
/// and Voigt, "Inner-outer factorization for differential-algebraic systems", with `P = −X`. That
/// covers all frequencies, however narrow a defect. Its residual can be small by bad conditioning
/// alone, so the identity is also evaluated, beside each pole among other points. The cost is O(n³).
///
/// # Errors
/// [`Error::Input`] for an option out of range, [`Error::System`] for a singular pencil.
///
/// # Examples
/// ```
/// use dsys_factorizations::properties::test_inner;
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// // (s − 1)/(s + 1)
/// let g = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[-2.0]], &array![[1.0]])?;
/// assert!(test_inner(&g, &Default::default())?.holds());
/// assert!(!test_inner(&(&g * 1.001)?, &Default::default())?.holds());
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias = "is_inner")]
pub fn test_inner<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &PropertyOptions,
) -> Result<PropertyTest, Error> {
    let analysis = options.analyze(system)?;
    let poles = &analysis.poles;
    let unstable = poles.locations.iter().rposition(|&at| at != Location::Inside);
    let pole = unstable.map(|i| poles.finite[i].into());
    match pole.or((!analysis.proper).then_some(Point::Infinite)) {
        Some(pole) => Ok(PropertyTest::of_structure(&analysis, Some(Violation::Pole(pole)))),
        None => test_identity(&analysis, None, options),
    }
}

/// Tests whether `G` is co-inner: stable, with `G G~ = I`. The certificate is that of `Gᵀ`.
///
/// # Errors
/// Those of [`test_inner`].
#[doc(alias = "is_co_inner")]
pub fn test_co_inner<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &PropertyOptions,
) -> Result<PropertyTest, Error> {
    test_inner(&transpose(system), options)
}

/// Tests whether a square `G` has `G~ J G = J` for a signature matrix `J`. Its poles may lie anywhere,
/// also on the boundary and at infinity.
///
/// This is Theorems A.1 and A.2 of Oară and Varga, "Minimal degree coprime factorization of rational
/// matrices", on a realization that is centered on the boundary. Where poles mirror each other, the
/// Lyapunov equation of the [certificate](AllPassCertificate) does not determine `X`. A feedback
/// that is added to it through the second equation removes that freedom. See also [`test_inner`].
///
/// # Errors
/// [`Error::Input`] unless `G` is square and `J` a signature matrix of its size, and those of
/// [`test_inner`].
#[doc(alias("is_all_pass", "is_j_all_pass"))]
pub fn test_j_all_pass<T: Scalar>(
    system: &DescriptorSystem<T>,
    j: &ArrayRef2<T>,
    options: &PropertyOptions,
) -> Result<PropertyTest, Error> {
    check_signature(j, dsys_linalg::check::square("D", system.d())?)?;
    test_identity(&options.analyze(system)?, Some(j), options)
}

fn test_identity<T: Scalar>(
    analysis: &Analysis<T>,
    j: Option<&ArrayRef2<T>>,
    options: &PropertyOptions,
) -> Result<PropertyTest, Error> {
    let system = &analysis.minimal.system;
    if system.outputs() < system.inputs() {
        let (rank, needed) = (analysis.normal_rank, system.inputs());
        return Ok(PropertyTest::of_structure(analysis, Some(Violation::Rank { rank, needed })));
    }
    let mut residual = all_pass_residual(system, j)?.max(residual_beside_poles(analysis, j)?);
    let mut certificate = None;
    if residual <= options.accuracy {
        let (realization, center) = on_axis(analysis, options.spectrum.tolerance)?;
        let (x, defect) = solve_certificate(&realization, weights(system, j), options.accuracy)?;
        residual = residual.max(defect);
        certificate = Some(AllPassCertificate { realization, center, x });
    }
    let violation = (residual > options.accuracy).then_some(Violation::NotAllPass { residual });
    let certificate = certificate.filter(|_| violation.is_none());
    Ok(PropertyTest { certificate, residual, ..PropertyTest::of_structure(analysis, violation) })
}

/// The residual at the points of the boundary that are nearest to the poles, where a defect peaks.
fn residual_beside_poles<T: Scalar>(
    analysis: &Analysis<T>,
    j: Option<&ArrayRef2<T>>,
) -> Result<f64, Error> {
    let (system, poles) = (&analysis.minimal.system, &analysis.poles);
    let [outer, inner] = weights(system, j);
    let (evaluator, mut largest) = (Evaluator::new(system)?, 0.0_f64);
    let located = || poles.finite.iter().zip(&poles.locations);
    for (pole, _) in located().filter(|(_, at)| **at != Location::Boundary) {
        let point = match system.sampling() {
            Sampling::Continuous => Complex64::new(0.0, pole.im),
            Sampling::Discrete { .. } => Complex64::cis(pole.arg()),
        };
        // Near a pole on the boundary the value is lost in rounding.
        let reach = 0.1 * (point - pole).norm();
        let is_clear = located()
            .all(|(other, &at)| at != Location::Boundary || (point - other).norm() > reach);
        if is_clear && let Ok(value) = evaluator.at(point) {
            let size = max_norm(&value).max(1.0);
            let (value, inner) = (value / size, &inner / size / size);
            let defect = product(value.h(), &product(&outer, &value)?)? - inner;
            largest = largest.max(max_norm(&defect));
        }
    }
    Ok(largest)
}

/// The `J` of the outputs and that of the inputs.
fn weights<T: Scalar>(
    system: &DescriptorSystem<T>,
    j: Option<&ArrayRef2<T>>,
) -> [Array2<Complex64>; 2] {
    [system.outputs(), system.inputs()].map(|size| j.map_or_else(|| identity(size), to_complex))
}

/// The minimal realization in a chart whose center is far from the poles, and that center.
fn on_axis<T: Scalar>(
    analysis: &Analysis<T>,
    tolerance: Tolerance,
) -> Result<(DescriptorSystem<Complex64>, Point), Error> {
    let (system, poles) = (analysis.minimal.system.to_complex(), &analysis.poles);
    let finite = poles.finite.iter().map(|&pole| Point::from(pole));
    let poles = Vec::from_iter(finite.chain((!analysis.proper).then_some(Point::Infinite)));
    let unit = frobenius_norm(system.a()) / frobenius_norm(&system.e_or_identity());
    let radius = typical_modulus(&poles, unit);
    let chart = Chart::on_boundary(system.sampling().domain(), &poles, radius, false);
    let centered = PencilRealization::from_system(&system, tolerance)?.centered(chart.center())?;
    let base = centered.base();
    let [a, e] = chart.pencil(base.a(), base.e());
    let b = if chart.center() == Point::Infinite { base.b() } else { centered.f() };
    let e = Lu::new(&e)?;
    let (a, b) = (e.solve(&a)?, e.solve(b)? * chart.determinant());
    Ok((with_even_states(&DescriptorSystem::new(&a, &b, base.c(), base.d())?)?, chart.center()))
}

/// Makes each state as strongly driven as it is seen, in the given units of the ports. A feedback
/// of moderate norm then reaches all of them.
fn with_even_states(
    system: &DescriptorSystem<Complex64>,
) -> Result<DescriptorSystem<Complex64>, Error> {
    let (a, b, c, order) = (system.a(), system.b(), system.c(), system.order());
    let weight = nearest_power_of_two(frobenius_norm(a).sqrt());
    let mut graph = zeros::<f64>(order + 1, order + 1);
    graph.slice_mut(s![..order, ..order]).assign(&a.mapv(Complex64::norm));
    for k in 0..order {
        graph[[k, k]] = 0.0;
        graph[[k, order]] = weight * frobenius_norm(&b.row(k));
        graph[[order, k]] = weight * frobenius_norm(&c.column(k));
    }
    let scales = balance(&graph)?.scales;
    let columns = &scales.slice(s![..order]) / scales[order];
    let rows = columns.view().insert_axis(Axis(1));
    Ok(DescriptorSystem::new(&(a * &columns / rows), &(b / &rows), &(c * &columns), system.d())?)
}

/// The `X` of `(A + B K)ᴴ X + X A = (C + D K)ᴴ J C`, which follows from the certificate's equations
/// for any `K`, and their residual. `K = 0` is tried first, and then a random one.
fn solve_certificate(
    system: &DescriptorSystem<Complex64>,
    [j, j_inputs]: [Array2<Complex64>; 2],
    accuracy: f64,
) -> Result<(Array2<Complex64>, f64), Error> {
    let (a, b, c, d) = (system.a(), system.b(), system.c(), system.d());
    let jc = product(&j, c)?;
    let [size_a, size_b, size_c, size_d] = [a, b, c, d].map(|matrix| frobenius_norm(matrix));
    let share = |defect: Array2<Complex64>, size: f64| {
        (frobenius_norm(&defect) / size.max(f64::MIN_POSITIVE)).min(f64::MAX)
    };
    let at_center = share(product(d.h(), &product(&j, d)?)? - j_inputs, size_d.powi(2));
    // The system is balanced; `A` alone would be scaled by its rounding errors.
    let unscaled = LinearOptions::default().balance(false);
    let attempt = |k: &Array2<Complex64>| {
        let (closed, side) = (a + product(b, k)?, product((c + product(d, k)?).h(), &jc)?);
        let mut x = solve_sylvester(&adjoint(&closed), a, &side, &unscaled)?.x;
        symmetrize(&mut x);
        let (xa, size_x) = (product(&x, a)?, frobenius_norm(&x));
        let lyapunov = adjoint(&xa) + xa - product(c.h(), &jc)?;
        let coupling = product(b.h(), &x)? - product(d.h(), &jc)?;
        let residual = share(lyapunov, 2.0 * size_x * size_a + size_c * size_c)
            .max(share(coupling, size_b * size_x + size_d * size_c));
        Ok::<_, Error>((x, residual.max(at_center)))
    };
    let k = Sampler::new(0x9e37_79b9).matrix::<Complex64>(system.inputs(), system.order());
    match attempt(&(&k * 0.0)) {
        Ok(plain) if plain.1 <= accuracy => Ok(plain),
        plain => {
            let reach = if size_a > 0.0 { size_a } else { size_b * size_c };
            let moved = attempt(&(&k * (reach / frobenius_norm(&product(b, &k)?))));
            match (plain, moved) {
                (Ok(plain), Ok(moved)) if plain.1 < moved.1 => Ok(plain),
                (plain, moved) => moved.or(plain),
            }
        }
    }
}
