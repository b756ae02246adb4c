//! The feedback that keeps some inputs of a staircase from reaching more states than their chains have.

use std::ops::Range;

use dsys_linalg::{
    Adjoint, InputError, Qr, Scalar, Side, Triangle, block_matrix, column_major, frobenius_norm,
    gemm, product, singular_values, solve_triangular, zeros,
};
use ndarray::{Array2, ArrayRef2, Axis, s};

use crate::Error;
use crate::nullspace::block::Block;

/// The inputs of a controllability staircase that stay, and the states that go.
///
/// The other inputs must reach the first stair of the states that go with full row rank, as each
/// of these stairs must reach the next.
pub(crate) struct Partition {
    inputs: Vec<usize>,
    stairs: Vec<Vec<usize>>,
}

impl Partition {
    pub(crate) fn new(inputs: Vec<usize>) -> Self {
        Self { inputs, stairs: Vec::new() }
    }

    /// Adds the next stair, of which some states stay.
    pub(crate) fn add_stair(&mut self, states: Range<usize>, stays: impl Fn(usize) -> bool) {
        let going = Vec::from_iter(states.filter(|&state| !stays(state)));
        self.stairs.extend((!going.is_empty()).then_some(going));
    }

    /// The system of the inputs that stay, once the others keep the state within a minimal cover,
    /// and the factor by which solving for those others may amplify errors.
    pub(crate) fn confine<T: Scalar>(&self, system: &Block<T>) -> Result<(Block<T>, f64), Error> {
        let Block { a, b, c, d, .. } = system;
        let others = Vec::from_iter((0..b.ncols()).filter(|input| !self.inputs.contains(input)));
        let [b_own, d_own] = [b, d].map(|matrix| matrix.select(Axis(1), &self.inputs));
        let [b_other, d_other] = [b, d].map(|matrix| matrix.select(Axis(1), &others));
        let Some(first) = self.stairs.first() else {
            return Ok((Block { b: b_own, d: d_own, ..system.clone() }, 1.0));
        };
        let complement = self.complement(a)?;
        let cover = Qr::new(&complement)?.q()?.slice_move(s![.., complement.ncols()..]);
        let mut motion = block_matrix(&[&[b_own.view(), product(a, &cover)?.view()]])?;
        let mut output = block_matrix(&[&[d_own.view(), product(c, &cover)?.view()]])?;

        // The state can leave the cover only along the last block of the complement.
        let exits = complement.slice(s![.., complement.ncols() - first.len()..]);
        let reach = Qr::new(&product(b_other.h(), exits)?)?;
        let mut weights = product(exits.h(), &motion)?;
        solve_triangular(Side::Left, Triangle::Lower, reach.r().h(), &mut weights)?;
        let gain = product(&reach.thin_q()?, &weights)?;
        gemm(-T::one(), &b_other, &gain, T::one(), &mut motion)?;
        gemm(-T::one(), &d_other, &gain, T::one(), &mut output)?;

        let (motion, inputs) = (product(cover.h(), &motion)?, self.inputs.len());
        let [(b, a), (d, c)] =
            [&motion, &output].map(|matrix| matrix.view().split_at(Axis(1), inputs));
        let [a, b, c, d] = [a, b, c, d].map(|view| column_major(&view));
        let weakest = singular_values(&reach.r())?.last().copied().unwrap_or(0.0);
        Ok((Block { a, e: None, b, c, d }, (frobenius_norm(&b_other) / weakest).min(f64::MAX)))
    }

    /// An orthonormal basis of the cover's complement, with a block for each stair from the last up.
    ///
    /// It is the Krylov space of `Aᴴ` that starts where the chains of the other inputs end. Each
    /// block is exactly zero in the stairs before its own, so only the last one meets `B`.
    fn complement<T: Scalar>(&self, a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let mut basis = zeros(a.nrows(), self.stairs.iter().map(Vec::len).sum());
        let mut previous = 0..0;
        for stair in self.stairs.iter().rev() {
            let (continued, columns) = (previous.len(), previous.end..previous.end + stair.len());
            let mut block = zeros(a.nrows(), stair.len());
            let mut image = block.slice_mut(s![.., ..continued]);
            gemm(T::one(), a.h(), basis.slice(s![.., previous]), T::zero(), &mut image)?;
            let chain_ends = Qr::new(&image.select(Axis(0), stair))?.q()?;
            for (&state, row) in stair.iter().zip(chain_ends.rows()) {
                block.slice_mut(s![state, continued..]).assign(&row.slice(s![continued..]));
            }
            // Gram-Schmidt keeps the zeros, which reflectors would fill with rounding errors.
            let known = basis.slice(s![.., ..columns.start]);
            for _ in 0..2 {
                gemm(-T::one(), known, &product(known.h(), &block)?, T::one(), &mut block)?;
                solve_triangular(Side::Right, Triangle::Upper, &Qr::new(&block)?.r(), &mut block)?;
            }
            basis.slice_mut(s![.., columns.clone()]).assign(&block);
            previous = columns;
        }
        Ok(basis)
    }
}

/// Holds the condition number of a cover against the caller's limit.
pub(crate) fn check_condition(condition: f64, limit: Option<f64>) -> Result<(), Error> {
    match limit {
        Some(limit) if !(1.0..=f64::INFINITY).contains(&limit) => {
            let problem = format!("must be at least 1, but is {limit}");
            Err(InputError::value("the condition limit", problem).into())
        }
        Some(limit) if condition > limit => {
            let what = "the input matrix of the minimal cover";
            Err(dsys_pencil::Error::IllConditioned { what, condition }.into())
        }
        _ => Ok(()),
    }
}
