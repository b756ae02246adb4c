//! Scaling each matrix of a system to norm 1, so that one absolute threshold serves all stages.
//!
//! A threshold must come from the original matrix: what remains after a deflation may be nothing
//! but noise, and has no scale of its own.

use dsys_linalg::{Scalar, frobenius_norm, nearest_power_of_two};
use ndarray::{Array1, Array2, Axis};

use crate::system::Parts;

/// The powers of two by which the matrices were divided. `D` takes no part.
pub(super) struct Units {
    pub(super) a: f64,
    pub(super) e: f64,
    inputs: Array1<f64>,
    outputs: Array1<f64>,
}

impl Units {
    /// The units that leave a system as it is.
    pub(super) fn ones<T>(system: &Parts<T>) -> Self {
        let (outputs, inputs) = system.d.dim();
        Self { a: 1.0, e: 1.0, inputs: Array1::ones(inputs), outputs: Array1::ones(outputs) }
    }

    /// Normalizes `A`, `E`, `B` and `C`; with `each_port`, after making the columns of `B` alike,
    /// and the rows of `C`.
    pub(super) fn remove<T: Scalar>(system: &mut Parts<T>, each_port: bool) -> Self {
        let unit = |matrix: &Array2<T>| nearest_power_of_two(frobenius_norm(matrix));
        let ports = |matrix: &Array2<T>, axis: usize| {
            let share = (matrix.len_of(Axis(1 - axis)) as f64).sqrt();
            let whole = frobenius_norm(matrix);
            matrix.map_axis(Axis(axis), |lane| {
                nearest_power_of_two(if each_port { frobenius_norm(&lane) * share } else { whole })
            })
        };
        let units = Self {
            a: unit(&system.a),
            e: system.e.as_ref().map_or(1.0, unit),
            inputs: ports(&system.b, 0),
            outputs: ports(&system.c, 1),
        };
        system.scale_ports(&units.outputs.recip(), &units.inputs.recip());
        scale(&mut system.a, units.a.recip());
        system.e.iter_mut().for_each(|e| scale(e, units.e.recip()));
        units
    }

    /// Gives `A`, `B` and `C` their units back, and multiplies `E` by the given one.
    pub(super) fn restore<T: Scalar>(&self, system: &mut Parts<T>, unit_of_e: f64) {
        system.scale_ports(&self.outputs, &self.inputs);
        scale(&mut system.a, self.a);
        system.e.iter_mut().for_each(|e| scale(e, unit_of_e));
    }
}

pub(super) fn scale<T: Scalar>(matrix: &mut Array2<T>, factor: f64) {
    matrix.mapv_inplace(|entry| entry.mul_real(factor));
}
