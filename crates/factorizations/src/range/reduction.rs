//! The scaled, irreducible realization on which ranks are decided.

use dsys_linalg::{RankGap, Scalar, Tolerance, max_norm, nearest_power_of_two};
use dsys_pencil::forms::{BalanceOptions, PortScaling, balance_system};
use dsys_systems::realization::{RealizationOptions, irreducible_realization};
use dsys_systems::{DescriptorSystem, Sampling, algebra};
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};

use super::{RangeBasisOptions, shortcuts};
use crate::Error;

/// Each sweep halves the exponent by which an entry of `D` is too large.
const SWEEPS: usize = 12;

/// The ratio from which on two frequencies are far apart.
const FAR: f64 = 1e6;

/// The share of a row below which an entry is rounding noise.
const CANCELLED: f64 = 1e-13;

/// An irreducible realization of `diag(outputs) G diag(inputs)`. The form that reveals the range
/// mixes states and inputs, so `B` is made as large as `A`, and `D` no larger than `C`.
pub(crate) struct Reduced<T> {
    pub(crate) scaled: DescriptorSystem<T>,
    inputs: Array1<f64>,
    outputs: Array1<f64>,
    pub(crate) rank_gap: RankGap,
    /// Whether the caller knows `G` to have full column rank and no zeros, as a graph has.
    pub(crate) is_graph: bool,
}

impl<T: Scalar> Reduced<T> {
    /// The ports are scaled first: afterwards, one that only hidden modes reach is rounding noise.
    pub(crate) fn new(
        system: &DescriptorSystem<T>,
        options: &RangeBasisOptions,
    ) -> Result<Self, Error> {
        let RangeBasisOptions { tolerance, balance, .. } = *options;
        let is_scaled = balance && tolerance.absolute <= 0.0;
        let mut reduced =
            if is_scaled { Self::balanced(system, tolerance)? } else { Self::as_given(system) };
        if is_scaled
            && options.reduce
            && let Some(standard) = shortcuts::standard(&reduced.scaled, tolerance)?
        {
            let ordinary = reduced.in_given_outputs(&reduced.in_given_inputs(&standard)?)?;
            reduced = Self::balanced(&ordinary, tolerance)?;
        }
        if options.reduce {
            let options = RealizationOptions::default().tolerance(tolerance).balance(balance);
            let found = irreducible_realization(&reduced.scaled, &options)?;
            // The reduction may have shifted weight between `B` and `C`.
            let size = max_norm(reduced.scaled.b());
            reduced.scaled = if is_scaled { with_b_of(size, &found.system)? } else { found.system };
            reduced.rank_gap = found.rank_gap;
        }
        Ok(reduced)
    }

    fn as_given(system: &DescriptorSystem<T>) -> Self {
        Self {
            scaled: system.clone(),
            inputs: Array1::ones(system.inputs()),
            outputs: Array1::ones(system.outputs()),
            is_graph: false,
            rank_gap: RankGap::default(),
        }
    }

    fn balanced(system: &DescriptorSystem<T>, tolerance: Tolerance) -> Result<Self, Error> {
        let options = BalanceOptions::default().tolerance(tolerance).ports(PortScaling::Scale);
        let found = balance_system(system.a(), system.e(), system.b(), system.c(), &options)?;
        let mut inputs = &found.inputs * factor_to(1.0, max_norm(&found.b));
        let mut outputs = &found.outputs * factor_to(1.0, max_norm(&found.c));
        let feedthrough = max_norm(&scale_rows(&scale_columns(system.d(), &inputs), &outputs));
        let sizes = [max_norm(&found.a), found.e.as_deref().map_or(1.0, max_norm), feedthrough];
        inputs *= nearest_power_of_two(input_level(sizes, system.sampling()));
        let is_static = |m: &Array2<T>, axis| m.map_axis(Axis(axis), |port| max_norm(&port) == 0.0);
        let statics = [is_static(&found.c, 1), is_static(&found.b, 0)];
        fit_feedthrough(system.d(), [&mut outputs, &mut inputs], &statics);
        let b = scale_columns(&found.b, &(&inputs / &found.inputs));
        let c = scale_rows(&found.c, &(&outputs / &found.outputs));
        let d = scale_rows(&scale_columns(system.d(), &inputs), &outputs);
        let scaled = assemble([&found.a, &b, &c, &d], found.e.as_deref(), system.sampling())?;
        Ok(Self { scaled, inputs, outputs, is_graph: false, rank_gap: RankGap::default() })
    }

    /// The realization of `G diag(inputs)`, which has the left factors of `G`.
    pub(crate) fn with_given_outputs(&self) -> Result<DescriptorSystem<T>, Error> {
        self.in_given_outputs(&self.scaled)
    }

    /// The right factor of `G` whose rows `[K L]` act on the scaled states and inputs. What has
    /// cancelled in them is set to zero, or later scaling would make modes and zeros of the noise.
    pub(crate) fn right_factor(&self, mut rows: Array2<T>) -> Result<DescriptorSystem<T>, Error> {
        for row in rows.rows_mut() {
            let noise = CANCELLED * max_norm(&row);
            let (mut states, mut inputs) = row.split_at(Axis(0), self.scaled.order());
            if max_norm(&states) <= noise {
                states.fill(T::zero());
            }
            inputs.mapv_inplace(|entry| if entry.abs() <= noise { T::zero() } else { entry });
        }
        self.in_given_inputs(&with_outputs(&self.scaled, &rows)?)
    }

    /// The inverse of a square `G`, as `[k, ω]` and a system `H` of moderate sizes: `G⁻¹(λ) = k H(λ/ω)`.
    pub(crate) fn inverse(&self) -> Result<(DescriptorSystem<T>, [f64; 2]), Error> {
        let (g, e) = (&self.scaled, self.scaled.e_or_identity());
        let level = nearest_power_of_two(max_norm(g.a()).max(max_norm(g.b())));
        let is_timed = g.sampling() == Sampling::Continuous && g.order() > 0;
        let unit = if is_timed { level / nearest_power_of_two(max_norm(&e)) } else { 1.0 };
        let [a, b] = [g.a(), g.b()].map(|m| m / T::from_real(level));
        let e = e.into_owned() * T::from_real(unit / level);
        let found = algebra::inverse(&assemble([&a, &b, g.c(), g.d()], Some(&e), g.sampling())?)?;
        let [left, right] =
            [&self.inputs, &self.outputs].map(|factors| nearest_power_of_two(max_norm(factors)));
        let (outputs, inputs) = (&self.inputs / left, &self.outputs / right);
        let (b, c) = (scale_columns(found.b(), &inputs), scale_rows(found.c(), &outputs));
        let d = scale_rows(&scale_columns(found.d(), &inputs), &outputs);
        Ok((assemble([found.a(), &b, &c, &d], found.e(), g.sampling())?, [left * right, unit]))
    }

    /// A system that takes the scaled inputs, made to take the given ones.
    pub(crate) fn in_given_inputs(
        &self,
        system: &DescriptorSystem<T>,
    ) -> Result<DescriptorSystem<T>, Error> {
        let [b, d] = [system.b(), system.d()].map(|m| scale_columns(m, &self.inputs.recip()));
        assemble([system.a(), &b, system.c(), &d], system.e(), system.sampling())
    }

    /// A system that yields the scaled outputs, made to yield the given ones.
    pub(crate) fn in_given_outputs(
        &self,
        system: &DescriptorSystem<T>,
    ) -> Result<DescriptorSystem<T>, Error> {
        let [c, d] = [system.c(), system.d()].map(|m| scale_rows(m, &self.outputs.recip()));
        assemble([system.a(), system.b(), &c, &d], system.e(), system.sampling())
    }
}

/// The size that `B` is given, from those of `A`, of `E`, and of `D` beside a unit `B` and `C`.
///
/// It is that of `A`, unless `E` stands beside it or in for it. But if the poles are all but zero
/// and `D` puts the zeros at ordinary frequencies, as in a PI controller, `D` must not look like noise.
fn input_level([a, e, d]: [f64; 3], sampling: Sampling) -> f64 {
    if sampling != Sampling::Continuous {
        return a.max(e);
    }
    let zeros = d.recip();
    if a == 0.0 {
        if zeros.is_normal() && zeros < FAR * e { zeros } else { e }
    } else if zeros > FAR * a && zeros < FAR * e {
        (a * zeros).sqrt().max(zeros / FAR)
    } else {
        a
    }
}

/// The power of two that brings `size` near `target`; a size of zero counts as 1.
fn factor_to(target: f64, size: f64) -> f64 {
    nearest_power_of_two(target) / nearest_power_of_two(size)
}

/// The same transfer matrix, in states that give `B` this size.
fn with_b_of<T: Scalar>(
    size: f64,
    system: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let factor = factor_to(size, max_norm(system.b()));
    let (b, c) = (system.b() * T::from_real(factor), system.c() * T::from_real(factor.recip()));
    assemble([system.a(), &b, &c, system.d()], system.e(), system.sampling())
}

/// Lowers the factors of outputs and inputs until no entry of `D` exceeds 1. A static port, which
/// touches no state, takes its factor from `D` alone.
fn fit_feedthrough<T: Scalar>(
    d: &ArrayRef2<T>,
    factors: [&mut Array1<f64>; 2],
    statics: &[Array1<bool>; 2],
) {
    let sizes = |factors: &[&mut Array1<f64>; 2], side: usize| {
        let scaled = scale_rows(&scale_columns(d, factors[1]), factors[0]);
        scaled.map_axis(Axis(1 - side), |port| max_norm(&port))
    };
    for sweep in 0..SWEEPS {
        for side in [0, 1] {
            for (port, size) in sizes(&factors, side).into_iter().enumerate() {
                if statics[side][port] && (sweep == 0 || sweep + 1 == SWEEPS) {
                    factors[side][port] *= factor_to(1.0, size);
                } else if size > 1.0 {
                    factors[side][port] *= factor_to(1.0, size.sqrt());
                }
            }
        }
    }
}

fn scale_columns<T: Scalar>(matrix: &ArrayRef2<T>, factors: &Array1<f64>) -> Array2<T> {
    matrix.to_owned() * &factors.mapv(T::from_real)
}

fn scale_rows<T: Scalar>(matrix: &ArrayRef2<T>, factors: &Array1<f64>) -> Array2<T> {
    scale_columns(&matrix.t(), factors).reversed_axes()
}

/// The system of computed matrices `[A, B, C, D]`, which conform but may have overflowed.
pub(crate) fn assemble<T: Scalar>(
    [a, b, c, d]: [&ArrayRef2<T>; 4],
    e: Option<&ArrayRef2<T>>,
    sampling: Sampling,
) -> Result<DescriptorSystem<T>, Error> {
    let system = DescriptorSystem::new(a, b, c, d).and_then(|system| match e {
        Some(e) => system.with_e(e),
        None => Ok(system),
    });
    Ok(system.map_err(|_| dsys_linalg::Error::Overflow)?.with_sampling(sampling)?)
}

/// The system with the state equations of the given one and the outputs `[C D]`.
pub(crate) fn with_outputs<T: Scalar>(
    system: &DescriptorSystem<T>,
    rows: &ArrayRef2<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let (c, d) = (rows.slice(s![.., ..system.order()]), rows.slice(s![.., system.order()..]));
    assemble([system.a(), system.b(), &c, &d], system.e(), system.sampling())
}
