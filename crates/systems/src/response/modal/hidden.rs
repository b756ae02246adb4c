//! Removing the hidden modes among a few chosen eigenvalues.
//!
//! Once they trail the Schur form, their own rows decide whether they are controllable. The
//! staircase is then as short as they are few, and no other mode is put at risk.

use dsys_linalg::{
    Adjoint, Complex64, Scalar, Tolerance, adjoint, block_matrix, column_major, frobenius_norm,
    product, reordered, reversed_adjoint, zeros,
};
use dsys_pencil::forms::{HiddenPart, StaircaseOptions, controllability_staircase};
use ndarray::{Array2, ArrayRef2, s};

use super::Modal;
use super::decoupled::Triangular;
use crate::Error;
use crate::response::HessenbergSystem;
use crate::structure::Location;
use crate::system::Parts;

/// The backward error of the Schur form, as a share of the norm of `A`.
const SCHUR_ERROR: f64 = 8.0 * f64::EPSILON;

/// However ill-conditioned a mode is, more than this share of `B` is never taken for noise.
const LARGEST_NOISE: f64 = 1e-8;

/// The chosen eigenvalues at which the noise is estimated, nearest to the others first.
const PROBES: usize = 4;

impl<T: Scalar> Modal<T> {
    pub(super) fn remove_hidden(&mut self, chosen: &dyn Fn(Location) -> bool) -> Result<(), Error> {
        if self.poles.iter().any(|pole| chosen(pole.location)) {
            for _ in ["uncontrollable", "unobservable"] {
                self.remove_uncontrollable(chosen)?;
                self.dualize();
            }
        }
        Ok(())
    }

    /// Changes to the adjoint system, with the states reversed so that it is in Schur form too.
    fn dualize(&mut self) {
        let Parts { a, e, b, c, d, .. } = &mut self.finite;
        (*a, *e, *d) = (reversed_adjoint(a), e.as_deref().map(reversed_adjoint), adjoint(d));
        (*b, *c) = (adjoint(&c.slice(s![.., ..;-1])), adjoint(&b.slice(s![..;-1, ..])));
        self.error_scales.swap(2, 3);
        self.poles.reverse();
        self.poles.iter_mut().for_each(|pole| pole.value = pole.value.conj());
    }

    fn remove_uncontrollable(&mut self, chosen: &dyn Fn(Location) -> bool) -> Result<(), Error> {
        let stays: Vec<bool> = self.poles.iter().map(|pole| !chosen(pole.location)).collect();
        let (order, first) = (stays.len(), stays.iter().filter(|&&stays| stays).count());
        if first == order {
            return Ok(());
        }
        let form = reordered(&self.finite.a, self.finite.e.as_deref(), &stays)?;
        let (b, c) = (product(form.q.h(), &self.finite.b)?, product(&self.finite.c, &form.z)?);
        let parts = Parts { a: form.s, e: form.t, b, c, d: self.finite.d.clone(), ..self.finite };
        let [norm_a, norm_e, norm_b, _] = self.error_scales.map(|norm| norm.max(f64::MIN_POSITIVE));
        let given = self.options.tolerance.judge(order, norm_b)?.threshold() / norm_b;
        let leak = SCHUR_ERROR * (norm_a / norm_b) * self.largest_state(&parts, &stays, first);
        let tolerance = Tolerance::absolute(given.max(leak.min(LARGEST_NOISE)));

        // Relative to the norms of the whole system, one absolute threshold serves all blocks.
        let shares = |m: &ArrayRef2<T>, norm: f64| m.mapv(|entry| entry.div_real(norm));
        let tail = s![first.., first..];
        let a = shares(&parts.a.slice(tail), norm_a);
        let e = parts.e.as_ref().map(|e| shares(&e.slice(tail), norm_e * LARGEST_NOISE));
        let b = shares(&parts.b.slice(s![first.., ..]), norm_b);
        let options = StaircaseOptions::default().balance(false).part(HiddenPart::Finite);
        let (no_outputs, options) = (zeros(0, order - first), options.tolerance(tolerance));
        let staircase = controllability_staircase(&a, e.as_deref(), &b, &no_outputs, &options)?;
        let (kept, form) = (staircase.kept.len(), staircase.form);

        let mut judge = tolerance.judge(order, 1.0)?;
        let reach = product(form.q.h(), &b)?;
        for rows in [s![..kept, ..], s![kept.., ..]] {
            judge.keeps(frobenius_norm(&reach.slice(rows)));
        }
        self.rank_gap = self.rank_gap.merge(judge.gap());
        if first + kept < order {
            let [q, z] = [&form.q, &form.z].map(|basis| basis.slice(s![.., ..kept]));
            (self.finite, self.is_plain) = (restricted(&parts, first, &q, &z)?, false);
            self.locate_poles()?;
        }
        Ok(())
    }

    /// The largest norm of `(λE₁₁ − A₁₁)⁻¹ B₁` at the chosen eigenvalues. Errors in `A` make the
    /// leading states leak into the trailing rows of `B` in proportion to it.
    fn largest_state(&self, parts: &Parts<T>, stays: &[bool], first: usize) -> f64 {
        let values = |wanted: bool| {
            let poles = self.poles.iter().zip(stays);
            poles.filter(move |&(_, &stays)| stays == wanted).map(|(pole, _)| pole.value)
        };
        let gap =
            |at: Complex64| values(true).map(|pole| (pole - at).l1_norm()).fold(f64::MAX, f64::min);
        let mut probes: Vec<_> = values(false).map(|pole| (gap(pole), pole)).collect();
        probes.sort_by(|x, y| x.0.total_cmp(&y.0));
        let head = |m: &Array2<T>| column_major(&m.slice(s![..first, ..first]));
        let leading = Parts {
            a: head(&parts.a),
            e: parts.e.as_ref().map(head),
            b: column_major(&parts.b.slice(s![..first, ..])),
            c: zeros(0, first),
            d: zeros(0, parts.b.ncols()),
            sampling: parts.sampling,
        };
        let mut leading = HessenbergSystem::new(&leading);
        let size = |&(_, at): &_| leading.states(at).map_or(f64::MAX, |x| frobenius_norm(&x));
        probes.iter().take(PROBES).map(size).fold(0.0, f64::max)
    }
}

/// The system with its equations and states from `first` on restricted to the ranges of `Q` and
/// `Z`, and in Schur form again.
fn restricted<T: Scalar>(
    parts: &Parts<T>,
    first: usize,
    q: &ArrayRef2<T>,
    z: &ArrayRef2<T>,
) -> Result<Parts<T>, Error> {
    let project = |m: &Array2<T>| product(q.h(), &product(m.slice(s![first.., first..]), z)?);
    let e = parts.e.as_ref().map(project).transpose()?;
    let tail = Triangular::unitary(&project(&parts.a)?, e.as_deref())?;
    let (left, right) = (product(&tail.left, q.h())?, product(z, &tail.right)?);
    let join = |m: &Array2<T>, tail: &Array2<T>| {
        let (coupling, below) =
            (product(m.slice(s![..first, first..]), &right)?, zeros(z.ncols(), first));
        block_matrix(&[
            &[m.slice(s![..first, ..first]), coupling.view()],
            &[below.view(), tail.view()],
        ])
    };
    let b = product(&left, parts.b.slice(s![first.., ..]))?;
    let c = product(parts.c.slice(s![.., first..]), &right)?;
    Ok(Parts {
        a: join(&parts.a, &tail.a)?,
        e: parts.e.as_ref().zip(tail.e.as_ref()).map(|(e, tail)| join(e, tail)).transpose()?,
        b: block_matrix(&[&[parts.b.slice(s![..first, ..])], &[b.view()]])?,
        c: block_matrix(&[&[parts.c.slice(s![.., ..first]), c.view()]])?,
        d: parts.d.clone(),
        sampling: parts.sampling,
    })
}
