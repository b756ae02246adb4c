//! The differential and the algebraic part of a system of index at most one.

use dsys_linalg::{Lu, RankGap, Scalar, adjoint, identity, zeros};
use dsys_pencil::kronecker::{StructureOptions, kronecker_structure};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::dense::{
    Subspaces, beside, in_range, inner, least_norm, rows, scale_columns, scale_rows, stacked, times,
};
use super::scaling::Scaled;
use super::{Dae, DaeError, DaeOptions};
use crate::DescriptorSystem;

/// The result of [`projected_system`]: with `x_d = P_d x` and `x_a = x − x_d`,
///
/// ```text
/// x_d' = G_d x_d + B_d u,     x_a = G_a x_d + B_a u.
/// ```
///
/// A state is consistent exactly when it satisfies the second equation.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProjectedSystem<T = f64> {
    /// `P_d = E⁺ E`.
    pub projector: Array2<T>,
    /// `G_d`.
    pub g_d: Array2<T>,
    /// `B_d`.
    pub b_d: Array2<T>,
    /// `G_a`.
    pub g_a: Array2<T>,
    /// `B_a`.
    pub b_a: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Splits a system by orthogonal projection (Theorem 2.3 of Datta and Mehrmann), in O(n³).
///
/// The formulas need index at most one with `u = 0`, which the paper's strangeness-free form does
/// not ensure: apply [`index_reducing_feedback`](super::index_reducing_feedback) to it first.
///
/// # Errors
/// [`DaeError::System`] for a singular pencil, an index above one or malformed options.
pub fn projected_system<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<ProjectedSystem<T>, DaeError> {
    let mut scaled = Scaled::regular(system, options)?;
    let Dae { a, e, .. } = &scaled.dae;
    let leading = Subspaces::new(e, &mut scaled.judge)?;
    let block = inner(&leading.cokernel, &a.dot(&leading.kernel));
    if Subspaces::new(&block, &mut scaled.judge)?.rank() < block.nrows() {
        let structure = StructureOptions::default().tolerance(options.tolerance).balance(false);
        let index = kronecker_structure(a, e, &structure)?.index().max(2);
        return Err(dsys_pencil::Error::IndexTooHigh { index, allowed: 1 }.into());
    }
    let ode = Ode::with_given_input(&scaled.dae, &leading, scaled.rate)?;
    let to_ode = scale_columns(&ode.coordinates, &scaled.states.recip());
    let from_ode = least_norm(&to_ode, &identity(to_ode.nrows()))?;
    let per_input = |matrix: &Array2<T>| in_range(scale_columns(matrix, &scaled.inputs.recip()));
    Ok(ProjectedSystem {
        projector: from_ode.dot(&to_ode),
        g_d: in_range(from_ode.dot(&ode.g).dot(&to_ode))?,
        b_d: per_input(&from_ode.dot(&ode.b))?,
        g_a: in_range((scale_rows(&scaled.states, &ode.lift) - &from_ode).dot(&to_ode))?,
        b_a: per_input(&scale_rows(&scaled.states, &ode.direct))?,
        rank_gap: scaled.judge.gap(),
    })
}

/// The solutions of a DAE as `ξ' = G ξ + B v`, `x = lift ξ + direct v`, `ξ = coordinates x`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ode<T> {
    pub(super) g: Array2<T>,
    pub(super) b: Array2<T>,
    pub(super) lift: Array2<T>,
    pub(super) direct: Array2<T>,
    pub(super) coordinates: Array2<T>,
    /// `u` in terms of `ξ` and of `v`.
    pub(super) input: [Array2<T>; 2],
}

impl<T: Scalar> Ode<T> {
    /// With `v = u`, for a scaled DAE of index at most one with these subspaces of `E`.
    fn with_given_input(dae: &Dae<T>, leading: &Subspaces<T>, rate: f64) -> Result<Self, DaeError> {
        let Subspaces { cokernel, corange, kernel, .. } = leading;
        let algebraic = Lu::new(&inner(cokernel, &dae.a.dot(kernel)))?;
        let response =
            |to: &Array2<T>| algebraic.solve(&inner(cokernel, to)).map(|x| times(&x, -1.0));
        let inputs = dae.b.ncols();
        let tied = stacked(&[&response(&dae.a.dot(corange))?, &zeros(inputs, corange.ncols())])?;
        let free = stacked(&[&response(&dae.b)?, &identity(inputs)])?;
        Self::new(dae, leading, rate, [tied, free])
    }

    /// For a scaled, strangeness-free DAE. `v` moves the algebraic states and the input along an
    /// orthonormal basis of what the constraints leave free, which gives the tamest `G`.
    pub(super) fn with_free_input(
        dae: &Dae<T>,
        leading: &Subspaces<T>,
        rate: f64,
    ) -> Result<Self, DaeError> {
        let Subspaces { cokernel, corange, kernel, .. } = leading;
        let constraints = inner(cokernel, &beside(&[&dae.a.dot(kernel), &dae.b])?);
        let constraints = Subspaces::of_rank(&constraints, cokernel.ncols())?;
        let tied = constraints.pseudo_inverse().dot(&inner(cokernel, &dae.a.dot(corange)));
        Self::new(dae, leading, rate, [times(&tied, -1.0), constraints.kernel])
    }

    /// The same solutions, with `v − K ξ` in place of `v`.
    pub(super) fn with_feedback(&self, gain: &Array2<T>) -> Self {
        let [of_state, of_input] = &self.input;
        Self {
            g: &self.g - self.b.dot(gain),
            lift: &self.lift - self.direct.dot(gain),
            input: [of_state - of_input.dot(gain), of_input.clone()],
            ..self.clone()
        }
    }

    /// From the algebraic states and the input in terms of `ξ` and of `v`. Time is in the given
    /// units again.
    fn new(
        dae: &Dae<T>,
        leading: &Subspaces<T>,
        rate: f64,
        parts: [Array2<T>; 2],
    ) -> Result<Self, DaeError> {
        let Subspaces { range, corange, kernel, values, .. } = leading;
        let [tied, direct] =
            parts.each_ref().map(|part| kernel.dot(&rows(part, 0..kernel.ncols())));
        let input = parts.each_ref().map(|part| rows(part, kernel.ncols()..part.nrows()));
        let lift = corange + tied;
        let derivative = |x: &Array2<T>, u: &Array2<T>| {
            in_range(scale_rows(&(rate / values), &inner(range, &(dae.a.dot(x) + dae.b.dot(u)))))
        };
        let (g, b) = (derivative(&lift, &input[0])?, derivative(&direct, &input[1])?);
        Ok(Self { g, b, lift, direct, coordinates: adjoint(corange), input })
    }
}
