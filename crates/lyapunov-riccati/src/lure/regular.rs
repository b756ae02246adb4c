//! The regular equation that is left once every input has a weight.

use dsys_linalg::{
    Adjoint, Complex64, Scalar, Tolerance, column_major, frobenius_norm, hermitian_product,
    identity, product, schur, symmetrize, zeros,
};
use dsys_pencil::forms::{StaircaseOptions, observability_staircase};
use dsys_pencil::splitting::{BoundaryOptions, LocatedEigenvalue, locate_eigenvalues};
use dsys_pencil::{Location, Region};
use ndarray::{Array1, Array2, ArrayRef2, s};

use super::problem::Weight;
use super::singular::Reduction;
use super::solve::InnerFactor;
use crate::scaling::{scale_columns, scale_rows};
use crate::{BoundaryPolicy, Error, RiccatiEquation, RiccatiOptions, solve_riccati};

/// How much more than a rank tolerance the cost may see of a mode on the boundary that counts as
/// hidden. Its eigenvector carries errors, and a Riccati equation that keeps it loses half the digits.
const BOUNDARY_ALLOWANCE: f64 = 100.0;

/// The Riccati equation `aᴴX + Xa − Xbbᴴ X + Q = 0` that completing the square gives.
pub(super) struct Regular<T> {
    a: Array2<T>,
    b: Array2<T>,
    /// `Q`, as a form on the states that are left.
    state_weight: Weight<T>,
    /// The columns `T` with which the whole solution is `T X Tᴴ`.
    kept: Array2<T>,
    /// The gain that completes the square, on all states.
    pub(super) feedback: Array2<T>,
    /// For a factored weight, the orthonormal range of its `d`.
    range: Option<Array2<T>>,
    /// The size of the terms that `a` is the sum of.
    norm: f64,
    weight_norm: f64,
}

/// The solution of a [`Regular`] equation.
pub(super) struct RegularSolution<T> {
    /// `X` and `bᴴX` on all states.
    pub(super) x: Array2<T>,
    pub(super) gain: Array2<T>,
    pub(super) inner: Option<InnerFactor<T>>,
    pub(super) moved_zeros: Vec<Complex64>,
    pub(super) on_boundary: bool,
}

impl<T: Scalar> Regular<T> {
    /// `roots` are the square roots of the reduction's diagonal input weight.
    pub(super) fn new(reduction: &Reduction<T>, roots: &Array1<f64>) -> Result<Self, Error> {
        let (states, inverses) = (reduction.behavior.states(), roots.recip());
        let mut weight_norm = reduction.weight_norm;
        let (feedback, state_weight, range) = match &reduction.weight {
            Weight::Factor(f) => {
                let (c, range) = (
                    f.slice(s![.., ..states]),
                    scale_columns(&f.slice(s![.., states..]), &inverses),
                );
                // The range of a square d is everything, however inaccurate its columns are.
                let feedback = product(range.h(), c)?;
                let rest = match range.is_square() {
                    true => zeros(f.nrows(), states),
                    false => &c - &product(&range, &feedback)?,
                };
                (feedback, Weight::Factor(rest), Some(range))
            }
            Weight::Hermitian(m) => {
                let feedback = scale_rows(&m.slice(s![states.., ..states]), &inverses);
                let square = hermitian_product(feedback.h(), &feedback)?;
                weight_norm = weight_norm.max(frobenius_norm(&square));
                (feedback, Weight::Hermitian(&m.slice(s![..states, ..states]) - &square), None)
            }
        };
        let f = &reduction.behavior.f;
        let b = scale_columns(&f.slice(s![.., states..]), &inverses);
        let a = &f.slice(s![.., ..states]) - &product(&b, &feedback)?;
        let norm = reduction.dynamics_norm + frobenius_norm(&b) * frobenius_norm(&feedback);
        Ok(Self { a, b, state_weight, kept: identity(states), feedback, range, norm, weight_norm })
    }

    /// The eigenvalues of a matrix similar to `a`, classed against the left half-plane.
    pub(super) fn locate(
        &self,
        a: Option<&ArrayRef2<T>>,
        boundary: &BoundaryOptions,
    ) -> Result<Vec<LocatedEigenvalue>, Error> {
        let boundary = boundary.original_norms([self.norm, 0.0]);
        Ok(locate_eigenvalues(a.unwrap_or(&self.a), None, &Region::decay(0.0), &boundary)?)
    }

    /// Removes the zeros at this location: the modes there that `Q` does not see. The stabilizing
    /// solution vanishes on them. Each location is taken alone, since a staircase through all
    /// modes is long, and then misses hidden ones.
    pub(super) fn remove_zeros(
        &mut self,
        location: Location,
        reduction: &Reduction<T>,
        boundary: &BoundaryOptions,
    ) -> Result<(), Error> {
        let mut form = schur(&self.a)?;
        let located = self.locate(Some(&form.t), boundary)?;
        let selected: Vec<bool> = located.iter().map(|zero| zero.location == location).collect();
        let count = form.reorder(&selected)?;
        let allowance = if location == Location::Boundary { BOUNDARY_ALLOWANCE } else { 1.0 };
        let threshold = allowance * reduction.judge(self.norm)?.threshold();
        let to_dynamics = T::from_real(self.norm / self.weight_norm.max(f64::MIN_POSITIVE.sqrt()));
        let seen =
            product(self.state_weight.stored(), form.q.slice(s![.., ..count]))? * to_dynamics;
        let observable = observable_part(&form.t.slice(s![..count, ..count]), &seen, threshold)?;
        let first = count - observable.ncols();
        if first == 0 {
            return Ok(());
        }
        let leading = product(form.q.slice(s![.., ..count]), &observable)?;
        form.q.slice_mut(s![.., first..count]).assign(&leading);
        let kept = column_major(&form.q.slice(s![.., first..]));
        self.a = product(kept.h(), &product(&self.a, &kept)?)?;
        self.b = product(kept.h(), &self.b)?;
        self.state_weight = self.state_weight.congruent(|m| Ok(product(m, &kept)?))?;
        self.kept = product(&self.kept, &kept)?;
        Ok(())
    }

    pub(super) fn solve(&self) -> Result<RegularSolution<T>, Error> {
        let (mut q, r) =
            (self.state_weight.on(&identity(self.a.nrows()))?, identity(self.b.ncols()));
        symmetrize(&mut q);
        let options = RiccatiOptions::default().boundary(BoundaryPolicy::Flag);
        let solution = solve_riccati(&RiccatiEquation::new(&self.a, &self.b, &q, &r), &options)?;
        let inner = match &self.range {
            Some(range) => Some(InnerFactor {
                a: &self.a - &product(&self.b, &solution.gain)?,
                b: self.b.clone(),
                c: self.state_weight.stored() - &product(range, &solution.gain)?,
                d: range.clone(),
            }),
            None => None,
        };
        Ok(RegularSolution {
            x: hermitian_product(&product(&self.kept, &solution.x)?, self.kept.h())?,
            gain: product(&solution.gain, self.kept.h())?,
            inner,
            moved_zeros: solution.closed_loop_eigenvalues,
            on_boundary: solution.on_boundary,
        })
    }
}

/// An orthonormal basis of the complement of the unobservable subspace of `(a, c)`.
fn observable_part<T: Scalar>(
    a: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    threshold: f64,
) -> Result<Array2<T>, Error> {
    let options =
        StaircaseOptions::default().tolerance(Tolerance::absolute(threshold)).balance(false);
    let staircase = observability_staircase(a, None, &zeros(a.nrows(), 0), c, &options)?;
    Ok(staircase.form.z.slice_move(s![.., staircase.kept]))
}
