//! Varga's recursive method, by the inner denominator of a generalized inverse.

use dsys_linalg::{
    Adjoint, Scalar, adjoint, block_matrix, frobenius_norm, identity, product, zeros,
};
use dsys_lyapunov_riccati::{LinearOptions, solve_generalized_sylvester};
use dsys_systems::realization::{EliminationOptions, eliminate_nondynamic_modes, standard_form};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::Array2;

use super::factors::{by_duality, factorize};
use super::{InnerOuter, InnerOuterOptions, UnstablePoles};
use crate::Error;
use crate::coprime::{
    BoundaryPoles, CommonOptions, Coprime, InnerDenominatorOptions, right_coprime_inner,
};
use crate::equations::{InverseKind, SolveOptions, generalized_inverse};
use crate::range::{Reduced, Split, ZeroSelection, critical_zeros};

/// The least decay rate of the inverse's spurious poles, as a share of the typical rate.
const SPURIOUS_DECAY: f64 = 0.05;

/// The factorization `G = Gᵢ Gₒ` with a *square* inner factor, whose degree is the number of unstable
/// zeros, for a `G` without unstable poles. No Riccati equation is solved.
///
/// `Gₒ` is p × m and has no unstable zeros. For full row rank the factors are those of
/// [`inner_outer`](super::inner_outer). Otherwise they are not unique, `Gₒ` lacks full row rank too,
/// and an unstable zero may have turned into a left minimal index.
///
/// The steps are those of Varga, "On computing inner-outer factorizations of rational matrices":
///
/// 1. A [`generalized_inverse`] `G⁺` with stable spurious poles has the unstable zeros of `G` as its
///    only unstable poles.
/// 2. `Gᵢ` is its [inner denominator](right_coprime_inner), built one or two poles at a time. The
///    paper omits the scaling of `B` between the steps, without which a discrete `Gᵢ` is not inner,
///    and misses the delays, which are mirrored here too.
/// 3. `Gₒ = Gᵢ~ G`. The unstable modes cancel through a Sylvester equation, not by the paper's
///    ordered Schur form of the whole product, which is fragile for an improper `G`.
///
/// The cost is O(n³). Check [`InnerOuter::large_gains`] if the residual is large.
///
/// # Errors
/// [`Error::System`] for an unstable pole, whatever the options say, which in discrete time includes
/// an improper `G`; for those see [`inner_outer`](super::inner_outer) or
/// [`spectral`](crate::spectral). Otherwise the errors of the functions above.
#[doc(alias = "rcfid")]
pub fn inner_outer_recursive<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    let options = &options.clone().unstable_poles(UnstablePoles::Refuse);
    let (mut normal_rank, mut large_gains) = (0, 0);
    let factors = factorize(system, options, |reduced| {
        let elimination =
            EliminationOptions::default().tolerance(options.tolerance).balance(options.balance);
        let dynamic = eliminate_nondynamic_modes(&reduced.with_given_outputs()?, &elimination)?;
        let rescaled =
            Reduced::new(&dynamic.system, &options.range(ZeroSelection::None).reduce(false))?;
        let g = rescaled.with_given_outputs()?;
        let (zeros, rank) =
            critical_zeros(system, reduced, &options.range(ZeroSelection::Unstable))?;
        let coprime = inner_denominator_of_inverse(&g, options)?;
        let inner = standard_form(&coprime.denominator, &elimination)?.system;
        if inner.order() != zeros.unstable_count() {
            let gap = coprime.rank_gap.ratio();
            return Err(dsys_pencil::Error::InconsistentRanks { gap }.into());
        }
        (normal_rank, large_gains) = (rank, coprime.large_gains);
        let (rows, equation_residual) = cancel(&inner, &g, options.balance)?;
        let outer = reduced.in_given_inputs(&rescaled.right_factor(rows)?)?;
        let found = Split::checked(system, [inner, outer], equation_residual, coprime.rank_gap)?;
        Ok(Split { zeros: Some(zeros), ..found })
    })?;
    Ok(InnerOuter { normal_rank, large_gains, ..factors })
}

/// The dual of [`inner_outer_recursive`]: `G = Gₒ Gᵢ` with an m × m inner factor.
///
/// # Errors
/// Those of [`inner_outer_recursive`].
pub fn outer_inner_recursive<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(inner_outer_recursive, system, options)
}

fn inner_denominator_of_inverse<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<Coprime<T>, Error> {
    let InnerOuterOptions { tolerance, balance, boundary, .. } = *options;
    let rate = frobenius_norm(g.a()) / frobenius_norm(&g.e_or_identity());
    let degree = match g.sampling() {
        Sampling::Continuous => -SPURIOUS_DECAY * if rate.is_normal() { rate } else { 1.0 },
        Sampling::Discrete { .. } => 1.0 - SPURIOUS_DECAY,
    };
    let settings = SolveOptions::default().tolerance(tolerance).balance(balance).boundary(boundary);
    let settings = settings.stability_degree(Some(degree));
    let inverse = generalized_inverse(g, InverseKind::Reflexive, &settings)?;
    let common = CommonOptions::default().tolerance(tolerance).balance(balance).boundary(boundary);
    let settings = InnerDenominatorOptions::default().boundary_poles(BoundaryPoles::Keep);
    let mut coprime = right_coprime_inner(&inverse.inverse, &settings.common(common))?;
    coprime.rank_gap = coprime.rank_gap.merge(inverse.rank_gap);
    Ok(coprime)
}

/// The outputs `[K L]` with which the state equations of `G` realize `Gᵢ~ G`, and the residual of
/// the equation for the `X` that gives the state of `Gᵢ~` as `X E x`:
///
/// ```text
/// continuous:  Aᵢᴴ X E + X A + Cᵢᴴ C = 0,   [K L] = Bᵢᴴ X [E 0] + Dᵢᴴ [C D]
/// discrete:    Aᵢᴴ X A − X E + Cᵢᴴ C = 0,   [K L] = Bᵢᴴ X [A B] + Dᵢᴴ [C D]
/// ```
fn cancel<T: Scalar>(
    inner: &DescriptorSystem<T>,
    g: &DescriptorSystem<T>,
    balance: bool,
) -> Result<(Array2<T>, f64), Error> {
    let (e, nothing) = (g.e_or_identity().into_owned(), zeros(g.order(), g.inputs()));
    let (first, second, b) = match g.sampling() {
        Sampling::Continuous => (&e, g.a().clone(), &nothing),
        Sampling::Discrete { .. } => (g.a(), -e.clone(), g.b()),
    };
    let solution = solve_generalized_sylvester(
        [&adjoint(inner.a()), first],
        [&identity(inner.order()), &second],
        &-product(inner.c().h(), g.c())?,
        &LinearOptions::default().balance(balance),
    )?;
    let state = product(&solution.x, &block_matrix(&[&[first.view(), b.view()]])?)?;
    let output = block_matrix(&[&[g.c().view(), g.d().view()]])?;
    Ok((product(inner.b().h(), &state)? + product(inner.d().h(), &output)?, solution.residual))
}
