//! The Schur method: feedback on the last states of a Schur form moves only the last eigenvalues,
//! which are then swapped up to make room for the next.

use std::ops::Range;

use dsys_linalg::{Complex64, Scalar, diagonal_blocks, frobenius_norm, gemm, zeros};
use ndarray::{Array2, ArrayRef2, array, s};

use super::{PairAssignment, Targets, assign_two_eigenvalues, least_norm};
use crate::forms::{Judges, Transformed};
use crate::{Error, Region};

/// A closed loop in Schur form, whose `c` is the gain so far.
pub(super) struct SchurMethod<'a, T> {
    form: &'a mut Transformed<T>,
    judges: &'a mut Judges,
    pub(super) targets: Targets,
    /// The eigenvalues that are still to move. All below them are uncontrollable.
    pub(super) pending: Range<usize>,
    /// For each position from the first that was pending: whether its eigenvalue was left alone.
    unmoved: Vec<bool>,
    /// The targets that were assigned, and the eigenvalues that they replaced.
    pub(super) moves: Vec<[Complex64; 2]>,
}

impl<'a, T: Scalar> SchurMethod<'a, T> {
    pub(super) fn new(
        form: &'a mut Transformed<T>,
        judges: &'a mut Judges,
        targets: Targets,
        first: usize,
    ) -> Self {
        let pending = first..form.a.nrows();
        Self { form, judges, targets, pending, unmoved: Vec::new(), moves: Vec::new() }
    }

    /// Splits off what a staircase finds uncontrollable. The rows of `B` in the Schur form would
    /// not show it where an eigenvalue is both controllable and not, since rounding mixes the two.
    pub(super) fn deflate_uncontrollable(&mut self) -> Result<(), Error> {
        let (size, groups) = (self.pending.len(), [self.form.b.ncols()]);
        let mut trial = self.form.block(&self.pending);
        (trial.q, trial.z) = (zeros(0, size), zeros(0, size));
        if self.judges.finite_staircase(&mut trial, size, &groups)?.iter().sum::<usize>() == size {
            return Ok(());
        }
        let mut block = self.form.block(&self.pending);
        let reached = self.judges.finite_staircase(&mut block, size, &groups)?.iter().sum();
        block.triangularize(0..reached)?;
        block.triangularize(reached..size)?;
        self.form.embed(&self.pending, &block)?;
        self.pending.end = self.pending.start + reached;
        Ok(())
    }

    /// Puts the eigenvalues last that lie least deep in the region, as many as there are poles,
    /// and leaves the others alone.
    pub(super) fn choose_least_stable(&mut self, region: &Region) -> Result<(), Error> {
        let (window, mut room) = (self.pending.clone(), self.targets.remaining().len());
        let values = self.form.eigenvalues(window.clone())?;
        let mut blocks = diagonal_blocks(&self.form.a.slice(s![window.clone(), window.clone()]));
        let margin = |block: &Range<usize>| region.margin(values[block.start]);
        blocks.sort_by(|x, y| margin(x).total_cmp(&margin(y)));
        let mut stays = vec![true; window.len()];
        for block in blocks {
            if block.len() <= room {
                room -= block.len();
                stays[block].fill(false);
            }
        }
        self.pending.start += stays.iter().filter(|&&stays| stays).count();
        self.form.reorder(window, &stays)
    }

    /// Works through the pending eigenvalues, and puts the assigned ones after those that found
    /// no target. Each step ends one, or brings two to the bottom that the next step deals with.
    pub(super) fn run(&mut self) -> Result<(), Error> {
        let first = self.pending.start;
        while !self.pending.is_empty() {
            let last = self.last_block();
            if !self.judges.b.keeps(frobenius_norm(&self.form.b.slice(s![last.clone(), ..]))) {
                self.give_up(last);
            } else if last.len() == 2 {
                self.move_pair(last)?;
            } else if self.targets.has_only_pairs() && self.pending.len() > 1 {
                self.find_partner(last)?;
            } else {
                self.move_one(last.start)?;
            }
        }
        self.form.reorder(first..self.pending.end, &self.unmoved)
    }

    fn last_block(&self) -> Range<usize> {
        let end = self.pending.end;
        end - 1 - usize::from(self.form.splits_pair(end - 1))..end
    }

    fn give_up(&mut self, block: Range<usize>) {
        self.pending.end = block.start;
        self.form.b.slice_mut(s![block, ..]).fill(T::zero());
    }

    /// Moves the last real eigenvalue together with its neighbour if that is real too, and
    /// otherwise lets the neighbouring pair go first.
    fn find_partner(&mut self, last: Range<usize>) -> Result<(), Error> {
        if self.form.splits_pair(last.start - 1) {
            self.form.move_up(last.clone(), last.start - 2)
        } else {
            self.move_pair(last.start - 1..last.end)
        }
    }

    fn move_one(&mut self, i: usize) -> Result<(), Error> {
        let value = self.form.eigenvalues(i..i + 1)?[0];
        let Some(target) = self.targets.take_one(value) else {
            return self.retire(i..i + 1, false);
        };
        let wanted = T::from_complex(target) * self.form.e.as_ref().map_or(T::one(), |e| e[[i, i]]);
        let change = array![[self.form.a[[i, i]] - wanted]];
        self.feed_back(i..i + 1, &least_norm(&self.form.b.slice(s![i..=i, ..]), &change)?)?;
        self.moves.push([target, value]);
        self.retire(i..i + 1, true)
    }

    /// Only real forms have pairs to move.
    fn move_pair(&mut self, block: Range<usize>) -> Result<(), Error> {
        let (values, mut targets) = (self.form.eigenvalues(block.clone())?, self.targets.clone());
        let Some(pair) = targets.take_pair([values[0], values[1]]) else {
            return self.retire(block, false);
        };
        let mut part = self.form.block(&block);
        let (real, cast) =
            (|m: &Array2<T>| m.mapv(|x| x.re()), |m: Array2<f64>| m.mapv(T::from_real));
        let (e, judges) = (part.e.as_ref().map(real), [&mut self.judges.a, &mut self.judges.b]);
        match assign_two_eigenvalues(&real(&part.a), e.as_deref(), &real(&part.b), pair, judges)? {
            PairAssignment::Gain(gain) => {
                self.targets = targets;
                self.moves.extend([[pair[0], values[0]], [pair[1], values[1]]]);
                self.feed_back(block.clone(), &cast(gain))?;
                self.form.triangularize(block.clone())?;
                self.retire(block, true)
            }
            PairAssignment::Uncontrollable { u, v } => {
                part.transform_trailing(0, &cast(u), &cast(v))?;
                [&mut part.a].into_iter().chain(&mut part.e).for_each(|m| m[[1, 0]] = T::zero());
                self.form.embed(&block, &part)?;
                self.give_up(block.start + 1..block.end);
                Ok(())
            }
        }
    }

    fn feed_back(&mut self, states: Range<usize>, gain: &ArrayRef2<T>) -> Result<(), Error> {
        let Transformed { a, b, c, .. } = &mut *self.form;
        let mut columns = a.slice_mut(s![..states.end, states.clone()]);
        gemm(-T::one(), b.slice(s![..states.end, ..]), gain, T::one(), &mut columns)?;
        if !frobenius_norm(&columns).is_finite() {
            return Err(dsys_linalg::Error::Overflow.into());
        }
        c.slice_mut(s![.., states]).scaled_add(T::one(), gain);
        Ok(())
    }

    /// Moves the last block ahead of the pending ones.
    fn retire(&mut self, block: Range<usize>, moved: bool) -> Result<(), Error> {
        self.unmoved.extend(block.clone().map(|_| !moved));
        self.form.move_up(block.clone(), self.pending.start)?;
        self.pending.start += block.len();
        Ok(())
    }
}
