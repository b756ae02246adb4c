//! Row and column scaling ahead of a factorization.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::SparseMatrix;
use crate::{Error, InputError, Scalar};

/// Marks a row that no column has yet.
const FREE: usize = usize::MAX;
const BALANCING_SWEEPS: usize = 30;

/// Powers of two by which the rows and the columns of a matrix are multiplied.
#[derive(Clone, Debug)]
pub(super) struct Scaling {
    pub(super) rows: Vec<f64>,
    pub(super) columns: Vec<f64>,
}

impl Scaling {
    /// Brings a Hermitian matrix whose diagonal has one sign to a positive diagonal near 1, which
    /// is within a factor of the best for a definite one. `None` for any other matrix.
    pub(super) fn definite<T: Scalar>(a: &SparseMatrix<T>) -> Option<Self> {
        let sign = a.get(0, 0).re().signum();
        let factor = |i| {
            let pivot = sign * a.get(i, i).re();
            (pivot > 0.0).then(|| power_of_two(-exponent(pivot) / 2))
        };
        let columns: Vec<f64> = (0..a.ncols()).map(factor).collect::<Option<_>>()?;
        let rows = columns.iter().map(|factor| sign * factor).collect();
        a.is_hermitian().then_some(Self { rows, columns })
    }

    /// Scales so that no entry exceeds 2 while some permutation puts entries of at least 1 on
    /// the whole diagonal (Olschowka and Neumaier's scaling).
    ///
    /// Unlike an equilibration of norms, this cannot leave all the large entries in a
    /// structurally singular pattern. The factors are the dual variables of the assignment problem
    /// on the entries' exponents, which shortest augmenting paths solve.
    pub(super) fn matching<T: Scalar>(a: &SparseMatrix<T>) -> Result<Self, Error> {
        let mut assignment = Assignment::new(a);
        let unmatched: Vec<_> = (0..a.ncols()).filter(|&j| !assignment.take_free_row(j)).collect();
        if let Some(pivot) = unmatched.into_iter().find(|&column| !assignment.augment(column)) {
            return Err(Error::Singular { pivot });
        }
        for _ in 0..BALANCING_SWEEPS {
            if !assignment.balance() {
                break;
            }
        }
        let Assignment { row_dual, column_dual, .. } = assignment;
        // Only the sums of row and column exponents matter: centre them in the range of `f64`.
        let all = || row_dual.iter().copied().chain(column_dual.iter().map(|dual| -dual));
        let centre = (all().min().unwrap_or(0) + all().max().unwrap_or(0)) / 2;
        Ok(Self {
            rows: row_dual.iter().map(|dual| power_of_two(dual - centre)).collect(),
            columns: column_dual.iter().map(|dual| power_of_two(dual + centre)).collect(),
        })
    }

    pub(super) fn apply<T: Scalar>(
        &self,
        a: &SparseMatrix<T>,
    ) -> Result<SparseMatrix<T>, InputError> {
        a.map(|i, j, value| match self.rows[i] * self.columns[j] {
            both if both.is_normal() => value.mul_real(both),
            _ => value.mul_real(self.rows[i]).mul_real(self.columns[j]),
        })
    }
}

/// The binary exponent of a positive number.
fn exponent(value: f64) -> i64 {
    (value.to_bits() >> 52) as i64 - 1023
}

fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

/// A partial matching of columns to rows, with duals that leave no entry a negative slack and
/// the matched ones none.
struct Assignment<'a, T> {
    a: &'a SparseMatrix<T>,
    row_dual: Vec<i64>,
    column_dual: Vec<i64>,
    column_of_row: Vec<usize>,
    row_of_column: Vec<usize>,
    /// For each row, the length of the shortest path so far and the column before it.
    reached: Vec<(i64, usize)>,
}

impl<'a, T: Scalar> Assignment<'a, T> {
    fn new(a: &'a SparseMatrix<T>) -> Self {
        let order = a.ncols();
        let mut this = Self {
            a,
            row_dual: vec![0; order],
            column_dual: vec![0; order],
            column_of_row: vec![FREE; order],
            row_of_column: vec![FREE; order],
            reached: vec![(i64::MAX, FREE); order],
        };
        let mut least = vec![None::<i64>; order];
        for (i, slack) in (0..order).flat_map(|j| this.slacks(j)) {
            least[i] = Some(least[i].map_or(slack, |other| other.min(slack)));
        }
        this.row_dual = least.into_iter().map(|slack| slack.unwrap_or(0)).collect();
        for j in 0..order {
            this.column_dual[j] = this.slacks(j).map(|(_, slack)| slack).min().unwrap_or(0);
        }
        this
    }

    /// For the nonzero entries of a column, how many octaves the scaled entry lies below 1.
    fn slacks(&self, j: usize) -> impl Iterator<Item = (usize, i64)> {
        self.a.column(j).filter(|(_, value)| !value.is_zero()).map(move |(i, value)| {
            let size = value.re().abs().max(value.im().abs());
            (i, -exponent(size) - self.row_dual[i] - self.column_dual[j])
        })
    }

    /// Matches a column without a search, on the diagonal if possible.
    fn take_free_row(&mut self, column: usize) -> bool {
        let open = self.slacks(column).filter(|&(i, s)| s == 0 && self.column_of_row[i] == FREE);
        let Some((row, _)) = open.min_by_key(|&(i, _)| i != column) else { return false };
        (self.column_of_row[row], self.row_of_column[column]) = (column, row);
        true
    }

    /// Evens out the largest unmatched entries in the row and the column of each matched one, and
    /// tells whether anything changed. Shortest paths leave many of them as large as the matched
    /// entries, which spoils the condition number.
    fn balance(&mut self) -> bool {
        let order = self.a.ncols();
        let (mut in_row, mut in_column) = (vec![i64::MAX; order], vec![i64::MAX; order]);
        for (j, least) in in_column.iter_mut().enumerate() {
            for (i, slack) in self.slacks(j).filter(|&(i, _)| i != self.row_of_column[j]) {
                (in_row[i], *least) = (in_row[i].min(slack), slack.min(*least));
            }
        }
        let mut changed = false;
        for (j, &i) in self.row_of_column.iter().enumerate() {
            // A side without entries has room for any step: take one that makes the other small.
            let room = |own: i64, other: i64| if own == i64::MAX { other.max(8) } else { own };
            // All pairs move at once, so each takes less than half of the difference.
            let step = (room(in_row[i], in_column[j]) - room(in_column[j], in_row[i])) / 3;
            self.row_dual[i] += step;
            self.column_dual[j] -= step;
            changed |= step != 0;
        }
        changed
    }

    /// Matches a column along a shortest alternating path (Dijkstra's search), if there is one.
    fn augment(&mut self, start: usize) -> bool {
        let (mut queue, mut settled, mut edges) = (BinaryHeap::new(), Vec::new(), Vec::new());
        let (mut column, mut length) = (start, 0);
        let end = loop {
            edges.extend(self.slacks(column));
            for (row, slack) in edges.drain(..) {
                if length + slack < self.reached[row].0 {
                    self.reached[row] = (length + slack, column);
                    // Among equally near rows, a free one ends the search.
                    queue.push(Reverse((length + slack, self.column_of_row[row] != FREE, row)));
                }
            }
            let mut candidates = std::iter::from_fn(|| queue.pop());
            let nearest = candidates.find(|Reverse((d, _, row))| *d == self.reached[*row].0);
            let Some(Reverse((distance, taken, row))) = nearest else { return false };
            length = distance;
            if !taken {
                break row;
            }
            settled.push(row);
            column = self.column_of_row[row];
        };
        self.column_dual[start] += length;
        for &row in &settled {
            let gain = length - self.reached[row].0;
            self.row_dual[row] -= gain;
            self.column_dual[self.column_of_row[row]] += gain;
        }
        let mut row = end;
        while row != FREE {
            let column = self.reached[row].1;
            self.column_of_row[row] = column;
            row = std::mem::replace(&mut self.row_of_column[column], row);
        }
        let queued = queue.into_iter().map(|Reverse((_, _, row))| row);
        queued.chain(settled).chain([end]).for_each(|row| self.reached[row].0 = i64::MAX);
        true
    }
}
