//! Factors of the least degree over any region of the extended plane.

use dsys_linalg::{
    Complex64, InputError, RankGap, Scalar, Tolerance, check, identity, product, setters,
    singular_values,
};
use dsys_pencil::TimeDomain;
use dsys_pencil::assignment::assign_infinite_eigenvalues;
use dsys_pencil::forms::{StaircaseOptions, Transformed};
use dsys_systems::DescriptorSystem;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::assignment::{assign_in_chart, chart_for, coordinates};
use super::factors::{Denominator, with_either_scaling};
use super::placement::require_good;
use super::separation::Separated;
use super::{CommonOptions, Coprime, Partition, Point};
use crate::Error;
use crate::evidence::accept;

/// Options of [`right_coprime_over`] and [`left_coprime_over`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RegionOptions {
    /// The poles of `M`, of which as many are taken from the front as `G` has bad ones. If they
    /// are too few, the others lie at infinity if that is good, and else at minus the typical
    /// modulus of the poles of `G` (discrete: at 0).
    pub poles: Vec<Point>,
    /// The point `α/β` at which `M` is prescribed: neither a bad pole of `G` nor a pole of `M`, and
    /// real for real data. Without it one is chosen.
    pub center: Option<Point>,
    /// The invertible value `W` of `M` at the center, real for real data; `None` is the identity.
    pub value_at_center: Option<Array2<Complex64>>,
    /// Tolerances, and the form of the factors.
    pub common: CommonOptions,
}

setters!(RegionOptions {
    poles: Vec<Point>,
    center: Option<Point>,
    value_at_center: Option<Array2<Complex64>>,
    common: CommonOptions,
});

/// The right coprime factorization `G = N M⁻¹` of the least degree over any partition of the
/// extended plane: with stable, [proper](Partition::proper) or [polynomial](Partition::polynomial)
/// factors, for instance.
///
/// One [assignment](super::assign_pencil_eigenvalues) on the bad block of a
/// [separated realization](super::separated_realization) gives both factors (the dual of Theorem 4.2
/// of Oară and Varga, "Minimal degree coprime factorization of rational matrices"). Polynomial
/// factors without a prescribed center come from [`assign_infinite_eigenvalues`] instead, which
/// makes the pencil nilpotent exactly. The cost is O(n³).
///
/// Assigning many poles through few inputs is ill-conditioned. For proper factors,
/// [`right_coprime`](super::right_coprime) avoids that.
///
/// # Errors
/// [`Error::Input`] for a pole outside the good region, an unfit center or a singular `W`, and those
/// of [`assign_pencil_eigenvalues`](super::assign_pencil_eigenvalues). [`Error::Inaccurate`].
///
/// # Examples
/// ```
/// use dsys_factorizations::coprime::{Partition, right_coprime_over};
/// use dsys_systems::{DescriptorSystem, rational::polynomial_part};
/// use ndarray::array;
///
/// // The polynomial denominator of 1/(s + 2) is a multiple of s + 2.
/// let g = DescriptorSystem::new(&array![[-2.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let factors = right_coprime_over(&g, &Partition::polynomial(), &Default::default())?;
/// let m = polynomial_part(&factors.denominator, &Default::default())?;
/// assert!(f64::abs(m.evaluate(-2.0)?[[0, 0]]) < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
pub fn right_coprime_over<T: Scalar>(
    system: &DescriptorSystem<T>,
    partition: &Partition,
    options: &RegionOptions,
) -> Result<Coprime<T>, Error> {
    with_either_scaling(&options.common, |&common| {
        factorize(system, partition, &options.clone().common(common))
    })
}

fn factorize<T: Scalar>(
    system: &DescriptorSystem<T>,
    partition: &Partition,
    options: &RegionOptions,
) -> Result<Coprime<T>, Error> {
    let value = options.value_at_center.as_ref().map(|w| constant_factor(w, system.inputs()));
    let value = value.transpose()?;
    let separated = Separated::new(system, partition, &options.common)?;
    let (targets, unused_poles) = targets(&separated, partition, &options.poles)?;
    let (block, tolerance) = (separated.bad_block(), options.common.tolerance);
    let is_polynomial = !targets.is_empty() && targets.iter().all(|pole| pole.finite().is_none());
    let (denominator, rank_gap) = if is_polynomial && options.center.is_none() && value.is_none() {
        polynomial_denominator(&block, tolerance)?
    } else {
        let chart =
            chart_for::<T>(&separated.bad_poles(), &targets, options.center, separated.unit)?;
        let [a, e] = chart.pencil(&block.a, block.e.as_deref());
        let (plant, states) = ([&*a, &e, &block.b], identity(targets.len()));
        let found =
            assign_in_chart(&chart, plant, &coordinates::<T>(&chart, &targets)?, tolerance)?;
        (Denominator::of_feedback(&chart, plant, &found.gain, states, targets)?, found.rank_gap)
    };
    let factors =
        separated.factors(system, denominator.times(value.as_deref())?, &options.common)?;
    accept("G M = N", factors.residual)?;
    Ok(Coprime { unused_poles, rank_gap: factors.rank_gap.merge(rank_gap), ..factors })
}

/// The left coprime factorization `G = M⁻¹ N` over any partition: the dual of
/// [`right_coprime_over`].
///
/// # Errors
/// Those of [`right_coprime_over`].
pub fn left_coprime_over<T: Scalar>(
    system: &DescriptorSystem<T>,
    partition: &Partition,
    options: &RegionOptions,
) -> Result<Coprime<T>, Error> {
    let value = options.value_at_center.clone().map(Array2::reversed_axes);
    let options = options.clone().value_at_center(value);
    Coprime::by_duality(system, |dual| right_coprime_over(dual, partition, &options))
}

/// A target for each bad pole, and the finite poles that are left over.
fn targets<T: Scalar>(
    separated: &Separated<T>,
    partition: &Partition,
    offered: &[Point],
) -> Result<(Vec<Point>, Vec<Complex64>), InputError> {
    let count = separated.bad_poles().len();
    let filler = match separated.sampling.domain() {
        _ if partition.infinity_is_good => Point::Infinite,
        TimeDomain::Continuous => (-separated.typical_rate()).into(),
        TimeDomain::Discrete => 0.0.into(),
    };
    let mut targets = offered.to_vec();
    targets.resize(count.max(offered.len()), filler);
    for &target in &targets {
        target.check("each pole")?;
        require_good(partition, target)?;
    }
    let unused = targets.drain(count..).filter_map(Point::finite).collect();
    Ok((targets, unused))
}

fn polynomial_denominator<T: Scalar>(
    block: &Transformed<T>,
    tolerance: Tolerance,
) -> Result<(Denominator<T>, RankGap), Error> {
    // Hidden modes are gone, and the denominator must have the full degree.
    let options = StaircaseOptions::default().tolerance(tolerance).test_modes(false);
    let found = assign_infinite_eigenvalues(&block.a, block.e.as_deref(), &block.b, &options)?;
    if let Some(&eigenvalue) = found.fixed_eigenvalues.first() {
        return Err(Error::Uncontrollable { eigenvalue });
    }
    let Transformed { a, e, b, c, z, .. } = found.form;
    let derivative = product(&found.derivative_gain, &z)?;
    let (d, poles) = (identity(b.ncols()), vec![Point::Infinite; a.nrows()]);
    let closed = Denominator { a, e, b, c: -c, d, bad_states: z, is_algebraic: true, poles };
    Ok((closed.with_derivative(&derivative)?, found.rank_gap))
}

/// Checks that `W` is invertible and of the type `T`.
pub(super) fn constant_factor<T: Scalar>(
    w: &Array2<Complex64>,
    size: usize,
) -> Result<Array2<T>, Error> {
    check::matrix("W", w, (size, size))?;
    if !T::IS_COMPLEX && w.iter().any(|entry| entry.im != 0.0) {
        return Err(InputError::value("W", "must be real for a real system").into());
    }
    let values = singular_values(w)?;
    let rank = Tolerance::default().judge(size, dsys_linalg::max_norm(&values))?.rank(values);
    if rank < size {
        let problem = format!("must be invertible, but has the rank {rank} and the order {size}");
        return Err(InputError::value("W", problem).into());
    }
    Ok(w.mapv(T::from_complex))
}
