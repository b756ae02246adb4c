//! The spaces of a descriptor system, and its controllability in the behavioral sense.

use dsys_linalg::{
    Adjoint, Complex64, Qr, RankGap, Scalar, frobenius_norm, max_norm, product, singular_values,
    svd, zeros,
};
use dsys_pencil::kronecker::kronecker_structure;
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::LureOptions;
use super::behavior::Behavior;
use super::problem::Problem;
use crate::Error;
use crate::scaling::scale_rows;

/// Result of [`system_space`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SystemSpace<T = f64> {
    /// An orthonormal basis of the smallest space in which every solution `(x, u)` stays.
    pub basis: Array2<T>,
    /// An orthonormal basis of the `x₀` for which a solution has `E x(0) = E x₀`.
    pub consistent_initial_values: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The system space of `E x' = A x + B u` and its space of consistent initial differential
/// variables (Reis and Voigt, Definition 3). They are the same for `E x⁺ = A x + B u`.
///
/// The first is the largest space that `[A B]` maps into its image under `[E 0]`, and takes O(n³)
/// operations for each level of the index.
///
/// # Errors
/// [`Error::Input`], or [`Error::Pencil`] if `A − λE` is singular.
///
/// # Examples
/// ```
/// use ndarray::array;
/// // 0 = x − u.
/// let (a, e, b) = (array![[1.0]], array![[0.0]], array![[-1.0]]);
/// let space = dsys_lyapunov_riccati::lure::system_space(&a, Some(&e), &b, &Default::default())?;
/// assert_eq!(space.basis.ncols(), 1);
/// assert!(f64::abs(space.basis[[0, 0]] - space.basis[[1, 0]]) < 1e-15);
/// # Ok::<(), dsys_lyapunov_riccati::Error>(())
/// ```
pub fn system_space<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    options: &LureOptions,
) -> Result<SystemSpace<T>, Error> {
    let problem = Problem::of_system(a, e, b, options)?;
    let behavior = Behavior::new(&problem, options.tolerance)?;
    let e = problem.e0.slice(s![.., ..problem.order()]);
    let mut judge = options.tolerance.judge(problem.e0.ncols(), frobenius_norm(&e))?;
    let excluded = judge.rank(singular_values(&e)?).saturating_sub(behavior.states());
    let reached = product(&problem.e0, behavior.basis.slice(s![.., ..behavior.states()]))?;
    let beyond = Qr::new(&reached)?.q()?.slice_move(s![.., behavior.states()..]);
    let consistent = svd(&product(beyond.h(), e)?)?.v.slice_move(s![.., excluded..]);
    let state_factors = problem.variables.slice(s![..problem.order()]);
    Ok(SystemSpace {
        basis: orthonormal(&scale_rows(&behavior.basis, &problem.variables))?,
        consistent_initial_values: orthonormal(&scale_rows(&consistent, &state_factors))?,
        rank_gap: behavior.gap.merge(judge.gap()),
    })
}

/// An orthonormal basis of independent columns. Sorting the rows by size keeps small ones accurate.
fn orthonormal<T: Scalar>(columns: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    let sizes: Vec<f64> = columns.rows().into_iter().map(|row| max_norm(&row)).collect();
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
    let sorted = Qr::pivoted(&columns.select(Axis(0), &order))?.thin_q()?;
    let mut basis = zeros(sorted.nrows(), sorted.ncols());
    order.iter().zip(sorted.rows()).for_each(|(&i, row)| basis.row_mut(i).assign(&row));
    Ok(basis)
}

/// Result of [`behavioral_controllability`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BehavioralControllability {
    /// The finite `λ` at which `[A − λE, B]` loses rank, with multiplicities.
    pub uncontrollable: Vec<Complex64>,
    /// Those of them that lie on or beyond the stability boundary.
    pub unstabilizable: Vec<Complex64>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl BehavioralControllability {
    /// Whether the past of any solution can be joined to the future of any other.
    pub fn is_controllable(&self) -> bool {
        self.uncontrollable.is_empty()
    }

    /// Whether the past of any solution can be continued by one that decays.
    pub fn is_stabilizable(&self) -> bool {
        self.unstabilizable.is_empty()
    }

    pub(super) fn of<T: Scalar>(
        problem: &Problem<T>,
        options: &LureOptions,
    ) -> Result<Self, Error> {
        let structure = kronecker_structure(&problem.ab, &problem.e0, &options.structure())?;
        let boundary = &options.boundary;
        let noise = boundary.absolute_offset.max(boundary.accuracy * frobenius_norm(&problem.ab));
        // Rounding spreads a multiple eigenvalue around its place, so one copy stays outside.
        let is_unstable = |value: &Complex64| {
            let excess = if problem.discrete { value.norm() - 1.0 } else { value.re };
            excess >= -noise.max(boundary.offset * value.norm())
        };
        let (values, unit) = (structure.finite_eigenvalues, problem.frequency_unit());
        Ok(Self {
            unstabilizable: values.iter().filter(|v| is_unstable(v)).map(|v| v * unit).collect(),
            uncontrollable: values.iter().map(|value| value * unit).collect(),
            rank_gap: structure.rank_gap,
        })
    }
}

/// Tests behavioral controllability and stabilizability (Reis and Voigt, Proposition 1), by the
/// Kronecker structure of `[A − λE, B]`. Neither asks anything of the infinite eigenvalues.
///
/// # Errors
/// Those of [`system_space`].
pub fn behavioral_controllability<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    options: &LureOptions,
) -> Result<BehavioralControllability, Error> {
    BehavioralControllability::of(&Problem::of_system(a, e, b, options)?, options)
}
