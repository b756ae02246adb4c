//! Proper, stable factors: with assigned poles, or with an inner denominator.

use dsys_linalg::Scalar;
use dsys_pencil::{Location, Region, TimeDomain};
use dsys_systems::DescriptorSystem;

use super::factors::{better_of, with_either_scaling};
use super::placement::Placement;
use super::recursion::{Passage, Recursion};
use super::separation::Separated;
use super::{
    BoundaryPoles, CommonOptions, Coprime, CoprimeOptions, InnerDenominatorOptions, Partition,
};
use crate::Error;
use crate::evidence::{accept, all_pass_residual};

/// The relative distance by which swaps may have carried a pole out of the good region.
const DRIFT: f64 = 1e-6;

/// The right coprime factorization `G = N M⁻¹` of any `G`, with proper factors whose poles lie in
/// a good region.
///
/// The pencil is brought to the [ordered Schur form](dsys_pencil::splitting::ordered_schur_form),
/// and hidden bad eigenvalues are removed. Then factors of degree one or two cancel the bad poles in
/// turn, infinite ones first, each with a small gain. Infinite poles can take complex targets too,
/// by way of real ones. Both realizations come in (generalized) Schur form. The cost is that of the
/// Schur form, and O(k³) for `k` bad poles.
///
/// This is Procedure GRCF of Varga, "On recursive computation of coprime factorizations of rational
/// matrices", with three changes. The count of finished states starts from `n − rank E`, where the
/// paper has `rank E`. Unobservable bad eigenvalues are removed, since they would be common zeros of
/// the factors. And each new block is decoupled from the pending ones by a Sylvester equation, so
/// that `M` is a cascade with exactly the poles asked for, however large the equivalent state
/// feedback. The paper's unitary swaps take over if they give a smaller residual.
///
/// # Errors
/// [`Error::Input`] for a stability degree that is not stable, or poles that are not in the good
/// region or lack their conjugates. [`Error::System`] for a singular pencil.
/// [`Error::Uncontrollable`] or [`Error::Inaccurate`] if a pole is too hard to move.
///
/// # Examples
/// ```
/// use dsys_factorizations::coprime::{CoprimeOptions, right_coprime};
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// // 1/(s − 1) = 1/(s + 2) · ((s − 1)/(s + 2))⁻¹
/// let g = DescriptorSystem::new(&array![[1.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let factors = right_coprime(&g, &CoprimeOptions::default().stability_degree(Some(-2.0)))?;
/// assert!((evaluate(&factors.numerator, Complex64::ZERO)?[[0, 0]] - 0.5).norm() < 1e-14);
/// assert!((evaluate(&factors.denominator, Complex64::ZERO)?[[0, 0]] + 0.5).norm() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("grcf", "SB08FD"))]
pub fn right_coprime<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &CoprimeOptions,
) -> Result<Coprime<T>, Error> {
    let partition = Placement::partition::<T>(options, system.sampling().domain())?;
    with_either_scaling(&options.common, |common| {
        let separated = Separated::new(system, &partition, common)?;
        let placement = Placement::new(options, &separated)?;
        better_passage("G M = N", |passage| {
            dislocate(system, &separated, placement.clone(), passage, common)
        })
    })
}

/// The left coprime factorization `G = M⁻¹ N`: the dual of [`right_coprime`], also in upper Schur
/// form.
///
/// # Errors
/// Those of [`right_coprime`].
#[doc(alias("glcf", "SB08ED"))]
pub fn left_coprime<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &CoprimeOptions,
) -> Result<Coprime<T>, Error> {
    Coprime::by_duality(system, |dual| right_coprime(dual, options))
}

/// The right coprime factorization `G = N M⁻¹` with an inner `M`, so that `N N~ = G G~`.
///
/// The poles of `M` mirror the unstable ones of `G`; in discrete time the infinite ones go to 0.
/// The factors are unique up to a constant unitary matrix on their right.
///
/// This is Procedure GRCFID of the paper behind [`right_coprime`], with the same changes and cost.
/// The cascade is then an orthogonal realization of `M`, and the Gramian of the unstable poles is
/// never inverted: hundreds of them can be mirrored through one input.
///
/// # Errors
/// Unless they are [kept](InnerDenominatorOptions::boundary_poles), [`Error::System`] with
/// [`PoleOnBoundary`](dsys_systems::Error::PoleOnBoundary), and in continuous time with
/// [`Improper`](dsys_systems::Error::Improper); hidden eigenvalues do not count. Otherwise those of
/// [`right_coprime`].
///
/// # Examples
/// ```
/// use dsys_factorizations::coprime::right_coprime_inner;
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// let g = DescriptorSystem::new(&array![[3.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let pole: f64 = right_coprime_inner(&g, &Default::default())?.denominator.a()[[0, 0]];
/// assert!((pole + 3.0).abs() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("grcfid", "SB08DD"))]
pub fn right_coprime_inner<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerDenominatorOptions,
) -> Result<Coprime<T>, Error> {
    let domain = system.sampling().domain();
    let partition = match options.boundary_poles {
        BoundaryPoles::Refuse => Partition::new(Region::stable(domain)),
        BoundaryPoles::Keep => Partition::open_side(domain, false),
    };
    with_either_scaling(&options.common, |common| {
        let separated = Separated::new(system, &partition, common)?;
        refuse_boundary_poles(&separated)?;
        better_passage("G M = N with M~ M = I", |passage| {
            let factors =
                dislocate(system, &separated, Placement::mirror(domain)?, passage, common)?;
            let residual = factors.residual.max(all_pass_residual(&factors.denominator, None)?);
            Ok(Coprime { residual, ..factors })
        })
    })
}

/// The left coprime factorization `G = M⁻¹ N` with an inner `M`, so that `N~ N = G~ G`: the dual of
/// [`right_coprime_inner`].
///
/// # Errors
/// Those of [`right_coprime_inner`].
#[doc(alias("glcfid", "SB08CD"))]
pub fn left_coprime_inner<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerDenominatorOptions,
) -> Result<Coprime<T>, Error> {
    Coprime::by_duality(system, |dual| right_coprime_inner(dual, options))
}

fn refuse_boundary_poles<T: Scalar>(separated: &Separated<T>) -> Result<(), dsys_systems::Error> {
    let infinite_poles = separated.bad_infinite();
    if infinite_poles > 0 && separated.sampling.domain() == TimeDomain::Continuous {
        return Err(dsys_systems::Error::Improper { infinite_poles });
    }
    match separated.bad_eigenvalues().iter().find(|pole| pole.location == Location::Boundary) {
        Some(pole) => Err(dsys_systems::Error::PoleOnBoundary { pole: pole.value }),
        None => Ok(()),
    }
}

fn better_passage<T>(
    identity: &'static str,
    attempt: impl Fn(Passage) -> Result<Coprime<T>, Error>,
) -> Result<Coprime<T>, Error> {
    let best =
        better_of(attempt(Passage::Decouple), || attempt(Passage::Swap), |found| found.residual);
    best.and_then(|factors| accept(identity, factors.residual).map(|_| factors))
}

fn dislocate<T: Scalar>(
    system: &DescriptorSystem<T>,
    separated: &Separated<T>,
    mut placement: Placement,
    passage: Passage,
    options: &CommonOptions,
) -> Result<Coprime<T>, Error> {
    let mut recursion = Recursion::new(separated.bad_block(), separated.bad_infinite());
    recursion.run(&mut placement, passage)?;
    let (large_gains, denominator) = (recursion.large_gains, recursion.finish()?);
    for pole in denominator.poles.iter().filter_map(|pole| pole.finite()) {
        let excess = -placement.allowed.good.margin(pole);
        let slack = if placement.allowed.edge_is_good { DRIFT * pole.norm() } else { 0.0 };
        if excess > slack {
            let identity = "that puts the poles of M in the good region";
            return Err(Error::Inaccurate { identity, residual: excess / pole.norm() });
        }
    }
    let factors = separated.factors(system, denominator, options)?;
    Ok(Coprime { large_gains, unused_poles: placement.targets.remaining(), ..factors })
}
