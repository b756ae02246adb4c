//! Splitting a proper basis into vectors that share no state.

use dsys_linalg::{Scalar, block_diagonal, block_matrix, zeros};
use dsys_pencil::kronecker::SingularPart;
use ndarray::{Array2, ArrayView2};

use super::block::Block;
use super::form::SystemForm;
use crate::Error;
use crate::covers::elimination::{Partition, check_condition};

/// The orders of the stairs of the right structure.
pub(super) fn stair_orders<T>(form: &SystemForm<T>) -> Vec<usize> {
    let SingularPart::Stairs(stairs) = &form.pencil.right else {
        return Vec::new();
    };
    stairs.iter().map(|stair| stair.rows).filter(|&rows| rows > 0).collect()
}

/// The vectors of a simple basis by ascending order, each with `E = I`, and the
/// worst condition number on the way.
///
/// The stairs are triangular, so the `k`-th input from the end drives the chain of each stair's
/// `k`-th state from the end. A minimal cover by the other inputs confines it to as many states. No
/// rank is decided anew, so the orders are the minimal indices.
pub(super) fn vectors<T: Scalar>(
    basis: Block<T>,
    stairs: &[usize],
    condition_limit: Option<f64>,
) -> Result<(Vec<Block<T>>, f64), Error> {
    let basis = basis.standard()?;
    let (inputs, mut worst) = (basis.b.ncols(), 1.0_f64);
    let mut vectors = Vec::with_capacity(inputs);
    for input in 0..inputs {
        let (mut partition, mut end) = (Partition::new(vec![input]), 0);
        for &order in stairs {
            end += order;
            partition.add_stair(end - order..end, |state| end - state == inputs - input);
        }
        let (vector, condition) = partition.confine(&basis)?;
        worst = worst.max(condition);
        vectors.push(vector);
    }
    check_condition(worst, condition_limit)?;
    Ok((vectors, worst))
}

/// Systems with `E = I` and this many outputs, side by side.
pub(super) fn side_by_side<T: Scalar>(
    parts: &[Block<T>],
    outputs: usize,
) -> Result<Block<T>, Error> {
    let each = |matrix: fn(&Block<T>) -> &Array2<T>| -> Vec<ArrayView2<T>> {
        parts.iter().map(|part| matrix(part).view()).collect()
    };
    let row = |views: Vec<ArrayView2<T>>| {
        if views.is_empty() { Ok(zeros(outputs, 0)) } else { block_matrix(&[&views]) }
    };
    Ok(Block {
        a: block_diagonal(&each(|part| &part.a)),
        e: None,
        b: block_diagonal(&each(|part| &part.b)),
        c: row(each(|part| &part.c))?,
        d: row(each(|part| &part.d))?,
    })
}
