//! Removing the uncontrollable eigenvalues of a system by unitary transformations.
//!
//! A staircase amplifies rounding errors from stair to stair, and misses hidden modes from some
//! twenty stairs on. The test `yᴴ B = 0` on left eigenvectors has no such growth, but fails where a
//! hidden eigenvalue equals or nears a controllable one, as in `G − G` or `[G G]`.
//!
//! A random feedback cures that. `A + B F` has the uncontrollable part of `A`, while all other
//! eigenvalues move away. An error `δA` enters `yᴴ B` through `(λE − A − BF)⁻¹ B`, whose norm is
//! about `√n / ‖F‖` however near `λ` is to a controllable eigenvalue of `A`. With `‖B F‖ ≈ ‖A‖` the
//! test is thus about as sharp as Hautus's test of `[A − λE, B]`, at one Schur form for all `λ`.

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, RankGap, Scalar, Tolerance, block_matrix, frobenius_norm, gemm, product, zeros,
};
use dsys_pencil::forms::{HiddenPart, StaircaseOptions, controllability_staircase};
use dsys_pencil::splitting::{FiniteForm, SplitOptions, split_infinite};
use ndarray::{Array2, ArrayView2, s};

use super::Removed;
use super::units::scale;
use crate::Error;
use crate::system::Parts;

/// The most passes over the finite eigenvalues. An unlucky feedback can leave one in place, so
/// they go on until one finds nothing.
const PASSES: usize = 4;

/// The rank decisions of one attempt at a reduction.
pub(super) struct Deflation {
    tolerance: Tolerance,
    /// The source of feedback gains; `None` for the plain staircase.
    sampler: Option<Sampler>,
    pub(super) gap: RankGap,
}

impl Deflation {
    pub(super) fn new(tolerance: Tolerance, test_modes: bool) -> Self {
        // A seed that tests are unlikely to have drawn their system from.
        let sampler = test_modes.then(|| Sampler::new(0x9e37_79b9_7f4a_7c15));
        Self { tolerance, sampler, gap: RankGap::default() }
    }

    /// Removes uncontrollable eigenvalues. Without any, the system keeps its coordinates.
    pub(super) fn remove_uncontrollable<T: Scalar>(
        &mut self,
        system: &mut Parts<T>,
        part: HiddenPart,
    ) -> Result<Removed, Error> {
        let mut removed = Removed::default();
        if part != HiddenPart::Finite && system.e.is_some() {
            let order = system.a.nrows();
            if let Some(kept) = self.staircase(system, HiddenPart::Infinite)? {
                *system = kept;
            }
            removed.infinite = order - system.a.nrows();
        }
        if part != HiddenPart::Infinite {
            let order = system.a.nrows();
            self.remove_finite(system)?;
            removed.finite = order - system.a.nrows();
        }
        Ok(removed)
    }

    /// Works on the finite eigenvalues alone, below the infinite ones, whose structure no feedback
    /// or rounding error can then blur.
    fn remove_finite<T: Scalar>(&mut self, system: &mut Parts<T>) -> Result<(), Error> {
        let (mut form, infinite) = self.infinite_first(system)?;
        let (head, tail) = (s![..infinite, infinite..], s![infinite.., infinite..]);
        let (outputs, order) = form.c.dim();
        // The rows above the finite block follow its change of states, just as outputs do.
        let above = [&form.a].into_iter().chain(&form.e).map(|matrix| matrix.slice(head));
        let mut finite = Parts {
            a: form.a.slice(tail).to_owned(),
            e: form.e.as_ref().map(|e| e.slice(tail).to_owned()),
            b: form.b.slice(s![infinite.., ..]).to_owned(),
            c: stack([form.c.slice(s![.., infinite..])].into_iter().chain(above))?,
            d: zeros(0, 0),
            sampling: form.sampling,
        };
        for _ in 0..if self.sampler.is_some() { PASSES } else { 1 } {
            let Some(kept) = self.pass(&finite)? else { break };
            finite = kept;
        }
        let kept = infinite + finite.a.nrows();
        if kept < order {
            form = form.restricted(&Vec::from_iter(0..kept));
            form.b.slice_mut(s![infinite.., ..]).assign(&finite.b);
            form.c.slice_mut(s![.., infinite..]).assign(&finite.c.slice(s![..outputs, ..]));
            let pencil = [(&mut form.a, &finite.a)]
                .into_iter()
                .chain(form.e.as_mut().zip(finite.e.as_ref()));
            for (k, (whole, block)) in pencil.enumerate() {
                let first = outputs + k * infinite;
                whole.slice_mut(head).assign(&finite.c.slice(s![first..first + infinite, ..]));
                whole.slice_mut(tail).assign(block);
            }
            *system = form;
        }
        Ok(())
    }

    /// The block triangular form with the infinite eigenvalues on top, and their number.
    fn infinite_first<T: Scalar>(&mut self, system: &Parts<T>) -> Result<(Parts<T>, usize), Error> {
        let Some(e) = &system.e else { return Ok((system.clone(), 0)) };
        let options = SplitOptions::default().tolerance(self.tolerance).balance(false);
        let split =
            split_infinite(&system.a, e, &options.reverse(true).finite_form(FiniteForm::Plain))?;
        self.gap = self.gap.merge(split.rank_gap);
        let (b, c) = (product(split.form.q.h(), &system.b)?, product(&system.c, &split.form.z)?);
        Ok((Parts { b, c, ..system.replaced(split.form) }, split.infinite.len()))
    }

    /// The controllable part of a system with invertible `E`, if that is not all of it.
    fn pass<T: Scalar>(&mut self, system: &Parts<T>) -> Result<Option<Parts<T>>, Error> {
        let Some(sampler) = &mut self.sampler else {
            return self.staircase(system, HiddenPart::Finite);
        };
        let mut gain = sampler.matrix::<T>(system.b.ncols(), system.a.nrows());
        let size = (system.b.ncols().max(1) as f64).sqrt() / frobenius_norm(&gain).max(1.0);
        scale(&mut gain, size);
        let (mut closed, outputs) = (system.clone(), system.c.nrows());
        gemm(T::one(), &system.b, &gain, T::one(), &mut closed.a)?;
        closed.c = stack([system.c.view(), gain.view()])?;
        let Some(mut kept) = self.staircase(&closed, HiddenPart::Finite)? else { return Ok(None) };
        gemm(-T::one(), &kept.b, kept.c.slice(s![outputs.., ..]), T::one(), &mut kept.a)?;
        kept.c.slice_collapse(s![..outputs, ..]);
        Ok(Some(kept))
    }

    fn staircase<T: Scalar>(
        &mut self,
        system: &Parts<T>,
        part: HiddenPart,
    ) -> Result<Option<Parts<T>>, Error> {
        let options = StaircaseOptions::default()
            .tolerance(self.tolerance)
            .part(part)
            .test_modes(self.sampler.is_some())
            .balance(false)
            .transformations(false);
        let Parts { a, e, b, c, .. } = system;
        let staircase = controllability_staircase(a, e.as_deref(), b, c, &options)?;
        self.gap = self.gap.merge(staircase.rank_gap);
        let kept = Vec::from_iter(staircase.kept);
        Ok((kept.len() < a.nrows()).then(|| system.replaced(staircase.form).restricted(&kept)))
    }
}

fn stack<'a, T: Scalar>(
    blocks: impl IntoIterator<Item = ArrayView2<'a, T>>,
) -> Result<Array2<T>, Error> {
    let rows: Vec<_> = blocks.into_iter().map(|block| [block]).collect();
    Ok(block_matrix(&rows.iter().map(|row| &row[..]).collect::<Vec<_>>())?)
}
