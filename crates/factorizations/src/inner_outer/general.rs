//! The method of Oară and Varga, in one step and in two.

use dsys_linalg::Scalar;
use dsys_systems::{DescriptorSystem, algebra};

use super::factors::{by_duality, factorize};
use super::{InnerOuter, InnerOuterOptions};
use crate::Error;
use crate::range::{Reduced, Split, ZeroSelection, split};

/// The inner-outer factorization `G = Gᵢ Gₒ` of any transfer matrix: improper, rank deficient, with
/// poles and zeros on the stability boundary and at infinity.
///
/// `Gᵢ` is p × r for the normal rank r. Its degree is the number of unstable zeros plus the sum of
/// the left minimal indices, and its poles are the mirror images of those zeros and as many more.
/// If it is square, it is the identity at `s = ∞`, or at one of `z = ±1`. `Gₒ` is r × m and has the
/// state equations of an irreducible realization of `G`. So by default it keeps unstable poles;
/// [`UnstablePoles::Refuse`](super::UnstablePoles::Refuse) makes them an error.
///
/// Unitary transformations of the system pencil isolate a proper subsystem that holds just the
/// unstable zeros and the left structure, and one Riccati equation factors it (Oară and Varga,
/// "Computation of general inner-outer and spectral factorizations", Theorem VII.1). Zeros on the
/// boundary never reach that equation. If r = p it is a Lyapunov equation, solved for its Cholesky
/// factor. The paper treats continuous time; in discrete time the pencil of the subsystem is
/// Cayley-transformed. The cost is O(n³).
///
/// # Errors
/// - [`Error::Input`] for an option out of range.
/// - [`Error::System`] for a singular pencil, for an unstable pole that the options refuse, or if
///   the Riccati equation has no solution in double precision.
/// - [`Error::Uncontrollable`] if the realization is not to be reduced, and is not stabilizable.
/// - [`Error::Inaccurate`] if the factors fail their check.
///
/// # Examples
/// ```
/// use dsys_factorizations::inner_outer::{InnerOuterOptions, inner_outer};
/// use dsys_systems::{Complex64, DescriptorSystem, response::evaluate};
/// use ndarray::array;
///
/// // (s − 1)/(s + 2) = (s − 1)/(s + 1) · (s + 1)/(s + 2)
/// let g = DescriptorSystem::new(&array![[-2.0]], &array![[1.0]], &array![[-3.0]], &array![[1.0]])?;
/// let factors = inner_outer(&g, &InnerOuterOptions::default())?;
/// assert!((factors.inner.a()[[0, 0]] + 1.0).abs() < 1e-14);
/// assert!((evaluate(&factors.outer, Complex64::ZERO)?[[0, 0]] - 0.5).norm() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("giofac", "iofc"))]
pub fn inner_outer<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    let range = options.range(ZeroSelection::Unstable);
    factorize(system, options, |reduced| split(system, reduced, &range))
}

/// The factorization `G = Gₒ Gᵢ` with a co-outer p × r factor and a co-inner r × m one, which has
/// `Gᵢ Gᵢ~ = I`: the dual of [`inner_outer`].
///
/// # Errors
/// Those of [`inner_outer`].
#[doc(alias("goifac", "iofr"))]
pub fn outer_inner<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(inner_outer, system, options)
}

/// The QR-like factorization `G = Gᵢ Gₒ`, in which `Gₒ` has full row rank and keeps all zeros of `G`.
///
/// `Gᵢ` has the least possible degree: the sum of the left minimal indices. Its
/// [completion](InnerOuterOptions::complete) `U` compresses the rows, `U~ G = [Gₒ; 0]`. This is
/// Theorem IV.1 of the paper behind [`inner_outer`], and `giofac` with `minphase` off.
///
/// # Errors
/// Those of [`inner_outer`].
#[doc(alias("qr_like", "minphase"))]
pub fn row_compression<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    let range = options.range(ZeroSelection::None);
    factorize(system, options, |reduced| split(system, reduced, &range))
}

/// The RQ-like factorization `G = Gₒ Gᵢ`: the dual of [`row_compression`].
///
/// # Errors
/// Those of [`inner_outer`].
#[doc(alias = "rq_like")]
pub fn column_compression<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(row_compression, system, options)
}

/// Mirrors the unstable zeros of a `G` of full row rank by a square inner factor, `G = Gᵢ Gₒ`.
///
/// One Lyapunov equation is solved, whose order is the number of these zeros (Theorem IV.3 of the
/// paper behind [`inner_outer`]). Without full row rank, a square factor of that degree could turn
/// a zero into a left minimal index instead.
///
/// # Errors
/// [`Error::RankDeficient`] unless `G` has full row rank, and those of [`inner_outer`].
pub fn dislocate_zeros<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    factorize(system, options, |reduced| dislocate(system, reduced, options))
}

/// Mirrors the unstable zeros of a `G` of full column rank, `G = Gₒ Gᵢ`: the dual of
/// [`dislocate_zeros`].
///
/// # Errors
/// [`Error::RankDeficient`] unless `G` has full column rank, and those of [`inner_outer`].
pub fn dislocate_zeros_right<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(dislocate_zeros, system, options)
}

fn dislocate<T: Scalar>(
    system: &DescriptorSystem<T>,
    reduced: &Reduced<T>,
    options: &InnerOuterOptions,
) -> Result<Split<T>, Error> {
    let found = split(system, reduced, &options.range(ZeroSelection::Unstable))?;
    match (found.basis.inputs(), system.outputs()) {
        (rank, needed) if rank < needed => Err(Error::RankDeficient { rank, needed }),
        _ => Ok(found),
    }
}

/// The factors of [`inner_outer`], by a [`row_compression`] and then [`dislocate_zeros`].
///
/// A Riccati and a Lyapunov equation replace the one Riccati equation of their joint order, and
/// `Gᵢ` comes as the series connection of both inner factors. The pencil is reduced twice.
///
/// # Errors
/// Those of [`inner_outer`].
pub fn inner_outer_two_step<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    factorize(system, options, |reduced| {
        let range = options.range(ZeroSelection::None);
        let first = split(system, reduced, &range)?;
        // What the first step has made unobservable is stable, and does no harm.
        let mut compressed = Reduced::new(&first.cofactor, &range.reduce(false))?;
        compressed.rank_gap = first.rank_gap;
        let second = dislocate(&first.cofactor, &compressed, options)?;
        let factors = [algebra::product(&first.basis, &second.basis)?, second.cofactor];
        let equation_residual = first.equation_residual.max(second.equation_residual);
        let rank_gap = second.rank_gap;
        let found = Split::checked(system, factors, equation_residual, rank_gap)?;
        Ok(Split { zeros: second.zeros, ..found })
    })
}

/// The dual of [`inner_outer_two_step`], with the factors of [`outer_inner`].
///
/// # Errors
/// Those of [`inner_outer`].
pub fn outer_inner_two_step<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    by_duality(inner_outer_two_step, system, options)
}
