//! Elimination of the algebraic variables of a semi-explicit system.

use dsys_linalg::sparse::{SparseLu, SparseMatrix};
use dsys_linalg::{InputError, Scalar, check, zeros};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::SparseDescriptorSystem;
use crate::{DescriptorSystem, Error};

/// The right sides solved at once. This bounds the memory beside the result.
const PANEL: usize = 64;

/// The result of [`eliminate_algebraic_variables`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "T: Scalar"))]
#[non_exhaustive]
pub struct Elimination<T = f64> {
    /// The system in the variables that are left. It has the same transfer matrix.
    pub system: DescriptorSystem<T>,
    /// The index of each of those in the given system, ascending.
    pub variables: Vec<usize>,
}

/// Eliminates the variables whose columns of `E` are zero, by the equations whose rows of `E` are.
///
/// With those numbered 2 and the others 1, the result has `E₁₁` and the Schur complement
///
/// ```text
/// [A₁₁ B₁]   [A₁₂]
/// [C₁  D ] − [C₂ ] A₂₂⁻¹ [A₂₁ B₂]
/// ```
///
/// The remaining variables keep their meaning. The cost is one sparse LU factorization of `A₂₂`
/// and one solve for each remaining variable and each input.
///
/// # Errors
/// [`Error::SingularAlgebraicPart`] if `A₂₂` is singular to working precision, and
/// [`Error::Input`] unless `E` has as many zero rows as zero columns.
///
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::sparse::{SparseDescriptorSystem, eliminate_algebraic_variables};
/// use ndarray::array;
///
/// // x' = −x + z, 0 = −2z + u, y = x
/// let a = array![[-1.0, 1.0], [0.0, -2.0]];
/// let dense = DescriptorSystem::new(&a, &array![[0.0], [1.0]], &array![[1.0, 0.0]], &array![[0.0]])?
///     .with_e(&array![[1.0, 0.0], [0.0, 0.0]])?;
/// let reduced = eliminate_algebraic_variables(&SparseDescriptorSystem::from_dense(&dense))?;
/// assert!((reduced.system.b()[[0, 0]] - 0.5_f64).abs() < 1e-15);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
pub fn eliminate_algebraic_variables<T: Scalar>(
    system: &SparseDescriptorSystem<T>,
) -> Result<Elimination<T>, Error> {
    let (equations, constraints) = split_columns(&system.e().transpose());
    let (variables, algebraic) = split_columns(system.e());
    if constraints.len() != algebraic.len() {
        let (rows, columns) = (constraints.len(), algebraic.len());
        let problem = format!("has {rows} zero rows but {columns} zero columns");
        return Err(InputError::value("E", problem).into());
    }
    let order = system.order();
    let extended = |kept: &[usize], more| kept.iter().copied().chain(order..order + more).collect();
    let rows: Vec<_> = extended(&equations, system.outputs());
    let columns: Vec<_> = extended(&variables, system.inputs());
    let whole = system_matrix(system)?;
    let reduced = schur_complement(&whole, [&rows, &constraints], [&columns, &algebraic])?;

    let n = variables.len();
    let [a, b, c, d] =
        [s![..n, ..n], s![..n, n..], s![n.., ..n], s![n.., n..]].map(|part| reduced.slice(part));
    let system = DescriptorSystem::new(&a, &b, &c, &d)?
        .with_e(&system.e().select(&equations, &variables)?.to_dense())?
        .with_sampling(system.sampling())?;
    Ok(Elimination { system, variables })
}

/// The columns that have an entry other than zero, and the others.
fn split_columns<T: Scalar>(e: &SparseMatrix<T>) -> (Vec<usize>, Vec<usize>) {
    (0..e.ncols()).partition(|&column| e.column(column).any(|(_, value)| !value.is_zero()))
}

/// `[A B; C D]`.
fn system_matrix<T: Scalar>(
    system: &SparseDescriptorSystem<T>,
) -> Result<SparseMatrix<T>, InputError> {
    let n = system.order();
    let blocks = [(system.a(), 0, 0), (system.b(), 0, n), (system.c(), n, 0), (system.d(), n, n)];
    let entries = blocks.into_iter().flat_map(|(block, top, left)| {
        block.iter().map(move |(row, column, value)| (top + row, left + column, value))
    });
    SparseMatrix::from_triplets((n + system.outputs(), n + system.inputs()), entries)
}

/// `M₁₁ − M₁₂ M₂₂⁻¹ M₂₁` for the given sets of rows and columns.
fn schur_complement<T: Scalar>(
    whole: &SparseMatrix<T>,
    rows: [&[usize]; 2],
    columns: [&[usize]; 2],
) -> Result<Array2<T>, Error> {
    let block = |i: usize, j: usize| whole.select(rows[i], columns[j]);
    let pivot = SparseLu::new(&block(1, 1)?).map_err(|error| match error {
        dsys_linalg::Error::Singular { .. } => Error::SingularAlgebraicPart,
        other => other.into(),
    })?;
    let (upper, lower) = (block(0, 1)?, block(1, 0)?);
    let mut complement = block(0, 0)?.to_dense();
    let coupled = split_columns(&lower).0;
    for panel in coupled.chunks(PANEL) {
        let mut sides = zeros(lower.nrows(), panel.len());
        for (place, &column) in panel.iter().enumerate() {
            lower.column(column).for_each(|(row, value)| sides[[row, place]] = value);
        }
        let update = upper.product(&pivot.solve(&sides)?)?;
        for (&column, update) in panel.iter().zip(update.columns()) {
            complement.column_mut(column).scaled_add(-T::one(), &update);
        }
    }
    check::finite("the result", &complement).map_err(|_| dsys_linalg::Error::Overflow)?;
    Ok(complement)
}
