//! The residuals of identities between sums of products of transfer matrices.
//!
//! Both sides are evaluated at a few points beside the stability boundary, on its unstable side,
//! whose distances from `s = 0` or `z = 1` span those of the poles of the given system. Each
//! system costs one complex LU factorization for each point.

use dsys_linalg::{
    Complex64, Lu, Scalar, Tolerance, adjoint, frobenius_norm, identity, product, to_complex,
};
use dsys_pencil::forms::{BalanceOptions, PortScaling, balance_system};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array1, Array2, ArrayRef2, Axis};

use crate::Error;

/// The largest residual with which a result is returned.
pub(crate) const ACCEPTED_RESIDUAL: f64 = 1e-6;

/// A value of the given system is held to the accuracy of this share of its sensitivity to
/// rounding, if it is smaller than that.
const CANCELLATION: f64 = 1e-5;

/// The angle at which the points lie. Far from the boundary an inner factor of high degree is too
/// small to be evaluated.
const ANGLE: f64 = 1.55;

/// The most decades by which the nearest point lies closer to zero frequency than the farthest.
const MOST_DECADES: f64 = 7.0;

/// One factor of a product.
#[derive(Clone, Copy)]
pub(crate) enum Factor<'a, T> {
    /// `G(λ)`.
    Plain(&'a DescriptorSystem<T>),
    /// `G~(λ)`.
    Conjugate(&'a DescriptorSystem<T>),
    /// A constant matrix.
    Constant(&'a ArrayRef2<T>),
}

/// Passes a residual on, unless it is too large for the result to be trusted.
pub(crate) fn accept(identity: &'static str, residual: f64) -> Result<f64, Error> {
    if residual <= ACCEPTED_RESIDUAL {
        Ok(residual)
    } else {
        Err(Error::Inaccurate { identity, residual: residual.min(f64::MAX) })
    }
}

/// The [`residual`] of `L₁ L₂ ⋯ = R₁ R₂ ⋯`. A side without factors is zero.
pub(crate) fn product_residual<T: Scalar>(
    given: &DescriptorSystem<T>,
    left: &[&DescriptorSystem<T>],
    right: &[&DescriptorSystem<T>],
) -> Result<f64, Error> {
    let [left, right] =
        [left, right].map(|side| side.iter().copied().map(Factor::Plain).collect::<Vec<_>>());
    residual(given, &[&left], &[&right])
}

/// The [`residual`] of `G~ J G = J`; `None` stands for identities, and then `G` may be tall.
pub(crate) fn all_pass_residual<T: Scalar>(
    system: &DescriptorSystem<T>,
    j: Option<&ArrayRef2<T>>,
) -> Result<f64, Error> {
    let (outputs, inputs) = (identity(system.outputs()), identity(system.inputs()));
    let [outer, inner] = [&outputs, &inputs].map(|unit| Factor::Constant(j.unwrap_or(unit)));
    let gram = [Factor::Conjugate(system), outer, Factor::Plain(system)];
    compare(system, 0.0, &[&gram], &[&[inner]])
}

/// The residual of an identity between two sums of products: the largest, over the points, of the
/// norm of the difference, relative to the sum over all products of their factors' norms. An empty
/// sum or product is zero.
///
/// `given` is the caller's data. Its poles place the points, and where it is itself a factor (by
/// the same reference) allowance is made for a value that rounding its entries would swamp. No
/// such allowance is made for a computed factor. The residual is `f64::MAX` if no point will do.
pub(crate) fn residual<T: Scalar>(
    given: &DescriptorSystem<T>,
    left: &[&[Factor<T>]],
    right: &[&[Factor<T>]],
) -> Result<f64, Error> {
    compare(given, CANCELLATION, left, right)
}

fn compare<T: Scalar>(
    given: &DescriptorSystem<T>,
    allowance: f64,
    left: &[&[Factor<T>]],
    right: &[&[Factor<T>]],
) -> Result<f64, Error> {
    let mut systems = vec![Sampled::new(given, allowance)?];
    for factor in left.iter().chain(right).copied().flatten() {
        if let Factor::Plain(system) | Factor::Conjugate(system) = *factor
            && !systems.iter().any(|known| std::ptr::eq(known.source, system))
        {
            systems.push(Sampled::new(system, 0.0)?);
        }
    }
    // A constant has no poles to go by.
    let guide = systems.iter().find(|system| system.source.order() > 0).unwrap_or(&systems[0]);
    let mut largest = None;
    for point in guide.points() {
        if let Some(residual) = residual_at(&mut systems, point, [left, right]) {
            largest = Some(residual.max(largest.unwrap_or(0.0)));
        }
    }
    Ok(largest.unwrap_or(f64::MAX))
}

/// `None` if the point is an eigenvalue, or a value is out of range.
fn residual_at<T: Scalar>(
    systems: &mut [Sampled<T>],
    point: Complex64,
    sides: [&[&[Factor<T>]]; 2],
) -> Option<f64> {
    let mut terms = Vec::new();
    for (side, sign) in sides.into_iter().zip([1.0, -1.0]) {
        for factors in side.iter().filter(|factors| !factors.is_empty()) {
            let mut values = factors.iter().map(|factor| value_of(systems, factor, point));
            let first = values.next()??;
            terms.push((values.try_fold(first, |term, next| term.times(&next?))?, sign));
        }
    }
    let top = terms.iter().fold(f64::NEG_INFINITY, |top, (term, _)| term.log_size.max(top));
    if top == f64::NEG_INFINITY {
        return Some(0.0);
    }
    let (mut sum, mut size) = (Array2::<Complex64>::zeros(terms[0].0.direction.dim()), 0.0);
    for (term, sign) in terms {
        if term.direction.dim() != sum.dim() {
            return None;
        }
        let weight = (term.log_size - top).exp2();
        sum.scaled_add((sign * weight).into(), &term.direction);
        size += weight;
    }
    Some(frobenius_norm(&sum) / size).filter(|residual| residual.is_finite())
}

fn value_of<T: Scalar>(
    systems: &mut [Sampled<T>],
    factor: &Factor<T>,
    point: Complex64,
) -> Option<Value> {
    let mut at = |system, point| {
        systems.iter_mut().find(|known| std::ptr::eq(known.source, system))?.value(point)
    };
    match *factor {
        Factor::Constant(matrix) => Value::new(to_complex(matrix), 0.0),
        Factor::Plain(system) => at(system, point),
        Factor::Conjugate(system) => {
            let mirrored = match system.sampling() {
                Sampling::Continuous => -point.conj(),
                Sampling::Discrete { .. } => point.conj().finv(),
            };
            at(system, mirrored).map(|v| Value { direction: adjoint(&v.direction), ..v })
        }
    }
}

/// The matrix `2^log_size · direction`, so that no product leaves the range of `f64`.
#[derive(Clone)]
struct Value {
    direction: Array2<Complex64>,
    log_size: f64,
}

impl Value {
    fn new(matrix: Array2<Complex64>, least_size: f64) -> Option<Self> {
        let norm = spectral_norm_estimate(&matrix);
        let size = norm.max(least_size);
        let direction = if size > 0.0 { matrix.mapv(|entry| entry / size) } else { matrix };
        (norm.is_finite() && size.is_finite()).then(|| Self { direction, log_size: size.log2() })
    }

    fn times(self, other: &Self) -> Option<Self> {
        let direction = product(&self.direction, &other.direction).ok()?;
        Some(Self { direction, log_size: self.log_size + other.log_size })
    }
}

/// The largest norm of a row or column. Unlike the Frobenius norm it is 1 for a unitary factor,
/// which thus does not flatter a residual.
fn spectral_norm_estimate(matrix: &Array2<Complex64>) -> f64 {
    if frobenius_norm(matrix).is_nan() {
        return f64::NAN;
    }
    let lanes = matrix.rows().into_iter().chain(matrix.columns());
    lanes.fold(0.0, |largest, lane| frobenius_norm(&lane).max(largest))
}

/// A balanced realization, with the values that it has given so far.
struct Sampled<'a, T> {
    source: &'a DescriptorSystem<T>,
    a: Array2<T>,
    e: Array2<T>,
    b: Array2<Complex64>,
    c: Array2<Complex64>,
    /// The factors of the equations and of the states.
    scales: [Array1<f64>; 2],
    allowance: f64,
    values: Vec<(Complex64, Option<Value>)>,
}

impl<'a, T: Scalar> Sampled<'a, T> {
    fn new(source: &'a DescriptorSystem<T>, allowance: f64) -> Result<Self, Error> {
        let options =
            BalanceOptions::default().tolerance(Tolerance::default()).ports(PortScaling::Scale);
        let scaled = balance_system(source.a(), source.e(), source.b(), source.c(), &options)?;
        let b = to_complex(&scaled.b) / &scaled.inputs;
        let c = to_complex(&scaled.c) / &scaled.outputs.insert_axis(Axis(1));
        let e = scaled.e.unwrap_or_else(|| identity(source.order()));
        let scales = [scaled.left, scaled.right];
        Ok(Self { source, a: scaled.a, e, b, c, scales, allowance, values: Vec::new() })
    }

    fn pencil(&self, point: Complex64) -> Array2<Complex64> {
        let mut pencil = to_complex(&self.e) * point;
        pencil.zip_mut_with(&self.a, |entry, a| *entry -= a.as_c());
        pencil
    }

    fn value(&mut self, point: Complex64) -> Option<Value> {
        if let Some((_, known)) = self.values.iter().find(|(at, _)| *at == point) {
            return known.clone();
        }
        let value = self.evaluate(point).ok().flatten();
        self.values.push((point, value.clone()));
        value
    }

    fn evaluate(&self, point: Complex64) -> Result<Option<Value>, dsys_linalg::Error> {
        let (pencil, d) = (self.pencil(point), to_complex(self.source.d()));
        let lu = Lu::new(&pencil)?;
        let mut states = lu.solve(&self.b)?;
        states += &lu.solve(&(&self.b - product(&pencil, &states)?))?;
        let mut least_size = 0.0;
        if self.allowance > 0.0 {
            let sensitivity = self.sensitivity(&lu.solve_right(&self.c)?, &pencil, &states);
            least_size = self.allowance * (sensitivity + spectral_norm_estimate(&d));
        }
        Ok(Value::new(product(&self.c, &states)? + d, least_size))
    }

    /// The effect of errors that are small in norm, in the balanced or in the given units. Either
    /// may be the worse, since balancing can be led astray by entries that are rounding errors.
    fn sensitivity(
        &self,
        weights: &Array2<Complex64>,
        pencil: &Array2<Complex64>,
        states: &Array2<Complex64>,
    ) -> f64 {
        let bound = |terms: [&Array2<Complex64>; 3]| {
            terms.map(spectral_norm_estimate).iter().product::<f64>()
        };
        let [left, right] = &self.scales;
        let [left_rows, right_rows] =
            [left, right].map(|scales| scales.view().insert_axis(Axis(1)));
        let given = [&(weights * left), &(pencil / right / left_rows), &(states * &right_rows)];
        bound([weights, pencil, states]).min(bound(given))
    }

    fn points(&self) -> Vec<Complex64> {
        let center = f64::from(self.source.sampling() != Sampling::Continuous);
        let far = frobenius_norm(&self.pencil(center.into())) / frobenius_norm(&self.e);
        let far = if far.is_normal() { far } else { 1.0 };
        let far = if center == 0.0 { far } else { far.clamp(1e-8, 3.0) };
        let point = |distance: f64| match Complex64::from_polar(distance, ANGLE) {
            s if center == 0.0 => s,
            s => (2.0 + s) / (2.0 - s),
        };
        let nearest = far * 10_f64.powf(-MOST_DECADES);
        let near = self.distance_to_poles(point(nearest)).unwrap_or(far);
        let decades = (far / near).log10().clamp(1.0, MOST_DECADES);
        let exponents = Array1::linspace(-decades, 0.0, if decades > 3.0 { 4 } else { 3 });
        exponents.iter().map(|&exponent| point(0.87 * far * 10_f64.powf(exponent))).collect()
    }

    /// Roughly the distance to the nearest eigenvalue, by three steps of inverse iteration.
    fn distance_to_poles(&self, point: Complex64) -> Option<f64> {
        let (lu, e) = (Lu::new(&self.pencil(point)).ok()?, to_complex(&self.e));
        let mut vector = Array2::from_shape_fn((e.nrows(), 1), |(i, _)| Complex64::cis(i as f64));
        let mut growth = 1.0;
        for _ in 0..3 {
            vector = lu.solve(&product(&e, &vector).ok()?).ok()?;
            growth = frobenius_norm(&vector);
            vector.mapv_inplace(|entry| entry / growth);
        }
        Some(growth.recip()).filter(|distance| distance.is_normal())
    }
}

#[cfg(test)]
mod tests {
    use dsys_linalg::random::Sampler;
    use dsys_systems::random::{RandomOptions, random_system};

    use super::*;
    use crate::test_support::{SAMPLINGS, scrambled};

    #[test]
    fn tells_a_true_identity_from_a_false_one_at_any_scale() {
        let sampler = &mut Sampler::new(1);
        for (sampling, scale) in SAMPLINGS.into_iter().zip([1e150, 1e-150]) {
            let options = RandomOptions::new(5, 2, 2).sampling(sampling).infinite_blocks(vec![2]);
            let [g, h] = [(); 2].map(|()| random_system::<f64>(sampler, &options).unwrap());
            let both = (&scrambled(&(&g * &h).unwrap(), sampler) * scale).unwrap();
            let g = (&g * scale).unwrap();
            assert!(product_residual(&both, &[&g, &h], &[&both]).unwrap() < 1e-11);
            assert!(accept("", product_residual(&both, &[&h, &g], &[&both]).unwrap()).is_err());
        }
    }
}
