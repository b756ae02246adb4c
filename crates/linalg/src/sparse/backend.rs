//! The calls into faer. They are instantiated here once for each scalar type, and reached through
//! function pointers, so that no other crate compiles them again.

use std::any::Any;
use std::fmt::Debug;
use std::sync::{Arc, OnceLock};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::traits::ComplexField;
use faer::{Conj, MatMut, Par, Side};
use num_complex::Complex64;

use super::SparseMatrix;
use crate::{Error, InputError, Scalar};

/// The fill-reducing orderings and elimination trees of one square pattern.
///
/// It serves every real or complex matrix with exactly these stored entries, such as `A + σE` for
/// all `σ`. Each ordering is computed when first needed, and clones share it.
#[derive(Clone, Debug)]
pub struct SparseAnalysis(Arc<Pattern>);

#[derive(Debug)]
struct Pattern {
    column_starts: Vec<usize>,
    row_indices: Vec<usize>,
    lu: OnceLock<Option<Arc<SymbolicLu<usize>>>>,
    cholesky: OnceLock<Option<Arc<SymbolicCholesky<usize>>>>,
}

impl SparseAnalysis {
    /// The analysis of the pattern of `a`.
    ///
    /// # Errors
    /// [`InputError::NotSquare`].
    pub fn new<T: Scalar>(a: &SparseMatrix<T>) -> Result<Self, InputError> {
        a.check_square("the sparse matrix")?;
        Ok(Self(Arc::new(Pattern {
            column_starts: a.column_starts.clone(),
            row_indices: a.row_indices.clone(),
            lu: OnceLock::new(),
            cholesky: OnceLock::new(),
        })))
    }

    /// Whether `a` has the pattern that was analysed.
    pub fn fits<T: Scalar>(&self, a: &SparseMatrix<T>) -> bool {
        a.nrows() == a.ncols()
            && a.column_starts == self.0.column_starts
            && a.row_indices == self.0.row_indices
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let Pattern { column_starts, row_indices, .. } = &*self.0;
        let order = column_starts.len() - 1;
        SymbolicSparseColMatRef::new_checked(order, order, column_starts, None, row_indices)
    }
}

/// The factors of a non-empty matrix.
pub(super) trait Factors<T>: Debug + Send + Sync {
    /// Overwrites right sides, stored column by column, with the solutions.
    fn solve(&self, sides: &mut [T], adjoint: bool);
}

type Factorize<T> = fn(&SparseAnalysis, &[T]) -> Result<Arc<dyn Factors<T>>, Error>;

/// The factorizations of one scalar type. Each takes the values that belong to the pattern.
pub(super) struct Kernels<T> {
    pub(super) lu: Factorize<T>,
    pub(super) cholesky: Factorize<T>,
}

static REAL: Kernels<f64> = Kernels { lu, cholesky };
static COMPLEX: Kernels<Complex64> = Kernels { lu, cholesky };

pub(super) fn kernels<T: Scalar>() -> &'static Kernels<T> {
    let both: [&dyn Any; 2] = [&REAL, &COMPLEX];
    both.into_iter().find_map(<dyn Any>::downcast_ref).expect("there are two scalar types")
}

fn too_large() -> Error {
    InputError::value("the sparse matrix", "has factors that do not fit into memory").into()
}

#[derive(Debug)]
struct Lu<T> {
    symbolic: Arc<SymbolicLu<usize>>,
    numeric: NumericLu<usize, T>,
}

/// A pivot that is numerically zero is not always reported: it may leave NaN in the factors.
fn lu<T: ComplexField + 'static>(
    analysis: &SparseAnalysis,
    values: &[T],
) -> Result<Arc<dyn Factors<T>>, Error> {
    let pattern = analysis.pattern();
    let analyse = || factorize_symbolic_lu(pattern, Default::default()).ok().map(Arc::new);
    let symbolic = analysis.0.lu.get_or_init(analyse).clone().ok_or_else(too_large)?;
    let scratch = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
    let mut memory = MemBuffer::try_new(scratch).map_err(|_| too_large())?;
    let (a, stack) = (SparseColMatRef::new(pattern, values), MemStack::new(&mut memory));
    let mut numeric = NumericLu::new();
    match symbolic.factorize_numeric_lu(&mut numeric, a, Par::Seq, stack, Default::default()) {
        Ok(_) => Ok(Arc::new(Lu { symbolic, numeric })),
        Err(LuError::SymbolicSingular { index }) => Err(Error::Singular { pivot: index }),
        Err(LuError::Generic(_)) => Err(too_large()),
    }
}

impl<T: ComplexField> Factors<T> for Lu<T> {
    fn solve(&self, sides: &mut [T], adjoint: bool) {
        let sides = as_columns(sides, self.symbolic.nrows());
        let scratch = self.symbolic.solve_in_place_scratch::<T>(sides.ncols(), Par::Seq);
        let mut memory = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut memory);
        let factors = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        if adjoint {
            factors.solve_transpose_in_place_with_conj(Conj::Yes, sides, Par::Seq, stack);
        } else {
            factors.solve_in_place_with_conj(Conj::No, sides, Par::Seq, stack);
        }
    }
}

#[derive(Debug)]
struct Cholesky<T> {
    symbolic: Arc<SymbolicCholesky<usize>>,
    factor: Vec<T>,
}

fn cholesky<T: ComplexField + 'static>(
    analysis: &SparseAnalysis,
    values: &[T],
) -> Result<Arc<dyn Factors<T>>, Error> {
    let pattern = analysis.pattern();
    let analyse = || {
        factorize_symbolic_cholesky(pattern, Side::Lower, Default::default(), Default::default())
            .ok()
            .map(Arc::new)
    };
    let symbolic = analysis.0.cholesky.get_or_init(analyse).clone().ok_or_else(too_large)?;
    let scratch = symbolic.factorize_numeric_llt_scratch::<T>(Par::Seq, Default::default());
    let mut memory = MemBuffer::try_new(scratch).map_err(|_| too_large())?;
    let mut factor = Vec::new();
    factor.try_reserve_exact(symbolic.len_val()).map_err(|_| too_large())?;
    factor.resize(symbolic.len_val(), T::zero_impl());
    symbolic
        .factorize_numeric_llt(
            &mut factor,
            SparseColMatRef::new(pattern, values),
            Side::Lower,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        )
        .map_err(|_| Error::NotPositiveDefinite)?;
    Ok(Arc::new(Cholesky { symbolic, factor }))
}

impl<T: ComplexField> Factors<T> for Cholesky<T> {
    fn solve(&self, sides: &mut [T], _adjoint: bool) {
        let sides = as_columns(sides, self.symbolic.nrows());
        let scratch = self.symbolic.solve_in_place_scratch::<T>(sides.ncols(), Par::Seq);
        let mut memory = MemBuffer::new(scratch);
        let factors = LltRef::new(&self.symbolic, &self.factor);
        factors.solve_in_place_with_conj(Conj::No, sides, Par::Seq, MemStack::new(&mut memory));
    }
}

fn as_columns<T>(entries: &mut [T], rows: usize) -> MatMut<'_, T> {
    let columns = entries.len() / rows;
    MatMut::from_column_major_slice_mut(entries, rows, columns)
}
