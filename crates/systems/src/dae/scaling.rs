//! Bringing a DAE to units in which one threshold serves all of its rank decisions.

use dsys_linalg::{RankJudge, Scalar, frobenius_norm, nearest_power_of_two};
use dsys_pencil::forms::{BalanceOptions, PortScaling, balance_pencil, balance_system};
use dsys_pencil::kronecker::{StructureOptions, check_regular};
use ndarray::{Array1, Array2, Axis, s};

use super::dense::{beside, in_range, scale_columns, scale_rows, times};
use super::{Dae, DaeError, DaeOptions};
use crate::DescriptorSystem;

/// A DAE scaled by powers of two. The given variables are `states` and `inputs` times the new
/// ones; the new equations, outputs and time are `equations`, `outputs` and `rate` times the given.
pub(super) struct Scaled<T> {
    pub(super) dae: Dae<T>,
    pub(super) equations: Array1<f64>,
    pub(super) states: Array1<f64>,
    pub(super) inputs: Array1<f64>,
    pub(super) outputs: Array1<f64>,
    pub(super) rate: f64,
    /// For blocks of `E`, `A` and `B`, which all have a norm near 1.
    pub(super) judge: RankJudge,
}

/// The power of two that brings a matrix to a norm near 1.
pub(super) fn normalizer<T: Scalar>(matrix: &Array2<T>) -> f64 {
    nearest_power_of_two(frobenius_norm(matrix)).recip()
}

impl<T: Scalar> Scaled<T> {
    /// Scales any DAE, by its behaviour form.
    pub(super) fn new(dae: &Dae<T>, options: &DaeOptions) -> Result<Self, DaeError> {
        let mut scaled = Self::unscaled(dae, options)?;
        scaled.normalize(options)?;
        if options.balances() {
            let [a, e] = scaled.dae.behaviour()?;
            let balancing = BalanceOptions::default().tolerance(options.tolerance);
            let balanced = balance_pencil(&a, &e, &balancing)?;
            let (states, inputs) = balanced.right.view().split_at(Axis(0), dae.a.ncols());
            scaled.apply(&balanced.left, &states.to_owned(), &inputs.to_owned())?;
            scaled.normalize(options)?;
        }
        Ok(scaled)
    }

    /// Scales a system, and checks that its pencil is regular.
    pub(super) fn regular(
        system: &DescriptorSystem<T>,
        options: &DaeOptions,
    ) -> Result<Self, DaeError> {
        let mut scaled = Self::unscaled(&system.into(), options)?;
        if options.balances() {
            let Dae { a, e, b, c, .. } = &scaled.dae;
            let balancing =
                BalanceOptions::default().tolerance(options.tolerance).ports(PortScaling::Scale);
            let balanced = balance_system(a, Some(e), b, &c.slice(s![..0, ..]), &balancing)?;
            scaled.apply(&balanced.left, &balanced.right, &balanced.inputs)?;
        }
        scaled.normalize(options)?;
        let structure = StructureOptions::default().tolerance(options.tolerance).balance(false);
        check_regular(&scaled.dae.a, &scaled.dae.e, &structure)?;
        Ok(scaled)
    }

    fn unscaled(dae: &Dae<T>, options: &DaeOptions) -> Result<Self, DaeError> {
        dae.check()?;
        let ((equations, states), (outputs, inputs)) = (dae.a.dim(), dae.d.dim());
        let judge = options.tolerance.judge(equations.max(states + inputs), 1.0)?;
        let [equations, states, inputs, outputs] =
            [equations, states, inputs, outputs].map(Array1::ones);
        Ok(Self { dae: dae.clone(), equations, states, inputs, outputs, rate: 1.0, judge })
    }

    fn apply(
        &mut self,
        equations: &Array1<f64>,
        states: &Array1<f64>,
        inputs: &Array1<f64>,
    ) -> Result<(), DaeError> {
        let Dae { e, a, b, c, d, .. } = &mut self.dae;
        for (matrix, factors) in [(e, states), (a, states), (b, inputs)] {
            *matrix = in_range(scale_columns(&scale_rows(equations, matrix), factors))?;
        }
        *c = in_range(scale_columns(c, states))?;
        *d = in_range(scale_columns(d, inputs))?;
        self.equations *= equations;
        self.states *= states;
        self.inputs *= inputs;
        Ok(())
    }

    /// Gives `A`, `B`, `E` and each output a norm near 1, unless the tolerance is absolute.
    fn normalize(&mut self, options: &DaeOptions) -> Result<(), DaeError> {
        if options.tolerance.absolute > 0.0 {
            return Ok(());
        }
        let Dae { e, a, b, .. } = &mut self.dae;
        let [of_e, of_a, of_b] = [e, a, b].map(|matrix| {
            let factor = normalizer(matrix);
            *matrix = times(matrix, factor);
            factor
        });
        self.equations *= of_a;
        self.inputs *= of_b / of_a;
        self.rate *= of_e / of_a;
        let d = in_range(times(&self.dae.d, of_b / of_a))?;
        let ports = beside(&[&self.dae.c, &d])?;
        let outputs = ports.map_axis(Axis(1), |row| {
            let norm = if options.balance { frobenius_norm(&row) } else { frobenius_norm(&ports) };
            nearest_power_of_two(norm).recip()
        });
        self.dae.c = scale_rows(&outputs, &self.dae.c);
        self.dae.d = scale_rows(&outputs, &d);
        self.outputs *= &outputs;
        let factors = self.equations.iter().chain(&self.inputs).chain([&self.rate]);
        if factors.into_iter().all(|factor| factor.is_normal()) {
            Ok(())
        } else {
            Err(dsys_linalg::Error::Overflow.into())
        }
    }

    /// A gain from scaled states to scaled inputs, in the given units.
    pub(super) fn gain(&self, gain: &Array2<T>) -> Result<Array2<T>, DaeError> {
        Ok(in_range(scale_columns(&scale_rows(&self.inputs, gain), &self.states.recip()))?)
    }
}
