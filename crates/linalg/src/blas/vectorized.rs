//! Run-time choice of the vector instructions for loops that BLAS does not offer.

/// Runs `work` compiled for AVX2 if the processor has it, and as it is otherwise.
///
/// Only code that is inlined into `work` gains, so mark the closure and what it calls
/// `#[inline(always)]`. No operation is fused or reordered: the result is the same on every
/// processor.
///
/// ```
/// let mut x = [1.0; 64];
/// dsys_linalg::vectorized(
///     #[inline(always)]
///     || x.iter_mut().for_each(|entry| *entry *= 2.0),
/// );
/// assert_eq!(x, [2.0; 64]);
/// ```
#[inline]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has just reported AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}
