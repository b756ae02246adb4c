//! Constructors, copies and norms of dense matrices.

use ndarray::{Array2, ArrayRef, ArrayRef2, ArrayView2, Dimension, ShapeBuilder, s};
use num_complex::Complex64;

use crate::{InputError, Scalar};

/// The side of the square tiles in which transposing copies stay inside the first-level cache.
const TILE: usize = 32;

/// A zero matrix in column-major order, which LAPACK and the kernels here work on fastest.
pub fn zeros<T: Scalar>(rows: usize, columns: usize) -> Array2<T> {
    Array2::zeros((rows, columns).f())
}

/// The identity in column-major order.
pub fn identity<T: Scalar>(order: usize) -> Array2<T> {
    Array2::eye(order).reversed_axes()
}

/// A contiguous copy in column-major order.
pub fn column_major<T: Scalar>(a: &ArrayRef2<T>) -> Array2<T> {
    let (rows, columns) = a.dim();
    if let Some(entries) = a.t().as_slice() {
        return Array2::from_shape_vec((rows, columns).f(), entries.to_vec())
            .expect("the shape is that of `a`");
    }
    let mut copy = zeros(rows, columns);
    if a.strides()[0] == 1 || rows.min(columns) <= TILE {
        copy.assign(a);
    } else {
        for first in (0..columns).step_by(TILE) {
            let band = s![.., first..(first + TILE).min(columns)];
            let mut target = copy.slice_mut(band);
            for (mut row, source) in target.rows_mut().into_iter().zip(a.slice(band).rows()) {
                row.assign(&source);
            }
        }
    }
    copy
}

/// The conjugate transpose, as a new matrix. Inside a product, [`Adjoint::h`](crate::Adjoint::h)
/// saves the copy.
pub fn adjoint<T: Scalar>(a: &ArrayRef2<T>) -> Array2<T> {
    let mut copy = column_major(&a.t());
    if T::IS_COMPLEX {
        copy.mapv_inplace(|entry| entry.conj());
    }
    copy
}

/// The same matrix with complex entries.
pub fn to_complex<T: Scalar>(a: &ArrayRef2<T>) -> Array2<Complex64> {
    a.mapv(|entry| entry.as_c())
}

/// Replaces the leading square block by its Hermitian part `(A + Aᴴ)/2`.
pub fn symmetrize<T: Scalar>(a: &mut ArrayRef2<T>) {
    let order = a.nrows().min(a.ncols());
    for_lower_triangle(order, |i, j| {
        let mean = a[[i, j]].mul_real(0.5) + a[[j, i]].conj().mul_real(0.5);
        a[[j, i]] = mean.conj();
        a[[i, j]] = mean;
    });
}

/// Visits each `(i, j)` with `j ≤ i < order`, in an order that suits `(j, i)` as well.
pub(crate) fn for_lower_triangle(order: usize, mut visit: impl FnMut(usize, usize)) {
    for first in (0..order).step_by(TILE) {
        for i in first..order {
            for j in first..(first + TILE).min(i + 1) {
                visit(i, j);
            }
        }
    }
}

/// Assembles a matrix from rows of blocks. The blocks of one row have the same height, and all
/// rows the same total width.
///
/// # Errors
/// [`InputError::Shape`] for a block that does not fit.
///
/// # Examples
/// ```
/// use ndarray::array;
/// let (a, b) = (array![[1.0]], array![[2.0, 3.0]]);
/// let whole = dsys_linalg::block_matrix(&[&[a.view(), b.view()], &[b.view(), a.view()]])?;
/// assert_eq!(whole, array![[1.0, 2.0, 3.0], [2.0, 3.0, 1.0]]);
/// # Ok::<(), dsys_linalg::InputError>(())
/// ```
pub fn block_matrix<T: Scalar>(rows: &[&[ArrayView2<T>]]) -> Result<Array2<T>, InputError> {
    let height = |row: &[ArrayView2<T>]| row.first().map_or(0, |block| block.nrows());
    let width = |row: &[ArrayView2<T>]| row.iter().map(|block| block.ncols()).sum::<usize>();
    let columns = rows.first().map_or(0, |row| width(row));
    let mut whole = zeros(rows.iter().map(|row| height(row)).sum(), columns);
    let mut top = 0;
    for row in rows {
        let found = (height(row), width(row));
        if found.1 != columns {
            return Err(InputError::Shape {
                name: "a block row",
                found,
                expected: (found.0, columns),
            });
        }
        let mut left = 0;
        for block in *row {
            crate::check::shape("a block", block, (found.0, block.ncols()))?;
            whole.slice_mut(s![top..top + found.0, left..left + block.ncols()]).assign(block);
            left += block.ncols();
        }
        top += found.0;
    }
    Ok(whole)
}

/// The block-diagonal matrix of the given blocks, which need not be square.
pub fn block_diagonal<T: Scalar>(blocks: &[ArrayView2<T>]) -> Array2<T> {
    let (rows, columns) =
        blocks.iter().fold((0, 0), |(rows, columns), b| (rows + b.nrows(), columns + b.ncols()));
    let mut whole = zeros(rows, columns);
    let (mut top, mut left) = (0, 0);
    for block in blocks {
        whole.slice_mut(s![top..top + block.nrows(), left..left + block.ncols()]).assign(block);
        top += block.nrows();
        left += block.ncols();
    }
    whole
}

/// The Frobenius norm of a matrix or the Euclidean norm of a vector, free of spurious overflow
/// and underflow. NaN if an entry is.
pub fn frobenius_norm<T: Scalar, D: Dimension>(a: &ArrayRef<T, D>) -> f64 {
    let squares = match a.as_slice_memory_order() {
        Some(entries) => sum_of_squares(entries),
        None => a.fold(0.0, |sum, entry| sum + entry.square()),
    };
    if squares.is_nan() || (1e-280..f64::INFINITY).contains(&squares) {
        return squares.sqrt();
    }
    let largest = max_norm(a);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * a.fold(0.0, |sum, entry| sum + entry.div_real(largest).square()).sqrt()
}

/// Independent partial sums, since the compiler may not reorder a single one to vectorize it.
fn sum_of_squares<T: Scalar>(entries: &[T]) -> f64 {
    let (chunks, rest) = entries.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        for (sum, entry) in sums.iter_mut().zip(chunk) {
            *sum += entry.square();
        }
    }
    sums.iter().sum::<f64>() + rest.iter().map(|entry| entry.square()).sum::<f64>()
}

/// The largest modulus of an entry.
pub fn max_norm<T: Scalar, D: Dimension>(a: &ArrayRef<T, D>) -> f64 {
    a.fold(0.0, |largest, entry| entry.abs().max(largest))
}

/// The largest column sum of moduli.
pub fn one_norm<T: Scalar>(a: &ArrayRef2<T>) -> f64 {
    let sums = a.columns().into_iter().map(|column| column.iter().map(|x| x.abs()).sum());
    sums.fold(0.0, f64::max)
}

/// The power of two nearest to `value` on a logarithmic scale: a factor that scales without
/// rounding. It is 1 unless `value` is positive and finite.
pub fn nearest_power_of_two(value: f64) -> f64 {
    if value > 0.0 && value.is_finite() {
        // Clearing the mantissa rounds down, so the factor √2 makes it round to nearest.
        const EXPONENT_BITS: u64 = 0x7ff << 52;
        let raised =
            value.clamp(f64::MIN_POSITIVE, f64::MIN_POSITIVE.recip()) * std::f64::consts::SQRT_2;
        f64::from_bits(raised.to_bits() & EXPONENT_BITS)
    } else {
        1.0
    }
}

/// `value · 2^exponent`, for a whole exponent whose power need not be in range itself.
#[doc(alias("ldexp", "scalbn"))]
pub fn times_power_of_two<T: Scalar>(value: T, exponent: f64) -> T {
    let exponent = exponent.clamp(-3000.0, 3000.0);
    let third = (exponent / 3.0).round();
    [third, third, exponent - 2.0 * third].iter().fold(value, |x, part| x.mul_real(part.exp2()))
}
