//! The L∞ norm of random systems, against their partial fractions.

use std::f64::consts::PI;

use anyhow::Result;
use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Complex64, Scalar, block_diagonal, block_matrix, frobenius_norm, identity, product,
    singular_values, to_complex, zeros,
};
use dsys_systems::norms::{NormOptions, linf_norm};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, array, s};

use super::Case;

const SYSTEMS: u64 = 10_000;

/// Rounding the realization changes a peak by `ε` over the damping, which is at least 1e-5.
const TOLERANCE: f64 = 1e-8;

pub(super) fn check(case: &mut Case) -> Result<()> {
    let mut tally = Tally::default();
    for seed in 0..SYSTEMS {
        if seed % 5 == 0 { tally.add::<Complex64>(seed) } else { tally.add::<f64>(seed) }?;
    }
    case.equal("seeds that failed, of 10000", Vec::new(), tally.failed);
    case.at_most("excess of a sweep over the norm", TOLERANCE, tally.excess);
    case.at_most("error of the gain at the peak", TOLERANCE, tally.error);
    case.at_most("most eigenvalue problems", 5.0, tally.iterations as f64);
    let kinds = ["zero systems", "peaks at 0", "peaks at ∞ or Nyquist", "peaks between"];
    for (kind, count) in kinds.into_iter().zip(tally.kinds) {
        case.at_least(kind, 100.0, count.into());
    }
    Ok(())
}

#[derive(Default)]
struct Tally {
    failed: Vec<u64>,
    excess: f64,
    error: f64,
    iterations: usize,
    kinds: [u32; 4],
}

impl Tally {
    fn add<T: Scalar>(&mut self, seed: u64) -> Result<()> {
        let mut sampler = Sampler::new(seed);
        let fractions = Fractions::<T>::draw(&mut sampler);
        let peak = match linf_norm(&fractions.disguised(&mut sampler)?, &NormOptions::default()) {
            Ok(peak) if peak.norm.is_finite() => peak,
            _ => {
                self.failed.push(seed);
                return Ok(());
            }
        };
        let exact = singular_values(&fractions.value(peak.frequency))?[0];
        // A zero system is in disguise too, so its norm is rounding noise on terms of size 1.
        let is_zero = fractions.terms.is_empty() && exact == 0.0;
        let size = if is_zero { 1.0 } else { exact };
        self.error = self.error.max((peak.norm - exact).abs() / size);
        for frequency in fractions.sweep() {
            let value = fractions.value(frequency);
            if frobenius_norm(&value) > peak.norm {
                self.excess = self.excess.max((singular_values(&value)?[0] - peak.norm) / size);
            }
        }
        self.iterations = self.iterations.max(peak.iterations);
        let is_last = peak.frequency == if fractions.is_discrete { PI } else { f64::INFINITY };
        let kinds = [is_zero, peak.frequency == 0.0, is_last];
        self.kinds[kinds.iter().position(|&is| is).unwrap_or(3)] += 1;
        Ok(())
    }
}

/// `D + Σ c b / (λ − pole)`, where each term of a real system is joined by its conjugate.
struct Fractions<T> {
    terms: Vec<(Complex64, Array2<Complex64>, Array2<Complex64>)>,
    d: Array2<T>,
    is_discrete: bool,
}

impl<T: Scalar> Fractions<T> {
    fn draw(sampler: &mut Sampler) -> Self {
        let (outputs, inputs) = (sampler.index(1..4), sampler.index(1..4));
        let (is_discrete, is_lightly_damped) = (sampler.index(0..3) == 0, sampler.index(0..2) == 0);
        let mut terms = Vec::new();
        for _ in 0..sampler.index(0..7) {
            let least = if is_lightly_damped { -5.0 } else { -0.7 };
            let damping = 10_f64.powf(sampler.uniform(least..0.5)).min(1.0);
            let side = if sampler.index(0..5) == 0 { 1.0 } else { -1.0 };
            let direction = Complex64::new(side * damping, (1.0 - damping * damping).sqrt());
            let rate = direction * 10_f64.powf(sampler.uniform(-0.7..0.49));
            // Peaks of like height, whatever their width, make the search hardest.
            let weight =
                Complex64::from(if sampler.index(0..4) > 0 { rate.re.abs().sqrt() } else { 1.0 });
            let (c, b) = (sampler.matrix(outputs, 1), sampler.matrix(1, inputs));
            terms.push((if is_discrete { rate.exp() } else { rate }, c * weight, b * weight));
        }
        let feedthrough = T::from_real([0.0, 1.0, 30.0][sampler.index(0..3)]);
        Self { terms, d: sampler.matrix::<T>(outputs, inputs) * feedthrough, is_discrete }
    }

    fn value(&self, frequency: f64) -> Array2<Complex64> {
        let point = if self.is_discrete {
            Complex64::cis(frequency)
        } else {
            Complex64::new(0.0, frequency)
        };
        let mut value = to_complex(&self.d);
        for (pole, c, b) in self.terms.iter().filter(|_| frequency.is_finite()) {
            for ((i, j), entry) in value.indexed_iter_mut() {
                let residue = c[[i, 0]] * b[[0, j]];
                *entry += residue / (point - pole);
                if !T::IS_COMPLEX {
                    *entry += residue.conj() / (point - pole.conj());
                }
            }
        }
        value
    }

    fn sweep(&self) -> Vec<f64> {
        let decades = (-40..=40).map(|k| 10_f64.powf(f64::from(k) / 16.0));
        let mut all: Vec<_> = decades.flat_map(|at| [at, -at]).chain([0.0, PI]).collect();
        for &(pole, ..) in &self.terms {
            let rate = if self.is_discrete { pole.ln() } else { pole };
            all.extend((-12..=12).map(|k| rate.im + rate.re * f64::from(k).powi(3) / 300.0));
        }
        all
    }

    /// The matrices `[A, B, C]` with one block for each term.
    fn modal(&self) -> [Array2<T>; 3] {
        let width = if T::IS_COMPLEX { 1 } else { 2 };
        let (order, (outputs, inputs)) = (width * self.terms.len(), self.d.dim());
        let mut all = [zeros(order, order), zeros(order, inputs), zeros(outputs, order)];
        for (k, (pole, c, b)) in self.terms.iter().enumerate() {
            // A real block acts on the real and the imaginary part of the complex state.
            let turns = [Complex64::ONE, Complex64::I].into_iter().zip(width * k..width * (k + 1));
            for (turn, i) in turns.clone() {
                all[1].row_mut(i).assign(&b.row(0).mapv(|x| T::from_complex(x / turn)));
                all[2]
                    .column_mut(i)
                    .assign(&c.column(0).mapv(|x| T::from_complex(x * turn * width as f64)));
                for (other, j) in turns.clone() {
                    all[0][[i, j]] = T::from_complex(pole * other / turn);
                }
            }
        }
        all
    }

    /// A realization in random coordinates, perhaps with modes that `G` does not have.
    fn disguised(&self, sampler: &mut Sampler) -> Result<DescriptorSystem<T>> {
        let ([mut a, mut b, mut c], mut d) = (self.modal(), self.d.clone());
        let (mut e, (outputs, inputs)) = (identity::<T>(a.nrows()), d.dim());
        let still = f64::from(self.is_discrete);
        let extras = [
            (array![[1.0]], array![[0.0]]), // non-dynamic
            (array![[1.0, 0.0], [0.0, 1.0]], array![[0.0, 1.0], [0.0, 0.0]]), // index 2
            (array![[still]], array![[1.0]]), // an integrator
            (array![[0.0, 1.0], [-1.0, 0.0]], identity(2)), // an oscillator
        ];
        let mut is_descriptor = sampler.index(0..4) == 0;
        for (kind, (more_a, more_e)) in extras.iter().enumerate() {
            if sampler.index(0..6) > 0 {
                continue;
            }
            let order = more_a.nrows();
            let (mut more_b, mut more_c) =
                (sampler.matrix(order, inputs), sampler.matrix(outputs, order));
            match (kind, sampler.index(0..2)) {
                (0, _) => d += &product(&more_c, &more_b)?,
                (_, 0) => more_b.fill(T::zero()),
                _ => more_c.fill(T::zero()),
            }
            a = block_diagonal(&[a.view(), more_a.mapv(T::from_real).view()]);
            e = block_diagonal(&[e.view(), more_e.mapv(T::from_real).view()]);
            b = block_matrix(&[&[b.view()], &[more_b.view()]])?;
            c = block_matrix(&[&[c.view(), more_c.view()]])?;
            is_descriptor |= kind < 2;
        }
        let (mut left, mut right) =
            (sampler.unitary::<T>(a.nrows())?, sampler.unitary::<T>(a.nrows())?);
        if !is_descriptor {
            left = product(&identity(a.nrows()), right.h())?;
        }
        let decades = [0.0, 4.0][sampler.index(0..2)];
        for k in 0..a.nrows() {
            let [row, column] = [(); 2].map(|()| 10_f64.powf(sampler.uniform(-decades..decades)));
            left.slice_mut(s![k, ..])
                .mapv_inplace(|x| x.div_real(if is_descriptor { row } else { column }));
            right.slice_mut(s![.., k]).mapv_inplace(|x| x.mul_real(column));
        }
        let [a, e] = [a, e].map(|m| left.dot(&m).dot(&right));
        let system = DescriptorSystem::new(&a, &left.dot(&b), &c.dot(&right), &d)?;
        let system = if is_descriptor { system.with_e(&e)? } else { system };
        Ok(system.with_sampling(Sampling::from_dt(still)?)?)
    }
}
