//! The inner factor as a quotient, in the closed form of Reis and Voigt.

use dsys_linalg::{
    Complex64, Qr, Scalar, block_diagonal, block_matrix, frobenius_norm, identity, zeros,
};
use dsys_systems::algebra::{concatenate_outputs, subsystem};
use dsys_systems::response::evaluate;
use dsys_systems::structure::{RankOptions, normal_rank};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::Axis;

use super::factors::IDENTITY;
use crate::Error;
use crate::evidence::{accept, all_pass_residual, product_residual};
use crate::range::{assemble, with_outputs};

/// The points at which a transfer matrix is sampled, as multiples of the size of its poles.
const SAMPLES: [Complex64; 4] = [
    Complex64::new(0.83, 0.71),
    Complex64::new(-0.057, 0.031),
    Complex64::new(11.3, -7.9),
    Complex64::new(0.000_61, 0.001_3),
];

/// The quotient `G₂ G₁⁻¹`, for an invertible `G₁`. Nothing is inverted:
///
/// ```text
/// ⎡ A − λE   B  │  0 ⎤
/// ⎢   C₁     D₁ │ −I ⎥
/// ⎣   C₂     D₂ │  0 ⎦
/// ```
///
/// This is Lemma 1 of the paper behind [`inner_outer_lure`](super::inner_outer_lure). Two systems
/// with the same `A`, `E` and `B` share their states, and any others are joined first. The
/// eigenvalues are all invariant zeros of the denominator, also those that cancel.
///
/// # Errors
/// [`Error::System`] if the inputs or time bases differ, and [`Error::RankDeficient`] unless the
/// denominator is square and invertible.
#[doc(alias("mrdivide", "rdiv"))]
pub fn quotient<T: Scalar>(
    numerator: &DescriptorSystem<T>,
    denominator: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let joint = with_shared_states(denominator, numerator)?;
    let (order, size) = joint.b().dim();
    let rank = normal_rank(denominator, &RankOptions::default())?.rank;
    let needed = size.max(denominator.outputs());
    if rank < needed {
        return Err(Error::RankDeficient { rank, needed });
    }
    let pencil = block_matrix(&[
        &[joint.a().view(), joint.b().view()],
        &[joint.c().view(), joint.d().view()],
    ])?;
    let (a, c) = pencil.view().split_at(Axis(0), order + size);
    let e = block_diagonal(&[joint.e_or_identity().view(), zeros(size, size).view()]);
    let b = block_matrix(&[&[zeros(order, size).view()], &[(-identity::<T>(size)).view()]])?;
    assemble([&a, &b, &c, &zeros(c.nrows(), size)], Some(&e), joint.sampling())
}

/// `[G₁; G₂]`, with one set of states if both have the same state equations.
fn with_shared_states<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let equations = |g| (DescriptorSystem::a(g), g.e(), g.b(), g.sampling());
    if equations(first) != equations(second) {
        return Ok(concatenate_outputs(first, second)?);
    }
    let rows = [first, second].map(|g| [g.c().view(), g.d().view()]);
    with_outputs(first, &block_matrix(&[&rows[0], &rows[1]])?)
}

/// The ascending indices of as many independent columns of `G` as its normal rank. The columns of
/// the identity with these indices form a matrix `Z` with `rank G Z = rank G` (Proposition 3 of the
/// paper behind [`inner_outer_lure`](super::inner_outer_lure)).
///
/// They are the pivots of a QR factorization of `G`, at the best of a few generic points.
///
/// # Errors
/// Those of [`normal_rank`], and [`Error::System`] if `G` cannot be evaluated.
pub fn independent_columns<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &RankOptions,
) -> Result<Vec<usize>, Error> {
    let rank = normal_rank(system, options)?.rank;
    if rank == 0 || rank == system.inputs() {
        return Ok((0..rank).collect());
    }
    let size = frobenius_norm(system.a()) / frobenius_norm(&system.e_or_identity());
    let is_timed = system.sampling() == Sampling::Continuous && size.is_normal();
    let pivot = |sample: Complex64| -> Result<(f64, Vec<usize>), Error> {
        let mut value = evaluate(system, if is_timed { sample * size } else { sample })?;
        for mut row in value.rows_mut() {
            let norm = frobenius_norm(&row).max(f64::MIN_POSITIVE);
            row.mapv_inplace(|entry| entry.unscale(norm));
        }
        let factors = Qr::pivoted(&value)?;
        let least = factors.pivots().nth(rank - 1).unwrap_or(0.0);
        Ok((least, factors.permutation()[..rank].to_vec()))
    };
    let [first, others @ ..] = SAMPLES.map(pivot);
    let (_, mut columns) = others.into_iter().flatten().fold(first, |best, other| match best {
        Ok(best) if best.0 >= other.0 => Ok(best),
        _ => Ok(other),
    })?;
    columns.sort_unstable();
    Ok(columns)
}

/// The inner factor `Gᵢ = G Z (Gₒ Z)⁻¹` that belongs to an outer factor of `G`, with the `Z` of
/// [`independent_columns`]. It does not depend on that choice.
///
/// If both systems have the same state equations, this is realization (10) of the paper behind
/// [`inner_outer_lure`](super::inner_outer_lure). It has hidden modes, which need not be stable, so
/// take its [`minimal_realization`](dsys_systems::realization::minimal_realization) before its poles.
///
/// # Errors
/// [`Error::RankDeficient`] unless `Gₒ` has full row rank, [`Error::System`] if the systems do not
/// fit, and [`Error::Inaccurate`] if `Gₒ` is no factor of `G`.
pub fn inner_from_outer<T: Scalar>(
    system: &DescriptorSystem<T>,
    outer: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let columns = independent_columns(outer, &RankOptions::default())?;
    let select = |g: &DescriptorSystem<T>| subsystem(g, 0..g.outputs(), columns.iter().copied());
    with_shared_states(outer, system)?;
    let inner = quotient(&select(system)?, &select(outer)?)?;
    let residual = product_residual(system, &[system], &[&inner, outer])?
        .max(all_pass_residual(&inner, None)?);
    accept(IDENTITY, residual)?;
    Ok(inner)
}
