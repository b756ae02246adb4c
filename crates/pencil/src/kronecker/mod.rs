//! Staircases, Kronecker-like forms and the Kronecker structure of arbitrary pencils.

#[allow(dead_code, unused_imports, reason = "the kernel serves several modules of this crate")]
pub(crate) mod kernel;

pub use kernel::Stair;
