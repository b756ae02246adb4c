//! Exact scaling of an even pencil, and the way back to the caller's units.

use dsys_linalg::{
    Complex64, RankJudge, Scalar, Tolerance, check, column_major, frobenius_norm, symmetrize,
};
use ndarray::{Array2, ArrayRef2};

use super::algebra::skew_symmetrize;
use super::convert::{check_even, hermitian_of_hamiltonian, times_j_transposed};
use super::{EvenOptions, balancing};
use crate::Error;

/// Entries that underflow beside the largest are seen only by a later round of balancing.
const ROUNDS: usize = 4;

/// An exactly even pencil with largest entries near 1. It is `2⁻ᵃ DND` and `2⁻ᵇ DMD` for the
/// caller's `N` and `M` and a diagonal `D` of powers of two.
#[derive(Clone, Debug)]
pub(super) struct Scaled<T> {
    pub(super) n: Array2<T>,
    pub(super) m: Array2<T>,
    /// `a` and `b`.
    exponents: [i32; 2],
    /// The exponents of `D`.
    pub(super) diagonal: Vec<i32>,
}

impl<T: Scalar> Scaled<T> {
    /// Checks the pencil and scales it, with `D = I`.
    pub(super) fn uniformly(n: &ArrayRef2<T>, m: &ArrayRef2<T>) -> Result<Self, Error> {
        Ok(Self::by(n, m, vec![0; check_even(n, m)?]))
    }

    /// Checks the pencil and scales it, balancing it if the options say so.
    pub(super) fn new(
        n: &ArrayRef2<T>,
        m: &ArrayRef2<T>,
        options: &EvenOptions,
    ) -> Result<Self, Error> {
        let balance = options.scale && options.tolerance.absolute == 0.0;
        Ok(Self::uniformly(n, m)?.balanced(n, m, balance, |p| balancing::even(&p.n, &p.m)))
    }

    fn by(n: &ArrayRef2<T>, m: &ArrayRef2<T>, diagonal: Vec<i32>) -> Self {
        let ((mut n, a), (mut m, b)) = (normalized(n, &diagonal), normalized(m, &diagonal));
        skew_symmetrize(&mut n);
        symmetrize(&mut m);
        Self { n, m, exponents: [a, b], diagonal }
    }

    fn balanced(
        mut self,
        n: &ArrayRef2<T>,
        m: &ArrayRef2<T>,
        balance: bool,
        exponents: impl Fn(&Self) -> Vec<i32>,
    ) -> Self {
        for _ in 0..if balance { ROUNDS } else { 0 } {
            let change = exponents(&self);
            if change.iter().all(|&exponent| exponent == 0) {
                break;
            }
            self = Self::by(n, m, change.iter().zip(&self.diagonal).map(|(a, b)| a + b).collect());
        }
        self
    }

    /// Another pencil in the units of this one, such as a part of it, scaled again.
    pub(super) fn derived(&self, n: &ArrayRef2<T>, m: &ArrayRef2<T>) -> Self {
        let part = Self::by(n, m, vec![0; n.nrows()]);
        Self { exponents: [0, 1].map(|i| part.exponents[i] + self.exponents[i]), ..part }
    }

    /// The judges of the rank decisions on `N` and on `M`.
    pub(super) fn judges(&self, tolerance: Tolerance) -> Result<[RankJudge; 2], Error> {
        tolerance.judge(0, 0.0)?;
        let judge = |a: &Array2<T>, exponent: i32| {
            let mut scaled = tolerance;
            scaled.absolute = shifted(tolerance.absolute, -exponent).min(f64::MAX);
            scaled.judge(a.nrows(), frobenius_norm(a))
        };
        Ok([judge(&self.n, self.exponents[0])?, judge(&self.m, self.exponents[1])?])
    }

    /// A matrix in the units of this `N`, in those of the caller's.
    pub(super) fn restore_n(&self, a: Array2<T>) -> Result<Array2<T>, Error> {
        restore(a, self.exponents[0])
    }

    /// A matrix in the units of this `M`, in those of the caller's.
    pub(super) fn restore_m(&self, a: Array2<T>) -> Result<Array2<T>, Error> {
        restore(a, self.exponents[1])
    }

    /// An eigenvalue of this pencil as one of the caller's. It may overflow.
    pub(super) fn eigenvalue(&self, value: Complex64) -> Complex64 {
        shifted(value, self.exponents[1] - self.exponents[0])
    }

    pub(super) fn restore_eigenvalues(
        &self,
        mut values: Vec<Complex64>,
    ) -> Result<Vec<Complex64>, Error> {
        values.iter_mut().for_each(|value| *value = self.eigenvalue(*value));
        let finite = values.iter().all(|value| value.is_finite());
        if finite { Ok(values) } else { Err(dsys_linalg::Error::Overflow.into()) }
    }
}

impl Scaled<f64> {
    /// Checks a Hamiltonian matrix and scales `Jᵀ(sI − H)` so that `N` stays `Jᵀ`.
    pub(super) fn hamiltonian(h: &ArrayRef2<f64>, options: &EvenOptions) -> Result<Self, Error> {
        let m = hermitian_of_hamiltonian(h)?;
        let n = times_j_transposed(&dsys_linalg::identity(m.nrows()));
        let start = Self::by(&n, &m, vec![0; m.nrows()]);
        Ok(start.balanced(&n, &m, options.scale, |p| balancing::symplectic(&p.m)))
    }
}

/// `2ᵉ x`, rounded only if it is subnormal.
#[inline]
pub(super) fn shifted<T: Scalar>(x: T, exponent: i32) -> T {
    let power = |exponent: i32| f64::from_bits(((1023 + exponent) as u64) << 52);
    if (-1022..=1023).contains(&exponent) {
        return x.mul_real(power(exponent));
    }
    let exponent = exponent.clamp(-3000, 3000);
    let third = exponent / 3;
    x.mul_real(power(third)).mul_real(power(third)).mul_real(power(exponent - 2 * third))
}

/// `⌊log₂ x⌋` for a normal number, and the least such value for a subnormal one.
fn exponent_of(x: f64) -> i32 {
    ((x.to_bits() >> 52) as i32 - 1023).max(-1022)
}

/// The size of an entry, free of the overflow that its modulus may suffer.
fn larger_part<T: Scalar>(x: T) -> f64 {
    if T::IS_COMPLEX { x.re().abs().max(x.im().abs()) } else { x.re().abs() }
}

/// `2⁻ᵉ DAD` and the `e` that brings its largest entry near 1.
fn normalized<T: Scalar>(a: &ArrayRef2<T>, diagonal: &[i32]) -> (Array2<T>, i32) {
    let mut a = column_major(a);
    if diagonal.iter().all(|&exponent| exponent == 0) {
        let bits = a.fold(0, |most, &entry| most.max(larger_part(entry).to_bits()));
        let exponent = if bits == 0 { 0 } else { exponent_of(f64::from_bits(bits)) };
        a.mapv_inplace(|entry| shifted(entry, -exponent));
        return (a, exponent);
    }
    let mut largest = None;
    for (column, right) in a.columns().into_iter().zip(diagonal) {
        for (entry, left) in column.iter().zip(diagonal).filter(|(entry, _)| !entry.is_zero()) {
            largest = largest.max(Some(exponent_of(larger_part(*entry)) + left + right));
        }
    }
    let exponent = largest.unwrap_or(0);
    for (mut column, right) in a.columns_mut().into_iter().zip(diagonal) {
        for (entry, left) in column.iter_mut().zip(diagonal) {
            *entry = shifted(*entry, left + right - exponent);
        }
    }
    (a, exponent)
}

fn restore<T: Scalar>(mut a: Array2<T>, exponent: i32) -> Result<Array2<T>, Error> {
    a.mapv_inplace(|entry| shifted(entry, exponent));
    check::finite("", &a).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(a)
}
