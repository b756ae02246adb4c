//! Systems `M x'' + D x' + K x = B u`.

use dsys_linalg::{
    InputError, RankGap, RankJudge, Scalar, adjoint, block_diagonal, check, column_major,
    frobenius_norm, identity, nearest_power_of_two, zeros,
};
use dsys_pencil::forms::{BalanceOptions, balance_pencil};
use ndarray::{Array1, Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::array::toeplitz;
use super::dense::{
    Subspaces, beside, columns, flushed, in_range, inner, rows, scale_columns, scale_rows, stacked,
    times,
};
use super::scaling::{Scaled, normalizer};
use super::{Dae, DaeError, DaeOptions, ReachableSpace, reachable_space};
use crate::{DescriptorSystem, Sampling};

/// `M x'' + D x' + K x = B u`, with square `M`, `D` and `K`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SecondOrderSystem<T = f64> {
    /// The mass matrix, which may be singular.
    pub m: Array2<T>,
    /// The damping matrix.
    pub d: Array2<T>,
    /// The stiffness matrix.
    pub k: Array2<T>,
    /// The input matrix.
    pub b: Array2<T>,
    /// The time base.
    pub sampling: Sampling,
}

impl<T: Scalar> SecondOrderSystem<T> {
    /// A system in continuous time.
    ///
    /// # Errors
    /// For shapes that do not fit, or non-finite entries.
    pub fn new(
        m: &ArrayRef2<T>,
        d: &ArrayRef2<T>,
        k: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
    ) -> Result<Self, InputError> {
        let [m, d, k, b] = [m, d, k, b].map(column_major);
        let system = Self { m, d, k, b, sampling: Sampling::Continuous };
        system.check().map(|()| system)
    }

    fn check(&self) -> Result<(), InputError> {
        let order = check::square("M", &self.m)?;
        check::matrix("D", &self.d, (order, order))?;
        check::matrix("K", &self.k, (order, order))?;
        check::matrix("B", &self.b, (order, self.b.ncols()))
    }
}

/// The behaviour form `P₀ z + P₁ z' + P₂ z'' = 0` in `z = [x; u]`, scaled as a [`Scaled`] is.
struct Behaviour<T> {
    coefficients: [Array2<T>; 3],
    variables: Array1<f64>,
    rate: f64,
    judge: RankJudge,
}

impl<T: Scalar> Behaviour<T> {
    fn new(system: &SecondOrderSystem<T>, options: &DaeOptions) -> Result<Self, DaeError> {
        system.check()?;
        let (order, inputs) = system.b.dim();
        let none = zeros(order, inputs);
        let mut this = Self {
            coefficients: [
                beside(&[&system.k, &times(&system.b, -1.0)])?,
                beside(&[&system.d, &none])?,
                beside(&[&system.m, &none])?,
            ],
            variables: Array1::ones(order + inputs),
            rate: 1.0,
            judge: options.tolerance.judge(3 * (order + inputs), 1.0)?,
        };
        if options.tolerance.absolute == 0.0 {
            this.normalize()?;
        }
        if options.balances() {
            let [k, d, m] = this.coefficients.each_ref().map(|p| p.mapv(|entry| entry.abs()));
            let balancing = BalanceOptions::default().tolerance(options.tolerance);
            let balanced = balance_pencil(&k, &(d + m), &balancing)?;
            for p in &mut this.coefficients {
                *p = scale_columns(&scale_rows(&balanced.left, p), &balanced.right);
            }
            this.variables *= &balanced.right;
            this.normalize()?;
        }
        Ok(this)
    }

    /// Chooses the unit of time that makes the outer coefficients alike, and norms near 1.
    fn normalize(&mut self) -> Result<(), DaeError> {
        let order = self.coefficients[0].nrows();
        let norms = |coefficients: &[Array2<T>; 3]| {
            coefficients.each_ref().map(|p| frobenius_norm(&p.slice(s![.., ..order])))
        };
        let [k, d, m] = norms(&self.coefficients);
        let rates = [k.sqrt() / m.sqrt(), k / d, d / m];
        let rate = nearest_power_of_two(rates.into_iter().find(|r| r.is_normal()).unwrap_or(1.0));
        let size = nearest_power_of_two(k.max(d * rate).max(m * rate * rate));
        let of_b = normalizer(&columns(&self.coefficients[0], order..self.variables.len())) * size;
        let ports =
            Array1::from_shape_fn(self.variables.len(), |j| if j < order { 1.0 } else { of_b });
        let mut factor = size.recip();
        for p in &mut self.coefficients {
            *p = in_range(times(&scale_columns(p, &ports), factor))?;
            factor *= rate;
        }
        self.variables *= &ports;
        self.rate *= rate;
        Ok(())
    }

    /// Rows that act on a derivative of the scaled `z`, in the given units.
    fn unscaled(&self, rows: Array2<T>, derivative: i32) -> Result<Array2<T>, DaeError> {
        let rows = scale_columns(&flushed(rows, &self.judge), &self.variables.recip());
        Ok(in_range(times(&rows, self.rate.powi(-derivative)))?)
    }

    /// The sizes and coefficients of the form, if the array of this level suffices.
    fn reduce(&mut self, level: usize) -> Result<Option<Reduced<T>>, DaeError> {
        let (order, width) = self.coefficients[0].dim();
        let array = toeplitz(&self.coefficients, level)?;
        let (position, velocity) = (columns(&array, 0..width), columns(&array, width..2 * width));
        let z =
            Subspaces::new(&columns(&array, 2 * width..array.ncols()), &mut self.judge)?.cokernel;
        let first_order = Subspaces::new(&inner(&z, &velocity), &mut self.judge)?;
        let (z2, z3) = (z.dot(&first_order.range), z.dot(&first_order.cokernel));
        let constraints = Subspaces::new(&inner(&z3, &position), &mut self.judge)?;
        let t3 = &constraints.kernel;
        let rates = Subspaces::new(&inner(&z2, &velocity.dot(t3)), &mut self.judge)?;
        let masses = self.coefficients[2].dot(t3).dot(&rates.kernel);
        let z0 = Subspaces::new(&masses, &mut self.judge)?.range;
        let sizes = [z0.ncols(), rates.rank(), constraints.rank()];
        if sizes.iter().sum::<usize>() != order {
            return Ok(None);
        }
        let z1 = z2.dot(&rates.range);
        let [k1, d1, m1] = self.coefficients.each_ref().map(|p| inner(&z0, p));
        // The derivative of the constraints may be subtracted, and clears the inputs if anything does.
        let (k3, d2) = (adjoint(&constraints.corange), inner(&z1, &velocity));
        let of_inputs = Subspaces::new(&columns(&k3, order..width), &mut self.judge)?;
        let d2 = &d2 - columns(&d2, order..width).dot(&of_inputs.pseudo_inverse()).dot(&k3);
        let input_derivative = self.judge.keeps(frobenius_norm(&d2.slice(s![.., order..])));
        let coefficients = [
            stacked(&[&k1, &inner(&z1, &position), &k3])?,
            stacked(&[&d1, &d2, &zeros(sizes[2], width)])?,
            stacked(&[&m1, &zeros(sizes[1] + sizes[2], width)])?,
        ];
        Ok(Some(Reduced { sizes, coefficients, input_derivative }))
    }
}

struct Reduced<T> {
    sizes: [usize; 3],
    coefficients: [Array2<T>; 3],
    input_derivative: bool,
}

/// The result of [`second_order_form`]: `M z'' + D z' + K z = 0` in `z = [x; u]`.
///
/// `M` is zero below its first `d₁` rows, and `D` below its first `d₁ + d₂`. The leading
/// coefficients of all rows together have full rank.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SecondOrderForm<T = f64> {
    /// The coefficient of `z''`.
    pub m: Array2<T>,
    /// The coefficient of `z'`.
    pub d: Array2<T>,
    /// The coefficient of `z`, on the left side.
    pub k: Array2<T>,
    /// `μ`, the level of the derivative array.
    pub strangeness_index: usize,
    /// `d₁`, the number of equations of second order.
    pub second_order: usize,
    /// `d₂`, the number of equations of first order.
    pub first_order: usize,
    /// `a`, the number of constraints.
    pub algebraic: usize,
    /// Whether the equations of first order hold `u'`.
    pub input_derivative: bool,
    /// The time base.
    pub sampling: Sampling,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> SecondOrderForm<T> {
    /// The form in `x` and `u` (equation 26 of Datta and Mehrmann). Its [`trimmed_linearization`]
    /// under [`index_reducing_feedback`](super::index_reducing_feedback) is their equation 29.
    ///
    /// # Errors
    /// [`DaeError::InputDerivative`] if it does not exist, a case that the paper overlooks.
    pub fn to_system(&self) -> Result<SecondOrderSystem<T>, DaeError> {
        if self.input_derivative {
            return Err(DaeError::InputDerivative);
        }
        let (order, width) = self.k.dim();
        let [m, d, k] = [&self.m, &self.d, &self.k].map(|p| columns(p, 0..order));
        let b = times(&columns(&self.k, order..width), -1.0);
        Ok(SecondOrderSystem { m, d, k, b, sampling: self.sampling })
    }
}

/// The strangeness-free form of a second-order system (equation 24 of Datta and Mehrmann), from
/// derivative arrays of rising level, in O(μ⁴ n³).
///
/// It follows their appendix with these corrections: the constraints annihilate the coefficients of
/// `z''` and `z'`, `Z₂` is the complement of `Z₃`, and `Z₁` is taken on the kernel of the constraints.
///
/// # Errors
/// [`DaeError::System`] for malformed data, a singular `λ² M + λ D + K`, or rank decisions that
/// give no form up to the level `2n`.
pub fn second_order_form<T: Scalar>(
    system: &SecondOrderSystem<T>,
    options: &DaeOptions,
) -> Result<SecondOrderForm<T>, DaeError> {
    Scaled::regular(&trimmed_linearization(system, options)?.system, options)?;
    let mut behaviour = Behaviour::new(system, options)?;
    for level in 0..=2 * system.m.nrows() {
        let Some(reduced) = behaviour.reduce(level)? else { continue };
        let Reduced {
            sizes: [second_order, first_order, algebraic], coefficients: [k, d, m], ..
        } = reduced;
        return Ok(SecondOrderForm {
            m: behaviour.unscaled(m, 2)?,
            d: behaviour.unscaled(d, 1)?,
            k: behaviour.unscaled(k, 0)?,
            strangeness_index: level,
            second_order,
            first_order,
            algebraic,
            input_derivative: reduced.input_derivative,
            sampling: system.sampling,
            rank_gap: behaviour.judge.gap(),
        });
    }
    Err(dsys_pencil::Error::InconsistentRanks { gap: behaviour.judge.gap().ratio() }.into())
}

/// The result of [`trimmed_linearization`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Linearization<T = f64> {
    /// The system with the state `[v; x]` and the output `x`.
    pub system: DescriptorSystem<T>,
    /// `W` in `v = W x'`. Its rows span those of `M`, and are orthonormal after balancing.
    pub velocity_map: Array2<T>,
    /// The gap of the decision on the rank of `M`.
    pub rank_gap: RankGap,
}

/// A first-order form with only the velocities `v = W x'` that have a mass, so that it asks no
/// more smoothness of the input than the given system:
///
/// ```text
/// [M W⁺ D] [v'] = [0 −K] [v] + [B] u.
/// [ 0   W] [x']   [I  0] [x]   [0]
/// ```
///
/// Unlike the form of Datta and Mehrmann it always exists. [`steer`](super::steer) applies to it.
///
/// # Errors
/// [`DaeError::System`] for malformed data or options, or for overflow.
pub fn trimmed_linearization<T: Scalar>(
    system: &SecondOrderSystem<T>,
    options: &DaeOptions,
) -> Result<Linearization<T>, DaeError> {
    let mut behaviour = Behaviour::new(system, options)?;
    let (order, inputs) = system.b.dim();
    let [k, d, m] = behaviour.coefficients.each_ref().map(|p| columns(p, 0..order));
    let basis = flushed(Subspaces::new(&m, &mut behaviour.judge)?.corange, &behaviour.judge);
    let (velocities, rate) = (basis.ncols(), behaviour.rate);
    let per_unit = behaviour.variables.recip();
    let (per_state, per_input) = per_unit.view().split_at(ndarray::Axis(0), order);
    let [k, d, w] = [k, d, adjoint(&basis)].map(|p| scale_columns(&p, &per_state.to_owned()));
    let b = columns(&behaviour.coefficients[0], order..order + inputs);
    let b = times(&scale_columns(&b, &per_input.to_owned()), -1.0);

    // Every row is kept in the scaled units, which spares the next balancing most of its work.
    let masses = times(&flushed(m.dot(&basis), &behaviour.judge), rate.powi(-2));
    let e = stacked(&[&beside(&[&masses, &d])?, &beside(&[&zeros(velocities, velocities), &w])?])?;
    let of_rates =
        Array1::from_shape_fn(
            velocities + order,
            |j| if j < velocities { 1.0 } else { rate.recip() },
        );
    let a = block_diagonal(&[
        times(&identity(velocities), rate.recip()).view(),
        times(&k, -1.0).view(),
    ]);
    let a = stacked(&[&rows(&a, velocities..velocities + order), &rows(&a, 0..velocities)])?;
    let b = stacked(&[&b, &zeros(velocities, inputs)])?;
    let dae = Dae {
        e: in_range(scale_columns(&e, &of_rates))?,
        a: in_range(a)?,
        b: in_range(b)?,
        c: beside(&[&zeros(order, velocities), &identity(order)])?,
        d: zeros(order, inputs),
        sampling: system.sampling,
    };
    Ok(Linearization { system: dae.to_system()?, velocity_map: w, rank_gap: behaviour.judge.gap() })
}

/// The result of [`reachable_motions`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct ReachableMotions<T = f64> {
    /// The reachable `x`.
    pub positions: ReachableSpace<T>,
    /// The reachable `v = W x'`.
    pub velocities: ReachableSpace<T>,
    /// The reachable `[v; x]`, in which the two are not independent.
    pub states: ReachableSpace<T>,
    /// The first-order form that defines `v`.
    pub linearization: Linearization<T>,
}

/// The positions and velocities that a second-order system reaches from rest: the
/// [`reachable_space`] of its [`trimmed_linearization`]. The positions are spanned by the columns
/// of `(λ² M + λ D + K)⁻¹ B` over all `λ`; equation 35 of Datta and Mehrmann gives too many.
///
/// # Errors
/// [`DaeError::System`] for malformed data or options, or a singular `λ² M + λ D + K`.
pub fn reachable_motions<T: Scalar>(
    system: &SecondOrderSystem<T>,
    options: &DaeOptions,
) -> Result<ReachableMotions<T>, DaeError> {
    let linearization = trimmed_linearization(system, options)?;
    let mut states = reachable_space(&linearization.system, options)?;
    states.rank_gap = states.rank_gap.merge(linearization.rank_gap);
    let count = linearization.velocity_map.nrows();
    Ok(ReachableMotions {
        positions: states.restricted(count..linearization.system.order(), options)?,
        velocities: states.restricted(0..count, options)?,
        states,
        linearization,
    })
}
