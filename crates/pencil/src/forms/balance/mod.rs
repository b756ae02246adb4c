//! Diagonal scaling of pencils and systems by powers of two.

mod fit;
mod graph;
mod noise;
mod stiff;
#[cfg(test)]
mod tests;

use dsys_linalg::{
    InputError, Scalar, Tolerance, check, column_major, frobenius_norm, setters, zeros,
};
use ndarray::{Array1, Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::{check_not_negative, check_system};
use crate::Error;
use graph::{Graph, Layout};
use noise::Premises;

/// The factors of rows, columns, inputs and outputs.
pub(crate) type Factors = [Array1<f64>; 4];

/// The part that `B` and `C` play in [`balance_system`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PortScaling {
    /// They follow the scaling that suits `A` and `E`.
    Ignore,
    /// They have a say in the scaling of states and equations. The transfer matrix is kept.
    #[default]
    Weigh,
    /// Each input and output is scaled as well, which keeps poles, zeros and ranks.
    Scale,
}

/// Options of [`balance_pencil`] and [`balance_system`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BalanceOptions {
    /// The tolerance of the rank decisions that follow. Entries below it are taken for rounding
    /// noise, unless the other entries show that the data are badly scaled.
    pub tolerance: Tolerance,
    /// Entries of at most this modulus never have a say.
    pub threshold: f64,
    /// The part that `B` and `C` play.
    pub ports: PortScaling,
}

setters!(BalanceOptions { tolerance: Tolerance, threshold: f64, ports: PortScaling });

/// The result of [`balance_pencil`], with `L = diag(left)` and `R = diag(right)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BalancedPencil<T> {
    /// `L A R`.
    pub a: Array2<T>,
    /// `L E R`.
    pub e: Array2<T>,
    /// The factors of the rows.
    pub left: Array1<f64>,
    /// The factors of the columns.
    pub right: Array1<f64>,
}

/// The result of [`balance_system`], with `L = diag(left)` and `R = diag(right)`. The old state
/// is `R` times the new one.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BalancedSystem<T> {
    /// `L A R`.
    pub a: Array2<T>,
    /// `L E R`, or `None` for the identity, in which case `L = R⁻¹`.
    pub e: Option<Array2<T>>,
    /// `L B diag(inputs)`.
    pub b: Array2<T>,
    /// `diag(outputs) C R`.
    pub c: Array2<T>,
    /// The factors of the equations.
    pub left: Array1<f64>,
    /// The factors of the states.
    pub right: Array1<f64>,
    /// The factors of the inputs: ones, except with [`PortScaling::Scale`].
    pub inputs: Array1<f64>,
    /// The factors of the outputs: ones, except with [`PortScaling::Scale`].
    pub outputs: Array1<f64>,
}

/// Scales the rows and columns of any pencil `A − λE` by powers of two, so that rank decisions
/// do not depend on the units of its equations and variables.
///
/// The eigenvalues and the Kronecker structure are kept exactly. A factor on all of `A` or all of
/// `E` plays no part.
///
/// 1. Entries below the tolerance are set aside as noise if a gap parts them from the others,
///    unless one scaling explains them all and their sizes do not fit rounding errors.
/// 2. The pencil is left as it is if each row and column holds a large entry, and large entries
///    link all rows and columns that any entries link, unless many entries are tiny and a
///    scaling makes all alike.
/// 3. Otherwise, sweeps equalize the largest entries of rows and columns. Unless that suffices,
///    a least-squares fit of the logarithms then lifts the weak links of a sparse, triangular or
///    reducible pattern. Small entries beside larger links have no say in it.
/// 4. Rows and columns of `E` that this has pushed towards the tolerance are lifted again.
///
/// Each sweep costs as much as there are nonzero entries. Some data are ambiguous: if one row is
/// 1e-16 times the others and nothing lies between, it is taken for noise. A zero tolerance
/// declares every entry meaningful.
///
/// # Errors
/// [`Error::Input`] for unequal shapes, non-finite entries or a negative option.
///
/// # Examples
/// ```
/// use dsys_pencil::forms::{BalanceOptions, balance_pencil};
/// use ndarray::array;
/// let (a, e) = (array![[1.0, 2e9], [3e-9, 4.0]], array![[1.0, 0.0], [0.0, 1.0]]);
/// let balanced = balance_pencil(&a, &e, &BalanceOptions::default())?;
/// assert!(balanced.a.iter().all(|entry| (0.1..40.0).contains(entry)));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("balance", "ggbal", "lsbalance", "regbalance"))]
pub fn balance_pencil<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &BalanceOptions,
) -> Result<BalancedPencil<T>, Error> {
    check::finite("A", a)?;
    check::matrix("E", e, a.dim())?;
    let ([left, right, ..], _) = pencil_factors(a, e, options)?;
    Ok(BalancedPencil { a: scaled(a, &left, &right), e: scaled(e, &left, &right), left, right })
}

/// Scales the equations and states of a system `(A − λE, B, C)` by powers of two; for `E = I`
/// by a similarity. `B` and `C` may be empty.
///
/// The method is that of [`balance_pencil`], with one difference: the pencil is assumed regular,
/// so a whole row or column of it is never taken for noise.
///
/// # Errors
/// [`Error::Input`] for shapes that do not fit, non-finite entries or a negative option.
#[doc(alias("sl_gstra", "TG01AD", "TB01ID", "prescale", "gprescale"))]
pub fn balance_system<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    options: &BalanceOptions,
) -> Result<BalancedSystem<T>, Error> {
    check_system(a, e, b, c)?;
    let ([left, right, inputs, outputs], _) = factors(a, e, b, c, true, options)?;
    Ok(BalancedSystem {
        a: scaled(a, &left, &right),
        e: e.map(|e| scaled(e, &left, &right)),
        b: scaled(b, &left, &inputs),
        c: scaled(c, &outputs, &right),
        left,
        right,
        inputs,
        outputs,
    })
}

/// The [`factors`] of a pencil that need not be regular.
pub(crate) fn pencil_factors<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &BalanceOptions,
) -> Result<(Factors, Option<Factors>), InputError> {
    factors(a, Some(e), &zeros(a.nrows(), 0), &zeros(0, a.ncols()), false, options)
}

/// The factors that balance checked data. If the smallest entries can be read both as noise and
/// as bad scaling, those of the less likely reading come second.
pub(super) fn factors<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    regular: bool,
    options: &BalanceOptions,
) -> Result<(Factors, Option<Factors>), InputError> {
    check_not_negative("the threshold", options.threshold)?;
    let own_ports = options.ports == PortScaling::Scale;
    let layout = Layout::new(a.dim(), e.is_none(), (b.ncols(), c.nrows()), own_ports);
    let weighed = options.ports != PortScaling::Ignore;
    let matrices = [Some(a), e, weighed.then_some(b), weighed.then_some(c)];
    let mut floors = [f64::NEG_INFINITY; 4];
    for (floor, matrix) in floors.iter_mut().zip(matrices) {
        let norm = matrix.map_or(0.0, frobenius_norm);
        *floor = options.tolerance.judge(a.nrows().max(a.ncols()), norm)?.threshold().log2();
    }
    let is_bare = b.is_empty() && c.is_empty() && options.threshold == 0.0;
    if is_bare && e.is_some_and(|e| fit::is_plainly_balanced(a, e)) {
        return Ok((layout.factors(&vec![0.0; layout.nodes()]), None));
    }
    let mut graph = Graph::new(layout, matrices, options.threshold);
    let premises =
        Premises { floors, explicit: options.tolerance != Tolerance::default(), regular };
    let (exponents, rival) = noise::readings(&mut graph, premises);
    Ok((graph.layout.factors(&exponents), rival.map(|rival| graph.layout.factors(&rival))))
}

/// `diag(left) A diag(right)`.
pub(crate) fn scaled<T: Scalar>(
    a: &ArrayRef2<T>,
    left: &Array1<f64>,
    right: &Array1<f64>,
) -> Array2<T> {
    let mut result = column_major(a);
    for (mut column, right) in result.columns_mut().into_iter().zip(right) {
        column.zip_mut_with(left, |entry, left| *entry = entry.mul_real(left * right));
    }
    result
}
