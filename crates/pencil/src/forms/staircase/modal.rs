//! Finding uncontrollable eigenvalues by their left eigenvectors.
//!
//! Rounding errors grow from stair to stair, so a staircase can miss a hidden mode. The test
//! `yᴴ B = 0` has no such growth. It fails instead on an eigenvalue that is both controllable and
//! not, which the staircase then finds.

use dsys_linalg::{
    Adjoint, Complex64, Eigenvectors, Scalar, eigen, frobenius_norm, generalized_eigen, product,
    to_complex,
};
use ndarray::s;

use crate::Error;
use crate::forms::{Judges, Transformed};

/// Rounding errors scatter a multiple eigenvalue by up to this share of a typical one.
const SCATTER: f64 = 1e-2;

/// An eigenvalue with `‖yᴴ B‖` for its left eigenvector `y` of unit length.
type Mode = (Complex64, f64);

impl Judges {
    /// Moves the finite eigenvalues whose left eigenvectors annihilate `B` to the bottom, in Schur
    /// form, and returns where they start, with all finite modes. Without any such eigenvalue,
    /// the form is left as it is.
    pub(super) fn deflate_hidden_modes<T: Scalar>(
        &mut self,
        form: &mut Transformed<T>,
    ) -> Result<(usize, Vec<Mode>), Error> {
        let (order, mut trial) = (form.a.nrows(), form.clone());
        let first: usize = self.deflate_infinite(&mut trial, true)?.iter().sum();
        let modes = reach_of_modes(&trial.block(&(first..order)))?;
        if modes.iter().all(|mode| mode.1 > self.b.threshold()) {
            return Ok((order, modes));
        }
        trial.triangularize(first..order)?;
        let is_reached = |value: &Complex64| {
            let distance = |mode: &&Mode| (mode.0 - value).l1_norm();
            let nearest = modes.iter().min_by(|x, y| distance(x).total_cmp(&distance(y)));
            nearest.is_some_and(|mode| mode.1 > self.b.threshold())
        };
        let reached: Vec<_> = trial.eigenvalues(first..order)?.iter().map(is_reached).collect();
        if trial.reorder(first..order, &reached).is_err() {
            // Eigenvalues too close to be swapped are a case for the staircase.
            return Ok((order, modes));
        }
        let mut end = order;
        while end > first + reached.iter().filter(|&&reached| reached).count() {
            let start = end - 1 - usize::from(trial.splits_pair(end - 1));
            let mut rows = trial.b.slice_mut(s![start..end, ..]);
            let size = frobenius_norm(&rows);
            if self.b.keeps(size) {
                break;
            }
            rows.fill(T::zero());
            end = start;
        }
        if end < order {
            *form = trial;
        }
        Ok((end, modes))
    }

    /// Enters the modes that were kept in the gap, since a staircase need not show a small value
    /// for one that is barely reached. Near a hidden eigenvalue, eigenvectors tell nothing.
    pub(super) fn note_kept_modes<T: Scalar>(
        &mut self,
        form: &Transformed<T>,
        modes: &[Mode],
        hidden: &[Complex64],
    ) {
        let norm_of_e = form.e.as_deref().map_or((form.a.nrows() as f64).sqrt(), frobenius_norm);
        let radius = SCATTER * frobenius_norm(&form.a) / norm_of_e;
        for &(value, reach) in modes {
            if reach > self.b.threshold() && hidden.iter().all(|z| (z - value).norm() > radius) {
                self.b.keeps(reach);
            }
        }
    }
}

fn reach_of_modes<T: Scalar>(system: &Transformed<T>) -> Result<Vec<Mode>, Error> {
    let (values, vectors) = match &system.e {
        Some(e) => {
            let modes = generalized_eigen(&system.a, e, Eigenvectors::Left)?;
            (modes.values.iter().map(|pair| pair.alpha / pair.beta).collect(), modes.left)
        }
        None => eigen(&system.a, Eigenvectors::Left).map(|modes| (modes.values, modes.left))?,
    };
    let reach = product(vectors.h(), &to_complex(&system.b))?;
    Ok(values.into_iter().zip(reach.rows().into_iter().map(|row| frobenius_norm(&row))).collect())
}
