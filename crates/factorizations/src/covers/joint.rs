//! Realizing two systems as one, without doubling states that they visibly share.

use dsys_linalg::{Scalar, block_matrix};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{concatenate_inputs, concatenate_outputs};
use ndarray::Array2;

use crate::Error;
use crate::nullspace::block::Block;

/// `[G₁ G₂]`.
pub(crate) fn join_inputs<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    if !share_pencil(first, second) || first.c() != second.c() {
        return Ok(concatenate_inputs(first, second)?);
    }
    let row = |left: &Array2<T>, right: &Array2<T>| block_matrix(&[&[left.view(), right.view()]]);
    let (b, d) = (row(first.b(), second.b())?, row(first.d(), second.d())?);
    Block { b, d, ..Block::of(first) }.system(first.sampling())
}

/// `[G₁; G₂]`.
pub(crate) fn join_outputs<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    if !share_pencil(first, second) || first.b() != second.b() {
        return Ok(concatenate_outputs(first, second)?);
    }
    let column = |top: &Array2<T>, low: &Array2<T>| block_matrix(&[&[top.view()], &[low.view()]]);
    let (c, d) = (column(first.c(), second.c())?, column(first.d(), second.d())?);
    Block { c, d, ..Block::of(first) }.system(first.sampling())
}

fn share_pencil<T: Scalar>(first: &DescriptorSystem<T>, second: &DescriptorSystem<T>) -> bool {
    first.sampling() == second.sampling() && first.a() == second.a() && first.e() == second.e()
}
