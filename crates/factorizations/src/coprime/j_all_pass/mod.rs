//! Factors with a J all-pass denominator.

mod gramian;

use dsys_linalg::{
    Adjoint, Complex64, InputError, Scalar, check, frobenius_norm, identity, product, setters,
};
use dsys_pencil::TimeDomain;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::any_region::constant_factor;
use super::factors::with_either_scaling;
use super::separation::Separated;
use super::{Chart, CommonOptions, Coprime, Partition, Point, typical_modulus};
use crate::Error;
use crate::evidence::{accept, all_pass_residual};
use crate::range::assemble;
use gramian::SignedGramian;

/// The relative error within which the caller's matrices and points must be what they claim.
const EXACT: f64 = 1e-10;

/// Options of [`right_coprime_j_all_pass`] and [`left_coprime_j_all_pass`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct JAllPassOptions {
    /// Whether the stable poles are the bad ones, in place of the unstable ones.
    pub move_stable_poles: bool,
    /// Whether `M` must be J-lossless: `Mᴴ J M ≤ J` on the unstable side of the boundary.
    pub lossless: bool,
    /// The poles on the stability boundary that `M` gets in the noncanonical case, one for each zero
    /// eigenvalue of `X`. An empty list thus demands the canonical case. Without a list they are
    /// chosen.
    pub additional_poles: Option<Vec<Point>>,
    /// The J-unitary value `W` of `M` at the [center](JAllPassCoprime::center), real for real data;
    /// `None` is the identity.
    pub value_at_center: Option<Array2<Complex64>>,
    /// Tolerances, and the form of the factors.
    pub common: CommonOptions,
}

setters!(JAllPassOptions {
    move_stable_poles: bool,
    lossless: bool,
    additional_poles: Option<Vec<Point>>,
    value_at_center: Option<Array2<Complex64>>,
    common: CommonOptions,
});

/// The result of [`right_coprime_j_all_pass`] and [`left_coprime_j_all_pass`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct JAllPassCoprime<T = f64> {
    /// The factors.
    pub factors: Coprime<T>,
    /// The diagonal block `(Ab − λEb, Bb, Cb)` of the bad poles, in whose states `X` is given.
    pub bad_block: DescriptorSystem<T>,
    /// The solution of the Lyapunov or Stein equation.
    pub x: Array2<T>,
    /// The eigenvalues of `X` relative to the definite solution for `J = I`, ascending. They lie in
    /// `[−1, 1]`, have the signs of those of `X`, and do not depend on the realization.
    pub relative_eigenvalues: Vec<f64>,
    /// The numbers of positive and of negative eigenvalues of `X`. Their sum is its rank.
    pub inertia: [usize; 2],
    /// The poles of `M` on the boundary; none in the canonical case.
    pub additional_poles: Vec<Point>,
    /// The point of the boundary at which `M` is `W`. It is infinity, or 1 in discrete time, unless a
    /// pole of `M` is near there.
    pub center: Point,
}

/// The right coprime factorization `G = N M⁻¹` of the least degree with `M~ J M = J`, for any `G`
/// and a signature matrix `J`, which is Hermitian and its own inverse.
///
/// The bad region is open, so poles on the boundary stay in `N`. All depends on the solution of
///
/// ```text
/// continuous:  Ab X Ebᴴ + Eb X Abᴴ = Bb J Bbᴴ        discrete:  Eb X Ebᴴ − Ab X Abᴴ = Bb J Bbᴴ
/// ```
///
/// for the block of the `k` bad poles. If `X` is invertible (the *canonical* case), the poles of `M`
/// mirror the bad ones, and `M` is unique up to `W`. Otherwise `M` needs `k − rank X` more poles, on
/// the boundary. It is J-lossless if `X` is positive definite, or in discrete time *negative* definite.
///
/// This is the dual of Theorems 5.2 to 6.3 of Oară and Varga, "Minimal degree coprime factorization of
/// rational matrices", whose formula (89) lacks an inverse and whose sign for the discrete lossless
/// case is wrong. The equation is solved in the states of the inner denominator, in which the solution
/// for `J = I` is the identity. So the rank of `X` does not depend on the realization, and a Gramian
/// that is merely ill-conditioned is not taken for a singular one. The cost is O(n³).
///
/// # Errors
/// [`Error::Input`] unless `J` is a signature matrix, `W` is J-unitary, and the additional poles
/// are as many as needed and on the boundary. For real data they must come in conjugate pairs, and
/// leave out one of the two real points of the boundary. [`Error::NotLossless`].
/// [`Error::Inaccurate`] if `X` is so near to singular that the check fails. [`Error::System`] for a
/// singular pencil.
///
/// # Examples
/// ```
/// use dsys_factorizations::coprime::right_coprime_j_all_pass;
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// // The input direction of the pole is neutral in J, so M needs a second pole.
/// let (b, d) = (array![[1.0, 1.0]], array![[0.0, 0.0]]);
/// let g = DescriptorSystem::new(&array![[1.0]], &b, &array![[1.0]], &d)?;
/// let found = right_coprime_j_all_pass(&g, &array![[1.0, 0.0], [0.0, -1.0]], &Default::default())?;
/// assert_eq!((found.inertia, found.factors.denominator.order()), ([0, 0], 2));
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
pub fn right_coprime_j_all_pass<T: Scalar>(
    system: &DescriptorSystem<T>,
    j: &ArrayRef2<T>,
    options: &JAllPassOptions,
) -> Result<JAllPassCoprime<T>, Error> {
    check_signature(j, system.inputs())?;
    with_either_scaling(&options.common, |&common| {
        factorize(system, j, &options.clone().common(common))
    })
}

fn factorize<T: Scalar>(
    system: &DescriptorSystem<T>,
    j: &ArrayRef2<T>,
    options: &JAllPassOptions,
) -> Result<JAllPassCoprime<T>, Error> {
    let value = options.value_at_center.as_ref().map(|w| j_unitary(w, j)).transpose()?;
    let domain = system.sampling().domain();
    let partition = Partition::open_side(domain, options.move_stable_poles);
    let separated = Separated::new(system, &partition, &options.common)?;
    let (chart, offered) = (chart(&separated, options)?, options.additional_poles.as_deref());

    let gramian = SignedGramian::new(&separated, &chart, j, options)?;
    let (x, (relative_eigenvalues, inertia)) = (gramian.in_given_states()?, gramian.spectrum());
    if options.lossless {
        gramian.require_lossless()?;
    }
    let mirrored = separated.bad_poles().into_iter().map(|pole| pole.mirrored(domain)).collect();
    let (denominator, rank_gap) = gramian.denominator(j, mirrored, offered)?;
    let additional_poles = denominator.poles[x.nrows()..].to_vec();

    let factors =
        separated.factors(system, denominator.times(value.as_deref())?, &options.common)?;
    let residual = factors.residual.max(all_pass_residual(&factors.denominator, Some(j))?);
    let residual = accept("G M = N with M~ J M = J", residual)?;
    let (block, c) = (separated.bad_block(), separated.form.c.slice(s![.., separated.kept..]));
    let matrices = [&*block.a, &block.b, &c, &separated.d];
    Ok(JAllPassCoprime {
        factors: Coprime { residual, rank_gap: factors.rank_gap.merge(rank_gap), ..factors },
        bad_block: assemble(matrices, block.e.as_deref(), system.sampling())?,
        x,
        relative_eigenvalues,
        inertia,
        additional_poles,
        center: chart.center(),
    })
}

/// The left coprime factorization `G = M⁻¹ N` with `M~ J M = J`: the dual of
/// [`right_coprime_j_all_pass`], with the equations
///
/// ```text
/// continuous:  Abᴴ X Eb + Ebᴴ X Ab = Cbᴴ J Cb        discrete:  Ebᴴ X Eb − Abᴴ X Ab = Cbᴴ J Cb
/// ```
///
/// # Errors
/// Those of [`right_coprime_j_all_pass`].
pub fn left_coprime_j_all_pass<T: Scalar>(
    system: &DescriptorSystem<T>,
    j: &ArrayRef2<T>,
    options: &JAllPassOptions,
) -> Result<JAllPassCoprime<T>, Error> {
    let value = options.value_at_center.clone().map(Array2::reversed_axes);
    let options = options.clone().value_at_center(value);
    let dual = right_coprime_j_all_pass(&transpose(system), &j.t(), &options)?;
    Ok(JAllPassCoprime {
        factors: dual.factors.transposed()?,
        bad_block: transpose(&dual.bad_block),
        x: dual.x.reversed_axes(),
        ..dual
    })
}

/// Checks that `J = Jᴴ = J⁻¹`.
pub(crate) fn check_signature<T: Scalar>(j: &ArrayRef2<T>, size: usize) -> Result<(), InputError> {
    check::hermitian("J", j, size)?;
    match frobenius_norm(&(product(j, j)? - identity::<T>(size))) {
        ..=EXACT => Ok(()),
        error => {
            let problem =
                format!("must be a signature matrix, but J² − I has the norm {error:.1e}");
            Err(InputError::value("J", problem))
        }
    }
}

fn j_unitary<T: Scalar>(w: &Array2<Complex64>, j: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let w = constant_factor::<T>(w, j.nrows())?;
    let error = frobenius_norm(&(product(w.h(), &product(j, &w)?)? - j));
    if error.is_finite() && error <= EXACT * frobenius_norm(&w).powi(2) {
        return Ok(w);
    }
    let problem = format!("must be J-unitary, but Wᴴ J W − J has the norm {error:.1e}");
    Err(InputError::value("W", problem).into())
}

/// Checks the additional poles, and finds a center away from them and from the bad poles.
fn chart<T: Scalar>(
    separated: &Separated<T>,
    options: &JAllPassOptions,
) -> Result<Chart, InputError> {
    let (domain, name) = (separated.sampling.domain(), "each additional pole");
    let additional = options.additional_poles.as_deref().unwrap_or_default();
    let points = [&separated.bad_poles(), additional].concat();
    let radius = match domain {
        TimeDomain::Continuous => typical_modulus(&points, 0.0),
        TimeDomain::Discrete => 1.0,
    };
    for pole in additional {
        pole.check(name)?;
        if pole.distance(pole.mirrored(domain), radius) > EXACT {
            let problem = format!("must lie on the stability boundary, but one is {pole}");
            return Err(InputError::value(name, problem));
        }
    }
    let chart = Chart::on_boundary(domain, &points, radius, !T::IS_COMPLEX);
    match chart.at_center(additional, radius) {
        Some(_) => {
            let problem = "of a real system must leave out a real point of the boundary";
            Err(InputError::value("the additional poles", problem))
        }
        None => Ok(chart),
    }
}
