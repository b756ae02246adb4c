//! Assignment of finite eigenvalues.

use std::ops::Range;

use dsys_linalg::{
    Adjoint, Complex64, RankGap, Scalar, adjoint, frobenius_norm, gemm, identity, product,
    singular_values, zeros,
};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::schur_method::SchurMethod;
use super::{AssignmentOptions, least_norm, on_adjoint, verify};
use crate::forms::{RankMethod, Reduction, Transformed};
use crate::splitting::order_by_region;
use crate::{Error, Region};

/// The result of [`assign_eigenvalues`] and [`assign_eigenvalues_by_injection`].
///
/// The four blocks stand on the diagonal of the form in the order of the fields; after output
/// injection in reverse.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Assignment<T> {
    /// The state feedback `K`, or the output injection `L`.
    pub gain: Array2<T>,
    /// The closed loop in Schur form, as the system `(A − B K − λE, B, K)` or
    /// `(A − L C − λE, L, C)`.
    pub form: Transformed<T>,
    /// The infinite eigenvalues.
    pub infinite: Range<usize>,
    /// The finite eigenvalues that were good already, or for which no pole was left.
    pub kept: Range<usize>,
    /// The eigenvalues that were assigned.
    pub assigned: Range<usize>,
    /// The eigenvalues that should have moved, but are uncontrollable or unobservable.
    pub fixed: Range<usize>,
    /// The assigned eigenvalues, recomputed from the gain and the given matrices.
    pub assigned_eigenvalues: Vec<Complex64>,
    /// The eigenvalues of the `fixed` block. If there are any, the closed loop may be unstable.
    pub fixed_eigenvalues: Vec<Complex64>,
    /// The poles for which no eigenvalue was left.
    pub unused_poles: Vec<Complex64>,
    /// The largest relative distance of an assigned eigenvalue from its target.
    pub deviation: f64,
    /// The error of the form against the closed loop of the gain, relative to `‖A‖ + ‖B‖ ‖K‖`
    /// and `‖E‖` after balancing, and measured on a few random vectors.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Finds a state feedback `u = −K x` that moves the controllable finite eigenvalues of a regular
/// pencil `A − B K − λE` to given poles or to a stability degree, and leaves the good ones alone.
///
/// The infinite eigenvalues are deflated, the finite ones ordered, and a staircase splits off the
/// uncontrollable ones among those to move. The rest move one or two at a time, each with a small
/// gain, by the Schur method (Varga, "Descriptor System Tools User's Guide", section 3.8.4, whose
/// `F` is `−K`). Moving `k` eigenvalues costs one Schur form and O(k n²). Unlike in the toolbox,
/// infinite eigenvalues are always deflated: that costs little where there are none.
///
/// The assigned eigenvalues are then recomputed from the gain and compared with the targets.
/// Moving many eigenvalues with few inputs is ill-conditioned whatever the method, and fails
/// this check.
///
/// # Errors
/// [`Error::Input`] for malformed data or options, [`Error::SingularPencil`],
/// [`Error::AssignmentMissed`] or [`Error::Inaccurate`] if a check fails, [`Error::Linalg`] for a
/// refused swap, and [`Error::NotImpulseControllable`] if impulses are to be removed but cannot be.
///
/// # Examples
/// ```
/// use dsys_pencil::Complex64;
/// use dsys_pencil::assignment::{AssignmentOptions, assign_eigenvalues};
/// use ndarray::array;
/// let (a, b) = (array![[0.0, 1.0], [100.0, 0.0]], array![[0.0], [1.0]]);
/// let poles = vec![Complex64::new(-20.0, 10.0), Complex64::new(-20.0, -10.0)];
/// let k = assign_eigenvalues(&a, None, &b, &AssignmentOptions::default().poles(poles))?.gain;
/// assert!((k - array![[600.0, 40.0]]).iter().all(|error: &f64| error.abs() < 1e-10));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("gsfstab", "place", "saloc", "SB01BD"))]
pub fn assign_eigenvalues<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    options: &AssignmentOptions,
) -> Result<Assignment<T>, Error> {
    let (order, targets) = (a.nrows(), options.targets::<T>()?);
    // The gain is carried as the output matrix, so that it follows every change of coordinates.
    let form = Transformed::new(a, e, b, &zeros(b.ncols(), order), true);
    let mut reduction = Reduction::new(form, options.tolerance, options.balance)?;
    if options.remove_impulses {
        remove_impulses(&mut reduction)?;
    }
    let infinite = reduction.judges.deflate_infinite(&mut reduction.form, true)?.iter().sum();
    let (region, rule) = options.kept_region();
    let (good, _) =
        order_by_region(&mut reduction, infinite..order, &region, options.boundary, rule, false)?;

    let Reduction { form, judges, .. } = &mut reduction;
    let mut method = SchurMethod::new(form, judges, targets, infinite + good);
    method.deflate_uncontrollable()?;
    if options.stability_degree.is_none() && !options.poles.is_empty() {
        method.choose_least_stable(&Region::stable(options.domain))?;
    }
    method.run()?;
    let SchurMethod { targets, pending, moves, .. } = method;
    let assigned = pending.end - moves.len()..pending.end;

    let gain = reduction.gain(&reduction.form.c)?;
    let ([a_norm, e_norm], rank_gap) = (reduction.norms, reduction.judges.gap());
    let a_scale = a_norm + frobenius_norm(&reduction.form.b) * frobenius_norm(&reduction.form.c);
    let (form, closed) = (reduction.finish(), a - product(b, &gain)?);
    let residual = form.checked_residual(&closed, e, [a_scale, e_norm], rank_gap)?;
    let assigned_eigenvalues = verify::recomputed(&closed, e, &form, assigned.clone())?;
    Ok(Assignment {
        deviation: verify::deviation(&assigned_eigenvalues, &moves, a_norm / e_norm, options)?,
        residual,
        fixed_eigenvalues: form.eigenvalues(assigned.end..order)?,
        unused_poles: targets.remaining(),
        infinite: 0..infinite,
        kept: infinite..assigned.start,
        fixed: assigned.end..order,
        assigned,
        assigned_eigenvalues,
        gain,
        form,
        rank_gap,
    })
}

/// Finds an output injection `L` that moves the observable finite eigenvalues of `A − L C − λE`,
/// as the dual of [`assign_eigenvalues`]. It is the gain of a state observer.
///
/// # Errors
/// Those of [`assign_eigenvalues`], which here speak of the dual system.
#[doc(alias = "salocd")]
pub fn assign_eigenvalues_by_injection<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    c: &ArrayRef2<T>,
    options: &AssignmentOptions,
) -> Result<Assignment<T>, Error> {
    let conjugates = |values: &[Complex64]| values.iter().map(Complex64::conj).collect();
    let options = options.clone().poles(conjugates(&options.poles));
    let dual = on_adjoint(a, e, c, |a, e, b| assign_eigenvalues(a, e, b, &options))?;
    let mirrored = |block: &Range<usize>| a.nrows() - block.end..a.nrows() - block.start;
    Ok(Assignment {
        gain: adjoint(&dual.gain),
        form: dual.form.dual(),
        infinite: mirrored(&dual.infinite),
        kept: mirrored(&dual.kept),
        assigned: mirrored(&dual.assigned),
        fixed: mirrored(&dual.fixed),
        assigned_eigenvalues: conjugates(&dual.assigned_eigenvalues),
        fixed_eigenvalues: conjugates(&dual.fixed_eigenvalues),
        unused_poles: conjugates(&dual.unused_poles),
        ..dual
    })
}

/// Lowers the index to one, by a feedback that fills the kernel of `A₂₂` in the block of the
/// infinite eigenvalues. That block stands last, so the finite eigenvalues stay.
fn remove_impulses<T: Scalar>(
    Reduction { form, judges, norms, .. }: &mut Reduction<T>,
) -> Result<(), Error> {
    let (order, stairs) = (form.a.nrows(), judges.deflate_infinite(form, false)?);
    if stairs.len() < 2 {
        return Ok(());
    }
    let window = order - stairs.iter().sum::<usize>()..order;
    let mut block = form.block(&window);
    let rank_e = block.reveal_rank_of_e(RankMethod::Svd, &mut judges.e)?;
    let sound = rank_e + block.reveal_rank_of_a22(rank_e, RankMethod::Svd, &mut judges.a)?;
    let reach = block.b.slice(s![sound.., ..]);
    let chains = reach.nrows() - judges.b.rank(singular_values(&reach)?);
    if chains > 0 {
        return Err(Error::NotImpulseControllable { chains });
    }
    let filling = identity(reach.nrows()) * T::from_real(norms[0] / (order as f64).sqrt());
    let gain = product(&least_norm(&reach, &filling)?, block.z.slice(s![.., sound..]).h())?;
    gemm(-T::one(), &form.b, &gain, T::one(), &mut form.a.slice_mut(s![.., window.clone()]))?;
    form.c.slice_mut(s![.., window]).assign(&gain);
    Ok(())
}
