//! The identities that nullspaces, covers and solutions are held to.

use dsys_linalg::Scalar;
use dsys_systems::DescriptorSystem;

use crate::Error;
use crate::evidence::{accept, product_residual};

/// The residual of `given · factor = target`, where no target is zero, unless it is too large.
pub(crate) fn product<T: Scalar>(
    identity: &'static str,
    given: &DescriptorSystem<T>,
    factor: &DescriptorSystem<T>,
    target: Option<&DescriptorSystem<T>>,
) -> Result<f64, Error> {
    accept(identity, product_residual(given, &[given, factor], target.as_slice())?)
}
