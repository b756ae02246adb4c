//! The equation in units near 1, and the way back.

use dsys_linalg::{
    Adjoint, Complex64, Scalar, adjoint, check, frobenius_norm, hermitian_eigen, hermitian_product,
    identity, max_norm, nearest_power_of_two, product, zeros,
};
use dsys_pencil::forms::{BalanceOptions, PortScaling, balance_system};
use dsys_pencil::kronecker::check_regular;
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, Axis, Zip, concatenate, s};

use super::equation::side_by_side;
use super::{LureEquation, LureOptions};
use crate::scaling::{Scaling, scale_columns, scale_rows};
use crate::{Error, TimeDomain};

/// A Hermitian form on states and inputs.
#[derive(Clone)]
pub(super) enum Weight<T> {
    /// `FᴴF`, given by `F`.
    Factor(Array2<T>),
    Hermitian(Array2<T>),
}

impl<T: Scalar> Weight<T> {
    /// The matrix that is stored.
    pub(super) fn stored(&self) -> &Array2<T> {
        let (Self::Factor(matrix) | Self::Hermitian(matrix)) = self;
        matrix
    }

    /// The form `TᴴMT`, where `times` multiplies by `T` from the right.
    pub(super) fn congruent(
        &self,
        times: impl Fn(&Array2<T>) -> Result<Array2<T>, Error>,
    ) -> Result<Self, Error> {
        Ok(match self {
            Self::Factor(f) => Self::Factor(times(f)?),
            Self::Hermitian(m) => Self::Hermitian(times(&adjoint(&times(m)?))?),
        })
    }

    /// The matrix of the form on the columns of `basis`.
    pub(super) fn on(&self, basis: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        Ok(match self.congruent(|m| Ok(product(m, basis)?))? {
            Self::Factor(f) => hermitian_product(f.h(), &f)?,
            Self::Hermitian(m) => m,
        })
    }

    /// The Frobenius norm of the form, or a bound of its size.
    pub(super) fn norm(&self) -> f64 {
        frobenius_norm(self.stored()).powi(if matches!(self, Self::Factor(_)) { 2 } else { 1 })
    }

    /// A factor, if the form is semidefinite. The diagonal is scaled to 1 first, so that a small
    /// weight is not taken for rounding.
    pub(super) fn factored(&self) -> Result<Option<Self>, Error> {
        let Self::Hermitian(m) = self else { return Ok(Some(self.clone())) };
        let roots = m.diag().mapv(|entry| entry.re().abs().sqrt());
        let inverse = roots.mapv(|root| if root > 0.0 { root.recip() } else { 0.0 });
        let dominated =
            |((i, j), entry): ((usize, usize), &T)| entry.abs() <= 2.0 * roots[i] * roots[j];
        if !m.indexed_iter().all(dominated) {
            return Ok(None);
        }
        let eigen = hermitian_eigen(&Scaling::new(&inverse, &inverse).of(m))?;
        let noise = 10.0 * f64::EPSILON * (m.nrows() as f64 + max_norm(&eigen.values) * 10.0);
        if eigen.values.iter().any(|&value| value < -noise) {
            return Ok(None);
        }
        let first = eigen.values.iter().take_while(|&&value| value <= noise).count();
        let lengths = eigen.values.slice(s![first..]).mapv(f64::sqrt);
        let factor = scale_rows(&adjoint(&eigen.vectors.slice(s![.., first..])), &lengths);
        Ok(Some(Self::Factor(scale_columns(&factor, &roots))))
    }
}

/// The system `[E 0] z' = [A B] z` for `z = (x, u)` and its weight, all scaled.
pub(super) struct Problem<T> {
    /// `L [A B] diag(variables) / a_unit`.
    pub(super) ab: Array2<T>,
    /// `L [E 0] diag(variables) / e_unit`.
    pub(super) e0: Array2<T>,
    /// The weight on the scaled variables, divided by the square of `output_unit`.
    pub(super) weight: Weight<T>,
    pub(super) variables: Array1<f64>,
    pub(super) output_unit: f64,
    pub(super) discrete: bool,
    equations: Array1<f64>,
    a_unit: f64,
    e_unit: f64,
}

impl<T: Scalar> Problem<T> {
    pub(super) fn of_equation(
        data: &LureEquation<T>,
        options: &LureOptions,
    ) -> Result<Self, Error> {
        Self::new(data.a, data.e, data.b, &data.weight()?, options)
    }

    /// The problem without a weight.
    pub(super) fn of_system(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        b: &ArrayRef2<T>,
        options: &LureOptions,
    ) -> Result<Self, Error> {
        let (c, d) = (zeros(0, a.nrows()), zeros(0, b.ncols()));
        Self::of_equation(&LureEquation::of_output(a, b, &c, &d).e(e), options)
    }

    fn new(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        b: &ArrayRef2<T>,
        weight: &Weight<T>,
        options: &LureOptions,
    ) -> Result<Self, Error> {
        let (order, discrete) = (a.nrows(), options.domain == TimeDomain::Discrete);
        e.map(|e| check::matrix("E", e, a.dim())).transpose()?;
        let (equations, states) = balancing_factors(a, e, b, weight, options)?;
        let scaled = |m: &ArrayRef2<T>| Scaling::new(&equations, &states).of(m);
        let (a, e) = (scaled(a), e.map_or_else(|| identity(order), scaled));
        if e != identity::<T>(order) {
            check_regular(&a, &e, &options.structure())?;
        }
        let (a_size, e_size) = (max_norm(&a), max_norm(&e));
        let units = if discrete { [a_size.max(e_size); 2] } else { [a_size, e_size] };
        let [a_unit, e_unit] = units.map(nearest_power_of_two);
        let b = scale_rows(b, &equations).mapv(|entry| entry.div_real(a_unit));
        let inputs = input_factors(&b, &column_sizes(weight), &states);
        let variables = concatenate![Axis(0), states, inputs];
        let largest = max_norm(&(column_sizes(weight) * &variables));
        let first_unit = nearest_power_of_two(largest);
        let weight = weight.congruent(|m| Ok(scale_columns(m, &(&variables / first_unit))))?;
        // The sizes do not see a cross term, which may be all that there is.
        let second_unit = nearest_power_of_two(weight.norm().sqrt());
        let weight = weight.congruent(|m| Ok(m.mapv(|entry| entry.div_real(second_unit))))?;
        let ab = side_by_side(&a.mapv(|x| x.div_real(a_unit)), &scale_columns(&b, &inputs))?;
        let e0 = side_by_side(&e.mapv(|x| x.div_real(e_unit)), &zeros(order, b.ncols()))?;
        let output_unit = first_unit * second_unit;
        Ok(Self { ab, e0, weight, variables, output_unit, discrete, equations, a_unit, e_unit })
    }

    pub(super) fn order(&self) -> usize {
        self.ab.nrows()
    }

    pub(super) fn inputs(&self) -> usize {
        self.ab.ncols() - self.order()
    }

    /// The factor from the scaled eigenvalues to the caller's.
    pub(super) fn frequency_unit(&self) -> f64 {
        self.a_unit / self.e_unit
    }

    /// The caller's eigenvalue for one of the continuous, scaled system. It may be infinite.
    pub(super) fn eigenvalue(&self, value: Complex64) -> Complex64 {
        match self.discrete {
            false => value * self.frequency_unit(),
            true if (value - 2.0).norm() <= 1e3 * f64::EPSILON => f64::INFINITY.into(),
            true => (2.0 + value) / (2.0 - value),
        }
    }

    /// The scaling from the `X` of this problem to the caller's.
    pub(super) fn x_scaling(&self) -> Scaling {
        let unit = nearest_power_of_two(self.a_unit.sqrt() * self.e_unit.sqrt());
        let factors = &self.equations * (self.output_unit / unit);
        Scaling::new(&factors, &(&factors * ((unit / self.a_unit) * (unit / self.e_unit))))
    }
}

/// How much each variable weighs, on the scale of an output.
fn column_sizes<T: Scalar>(weight: &Weight<T>) -> Array1<f64> {
    match weight {
        Weight::Factor(f) => f.columns().into_iter().map(|column| max_norm(&column)).collect(),
        Weight::Hermitian(m) => m.diag().mapv(|entry| entry.abs().sqrt()),
    }
}

fn balancing_factors<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    weight: &Weight<T>,
    options: &LureOptions,
) -> Result<(Array1<f64>, Array1<f64>), Error> {
    let order = a.nrows();
    if !options.balance {
        return Ok((Array1::ones(order), Array1::ones(order)));
    }
    let c = match weight {
        Weight::Factor(f) => f.slice(s![.., ..order]).to_owned(),
        Weight::Hermitian(m) => {
            let sizes = column_sizes(weight).mapv(T::from_real).insert_axis(Axis(0));
            concatenate![Axis(0), sizes.slice(s![.., ..order]), m.slice(s![order.., ..order])]
        }
    };
    let balance = BalanceOptions::default().tolerance(options.tolerance).ports(PortScaling::Scale);
    let balanced = balance_system(a, e, b, &c, &balance)?;
    Ok((balanced.left, balanced.right))
}

/// Brings each column of `B` near 1, or where it is zero, the input's weight near the states'.
fn input_factors<T: Scalar>(
    b: &ArrayRef2<T>,
    sizes: &ArrayRef1<f64>,
    states: &Array1<f64>,
) -> Array1<f64> {
    let (state_sizes, input_sizes) = sizes.view().split_at(Axis(0), states.len());
    let state_weight = nearest_power_of_two(max_norm(&(states * &state_sizes)));
    Zip::from(b.columns()).and(input_sizes).map_collect(|column, &weight| {
        let size = max_norm(&column);
        nearest_power_of_two(if size > 0.0 { size } else { weight / state_weight }).recip()
    })
}
