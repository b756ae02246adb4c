//! Diagonal congruences that balance an even pencil. The results are exponents of two.

use dsys_linalg::Scalar;
use ndarray::{Array1, ArrayRef1, ArrayRef2};

const MAX_SWEEPS: usize = 1000;
/// The sweeps without progress after which balancing stops.
const PATIENCE: usize = 12;
/// The weight of `N` beside `M`. Being small, it lets `M` settle what `N` leaves open, such as the
/// units of the costate against those of the state.
const WEIGHT_OF_N: f64 = 0.125;
/// The least gain, in bits of imbalance, for which the data are changed at all.
const WORTHWHILE: f64 = 4.0;
/// The imbalance, in bits, that a well-balanced `N` may be given.
const MAX_SPREAD_OF_N: f64 = 16.0;

/// Equalizes the row sums of `|DMD| + ρ|DND|` by Sinkhorn's iteration.
///
/// Where no `D` balances both matrices the iteration drifts, so the result is its best iterate.
/// An imbalance of `N` counts more than one of `M`, and is capped: a stiff pencil must not be traded for one
/// whose large eigenvalues look infinite.
pub(super) fn even<T: Scalar>(n: &ArrayRef2<T>, m: &ArrayRef2<T>) -> Vec<i32> {
    let moduli = [n, m].map(|a| a.mapv(T::abs1));
    let mut d = Array1::ones(n.nrows());
    let rows_of_n = support(&moduli[0].dot(&d));
    let (mut best, mut least, mut initial, mut idle) = (d.clone(), f64::INFINITY, None, 0);
    let (mut record, mut allowed) = (f64::INFINITY, None);
    for _ in 0..MAX_SWEEPS {
        let [of_n, of_m] = [0, 1].map(|i| moduli[i].dot(&d) * &d);
        let imbalance = 1.5 * spread(&of_n) + spread(&of_m);
        if !(of_n.sum() + of_m.sum()).is_finite() {
            break;
        }
        initial.get_or_insert(imbalance);
        idle += 1;
        if imbalance < record - 0.25 {
            (record, idle) = (imbalance, 0);
        }
        let allowed = *allowed.get_or_insert(spread(&of_n).max(MAX_SPREAD_OF_N));
        let keeps_rows = support(&of_n) == rows_of_n;
        if imbalance < least - 0.25 && spread(&of_n) <= allowed && keeps_rows {
            (best, least) = (d.clone(), imbalance);
        }
        if idle == PATIENCE || least < WORTHWHILE {
            break;
        }
        let sums = &of_m / largest(&of_m) + &of_n * (WEIGHT_OF_N / largest(&of_n));
        d.zip_mut_with(&sums, |d, &sum| *d /= if sum > 0.0 { sum.sqrt() } else { 1.0 });
        // Scale factors on both sides of 1 have twice the range.
        d /= largest(&d).sqrt() * d.fold(f64::MAX, |least, &d| least.min(d)).sqrt();
    }
    let worthwhile = initial.is_some_and(|initial| least <= initial - WORTHWHILE);
    best.iter().map(|d| if worthwhile { d.log2().round() as i32 } else { 0 }).collect()
}

/// Equalizes the sums of the rows `i` and `k + i` of `|DMD|` with `D = diag(d, 1/d)`, which is a
/// symplectic similarity of the Hamiltonian matrix `JM`.
pub(super) fn symplectic(m: &ArrayRef2<f64>) -> Vec<i32> {
    let (half, moduli) = (m.nrows() / 2, m.mapv(f64::abs));
    let mut d = Array1::<f64>::ones(m.nrows());
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for i in 0..half {
            let [first, second] = [i, half + i].map(|j| moduli.column(j).dot(&d) * d[j]);
            // The fourth root does not overshoot on the diagonal, which scales quadratically.
            let step = (0.25 * (second.log2() - first.log2())).round();
            let factor = d[i] * step.exp2();
            if step != 0.0 && (1e-150..1e150).contains(&factor) {
                (d[i], d[half + i], settled) = (factor, factor.recip(), false);
            }
        }
        if settled {
            break;
        }
    }
    d.iter().map(|d| d.log2().round() as i32).collect()
}

fn support(values: &ArrayRef1<f64>) -> usize {
    values.iter().filter(|&&value| value > 0.0).count()
}

fn largest(values: &ArrayRef1<f64>) -> f64 {
    values.fold(f64::MIN_POSITIVE, |largest, &value| largest.max(value))
}

/// The mean number of bits by which the nonzero values fall short of the largest, plus that of
/// the smallest. The mean shows progress even while one row of noise stays behind.
fn spread(values: &ArrayRef1<f64>) -> f64 {
    let top = largest(values).log2();
    let gaps = values.iter().filter(|&&value| value > 0.0).map(|value| top - value.log2());
    let (sum, widest) = gaps.fold((0.0, 0.0), |(sum, widest), gap| (sum + gap, gap.max(widest)));
    sum / values.len().max(1) as f64 + widest
}
