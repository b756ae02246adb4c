//! The condensed form of a Hamiltonian matrix, by reflectors.
//!
//! Read a real vector as the complex one `second half + i · first half`. The orthogonal
//! symplectic matrices are then the unitary ones, and one complex reflector does the work of the
//! two real reflectors and the rotation of the usual algorithm. A step passes over the matrix
//! once: each pair of columns receives the previous right reflector and the present left one, and
//! adds to the product that the next right reflector needs.

use dsys_linalg::{Complex64, vectorized};
use ndarray::{Array1, ArrayRef2, s};

use super::reflector::reflector;
use crate::even::dense::Dense;
use crate::even::periodic::{Cycle, Factor};

/// Reduces `sJᵀ − M` to the product `K₂ K₁` in Hessenberg-triangular form. Its spaces have the
/// bases `V₂` and `U₂`, the second halves of orthogonal symplectic matrices.
pub(super) fn condense(m: &ArrayRef2<f64>, with_bases: bool) -> Cycle {
    let (order, half) = (m.nrows(), m.nrows() / 2);
    let mut k = Dense::copy_of(m);
    let (mut left, mut right) = (Vec::new(), Vec::new());
    let mut pending = Pending { image: Split::zeros(order), vector: Array1::zeros(half) };
    for j in 0..half {
        let (reflector, row, sum) = vectorized(
            #[inline(always)]
            || pass(&mut k, j, &pending),
        );
        if with_bases {
            left.push(reflector);
        }
        if j + 1 < half {
            let tau;
            (pending, tau) = reduce_row(&mut k, j, row, sum);
            if with_bases {
                right.push(Reflector::new(&pending.vector.mapv(|x| x.conj()), tau.conj()));
            }
        }
    }
    let sides = [right, left].into_iter().filter(|_| with_bases);
    Cycle {
        bases: sides.map(|reflectors| accumulate(&reflectors, half)).collect(),
        factors: vec![
            Factor::direct(Dense::copy_of(&k.view().slice(s![..half, half..]).t())),
            Factor::direct(k.block(half..order, 0..half)),
        ],
    }
}

/// A complex vector whose parts are stored apart.
struct Split {
    re: Vec<f64>,
    im: Vec<f64>,
}

impl Split {
    fn zeros(length: usize) -> Self {
        Self { re: vec![0.0; length], im: vec![0.0; length] }
    }
}

/// `I − τvvᴴ`, acting on the trailing entries of a vector.
struct Reflector {
    v: Split,
    tau: Complex64,
}

impl Reflector {
    fn new(v: &Array1<Complex64>, tau: Complex64) -> Self {
        let (re, im) = v.iter().map(|entry| (entry.re, entry.im)).unzip();
        Self { v: Split { re, im }, tau }
    }

    /// Applies `I − τvvᴴ` to a real column, for the given `τ`.
    #[inline(always)]
    fn apply(&self, tau: Complex64, column: &mut [f64]) {
        let half = column.len() / 2;
        let (start, (first, second)) = (half - self.v.re.len(), column.split_at_mut(half));
        let (re, im) = (&mut second[start..], &mut first[start..]);
        let weight = -tau * inner_product(&self.v, re, im);
        add_multiple(weight, [&self.v.re, &self.v.im], [re, im]);
    }
}

/// A right reflector that is yet to be applied, as the update `Z ← Z − image · vectorᴴ` of the
/// active rows and columns.
struct Pending {
    image: Split,
    vector: Array1<Complex64>,
}

impl Pending {
    #[inline(always)]
    fn apply(&self, index: usize, column: [&mut [f64]; 2]) {
        add_multiple(-self.vector[index].conj(), [&self.image.re, &self.image.im], column);
    }
}

/// Reduces column `j`. Returns the left reflector, the conjugate of the active part of row `j`,
/// and the product of the rows below with all of that vector but its first entry.
#[inline(always)]
fn pass(k: &mut Dense, j: usize, pending: &Pending) -> (Reflector, Array1<Complex64>, Split) {
    let half = k.rows() / 2;
    let (im, re) = k.column_pair(j, half + j);
    pending.apply(0, [&mut re[j..], &mut im[j..]]);
    let mut x: Array1<_> = (j..half).map(|i| Complex64::new(im[half + i], im[i])).collect();
    let (tau, beta) = reflector(&mut x);
    let left = Reflector::new(&x, tau);
    im[j..half].fill(0.0);
    im[half + j..].fill(0.0);
    im[half + j] = beta;
    for column in half..=half + j {
        left.apply(tau.conj(), k.column_mut(column));
    }
    let (mut row, mut sum) = (Array1::zeros(half - j - 1), Split::zeros(k.rows() - j - 1));
    for column in j + 1..half {
        let (im, re) = k.column_pair(column, half + column);
        pending.apply(column - j, [&mut re[j..], &mut im[j..]]);
        left.apply(tau.conj(), im);
        left.apply(tau.conj(), re);
        let entry = Complex64::new(re[j], -im[j]);
        (row[column - j - 1], re[j], im[j]) = (entry, 0.0, 0.0);
        if column > j + 1 {
            add_multiple(entry, [&re[j + 1..], &im[j + 1..]], [&mut sum.re, &mut sum.im]);
        }
    }
    (left, row, sum)
}

/// The right reflector that reduces row `j`, from what [`pass`] has gathered, and its `τ`.
fn reduce_row(
    k: &mut Dense,
    j: usize,
    mut row: Array1<Complex64>,
    sum: Split,
) -> (Pending, Complex64) {
    let (tau, beta) = reflector(&mut row);
    let (im, re) = k.column_pair(j + 1, k.rows() / 2 + j + 1);
    re[j] = beta;
    let mut image = Split::zeros(sum.re.len());
    if tau != Complex64::ZERO {
        // The vector of the reflector is the row divided by −τβ, but for its first entry.
        add_multiple(tau, [&re[j + 1..], &im[j + 1..]], [&mut image.re, &mut image.im]);
        add_multiple((-1.0 / beta).into(), [&sum.re, &sum.im], [&mut image.re, &mut image.im]);
    }
    (Pending { image, vector: row }, tau)
}

/// The second half of the columns of the product of the reflectors.
fn accumulate(reflectors: &[Reflector], half: usize) -> Dense {
    let mut basis = Dense::zeros(2 * half, half);
    vectorized(
        #[inline(always)]
        || {
            for j in 0..half {
                let column = basis.column_mut(j);
                column[half + j] = 1.0;
                for reflector in reflectors.iter().rev().filter(|r| r.v.re.len() >= half - j) {
                    reflector.apply(reflector.tau, column);
                }
            }
        },
    );
    basis
}

/// `y ← y + αx`.
#[inline(always)]
fn add_multiple(alpha: Complex64, [x_re, x_im]: [&[f64]; 2], [y_re, y_im]: [&mut [f64]; 2]) {
    for ((y_re, y_im), (x_re, x_im)) in y_re.iter_mut().zip(y_im).zip(x_re.iter().zip(x_im)) {
        *y_re += alpha.re * x_re - alpha.im * x_im;
        *y_im += alpha.re * x_im + alpha.im * x_re;
    }
}

/// `vᴴx`, in independent partial sums that the compiler may vectorize.
#[inline(always)]
fn inner_product(v: &Split, re: &[f64], im: &[f64]) -> Complex64 {
    const LANES: usize = 8;
    let [a, b, c, d] = [&v.re[..], &v.im[..], re, im].map(<[f64]>::as_chunks::<LANES>);
    let mut sums = [[0.0; LANES]; 2];
    for ((v_re, v_im), (x_re, x_im)) in a.0.iter().zip(b.0).zip(c.0.iter().zip(d.0)) {
        for lane in 0..LANES {
            sums[0][lane] += v_re[lane] * x_re[lane] + v_im[lane] * x_im[lane];
        }
        for lane in 0..LANES {
            sums[1][lane] += v_re[lane] * x_im[lane] - v_im[lane] * x_re[lane];
        }
    }
    // Seen through, the final sums would make the compiler pair real with imaginary parts.
    let [sum_re, sum_im] = std::hint::black_box(sums).map(|lanes| lanes.iter().sum());
    let rest = a.1.iter().zip(b.1).zip(c.1.iter().zip(d.1));
    rest.fold(Complex64::new(sum_re, sum_im), |sum, ((&v_re, &v_im), (&x_re, &x_im))| {
        sum + Complex64::new(v_re, -v_im) * Complex64::new(x_re, x_im)
    })
}
