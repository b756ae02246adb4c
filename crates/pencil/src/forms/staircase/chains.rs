//! Following the chains of states that start at each group of inputs.

use std::mem::swap;
use std::ops::Range;

use dsys_linalg::{RankJudge, Scalar, block_matrix, column_major, zeros};
use ndarray::{Array2, ArrayRef2, s};

use super::similarity::Reflectors;
use crate::Error;
use crate::forms::{Judges, Transformed};
use crate::kronecker::kernel::{Front, Window, Working};

impl Judges {
    /// The staircase of `[B A]` in the leading states, whose `E` is triangular and stays so.
    pub(crate) fn finite_staircase<T: Scalar>(
        &mut self,
        form: &mut Transformed<T>,
        states: usize,
        groups: &[usize],
    ) -> Result<Vec<usize>, Error> {
        let judges = [&mut self.b, &mut self.a];
        if form.e.is_some() {
            return descriptor_staircase(form, 0..states, groups, judges);
        }
        let mut reflectors = Reflectors::new(form);
        let stairs = follow(0, groups, groups.iter().sum(), judges, |row, columns, judge| {
            reflectors.compress(row, columns, judge)
        })?;
        reflectors.finish().map(|()| stairs)
    }

    /// The staircase of `[B E]` in a trailing block, whose `A` is triangular and stays so.
    pub(super) fn infinite_staircase<T: Scalar>(
        &mut self,
        form: &mut Transformed<T>,
        window: Range<usize>,
        groups: &[usize],
    ) -> Result<Vec<usize>, Error> {
        let exchange =
            |form: &mut Transformed<T>| form.e.iter_mut().for_each(|e| swap(e, &mut form.a));
        exchange(form);
        let stairs =
            descriptor_staircase(form, window, groups, [&mut self.b, &mut self.stairs_of_e])?;
        exchange(form);
        Ok(stairs)
    }
}

impl<T: Scalar> Transformed<T> {
    /// Makes a diagonal block of `E` triangular by transforming its rows.
    pub(crate) fn triangularize_block_of_e(&mut self, block: Range<usize>) -> Result<(), Error> {
        self.with_kernel(|work| work.triangularize_e_by_rows(&Window::new(block.clone(), block)))
    }
}

/// Compresses one block of columns of `[B A]` after the other below the rows reached so far. The
/// states that a block reaches are the next block of its group. The first judge is that of `B`.
fn follow(
    mut row: usize,
    groups: &[usize],
    inputs: usize,
    [first, later]: [&mut RankJudge; 2],
    mut compress: impl FnMut(usize, Range<usize>, &mut RankJudge) -> Result<usize, Error>,
) -> Result<Vec<usize>, Error> {
    let start = |group: usize| groups[..group].iter().sum::<usize>();
    let mut blocks: Vec<_> = (0..groups.len()).map(|g| start(g)..start(g + 1)).collect();
    let mut stairs = Vec::new();
    loop {
        let judge = if stairs.is_empty() { &mut *first } else { &mut *later };
        let mut round = Vec::with_capacity(groups.len());
        for columns in std::mem::take(&mut blocks) {
            let rank = if columns.is_empty() { 0 } else { compress(row, columns, judge)? };
            blocks.push(inputs + row..inputs + row + rank);
            round.push(rank);
            row += rank;
        }
        if round.iter().all(|&rank| rank == 0) {
            return Ok(stairs);
        }
        stairs.extend(round);
    }
}

/// Runs the staircase kernel on the pencil `[B, A − λE]`, in the rows of a diagonal block.
fn descriptor_staircase<T: Scalar>(
    form: &mut Transformed<T>,
    window: Range<usize>,
    groups: &[usize],
    judges: [&mut RankJudge; 2],
) -> Result<Vec<usize>, Error> {
    let (inputs, outputs) = (form.b.ncols(), form.c.nrows());
    let padded = |m: &ArrayRef2<T>| block_matrix(&[&[zeros(m.nrows(), inputs).view(), m.view()]]);
    let system = block_matrix(&[&[form.b.view(), form.a.view()]])?;
    let mut work = Working::new(&system, &padded(&form.e.take().unwrap_or_default())?);
    work.q = Some(std::mem::take(&mut form.q));
    work.z = Some(padded(&block_matrix(&[&[form.c.view()], &[form.z.view()]])?)?);
    let stairs = follow(window.start, groups, inputs, judges, |row, columns, judge| {
        let (column, order) = (columns.start, window.end - row);
        let front = Front { row, column, inputs: inputs + row - column, order, outputs: 0 };
        work.compress_inputs(&front, columns, judge)
    })?;
    let states = |m: &Array2<T>, rows: Range<usize>| column_major(&m.slice(s![rows, inputs..]));
    let (z, all) = (work.z.unwrap_or_default(), 0..work.a.nrows());
    form.b = column_major(&work.a.slice(s![.., ..inputs]));
    (form.a, form.e) = (states(&work.a, all.clone()), Some(states(&work.e, all)));
    (form.c, form.z) = (states(&z, 0..outputs), states(&z, outputs..z.nrows()));
    form.q = work.q.unwrap_or_default();
    Ok(stairs)
}
