//! Controllability and observability staircases.

mod chains;
mod modal;
mod similarity;
#[cfg(test)]
mod tests;

use std::ops::Range;

use dsys_linalg::{Complex64, InputError, RankGap, Scalar, Tolerance, adjoint, setters};
use ndarray::ArrayRef2;
use serde::{Deserialize, Serialize};

use super::{Judges, Reduction, Transformed, check_system};
use crate::Error;

/// Which hidden eigenvalues a staircase splits off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HiddenPart {
    /// The finite ones. With a singular `E`, hidden infinite ones may go with them.
    Finite,
    /// The infinite ones only.
    Infinite,
    /// All of them.
    #[default]
    Both,
}

/// Options of [`controllability_staircase`] and its kin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StaircaseOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Which hidden eigenvalues are split off.
    pub part: HiddenPart,
    /// Whether badly scaled data are balanced first; see [`Transformed::unitary`].
    pub balance: bool,
    /// Whether the left eigenvectors are tested first. That costs an eigenvalue decomposition, and
    /// finds the hidden modes that a long staircase would miss.
    pub test_modes: bool,
    /// Whether `Q` and `Z` are formed.
    pub transformations: bool,
}

impl Default for StaircaseOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            part: HiddenPart::Both,
            balance: true,
            test_modes: true,
            transformations: true,
        }
    }
}

setters!(StaircaseOptions {
    tolerance: Tolerance,
    part: HiddenPart,
    balance: bool,
    test_modes: bool,
    transformations: bool,
});

/// The result of [`controllability_staircase`] and its kin.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SystemStaircase<T> {
    /// The system in the new coordinates.
    pub form: Transformed<T>,
    /// The controllable or observable states, which alone realize the transfer matrix.
    pub kept: Range<usize>,
    /// The orders of the stairs, starting from the inputs or outputs.
    pub stairs: Vec<usize>,
    /// The finite eigenvalues that were split off.
    pub hidden_eigenvalues: Vec<Complex64>,
    /// The number of infinite eigenvalues that were split off.
    pub hidden_infinite: usize,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Splits the uncontrollable eigenvalues off a system with a regular pencil:
///
/// ```text
/// Qᴴ [B, A − λE] Z = [Bc  Ac − λEc     *    ]
///                    [0      0      Au − λEu]
/// ```
///
/// `Ec` is upper triangular, and `[Bc Ac]` is block upper triangular with diagonal blocks of full
/// row rank, the stairs. Stair `i` has as many rows as there are controllability indices of at
/// least `i`. An identity `E` stays so.
///
/// With [`HiddenPart::Infinite`] the finite eigenvalues come first, unreduced, and the stairs are
/// those of `[B E]` in the infinite part. Looking at that part alone keeps the staircase as short
/// as the index, and leaves the finite eigenvalues where they are.
///
/// The method is Varga's ("Computation of irreducible generalized state-space realizations") with
/// singular values for the ranks, in O(n³); for `E = I` it applies block reflectors as matrix
/// products. Rounding errors grow from stair to stair, until a hidden mode passes as controllable,
/// so [by default](StaircaseOptions::test_modes) the modes with `yᴴ B = 0` are split off first.
///
/// With the default tolerance, a kept value below 1e-6 of the norm is tested by a second reduction
/// of slightly changed data. If it proves to be amplified noise it is dropped, provided that it is
/// below 1e-9. If doubt remains, or tiny entries decide the order and may be either noise or bad
/// scaling, the [gap](SystemStaircase::rank_gap) has a ratio of at most 1.
///
/// # Errors
/// [`Error::Input`] for malformed data or options, [`Error::SingularPencil`].
///
/// # Examples
/// ```
/// use dsys_pencil::forms::{StaircaseOptions, controllability_staircase};
/// use ndarray::array;
/// let (a, b, c) = (array![[1.0, 2.0], [2.0, 1.0]], array![[1.0], [1.0]], array![[1.0, 0.0]]);
/// let staircase = controllability_staircase(&a, None, &b, &c, &StaircaseOptions::default())?;
/// assert_eq!(staircase.kept, 0..1);
/// assert!((staircase.hidden_eigenvalues[0] + 1.0).norm() < 1e-14);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("sl_gstra", "ctrbf", "TG01HD", "AB01ND", "TB01UD"))]
pub fn controllability_staircase<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    options: &StaircaseOptions,
) -> Result<SystemStaircase<T>, Error> {
    staircase(Transformed::new(a, e, b, c, options.transformations), &[b.ncols()], options)
}

/// Splits the unobservable eigenvalues off a system, as the dual of
/// [`controllability_staircase`]. They come first, and the stairs run up from the last state:
///
/// ```text
/// Qᴴ (A − λE) Z = [Au − λEu     *    ]    C Z = [0 Co]
///                 [   0      Ao − λEo],
/// ```
///
/// # Errors
/// Those of [`controllability_staircase`].
#[doc(alias("sl_gstra", "obsvf", "TG01ID"))]
pub fn observability_staircase<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    options: &StaircaseOptions,
) -> Result<SystemStaircase<T>, Error> {
    let order = check_system(a, e, b, c)?;
    let [a, b, c] = [a, b, c].map(adjoint);
    let dual = controllability_staircase(&a, e.map(adjoint).as_deref(), &c, &b, options)?;
    Ok(SystemStaircase {
        form: dual.form.dual(),
        kept: order - dual.kept.end..order,
        hidden_eigenvalues: dual.hidden_eigenvalues.iter().map(Complex64::conj).collect(),
        ..dual
    })
}

/// The [`controllability_staircase`] of `B = [B₁ B₂]` that keeps the two groups of inputs apart,
/// as minimal dynamic covers need. `B₁` has the `leading_inputs` first columns.
///
/// For `E = I` the states span `B₁, B₂, A B₁, A B₂, …` in this order. The stairs are what each
/// term adds, so they alternate between the groups, come in pairs and may be zero.
///
/// # Errors
/// Those of [`controllability_staircase`]; [`Error::Input`] also for too many leading inputs.
#[doc(alias("sl_gstra", "GSCSF", "TB01UY", "TG01HU"))]
pub fn two_input_staircase<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
    leading_inputs: usize,
    options: &StaircaseOptions,
) -> Result<SystemStaircase<T>, Error> {
    let Some(others) = b.ncols().checked_sub(leading_inputs) else {
        let problem = format!("must be at most {}, but is {leading_inputs}", b.ncols());
        return Err(InputError::value("the number of leading inputs", problem).into());
    };
    let form = Transformed::new(a, e, b, c, options.transformations);
    staircase(form, &[leading_inputs, others], options)
}

/// The controllability staircase for groups of inputs of these sizes.
fn staircase<T: Scalar>(
    form: Transformed<T>,
    groups: &[usize],
    options: &StaircaseOptions,
) -> Result<SystemStaircase<T>, Error> {
    let (reduction, Hidden { kept, stairs, eigenvalues }) =
        Reduction::tested(form, options.tolerance, options.balance, |reduction| {
            let hidden = reduction.judges.split_hidden(&mut reduction.form, groups, options)?;
            let kept = hidden.kept;
            Ok((hidden, kept))
        })?;
    Ok(SystemStaircase {
        kept: 0..kept,
        stairs,
        hidden_infinite: reduction.form.a.nrows() - kept - eigenvalues.len(),
        hidden_eigenvalues: eigenvalues,
        rank_gap: reduction.judges.gap(),
        form: reduction.finish(),
    })
}

/// What a controllability staircase has found.
pub(crate) struct Hidden {
    pub(crate) kept: usize,
    pub(crate) stairs: Vec<usize>,
    /// The finite eigenvalues that were split off.
    pub(crate) eigenvalues: Vec<Complex64>,
}

impl Judges {
    /// Reduces a form to its controllability staircase.
    pub(crate) fn split_hidden<T: Scalar>(
        &mut self,
        form: &mut Transformed<T>,
        groups: &[usize],
        options: &StaircaseOptions,
    ) -> Result<Hidden, Error> {
        let order = form.a.nrows();
        let tests_modes = options.test_modes && options.part != HiddenPart::Infinite;
        let (end, modes) =
            if tests_modes { self.deflate_hidden_modes(form)? } else { (order, Vec::new()) };
        let mut hidden;
        if end == order {
            hidden = self.split_by_stairs(form, groups, options.part)?;
        } else {
            let mut rest = form.block(&(0..end));
            hidden = self.split_by_stairs(&mut rest, groups, options.part)?;
            form.embed(&(0..end), &rest)?;
            hidden.eigenvalues.extend(form.eigenvalues(end..order)?);
        }
        self.note_kept_modes(form, &modes, &hidden.eigenvalues);
        Ok(hidden)
    }

    fn split_by_stairs<T: Scalar>(
        &mut self,
        form: &mut Transformed<T>,
        groups: &[usize],
        part: HiddenPart,
    ) -> Result<Hidden, Error> {
        let mut end = form.a.nrows();
        let finite = end - self.deflate_infinite(form, false)?.iter().sum::<usize>();
        let mut stairs = Vec::new();
        if part != HiddenPart::Finite && finite < end {
            stairs = self.infinite_staircase(form, finite..end, groups)?;
            end = finite + stairs.iter().sum::<usize>();
        }
        if part == HiddenPart::Infinite {
            return Ok(Hidden { kept: end, stairs, eigenvalues: Vec::new() });
        }
        if !stairs.is_empty() {
            form.triangularize_block_of_e(finite..end)?;
        }
        let stairs = self.finite_staircase(form, end, groups)?;
        let kept = stairs.iter().sum();
        let mut hidden = form.block(&(kept..end));
        let finite =
            0..end - kept - self.deflate_infinite(&mut hidden, false)?.iter().sum::<usize>();
        hidden.triangularize(finite.clone())?;
        Ok(Hidden { kept, stairs, eigenvalues: hidden.eigenvalues(finite)? })
    }
}
