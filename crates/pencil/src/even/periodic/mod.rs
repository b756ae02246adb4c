//! The periodic QZ algorithm (Bojanczyk, Golub and Van Dooren, "The periodic Schur decomposition:
//! algorithms and applications"), with multishift sweeps and early deflation on large blocks.

mod iteration;
mod shifts;
mod sweeps;

use std::ops::Range;

use dsys_linalg::{column_major, frobenius_norm, gemm, vectorized};
use ndarray::{ArrayRef2, s};

use super::dense::{Dense, Givens, zeroing_first, zeroing_second};
use crate::Error;

/// A square factor of a formal product.
#[derive(Clone, Debug)]
pub(super) struct Factor {
    pub(super) matrix: Dense,
    /// Whether it is the inverse of the matrix that enters the product.
    inverted: bool,
    /// The norm of the original factor, of which `matrix` may be a window.
    norm: f64,
}

impl Factor {
    pub(super) fn direct(matrix: Dense) -> Self {
        Self { norm: frobenius_norm(&matrix.view()), matrix, inverted: false }
    }

    pub(super) fn inverse(matrix: Dense) -> Self {
        Self { inverted: true, ..Self::direct(matrix) }
    }
}

/// A product `F₀ F₁^±¹ ⋯ Fₚ₋₁^±¹` that is never formed: `F₀` is upper Hessenberg, the others are
/// upper triangular, and the norms are near 1.
///
/// Factor `f` of the product maps space `f + 1` (cyclically) to space `f`. The algorithm changes
/// the orthonormal basis of each space.
#[derive(Clone, Debug)]
pub(super) struct Cycle {
    pub(super) factors: Vec<Factor>,
    /// A matrix per space, whose columns follow the changes of basis. Without them only the
    /// diagonal blocks of the factors are kept up to date.
    pub(super) bases: Vec<Dense>,
}

impl Cycle {
    fn order(&self) -> usize {
        self.hessenberg().rows()
    }

    pub(super) fn hessenberg(&self) -> &Dense {
        &self.factors[0].matrix
    }

    fn hessenberg_mut(&mut self) -> &mut Dense {
        &mut self.factors[0].matrix
    }

    /// Rotates the rows `i` and `i + 1` of the Hessenberg factor from column `left` on, and
    /// carries the rotation round the cycle to its columns, down to row `bottom`.
    fn rotate(&mut self, i: usize, g: Givens, left: usize, bottom: usize) {
        let order = self.order();
        vectorized(
            #[inline(always)]
            || {
                self.hessenberg_mut().rotate_rows(i, g, left..order);
                self.carry_round(i, g, bottom);
            },
        );
    }

    /// Passes a rotation of space 0 through the triangular factors, restoring each, and applies
    /// what comes out to the columns of the Hessenberg factor.
    #[inline(always)]
    fn carry_round(&mut self, i: usize, mut g: Givens, bottom: usize) {
        let (order, period) = (self.order(), self.factors.len());
        for f in (0..period).rev() {
            if let Some(basis) = self.bases.get_mut((f + 1) % period) {
                basis.rotate_tops(i, g, basis.rows());
            }
            let Factor { matrix: a, inverted, norm } = &mut self.factors[f];
            if f == 0 {
                a.rotate_tops(i, g, bottom);
            } else if *inverted {
                a.rotate_rows(i, g, i..order);
                (g, _) = zeroing_first(a[(i + 1, i)], a[(i + 1, i + 1)]);
                a.rotate_tops(i, g, i + 2);
                a[(i + 1, i)] = 0.0;
            } else {
                let passes_zero = a[(i, i)] == 0.0;
                a.rotate_tops(i, g, i + 2);
                (g, a[(i, i)]) = zeroing_second(a[(i, i)], a[(i + 1, i)]);
                a[(i + 1, i)] = 0.0;
                a.rotate_rows(i, g, i + 1..order);
                // A singular 2 by 2 block stays singular, whatever rounding makes of it.
                if passes_zero && a[(i + 1, i + 1)].abs() <= 4.0 * f64::EPSILON * *norm {
                    a[(i + 1, i + 1)] = 0.0;
                }
            }
        }
    }

    /// A copy of a diagonal block of all factors, small enough for the cache.
    fn window(&self, range: Range<usize>, with_bases: bool) -> Self {
        let cut =
            |f: &Factor| Factor { matrix: f.matrix.block(range.clone(), range.clone()), ..*f };
        let spaces = if with_bases { self.factors.len() } else { 0 };
        Self {
            factors: self.factors.iter().map(cut).collect(),
            bases: vec![Dense::identity(range.len()); spaces],
        }
    }

    /// Writes a window of the `active` block back at `start`, and brings the rest up to date by
    /// matrix products.
    fn embed(&mut self, window: &Self, start: usize, active: Range<usize>) -> Result<(), Error> {
        let (end, period) = (start + window.order(), self.factors.len());
        let reach = if self.bases.is_empty() { active } else { 0..self.order() };
        for (f, (factor, part)) in self.factors.iter_mut().zip(&window.factors).enumerate() {
            let mut a = factor.matrix.view_mut();
            a.slice_mut(s![start..end, start..end]).assign(&part.matrix.view());
            if window.bases.is_empty() {
                continue;
            }
            let (own, next) = (&window.bases[f], &window.bases[(f + 1) % period]);
            let (rows, columns) = if factor.inverted { (next, own) } else { (own, next) };
            let mut beside = a.slice_mut(s![start..end, end..reach.end]);
            gemm(1.0, rows.view().t(), &column_major(&beside), 0.0, &mut beside)?;
            multiply_in_place(
                &mut a.slice_mut(s![reach.start..start, start..end]),
                &columns.view(),
            )?;
        }
        for (basis, change) in self.bases.iter_mut().zip(&window.bases) {
            multiply_in_place(&mut basis.view_mut().slice_mut(s![.., start..end]), &change.view())?;
        }
        Ok(())
    }
}

/// `A ← A Q`.
pub(super) fn multiply_in_place(a: &mut ArrayRef2<f64>, q: &ArrayRef2<f64>) -> Result<(), Error> {
    Ok(gemm(1.0, &column_major(a), q, 0.0, a)?)
}
