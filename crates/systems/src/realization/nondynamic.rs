//! The elimination of non-dynamic modes, and the standard form `E = I`.

use dsys_linalg::{
    RankGap, Scalar, Side, Tolerance, Triangle, adjoint, block_matrix, frobenius_norm, gemm,
    identity, setters, solve_triangular, zeros,
};
use dsys_pencil::forms::{CoordinateOptions, RankMethod, Transformed, svd_coordinates};
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::checked::{Equivalent, checked};
use crate::structure::{SpectrumOptions, poles, require_regular};
use crate::system::{Parts, unless_cancelled};
use crate::{DescriptorSystem, Error};

/// The shape of the invertible block in `E = diag(E₁₁, 0)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EShape {
    /// The identity. The condition of `E₁₁` is shared evenly between equations and states.
    #[default]
    Identity,
    /// The singular values of the balanced `E`, in descending order.
    Diagonal,
    /// Upper triangular, which takes pivoted QR and is the cheapest.
    Triangular,
}

/// Options of [`eliminate_nondynamic_modes`] and [`standard_form`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EliminationOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the system is scaled first. With an absolute tolerance it never is.
    pub balance: bool,
    /// The shape of `E₁₁`. [`standard_form`] ignores it.
    pub shape: EShape,
}

impl Default for EliminationOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), balance: true, shape: EShape::Identity }
    }
}

setters!(EliminationOptions { tolerance: Tolerance, balance: bool, shape: EShape });

/// The result of [`eliminate_nondynamic_modes`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct DynamicRealization<T = f64> {
    /// The system without non-dynamic modes, with `E = diag(E₁₁, 0)`.
    pub system: DescriptorSystem<T>,
    /// The rank of `E`, and so the order of `E₁₁`.
    pub rank_e: usize,
    /// The number of non-dynamic modes that were removed.
    pub removed: usize,
    /// The largest relative error of the response, as in [`Realization`](super::Realization).
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The result of [`standard_form`]: a system in the states `ξ`, and their tie to the given `x`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct StandardForm<T = f64> {
    /// The system with `E = I`.
    pub system: DescriptorSystem<T>,
    /// `X` in `x = X ξ + U u`.
    pub x_from_state: Array2<T>,
    /// `U` in `x = X ξ + U u`.
    pub x_from_input: Array2<T>,
    /// `P` in `ξ = P x`, with `P X = I` and `P U = 0`. It depends on `E x` alone, so `X P x + U u`
    /// is the consistent state to which any `x` jumps.
    pub state_from_x: Array2<T>,
    /// The largest relative error of the response, as in [`Realization`](super::Realization).
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> Equivalent<T> for DynamicRealization<T> {
    const NAME: &'static str = "the response without non-dynamic modes";

    fn realization(&self) -> Result<DescriptorSystem<T>, Error> {
        Ok(self.system.clone())
    }

    fn rank_gap(&self) -> RankGap {
        self.rank_gap
    }
}

impl<T: Scalar> Equivalent<T> for StandardForm<T> {
    const NAME: &'static str = "the response of the standard form";

    fn realization(&self) -> Result<DescriptorSystem<T>, Error> {
        Ok(self.system.clone())
    }

    fn rank_gap(&self) -> RankGap {
        self.rank_gap
    }
}

/// Removes the non-dynamic modes, the infinite blocks of size 1, and keeps the transfer matrix.
///
/// Unitary transformations lead to
///
/// ```text
/// [A₁₁ − λE₁₁  A₁₂  A₁₃]
/// [   A₂₁      A₂₂   0 ]
/// [   A₃₁       0    0 ]
/// ```
///
/// with invertible `E₁₁` and `A₂₂`, and the second block of variables is solved for, in O(n³)
/// (Varga, "Descriptor System Tools User's Guide", section 3.4.4). An entry of the new `D` that
/// cancels to rounding level is set to zero, so a strictly proper system shows as one. A system
/// with `E = I` is returned as it is.
///
/// The responses are then compared at up to eight points across the range of the poles, which takes
/// an eigenvalue problem and two factorizations a point. With the default tolerance, an error above
/// 1e-6 leads to a second try without balancing.
///
/// # Errors
/// [`Error::Inaccurate`] if that error remains and the rank decisions were close, [`Error::Pencil`]
/// for a singular pencil, [`Error::Input`] for a tolerance out of range.
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::realization::{EliminationOptions, eliminate_nondynamic_modes};
/// use ndarray::array;
/// // x' = −x + z, 0 = −z + u, y = x + z
/// let (a, b) = (array![[-1.0, 1.0], [0.0, -1.0]], array![[0.0], [1.0]]);
/// let system = DescriptorSystem::new(&a, &b, &array![[1.0, 1.0]], &array![[0.0]])?
///     .with_e(&array![[1.0, 0.0], [0.0, 0.0]])?;
/// let reduced = eliminate_nondynamic_modes(&system, &EliminationOptions::default())?.system;
/// assert_eq!((reduced.a(), reduced.d(), reduced.e()), (&array![[-1.0]], &array![[1.0]], None));
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("gss2ss", "TG01GD"))]
pub fn eliminate_nondynamic_modes<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &EliminationOptions,
) -> Result<DynamicRealization<T>, Error> {
    let (result, residual) =
        with_residual(system, options, |options| Ok(eliminate(system, options, false)?.0))?;
    Ok(DynamicRealization { residual, ..result })
}

/// The ordinary state-space form, with `E = I`, of a realization of index at most 1.
///
/// The method is that of [`eliminate_nondynamic_modes`]. A proper transfer matrix may still have a
/// realization of higher index; its minimal realization then has a standard form.
///
/// # Errors
/// [`Error::Improper`] if the realization has poles at infinity, be they hidden, and those of
/// [`eliminate_nondynamic_modes`].
#[doc(alias("dss2ss", "ss", "explicit"))]
pub fn standard_form<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &EliminationOptions,
) -> Result<StandardForm<T>, Error> {
    let (result, residual) = with_residual(system, options, |options| explicit(system, options))?;
    Ok(StandardForm { residual, ..result })
}

/// Computes a result, and checks it unless `E = I` left nothing to do.
fn with_residual<T: Scalar, R: Equivalent<T>>(
    system: &DescriptorSystem<T>,
    options: &EliminationOptions,
    compute: impl Fn(&EliminationOptions) -> Result<R, Error>,
) -> Result<(R, f64), Error> {
    let result = compute(options)?;
    if system.e().is_none() {
        return Ok((result, 0.0));
    }
    let unbalanced = || compute(&options.clone().balance(false));
    checked(system, options.tolerance, result, options.balance.then_some(unbalanced))
}

/// The [`standard_form`], unchecked.
fn explicit<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &EliminationOptions,
) -> Result<StandardForm<T>, Error> {
    let (outputs, options) = (system.outputs(), options.clone().shape(EShape::Identity));
    let (reduced, state_from_x) = eliminate(system, &options, true)?;
    if reduced.system.order() > reduced.rank_e {
        let structure =
            SpectrumOptions::default().tolerance(options.tolerance).balance(options.balance);
        let infinite_poles = poles(system, &structure)?.infinite().max(1);
        return Err(Error::Improper { infinite_poles });
    }
    let Parts { a, e, b, c, d, sampling } = reduced.system.parts();
    let split =
        |m: Array2<T>| [s![..outputs, ..], s![outputs.., ..]].map(|rows| m.slice(rows).to_owned());
    let ([c, x_from_state], [d, x_from_input]) = (split(c), split(d));
    let system = Parts { a, e, b, c, d, sampling }.finish()?;
    Ok(StandardForm {
        system,
        x_from_state,
        x_from_input,
        state_from_x,
        residual: 0.0,
        rank_gap: reduced.rank_gap,
    })
}

/// The elimination, unchecked. With `maps`, the given states become further outputs, and the map to
/// the new ones is returned.
pub(super) fn eliminate<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &EliminationOptions,
    maps: bool,
) -> Result<(DynamicRealization<T>, Array2<T>), Error> {
    let (mut parts, order, tolerance) = (system.parts(), system.order(), options.tolerance);
    tolerance.judge(order, 0.0)?;
    let scales = if options.balance && parts.e.is_some() {
        parts.balance(tolerance)?
    } else {
        Array1::ones(order)
    };
    let scales = scales.mapv(T::from_real);
    if maps {
        parts.c = block_matrix(&[&[parts.c.view()], &[Array2::from_diag(&scales).view()]])?;
        parts.d = block_matrix(&[&[parts.d.view()], &[zeros(order, system.inputs()).view()]])?;
    }
    let Some(e) = &parts.e else {
        let (system, rank_gap) = (parts.finish()?, RankGap::default());
        let unit = identity(if maps { order } else { 0 });
        let whole =
            DynamicRealization { system, rank_e: order, removed: 0, residual: 0.0, rank_gap };
        return Ok((whole, unit));
    };
    let method =
        if options.shape == EShape::Triangular { RankMethod::PivotedQr } else { RankMethod::Svd };
    let coordinates = CoordinateOptions::default().tolerance(tolerance).method(method);
    let split = svd_coordinates(&parts.a, e, &parts.b, &parts.c, &coordinates)?;
    let (rank_e, removed) = (split.rank_e, split.rank_a22.unwrap_or(0));
    let mut rank_gap = split.rank_gap;
    if rank_e + removed < order {
        rank_gap = rank_gap.merge(require_regular(system, tolerance, options.balance)?);
    }
    let mut state_from_x = adjoint(&split.form.z.slice(s![.., ..rank_e])) / scales;
    let mut reduced = solve_for_block(&split.form, parts, rank_e..rank_e + removed)?;
    if options.shape == EShape::Identity {
        state_from_x *= &normalize_e(&mut reduced, rank_e).insert_axis(Axis(1));
    }
    let system = reduced.finish()?;
    Ok((DynamicRealization { system, rank_e, removed, residual: 0.0, rank_gap }, state_from_x))
}

/// The Schur complement of a triangular diagonal block of `A`, whose rows and columns are zero in
/// `E`. `D` and the time base are taken from `given`.
fn solve_for_block<T: Scalar>(
    form: &Transformed<T>,
    given: Parts<T>,
    block: std::ops::Range<usize>,
) -> Result<Parts<T>, Error> {
    let (order, (outputs, inputs)) = (form.a.nrows(), given.d.dim());
    let others =
        |extra: usize| (0..block.start).chain(block.end..order + extra).collect::<Vec<_>>();
    let whole = block_matrix(&[&[form.a.view(), form.b.view()], &[form.c.view(), given.d.view()]])?;
    let pivot = form.a.slice(s![block.clone(), block.clone()]);
    let mut solved = whole.slice(s![block.clone(), ..]).select(Axis(1), &others(inputs));
    solve_triangular(Side::Left, Triangle::Upper, pivot, &mut solved)?;
    let rows = whole.select(Axis(0), &others(outputs));
    let mut rest = rows.select(Axis(1), &others(inputs));
    gemm(-T::one(), rows.slice(s![.., block.clone()]), &solved, T::one(), &mut rest)?;

    let (kept, states) = (order - block.len(), others(0));
    let mut weights = form.c.slice(s![.., block]).to_owned();
    solve_triangular(Side::Right, Triangle::Upper, pivot, &mut weights)?;
    let terms = feedthrough_terms(form, &weights, &solved.slice(s![.., kept..]));
    let d = unless_cancelled(rest.slice(s![kept.., kept..]).to_owned(), &terms);
    Ok(Parts {
        a: rest.slice(s![..kept, ..kept]).to_owned(),
        e: form.e.as_ref().map(|e| e.select(Axis(0), &states).select(Axis(1), &states)),
        b: rest.slice(s![..kept, kept..]).to_owned(),
        c: rest.slice(s![kept.., ..kept]).to_owned(),
        d,
        sampling: given.sampling,
    })
}

/// How the rounding errors of the form, which are small in norm only, enter `D − W A₂₂ V`.
fn feedthrough_terms<T: Scalar>(
    form: &Transformed<T>,
    w: &ArrayRef2<T>,
    v: &ArrayRef2<T>,
) -> Array2<f64> {
    let norms = |m: &ArrayRef2<T>, axis| m.map_axis(Axis(axis), |lane| frobenius_norm(&lane));
    let (c, w, b, v) = (norms(&form.c, 1), norms(w, 1), norms(&form.b, 0), norms(v, 0));
    let a = frobenius_norm(&form.a);
    Array2::from_shape_fn((c.len(), b.len()), |(i, j)| {
        2.0 * (c[i] * v[j] + w[i] * (b[j] + a * v[j]))
    })
}

/// Turns a positive diagonal `E₁₁` into the identity, and returns the square roots of its entries.
pub(super) fn normalize_e<T: Scalar>(
    Parts { a, e, b, c, .. }: &mut Parts<T>,
    rank: usize,
) -> Array1<T> {
    let mut roots = Array1::ones(a.nrows());
    for (root, entry) in roots.iter_mut().zip(e.iter_mut().flat_map(|e| e.diag_mut())).take(rank) {
        *root = T::from_real(std::mem::replace(entry, T::one()).re().sqrt());
    }
    let column = roots.view().insert_axis(Axis(1));
    *a /= &column;
    *b /= &column;
    *a /= &roots;
    *c /= &roots;
    roots.slice_move(s![..rank])
}
