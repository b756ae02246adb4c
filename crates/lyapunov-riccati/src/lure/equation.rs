//! The data and options of a Lur'e equation.

use dsys_linalg::{
    InputError, Scalar, Tolerance, adjoint, block_matrix, check, setters, symmetrize,
};
use dsys_pencil::kronecker::StructureOptions;
use dsys_pencil::splitting::BoundaryOptions;
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::problem::Weight;
use crate::TimeDomain;

/// The coefficients of a [Lur'e equation](super).
#[derive(Clone, Copy, Debug)]
pub struct LureEquation<'a, T = f64> {
    pub(super) a: &'a ArrayRef2<T>,
    pub(super) e: Option<&'a ArrayRef2<T>>,
    pub(super) b: &'a ArrayRef2<T>,
    cost: Cost<'a, T>,
}

#[derive(Clone, Copy, Debug)]
enum Cost<'a, T> {
    Output { c: &'a ArrayRef2<T>, d: &'a ArrayRef2<T> },
    General { q: &'a ArrayRef2<T>, s: &'a ArrayRef2<T>, r: &'a ArrayRef2<T> },
}

impl<'a, T: Scalar> LureEquation<'a, T> {
    /// The equation with `E = I` and the Hermitian weight `[Q S; Sᴴ R]`, definite or not.
    pub fn new(
        a: &'a ArrayRef2<T>,
        b: &'a ArrayRef2<T>,
        q: &'a ArrayRef2<T>,
        s: &'a ArrayRef2<T>,
        r: &'a ArrayRef2<T>,
    ) -> Self {
        Self { a, e: None, b, cost: Cost::General { q, s, r } }
    }

    /// The equation with `E = I` and the weight `[C D]ᴴ[C D]`, which is never formed.
    pub fn of_output(
        a: &'a ArrayRef2<T>,
        b: &'a ArrayRef2<T>,
        c: &'a ArrayRef2<T>,
        d: &'a ArrayRef2<T>,
    ) -> Self {
        Self { a, e: None, b, cost: Cost::Output { c, d } }
    }

    /// Sets `E`, which may be singular; `None` is the identity.
    #[must_use]
    pub fn e(self, e: Option<&'a ArrayRef2<T>>) -> Self {
        Self { e, ..self }
    }

    /// The weight as one matrix, after checking its parts.
    pub(super) fn weight(&self) -> Result<Weight<T>, InputError> {
        let (order, inputs) = (check::square("A", self.a)?, self.b.ncols());
        check::matrix("B", self.b, (order, inputs))?;
        match self.cost {
            Cost::Output { c, d } => {
                check::matrix("C", c, (c.nrows(), order))?;
                check::matrix("D", d, (c.nrows(), inputs))?;
                Ok(Weight::Factor(side_by_side(c, d)?))
            }
            Cost::General { q, s, r } => {
                check::hermitian("Q", q, order)?;
                check::matrix("S", s, (order, inputs))?;
                check::hermitian("R", r, inputs)?;
                let mut whole =
                    block_matrix(&[&[q.view(), s.view()], &[adjoint(s).view(), r.view()]])?;
                symmetrize(&mut whole);
                Ok(Weight::Hermitian(whole))
            }
        }
    }
}

pub(super) fn side_by_side<T: Scalar>(
    left: &ArrayRef2<T>,
    right: &ArrayRef2<T>,
) -> Result<Array2<T>, InputError> {
    block_matrix(&[&[left.view(), right.view()]])
}

/// Options of the functions of this module.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LureOptions {
    /// Whether the system is continuous or discrete.
    pub domain: TimeDomain,
    /// The tolerance of the rank decisions, on the scaled data.
    pub tolerance: Tolerance,
    /// When a zero or an uncontrollable eigenvalue counts as lying on the stability boundary. It
    /// applies to the scaled data, in discrete time after a Cayley transform.
    pub boundary: BoundaryOptions,
    /// Whether equations and states are scaled first.
    pub balance: bool,
}

impl Default for LureOptions {
    fn default() -> Self {
        let (domain, tolerance, boundary) = Default::default();
        Self { domain, tolerance, boundary, balance: true }
    }
}

setters!(LureOptions {
    domain: TimeDomain,
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
});

impl LureOptions {
    /// The options for the structure of a pencil that is scaled already.
    pub(super) fn structure(&self) -> StructureOptions {
        StructureOptions::default().tolerance(self.tolerance).balance(false)
    }
}
