//! A Riccati equation in balanced units.

use dsys_linalg::{Complex64, Lu, Scalar, identity, symmetrize, zeros};
use dsys_pencil::{Region, TimeDomain};
use ndarray::{Array2, ArrayRef2, CowArray, Ix2};

use super::scales::Scales;
use super::{RiccatiBranch, RiccatiEquation, RiccatiOptions};
use crate::Error;
use crate::linear::is_safe_to_invert;
use crate::scaling::{Scaling, in_range};

/// The reciprocal condition number that rounding leaves a singular, equilibrated matrix with.
pub(super) const SINGULAR: f64 = 100.0 * f64::EPSILON;

/// The scaled coefficients. All methods work on these, and only the result is scaled back.
#[derive(Clone)]
pub(super) struct Problem<T> {
    pub(super) a: Array2<T>,
    pub(super) e: Option<Invertible<T>>,
    pub(super) b: Array2<T>,
    pub(super) q: Array2<T>,
    pub(super) s: Array2<T>,
    pub(super) r: Array2<T>,
    /// The factors of `R`, which only in discrete time may be missing.
    pub(super) r_factors: Option<Invertible<T>>,
    pub(super) domain: TimeDomain,
    pub(super) branch: RiccatiBranch,
    pub(super) scales: Scales,
}

/// A matrix that is not singular to working precision.
#[derive(Clone)]
pub(super) struct Invertible<T> {
    pub(super) matrix: Array2<T>,
    pub(super) lu: Lu<T>,
    rcond: f64,
}

impl<T: Scalar> Invertible<T> {
    pub(super) fn new(name: &'static str, matrix: Array2<T>) -> Result<Self, Error> {
        let matrix = in_range(matrix)?;
        let lu = Lu::new(&matrix).map_err(|_| Error::SingularCoefficient { name, rcond: 0.0 })?;
        match lu.reciprocal_condition()? {
            rcond if rcond > SINGULAR => Ok(Self { matrix, lu, rcond }),
            rcond => Err(Error::SingularCoefficient { name, rcond }),
        }
    }

    /// The factors, if a fast method may invert the matrix.
    pub(super) fn if_well_conditioned(&self) -> Option<&Lu<T>> {
        is_safe_to_invert(self.rcond).then_some(&self.lu)
    }
}

impl<T: Scalar> Problem<T> {
    pub(super) fn new(
        equation: &RiccatiEquation<T>,
        options: &RiccatiOptions,
    ) -> Result<Self, Error> {
        equation.check()?;
        let (order, inputs) = equation.b.dim();
        let scales = match options.balance {
            true => Scales::balancing(equation, options.domain)?,
            false => Scales::none(order, inputs),
        };
        let (mut q, mut r) = (scales.of_q().of(equation.q), scales.of_r().of(equation.r));
        symmetrize(&mut q);
        symmetrize(&mut r);
        let r_factors = match options.domain {
            TimeDomain::Continuous => Some(Invertible::new("R", r.clone())?),
            TimeDomain::Discrete => Invertible::new("R", r.clone()).ok(),
        };
        Ok(Self {
            a: scales.of_a().of(equation.a),
            e: equation.e.map(|e| Invertible::new("E", scales.of_e().of(e))).transpose()?,
            b: scales.of_b().of(equation.b),
            s: equation.s.map_or_else(|| zeros(order, inputs), |s| scales.of_s().of(s)),
            q,
            r,
            r_factors,
            domain: options.domain,
            branch: options.branch,
            scales,
        })
    }

    pub(super) fn order(&self) -> usize {
        self.a.nrows()
    }

    pub(super) fn e(&self) -> Option<&ArrayRef2<T>> {
        self.e.as_ref().map(|e| &*e.matrix)
    }

    pub(super) fn e_or_identity(&self) -> CowArray<'_, T, Ix2> {
        self.e().map_or_else(|| identity(self.order()).into(), |e| e.view().into())
    }

    /// The distance of an eigenvalue from the boundary, positive on the side that is wanted.
    pub(super) fn margin(&self, eigenvalue: Complex64) -> f64 {
        let stable = Region::stable(self.domain).margin(eigenvalue);
        if self.branch == RiccatiBranch::Stabilizing { stable } else { -stable }
    }

    /// The point of the boundary that is nearest to an eigenvalue.
    pub(super) fn nearest_on_boundary(&self, eigenvalue: Complex64) -> Complex64 {
        match self.domain {
            TimeDomain::Continuous => Complex64::new(0.0, eigenvalue.im),
            TimeDomain::Discrete => Complex64::cis(eigenvalue.arg()),
        }
    }

    /// An eigenvalue in the user's units.
    pub(super) fn unscaled(&self, eigenvalue: Complex64) -> Complex64 {
        eigenvalue * self.scales.time * self.scales.time
    }

    /// The solution and the gain in the user's units.
    pub(super) fn unscaled_solution(
        &self,
        x: Array2<T>,
        gain: Array2<T>,
    ) -> Result<[Array2<T>; 2], Error> {
        let Scales { equations, states, inputs, time } = &self.scales;
        let x = Scaling::new(equations, equations).applied(x);
        let gain = Scaling::new(inputs, &states.mapv(|factor| time / factor)).applied(gain);
        Ok([in_range(x)?, in_range(gain)?])
    }
}
