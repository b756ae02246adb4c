//! The tests for outer systems.

use dsys_linalg::Scalar;
use dsys_pencil::Location;
use dsys_systems::algebra::transpose;
use dsys_systems::{DescriptorSystem, Sampling};

use super::{PropertyOptions, PropertyTest, Violation};
use crate::Error;
use crate::coprime::Point;

/// Tests whether `G` is outer: of full row rank, and without zeros beyond the stability boundary.
///
/// Zeros on the boundary are allowed, and so are any poles (Definition 5 of Reis and Voigt,
/// "Inner-outer factorization for differential-algebraic systems"). Infinity is on the boundary in
/// continuous time and beyond it in discrete time, so a delay is not outer. The cost is that of
/// [`analyze`](dsys_systems::structure::analyze).
///
/// # Errors
/// [`Error::Input`] for an option out of range, [`Error::System`] for a singular pencil.
#[doc(alias = "is_outer")]
pub fn test_outer<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &PropertyOptions,
) -> Result<PropertyTest, Error> {
    let analysis = options.analyze(system)?;
    let (zeros, rank, needed) = (&analysis.zeros, analysis.normal_rank, system.outputs());
    let unstable = zeros.locations.iter().rposition(|&at| at == Location::Outside);
    let is_delayed = system.sampling() != Sampling::Continuous && zeros.infinite() > 0;
    let violation = (rank < needed)
        .then_some(Violation::Rank { rank, needed })
        .or(unstable.map(|i| Violation::Zero(zeros.finite[i].into())))
        .or(is_delayed.then_some(Violation::Zero(Point::Infinite)));
    Ok(PropertyTest::of_structure(&analysis, violation))
}

/// Tests whether `G` is co-outer, so that `Gᵀ` is [outer](test_outer).
///
/// # Errors
/// Those of [`test_outer`].
#[doc(alias = "is_co_outer")]
pub fn test_co_outer<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &PropertyOptions,
) -> Result<PropertyTest, Error> {
    test_outer(&transpose(system), options)
}
