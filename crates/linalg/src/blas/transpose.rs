//! Transposition in vector registers.

/// The side of the tiles that are transposed at once.
#[cfg(target_arch = "x86_64")]
const TILE: usize = 4;

/// Writes the transpose of a column-major block of `rows` by `columns` entries to another. Each
/// comes with the distance between its columns. Dimensions that are multiples of 4 are fastest.
///
/// # Panics
/// If a block does not lie within its slice.
///
/// ```
/// let (source, mut target): (Vec<f64>, _) = ((0..32).map(f64::from).collect(), [0.0; 32]);
/// dsys_linalg::transpose_block((&source, 8), (&mut target, 4), 8, 4);
/// assert_eq!(target[..5], [0.0, 8.0, 16.0, 24.0, 1.0]);
/// ```
pub fn transpose_block(
    (source, source_stride): (&[f64], usize),
    (target, target_stride): (&mut [f64], usize),
    rows: usize,
    columns: usize,
) {
    if rows == 0 || columns == 0 {
        return;
    }
    let extent = |stride: usize, length: usize, count: usize| {
        stride.saturating_mul(count - 1).saturating_add(length)
    };
    let source = &source[..extent(source_stride, rows, columns)];
    let target = &mut target[..extent(target_stride, columns, rows)];
    #[cfg(target_arch = "x86_64")]
    if (rows | columns).is_multiple_of(TILE) && std::arch::is_x86_feature_detected!("avx") {
        let blocks = ((source.as_ptr(), source_stride), (target.as_mut_ptr(), target_stride));
        // SAFETY: the processor has AVX, the slices hold the blocks, and tiles fill them.
        return unsafe { by_tiles(blocks.0, blocks.1, rows, columns) };
    }
    for j in 0..columns {
        for i in 0..rows {
            target[j + i * target_stride] = source[i + j * source_stride];
        }
    }
}

/// # Safety
/// The blocks must be valid, and their dimensions multiples of [`TILE`].
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
unsafe fn by_tiles(
    (source, source_stride): (*const f64, usize),
    (target, target_stride): (*mut f64, usize),
    rows: usize,
    columns: usize,
) {
    use std::arch::x86_64::{
        _mm256_loadu2_m128d, _mm256_storeu_pd, _mm256_unpackhi_pd, _mm256_unpacklo_pd,
    };
    for i in (0..rows / 2).map(|pair| 2 * pair) {
        for j in (0..columns / TILE).map(|tile| TILE * tile) {
            // SAFETY: the rows i and i + 1 of the columns j to j + 3 lie within the blocks.
            unsafe {
                let column = |offset: usize| source.add(i + (j + offset) * source_stride);
                let even = _mm256_loadu2_m128d(column(2), column(0));
                let odd = _mm256_loadu2_m128d(column(3), column(1));
                let row = target.add(j + i * target_stride);
                _mm256_storeu_pd(row, _mm256_unpacklo_pd(even, odd));
                _mm256_storeu_pd(row.add(target_stride), _mm256_unpackhi_pd(even, odd));
            }
        }
    }
}
