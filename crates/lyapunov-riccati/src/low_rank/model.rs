//! The sparse pencil in units near 1, its algebraic part and its shifted factorizations.

use dsys_linalg::sparse::{SparseAnalysis, SparseLu, SparseMatrix};
use dsys_linalg::{Complex64, Scalar, nearest_power_of_two, product, zeros};
use ndarray::{Array1, Array2, ArrayRef2, Axis};

use super::balance::balancing_factors;
use crate::scaling::scale_rows;
use crate::{Error, TimeDomain};

const DIFFERENTIAL_BLOCK: &str = "E without its zero rows and columns";
const ALGEBRAIC_BLOCK: &str = "for index 1, the block of A in the zero rows and columns of E";

/// The caller's pencil, balanced, with `A` divided by `a_unit` and `E` by `e_unit`.
pub(super) struct Model<T> {
    pub(super) a: SparseMatrix<T>,
    pub(super) e: SparseMatrix<T>,
    pub(super) a_unit: f64,
    pub(super) e_unit: f64,
    pub(super) discrete: bool,
    /// The balancing factors of the rows and of the columns.
    factors: [Array1<f64>; 2],
    rows: Partition,
    columns: Partition,
    algebraic_block: SparseLu<T>,
    analysis: SparseAnalysis,
}

/// The rows or columns in which `E` has a nonzero entry, and the others.
struct Partition {
    differential: Vec<usize>,
    algebraic: Vec<usize>,
}

impl Partition {
    fn of_columns<T: Scalar>(e: &SparseMatrix<T>) -> Self {
        let (differential, algebraic) =
            (0..e.ncols()).partition(|&j| e.column(j).any(|(_, value)| !value.is_zero()));
        Self { differential, algebraic }
    }
}

/// A factorized `αA + βE`.
pub(super) struct Shifted<T> {
    pub(super) alpha: T,
    pub(super) matrix: SparseMatrix<T>,
    pub(super) lu: SparseLu<T>,
}

impl<T: Scalar> Model<T> {
    pub(super) fn new(
        a: &SparseMatrix<T>,
        e: Option<&SparseMatrix<T>>,
        domain: TimeDomain,
    ) -> Result<Self, Error> {
        let order = a.check_square("A")?;
        let e = e.cloned().unwrap_or_else(|| SparseMatrix::identity(order));
        e.check_shape("E", a.dim())?;
        let (rows, columns) = (Partition::of_columns(&e.transpose()), Partition::of_columns(&e));
        if rows.algebraic.len() != columns.algebraic.len() {
            return Err(Error::SingularCoefficient { name: DIFFERENTIAL_BLOCK, rcond: 0.0 });
        }
        let discrete = domain == TimeDomain::Discrete;
        let units = |a: &SparseMatrix<T>, e: &SparseMatrix<T>| {
            [if discrete { e } else { a }, e].map(|m| typical_size(m, &columns.differential))
        };
        let [a_unit, e_unit] = units(a, &e);
        let factors = balancing_factors([(a, a_unit), (&e, e_unit)]);
        let balanced = |i, j, value: T| value.mul_real(factors[0][i] * factors[1][j]);
        let (a, e) = (a.map(balanced)?, e.map(balanced)?);
        let [a_unit, e_unit] = units(&a, &e);
        let a = a.map(|_, _, value| value.div_real(a_unit))?;
        let e = e.map(|_, _, value| value.div_real(e_unit))?;
        let algebraic_block = regular_block(&a, &rows.algebraic, &columns.algebraic)?
            .ok_or(Error::SingularCoefficient { name: ALGEBRAIC_BLOCK, rcond: 0.0 })?;
        let pattern = SparseMatrix::linear_combination(T::zero(), &a, T::zero(), &e)?;
        let analysis = SparseAnalysis::new(&pattern)?;
        Ok(Self {
            a,
            e,
            a_unit,
            e_unit,
            discrete,
            factors,
            rows,
            columns,
            algebraic_block,
            analysis,
        })
    }

    pub(super) fn order(&self) -> usize {
        self.a.nrows()
    }

    /// The balancing factors of the rows of the pencil or of its adjoint.
    pub(super) fn row_factors(&self, adjoint: bool) -> &Array1<f64> {
        &self.factors[usize::from(adjoint)]
    }

    /// The equations without derivatives, of the pencil or of its adjoint.
    pub(super) fn algebraic_rows(&self, adjoint: bool) -> &[usize] {
        if adjoint { &self.columns.algebraic } else { &self.rows.algebraic }
    }

    /// `[0; A₂₂⁻¹B₂]`: the negative of the state with which the constraints answer an input.
    pub(super) fn instant_state(
        &self,
        b: &ArrayRef2<T>,
        adjoint: bool,
    ) -> Result<Array2<T>, Error> {
        let (lu, b2) = (&self.algebraic_block, b.select(Axis(0), self.algebraic_rows(adjoint)));
        let solved = if adjoint { lu.solve_adjoint(&b2)? } else { lu.solve(&b2)? };
        let mut state = zeros(self.order(), b.ncols());
        for (&index, row) in self.algebraic_rows(!adjoint).iter().zip(solved.rows()) {
            state.row_mut(index).assign(&row);
        }
        Ok(state)
    }

    /// The gain `−C₂A₂₂⁻¹B₂` at infinity, in the caller's units.
    pub(super) fn feedthrough(
        &self,
        b: &ArrayRef2<T>,
        c: &ArrayRef2<T>,
    ) -> Result<Array2<T>, Error> {
        let state =
            self.instant_state(&scale_rows(b, &(&self.factors[0] / -self.a_unit)), false)?;
        Ok(product(c, &scale_rows(&state, &self.factors[1]))?)
    }

    /// Factorizes `Â + pÊ`, where `(Â, Ê)` is `(A, E)` or its Cayley transform `(A − E, (A + E)/2)`.
    /// `None` if that matrix is singular.
    pub(super) fn factorize<U: Scalar>(&self, shift: U) -> Result<Option<Shifted<U>>, Error> {
        let (one, half) = (U::one(), shift.mul_real(0.5));
        let (alpha, beta) = if self.discrete { (half + one, half - one) } else { (one, shift) };
        let convert = |m: &SparseMatrix<T>| m.map(|_, _, value| U::from_complex(value.as_c()));
        let (a, e) = (convert(&self.a)?, convert(&self.e)?);
        let matrix = SparseMatrix::linear_combination(alpha, &a, beta, &e)?;
        let lu = unless_singular(SparseLu::with_analysis(&self.analysis, &matrix))?;
        Ok(lu.map(|lu| Shifted { alpha, matrix, lu }))
    }

    /// The caller's eigenvalue that belongs to one of `(Â, Ê)`.
    pub(super) fn eigenvalue(&self, value: Complex64) -> Complex64 {
        if self.discrete {
            (2.0 + value) / (2.0 - value)
        } else {
            value * (self.a_unit / self.e_unit)
        }
    }

    /// The error to report for a failed iteration: a singular `E₁` explains any failure, but
    /// looking for it costs a factorization that a success does not need.
    pub(super) fn explain(&self, failure: Error) -> Error {
        match regular_block(&self.e, &self.rows.differential, &self.columns.differential) {
            Ok(None) => Error::SingularCoefficient { name: DIFFERENTIAL_BLOCK, rcond: 0.0 },
            _ => failure,
        }
    }
}

/// The median of the largest entries of the given columns, as a power of two.
fn typical_size<T: Scalar>(a: &SparseMatrix<T>, columns: &[usize]) -> f64 {
    let largest = |&j| a.column(j).map(|(_, value)| value.abs()).fold(0.0, f64::max);
    let mut sizes: Vec<f64> = columns.iter().map(largest).filter(|&size| size > 0.0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).map_or(1.0, |&median| nearest_power_of_two(median))
}

fn regular_block<T: Scalar>(
    a: &SparseMatrix<T>,
    rows: &[usize],
    columns: &[usize],
) -> Result<Option<SparseLu<T>>, Error> {
    unless_singular(SparseLu::new(&a.select(rows, columns)?))
}

/// Turns the failure of a solver on a singular matrix into `None`.
pub(super) fn unless_singular<V>(
    outcome: Result<V, dsys_linalg::Error>,
) -> Result<Option<V>, Error> {
    match outcome {
        Err(dsys_linalg::Error::Singular { .. }) => Ok(None),
        other => Ok(Some(other?)),
    }
}
