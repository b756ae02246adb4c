//! One term of a triangular matrix equation.

use std::ops::Range;

use ndarray::{ArrayView2, s};

use crate::Scalar;

/// The term `sign · L X Rᴴ` in the given equation and unknown. An absent factor is the identity.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term<Matrix> {
    pub(super) equation: usize,
    pub(super) unknown: usize,
    pub(super) sign: f64,
    pub(super) left: Option<Matrix>,
    pub(super) right: Option<Matrix>,
}

pub(super) type TermView<'a, T> = Term<ArrayView2<'a, T>>;

impl<Matrix> Term<Matrix> {
    /// A term of a single equation in a single unknown.
    pub(super) fn new(sign: f64, left: Option<Matrix>, right: Option<Matrix>) -> Self {
        Self { equation: 0, unknown: 0, sign, left, right }
    }

    pub(super) fn at(self, equation: usize, unknown: usize) -> Self {
        Self { equation, unknown, ..self }
    }

    pub(super) fn map<'a, Other>(&'a self, change: impl Fn(&'a Matrix) -> Other) -> Term<Other> {
        Term::new(self.sign, self.left.as_ref().map(&change), self.right.as_ref().map(&change))
            .at(self.equation, self.unknown)
    }
}

/// A block of a factor. Of the identity, only diagonal blocks may be asked for.
pub(super) fn block<'a, T>(
    factor: Option<ArrayView2<'a, T>>,
    rows: &Range<usize>,
    columns: &Range<usize>,
) -> Option<ArrayView2<'a, T>> {
    factor.map(|whole| whole.slice_move(s![rows.clone(), columns.clone()]))
}

/// Whether a cut before `index` would go through a 2 by 2 diagonal block of any factor.
pub(super) fn cuts_block<'a, T: Scalar>(
    factors: impl Iterator<Item = Option<ArrayView2<'a, T>>>,
    index: usize,
) -> bool {
    factors.flatten().any(|factor| !factor[[index, index - 1]].is_zero())
}
