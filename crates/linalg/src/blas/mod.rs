//! Products and triangular solves on strided views, and plane rotations.

mod kernels;
mod operand;
mod product;
mod rotation;
mod transpose;
mod triangular;
mod vectorized;

pub(crate) use kernels::BlasKernels;
pub use operand::{Adjoint, Operand};
pub use product::{gemm, hermitian_gemm, hermitian_product, product};
pub use rotation::Rotation;
pub use transpose::transpose_block;
pub use triangular::{Side, Triangle, multiply_triangular, solve_triangular};
pub use vectorized::vectorized;
