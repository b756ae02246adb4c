//! Column-major storage with the plane rotations that the structured solver spends its time in.

use std::ops::{Index, IndexMut, Range};

use dsys_linalg::{Rotation, transpose_block, vectorized};
use ndarray::{ArrayRef2, ArrayView2, ArrayViewMut1, ArrayViewMut2, ShapeBuilder, s};

/// A rotation of two neighbouring rows or columns.
pub(super) type Givens = Rotation<f64>;

/// Rotations in the planes `(i, i + 1)` for consecutive `i`, in the order of their application.
pub(super) type Chain = [(usize, Givens)];

/// The number of rows that a chain transforms at once, in vector registers.
pub(super) const STRIP: usize = 16;
/// The entries of a cache line.
const LINE: usize = 8;
/// The rotations that pass over a strip together. More would be too many streams to prefetch.
const FUSED: usize = 8;

/// A real matrix whose columns are aligned slices. Zeros pad it below and on the right, so that
/// kernels can work on whole strips.
#[derive(Debug)]
pub(super) struct Dense {
    entries: Vec<f64>,
    origin: usize,
    rows: usize,
    columns: usize,
    stride: usize,
}

impl Dense {
    pub(super) fn zeros(rows: usize, columns: usize) -> Self {
        // An odd number of cache lines keeps the entries of a row in different cache sets.
        let stride = rows.next_multiple_of(STRIP) + if rows == STRIP { 0 } else { LINE };
        let entries = vec![0.0; stride * (columns + STRIP) + LINE];
        let origin = entries.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        Self { entries, origin, rows, columns, stride }
    }

    pub(super) fn identity(order: usize) -> Self {
        let mut identity = Self::zeros(order, order);
        (0..order).for_each(|i| identity[(i, i)] = 1.0);
        identity
    }

    pub(super) fn copy_of(a: &ArrayRef2<f64>) -> Self {
        let mut copy = Self::zeros(a.nrows(), a.ncols());
        for (j, column) in a.columns().into_iter().enumerate() {
            match column.as_slice() {
                Some(entries) => copy.column_mut(j).copy_from_slice(entries),
                None => ArrayViewMut1::from(copy.column_mut(j)).assign(&column),
            }
        }
        copy
    }

    /// A copy of a block.
    pub(super) fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::copy_of(&self.view().slice(s![rows, columns]))
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn view(&self) -> ArrayView2<'_, f64> {
        let shape = (self.rows, self.columns).strides((1, self.stride));
        ArrayView2::from_shape(shape, &self.entries[self.origin..]).expect("the columns fit")
    }

    pub(super) fn view_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        let shape = (self.rows, self.columns).strides((1, self.stride));
        ArrayViewMut2::from_shape(shape, self.tail(0, 0)).expect("the columns fit")
    }

    /// The storage from an entry on.
    #[inline(always)]
    fn tail(&mut self, i: usize, j: usize) -> &mut [f64] {
        &mut self.entries[self.origin + i + j * self.stride..]
    }

    #[inline(always)]
    pub(super) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        let rows = self.rows;
        &mut self.tail(0, j)[..rows]
    }

    /// The columns `left < right`.
    #[inline(always)]
    pub(super) fn column_pair(&mut self, left: usize, right: usize) -> (&mut [f64], &mut [f64]) {
        let (rows, distance) = (self.rows, (right - left) * self.stride);
        let (head, tail) = self.tail(0, left).split_at_mut(distance);
        (&mut head[..rows], &mut tail[..rows])
    }

    /// Rotates the rows `i` and `i + 1` within some columns.
    #[inline(always)]
    pub(super) fn rotate_rows(&mut self, i: usize, g: Givens, columns: Range<usize>) {
        let (stride, mut rest) = (self.stride, self.tail(i, columns.start));
        for _ in columns {
            (rest[0], rest[1]) = g.apply(rest[0], rest[1]);
            rest = &mut rest[stride..];
        }
    }

    /// Rotates the columns `j` and `j + 1` within some rows.
    #[inline(always)]
    pub(super) fn rotate_columns(&mut self, j: usize, g: Givens, rows: Range<usize>) {
        let (x, y) = self.column_pair(j, j + 1);
        rotate(g, &mut x[rows.clone()], &mut y[rows]);
    }

    /// Rotates the columns `j` and `j + 1`, which are zero from row `bottom` on. Running into
    /// those zeros spares short columns a scalar loop.
    #[inline(always)]
    pub(super) fn rotate_tops(&mut self, j: usize, g: Givens, bottom: usize) {
        let (stride, length) = (self.stride, bottom.next_multiple_of(4));
        let (x, y) = self.tail(0, j).split_at_mut(stride);
        for (x, y) in x[..length].as_chunks_mut::<4>().0.iter_mut().zip(y.as_chunks_mut::<4>().0) {
            let (mut first, mut second) = (*x, *y);
            rotate(g, &mut first, &mut second);
            // An opaque address keeps the compiler from vectorizing across the chunks.
            (*std::hint::black_box(x), *y) = (first, second);
        }
    }

    /// Applies a chain to the columns from `offset` on, in every strip that meets the rows.
    pub(super) fn chain_columns(&mut self, chain: &Chain, offset: usize, rows: Range<usize>) {
        let (stride, strips) = (self.stride, rows.start / STRIP..rows.end.div_ceil(STRIP));
        let fused = if strips.len() > 1 { FUSED } else { usize::MAX };
        let entries = self.tail(0, offset);
        vectorized(
            #[inline(always)]
            || {
                for part in chain.chunks(fused) {
                    for strip in strips.clone() {
                        chain_strip(&mut entries[strip * STRIP..], stride, part);
                    }
                }
            },
        );
    }

    /// Copies some rows of [`STRIP`] columns to the columns of a panel, where chains run several
    /// times faster than along rows. Neighbouring rows may be copied too.
    pub(super) fn gather(&mut self, rows: Range<usize>, left: usize, panel: &mut Self) {
        let (top, count, strides) = (rows.start / 4 * 4, tiled(&rows), (self.stride, panel.stride));
        let (source, target) = (self.tail(top, left), panel.tail(0, top));
        transpose_block((source, strides.0), (target, strides.1), count, STRIP);
    }

    /// Undoes [`Self::gather`].
    pub(super) fn scatter(&mut self, rows: Range<usize>, left: usize, panel: &mut Self) {
        let (top, count, strides) = (rows.start / 4 * 4, tiled(&rows), (self.stride, panel.stride));
        let (target, source) = (self.tail(top, left), panel.tail(0, top));
        transpose_block((source, strides.1), (target, strides.0), STRIP, count);
    }
}

/// The length of a range whose ends are rounded outward to multiples of 4.
fn tiled(range: &Range<usize>) -> usize {
    4 * (range.end.div_ceil(4) - range.start / 4)
}

/// Rotates two vectors.
#[inline(always)]
pub(super) fn rotate(g: Givens, xs: &mut [f64], ys: &mut [f64]) {
    for (x, y) in xs.iter_mut().zip(ys) {
        (*x, *y) = (g.c * *x + g.s * *y, g.c * *y - g.s * *x);
    }
}

/// The rotation that moves all of `(x, y)` into `x`, and the new `x`. Beside data of norm 1, a `y`
/// near underflow is zero, which spares the slow path of the rotation.
#[inline(always)]
pub(super) fn zeroing_second(x: f64, y: f64) -> (Givens, f64) {
    Givens::zeroing(x, if y.abs() < 1e-290 { 0.0 } else { y })
}

/// The rotation that moves all of `(x, y)` into `y`, and the new `y`.
#[inline(always)]
pub(super) fn zeroing_first(x: f64, y: f64) -> (Givens, f64) {
    let (g, length) = zeroing_second(y, x);
    (g.inverse(), length)
}

/// Applies a non-empty chain to the first strip. The column that two successive rotations share
/// stays in registers.
#[inline(always)]
fn chain_strip(entries: &mut [f64], stride: usize, chain: &Chain) {
    #[inline(always)]
    fn strip(entries: &mut [f64], start: usize) -> &mut [f64; STRIP] {
        entries[start..].first_chunk_mut().expect("strips are padded")
    }
    let backward = chain[chain.len() - 1].0 < chain[0].0;
    let direction = if backward { (stride.wrapping_neg(), -1.0) } else { (stride, 1.0) };
    // Left to see the sign, the compiler splits the loop and vectorizes one half badly.
    let (step, sign) = std::hint::black_box(direction);
    let mut place = (chain[0].0 + usize::from(backward)) * stride;
    let mut carried = *strip(entries, place);
    for &(_, g) in chain {
        let (next, c, s) = (place.wrapping_add(step), g.c, sign * g.s);
        let met = *strip(entries, next);
        let done = strip(entries, place);
        for lane in 0..STRIP {
            done[lane] = c * carried[lane] + s * met[lane];
        }
        for lane in 0..STRIP {
            carried[lane] = c * met[lane] - s * carried[lane];
        }
        place = next;
    }
    *strip(entries, place) = carried;
}

impl Clone for Dense {
    fn clone(&self) -> Self {
        Self::copy_of(&self.view())
    }
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.entries[self.origin + i + j * self.stride]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.entries[self.origin + i + j * self.stride]
    }
}
