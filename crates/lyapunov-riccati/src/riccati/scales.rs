//! The choice of units for states, equations, inputs and time.
//!
//! The states are scaled so that the Hamiltonian matrix `[A −G; −Q −Aᴴ]`, `G = B R⁻¹ Bᴴ`, is
//! balanced by a similarity that keeps its structure (Benner, "Symplectic balancing of
//! Hamiltonian matrices").

use dsys_linalg::{Scalar, max_norm, nearest_power_of_two, product, zeros};
use dsys_pencil::TimeDomain;
use ndarray::{Array1, Array2, ArrayRef2, Zip};

use super::RiccatiEquation;
use crate::Error;
use crate::linear::equilibrate;
use crate::scaling::{Scaling, moduli};

const MAX_SWEEPS: usize = 60;
/// A sweep that changes no factor by more than this ratio is the last.
const SETTLED: f64 = 1.1;

/// Powers of two. The scaled coefficients are
///
/// ```text
/// L A D / τ²,   L E D,   L B U / τ,   D Q D / τ²,   D S U / τ,   U R U.
/// ```
#[derive(Clone, Debug)]
pub(super) struct Scales {
    /// `L`.
    pub(super) equations: Array1<f64>,
    /// `D`.
    pub(super) states: Array1<f64>,
    /// `U`.
    pub(super) inputs: Array1<f64>,
    /// `τ`, whose square is the unit of frequency; 1 in discrete time.
    pub(super) time: f64,
}

impl Scales {
    pub(super) fn none(order: usize, inputs: usize) -> Self {
        let [equations, states, inputs] = [order, order, inputs].map(Array1::ones);
        Self { equations, states, inputs, time: 1.0 }
    }

    pub(super) fn balancing<T: Scalar>(
        equation: &RiccatiEquation<T>,
        domain: TimeDomain,
    ) -> Result<Self, Error> {
        let mut scales = Self::none(equation.a.nrows(), equation.b.ncols());
        if let Some(e) = equation.e {
            (scales.equations, scales.states) = equilibrate(equation.a, e)?;
            scales.equations /= nearest_power_of_two(max_norm(&scales.of_e().of(e)));
        }
        scales.normalize_inputs(equation, domain)?;
        let mut magnitudes = Magnitudes::new(equation, &scales);
        // The first leveling brings the data into a range where their products cannot overflow.
        let [cost, time] = scales.level(&magnitudes, domain);
        magnitudes.level(cost, time);
        let floor = if domain == TimeDomain::Discrete { 1.0 } else { 0.0 };
        let factors = magnitudes.balancing_factors(floor)?.mapv_into(nearest_power_of_two);
        if factors.iter().any(|&factor| factor != 1.0) {
            scales.states *= &factors;
            scales.equations /= &factors;
            scales.level(&Magnitudes::new(equation, &scales), domain);
        }
        Ok(scales)
    }

    pub(super) fn of_a(&self) -> Scaling {
        Scaling::new(&(&self.equations / self.time), &(&self.states / self.time))
    }

    pub(super) fn of_e(&self) -> Scaling {
        Scaling::new(&self.equations, &self.states)
    }

    pub(super) fn of_b(&self) -> Scaling {
        Scaling::new(&(&self.equations / self.time), &self.inputs)
    }

    pub(super) fn of_q(&self) -> Scaling {
        let factors = &self.states / self.time;
        Scaling::new(&factors, &factors)
    }

    pub(super) fn of_s(&self) -> Scaling {
        Scaling::new(&(&self.states / self.time), &self.inputs)
    }

    pub(super) fn of_r(&self) -> Scaling {
        Scaling::new(&self.inputs, &self.inputs)
    }

    /// Equilibrates the matrix that the gain inverts: `R`, or in discrete time a guess at
    /// `R + Bᴴ X B`.
    fn normalize_inputs<T: Scalar>(
        &mut self,
        equation: &RiccatiEquation<T>,
        domain: TimeDomain,
    ) -> Result<(), Error> {
        let mut weight = moduli(equation.r);
        if domain == TimeDomain::Discrete {
            let b = moduli(
                &Scaling::new(&(&self.equations * &self.states), &self.inputs).of(equation.b),
            );
            let guess = product(b.t(), &product(&moduli(equation.q), &b)?)?;
            weight.zip_mut_with(&guess, |entry, &more| *entry += more.min(f64::MAX / 2.0));
        }
        for _ in 0..MAX_SWEEPS {
            let peaks = weight.columns().into_iter().map(|column| max_norm(&column));
            let factors: Array1<f64> =
                peaks.map(|peak| nearest_power_of_two(peak.sqrt().recip())).collect();
            if factors.iter().all(|&factor| factor == 1.0) {
                break;
            }
            weight = Scaling::new(&factors, &factors).applied(weight);
            self.inputs *= &factors;
        }
        Ok(())
    }

    /// Gives `G` and `Q` the same size by one factor on all states, and in continuous time the
    /// Hamiltonian matrix the size 1. Returns that factor and the one on `τ`.
    fn level(&mut self, magnitudes: &Magnitudes, domain: TimeDomain) -> [f64; 2] {
        let root_a = max_norm(&magnitudes.a).sqrt();
        let root_g = max_norm(&magnitudes.b);
        let root_q = max_norm(&magnitudes.q).sqrt().max(max_norm(&magnitudes.s));
        // If one of them vanishes, the other is matched to A.
        let (cost, root) = match (root_g > 0.0, root_q > 0.0) {
            (true, true) => (root_g.sqrt() / root_q.sqrt(), root_g.sqrt() * root_q.sqrt()),
            (true, false) => (root_g / root_a, root_a),
            (false, _) => (root_a / root_q, root_a),
        };
        let time = if domain == TimeDomain::Continuous { root.max(root_a) } else { 1.0 };
        let [cost, time] = [cost, time].map(nearest_power_of_two);
        self.states *= cost;
        self.equations /= cost;
        self.time *= time;
        [cost, time]
    }
}

/// The moduli of the scaled coefficients, in column-major order.
struct Magnitudes {
    a: Array2<f64>,
    e: Option<Array2<f64>>,
    b: Array2<f64>,
    q: Array2<f64>,
    s: Array2<f64>,
}

impl Magnitudes {
    fn new<T: Scalar>(equation: &RiccatiEquation<T>, scales: &Scales) -> Self {
        let scaled = |scaling: Scaling, m: &ArrayRef2<T>| scaling.applied(moduli(m));
        let (order, inputs) = equation.b.dim();
        Self {
            a: scaled(scales.of_a(), equation.a),
            e: equation.e.map(|e| scaled(scales.of_e(), e)),
            b: scaled(scales.of_b(), equation.b),
            q: scaled(scales.of_q(), equation.q),
            s: equation.s.map_or_else(|| zeros(order, inputs), |s| scaled(scales.of_s(), s)),
        }
    }

    /// Follows [`Scales::level`].
    fn level(&mut self, cost: f64, time: f64) {
        self.a.mapv_inplace(|entry| entry / time / time);
        self.q.mapv_inplace(|entry| entry * (cost / time) * (cost / time));
        self.b.mapv_inplace(|entry| entry / cost / time);
        self.s *= cost / time;
    }

    /// Osborne's iteration on the sums of rows and columns. The diagonal of `A`, with `floor`,
    /// counts on both sides, so that the couplings of a reducible matrix are not scaled away.
    fn balancing_factors(&self, floor: f64) -> Result<Array1<f64>, Error> {
        let mut by_columns = self.e.as_ref().map_or_else(|| self.a.clone(), |e| e + &self.a);
        by_columns.diag_mut().fill(0.0);
        let by_rows = dsys_linalg::column_major(&by_columns.t());
        let (g, q) = (product(&self.b, self.b.t())?, product(&self.s, self.s.t())? + &self.q);
        let (mut factors, mut inverse) = (Array1::ones(q.nrows()), Array1::<f64>::ones(q.nrows()));
        let sum = |m: &Array2<f64>, i: usize, weights: &Array1<f64>| {
            Zip::from(m.column(i)).and(weights).fold(0.0, |sum, entry, weight| sum + entry * weight)
        };
        for _ in 0..MAX_SWEEPS {
            let mut settled = true;
            for i in 0..factors.len() {
                let (factor, diagonal): (f64, f64) = (factors[i], self.a[[i, i]] + floor);
                let column =
                    factor * (sum(&by_columns, i, &inverse) + sum(&q, i, &factors)) + diagonal;
                let row = (sum(&by_rows, i, &factors) + sum(&g, i, &inverse)) / factor + diagonal;
                // The diagonals of Q and G change with the square of the factor: shorter steps.
                let quadratic =
                    q[[i, i]] * factor * factor / column + g[[i, i]] / factor / factor / row;
                let step = (row / column).powf(1.0 / (2.0 + quadratic));
                if step.is_normal() && !(1.0 / SETTLED..SETTLED).contains(&step) {
                    factors[i] = (factor * step).clamp(1e-100, 1e100);
                    (inverse[i], settled) = (factors[i].recip(), false);
                }
            }
            if settled {
                break;
            }
        }
        Ok(factors)
    }
}
