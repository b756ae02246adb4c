//! The result of an inner-outer factorization, and the steps before and after each method.

use dsys_linalg::{RankGap, Scalar};
use dsys_lyapunov_riccati::lure::behavioral_controllability;
use dsys_pencil::Location;
use dsys_systems::algebra::transpose;
use dsys_systems::realization::minimal_realization;
use dsys_systems::structure::poles;
use dsys_systems::{DescriptorSystem, Sampling};
use serde::{Deserialize, Serialize};

use super::{InnerCompletion, InnerOuterOptions, UnstablePoles, complete_inner};
use crate::Error;
use crate::evidence::{accept, all_pass_residual, product_residual};
use crate::range::{CriticalZeros, Reduced, Split, ZeroSelection, critical_zeros};

pub(super) const IDENTITY: &str = "G = Gi Go with Gi~ Gi = I";

/// The factors of `G = Gᵢ Gₒ`; from a dual function those of `G = Gₒ Gᵢ`, with rows and columns in
/// exchanged roles throughout.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct InnerOuter<T = f64> {
    /// The inner factor `Gᵢ`, with `E = I`.
    pub inner: DescriptorSystem<T>,
    /// The outer factor `Gₒ`.
    pub outer: DescriptorSystem<T>,
    /// The inner complement and the square inner factor, if they were asked for.
    pub completion: Option<InnerCompletion<T>>,
    /// The normal rank of `G`.
    #[doc(alias = "nrank")]
    pub normal_rank: usize,
    /// The zeros of `G` that are not stable.
    pub zeros: CriticalZeros,
    /// The larger relative residual of `G = Gᵢ Gₒ` and `Gᵢ~ Gᵢ = I`.
    pub residual: f64,
    /// The relative residual of the method's matrix equation; 0 if none was solved.
    #[doc(alias = "ricrez")]
    pub equation_residual: f64,
    /// The steps of the recursive method whose gain was large enough to cost accuracy; 0 for the others.
    pub large_gains: usize,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> Split<T> {
    /// The factors that a method has found for a system, with their residual.
    pub(super) fn checked(
        system: &DescriptorSystem<T>,
        [inner, outer]: [DescriptorSystem<T>; 2],
        equation_residual: f64,
        rank_gap: RankGap,
    ) -> Result<Self, Error> {
        let residual = product_residual(system, &[system], &[&inner, &outer])?
            .max(all_pass_residual(&inner, None)?);
        Ok(Self {
            basis: inner,
            cofactor: outer,
            zeros: None,
            residual,
            equation_residual,
            rank_gap,
        })
    }
}

/// Reduces the system, factors it by a method, and does what the options ask beyond that.
pub(super) fn factorize<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
    method: impl FnOnce(&Reduced<T>) -> Result<Split<T>, Error>,
) -> Result<InnerOuter<T>, Error> {
    let range = options.range(ZeroSelection::Unstable);
    let reduced = Reduced::new(system, &range)?;
    if options.unstable_poles == UnstablePoles::Refuse {
        refuse_unstable_poles(&reduced.scaled, options)?;
    }
    let mut found = method(&reduced)
        .and_then(|found| accept(IDENTITY, found.residual).map(|_| found))
        .map_err(|error| unstabilizable_mode(&reduced.scaled, options).unwrap_or(error))?;
    if options.minimal {
        let minimal = minimal_realization(&found.cofactor, &options.realization())?;
        found.rank_gap = found.rank_gap.merge(minimal.rank_gap);
        found.cofactor = minimal.system;
        let residual = product_residual(system, &[system], &[&found.basis, &found.cofactor])?;
        found.residual = found.residual.max(residual);
    }
    Ok(InnerOuter {
        residual: accept(IDENTITY, found.residual)?,
        completion: options.complete.then(|| complete_inner(&found.basis)).transpose()?,
        normal_rank: found.basis.inputs(),
        zeros: match found.zeros {
            Some(zeros) => zeros,
            None => critical_zeros(system, &reduced, &range)?.0,
        },
        inner: found.basis,
        outer: found.cofactor,
        equation_residual: found.equation_residual,
        large_gains: 0,
        rank_gap: found.rank_gap.merge(reduced.rank_gap),
    })
}

/// The cause of a failure, if it is that a realization taken as given is not stabilizable.
fn unstabilizable_mode<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Option<Error> {
    if options.reduce {
        return None;
    }
    let modes =
        behavioral_controllability(g.a(), g.e(), g.b(), &options.lure(g.sampling())).ok()?;
    modes.unstabilizable.last().map(|&eigenvalue| Error::Uncontrollable { eigenvalue })
}

fn refuse_unstable_poles<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<(), Error> {
    let found = poles(system, &options.spectrum())?;
    if let Some(last) = found.locations.iter().rposition(|&at| at == Location::Outside) {
        return Err(dsys_systems::Error::Unstable { pole: found.finite[last] }.into());
    }
    if system.sampling() != Sampling::Continuous && found.infinite() > 0 {
        return Err(dsys_systems::Error::Improper { infinite_poles: found.infinite() }.into());
    }
    Ok(())
}

type Method<T> = fn(&DescriptorSystem<T>, &InnerOuterOptions) -> Result<InnerOuter<T>, Error>;

/// The factors of `G = Gₒ Gᵢ`, from those that a method finds for `Gᵀ`.
pub(super) fn by_duality<T: Scalar>(
    method: Method<T>,
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    let dual = method(&transpose(system), options)?;
    Ok(InnerOuter {
        inner: transpose(&dual.inner),
        outer: transpose(&dual.outer),
        completion: dual.completion.as_ref().map(InnerCompletion::transposed),
        ..dual
    })
}
