//! Classing eigenvalues as stable or not, with a Schur form only where their values leave doubt.

use dsys_linalg::{Complex64, Scalar, frobenius_norm, zeros};
use dsys_pencil::forms::{BalanceOptions, balance_pencil, balance_system};
use dsys_pencil::kronecker::{FormKind, FormOptions, kronecker_like_form};
use dsys_pencil::splitting::{LocatedEigenvalue, locate_eigenvalues};
use dsys_pencil::{Location, Region};
use ndarray::{ArrayRef2, s};

use super::SpectrumOptions;
use crate::Error;

/// The largest multiplicity that is looked for among scattered eigenvalues.
const LARGEST_CLUSTER: usize = 16;

/// The condition number that an eigenvalue, or the mean of a cluster, is feared to have.
const FEARED_CONDITION: f64 = 1e5;

/// A pencil of any shape whose finite eigenvalues are known.
pub(super) struct Pencil<'a, T> {
    pub(super) a: &'a ArrayRef2<T>,
    pub(super) e: Option<&'a ArrayRef2<T>>,
    pub(super) options: &'a SpectrumOptions,
}

impl<T: Scalar> Pencil<'_, T> {
    /// The eigenvalues in order, and their locations.
    pub(super) fn locate(
        &self,
        mut values: Vec<Complex64>,
        region: &Region,
    ) -> Result<(Vec<Complex64>, Vec<Location>), Error> {
        // An empty matrix gets the options checked.
        locate_eigenvalues(&zeros::<T>(0, 0), None, region, &self.options.boundary)?;
        values.sort_by(|x, y| x.re.total_cmp(&y.re).then(x.im.total_cmp(&y.im)));
        let mut locations: Vec<_> = values.iter().map(|&value| region.locate(value, 0.0)).collect();
        if self.leave_doubt(&values, region) {
            let mut located = self.locate_in_schur_form(region)?;
            for (value, location) in values.iter().zip(&mut locations) {
                let distance = |&k: &usize| (located[k].value - value).l1_norm();
                let nearest = (0..located.len()).min_by(|i, j| distance(i).total_cmp(&distance(j)));
                *location = nearest.map_or(*location, |k| located.swap_remove(k).location);
            }
        }
        Ok((values, locations))
    }

    /// Whether an eigenvalue lies near the boundary, or the mean of some neighbors on both sides.
    fn leave_doubt(&self, values: &[Complex64], region: &Region) -> bool {
        let boundary = &self.options.boundary;
        let norm_a = frobenius_norm(self.a).max(boundary.original_norms[0]);
        let unit = norm_a / self.e.map_or(1.0, frobenius_norm);
        let is_near = |point: Complex64| {
            let error = FEARED_CONDITION * boundary.accuracy * (unit + point.norm());
            let width = boundary.absolute_offset + boundary.offset * point.norm() + error;
            region.locate(point, width) == Location::Boundary
        };
        if values.iter().any(|&value| is_near(value)) {
            return true;
        }
        let mut others = values.to_vec();
        values.iter().filter(|&&value| !region.contains(value)).any(|&outside| {
            let by_distance = |x: &Complex64, y: &Complex64| {
                (x - outside).norm_sqr().total_cmp(&(y - outside).norm_sqr())
            };
            let count = LARGEST_CLUSTER.min(others.len());
            others.select_nth_unstable_by(count - 1, by_distance);
            others[..count].sort_by(by_distance);
            let mut sum = Complex64::ZERO;
            (1..).zip(&others[..count]).any(|(size, neighbor)| {
                sum += neighbor;
                is_near(sum / f64::from(size))
            })
        })
    }

    fn locate_in_schur_form(&self, region: &Region) -> Result<Vec<LocatedEigenvalue>, Error> {
        let SpectrumOptions { tolerance, boundary, .. } = *self.options;
        // Nothing exceeds this threshold, so nothing has a say in the scaling.
        let threshold = if self.options.scales() { 0.0 } else { f64::MAX };
        let scaling = BalanceOptions::default().tolerance(tolerance).threshold(threshold);
        let Some(e) = self.e else {
            let order = self.a.nrows();
            let a = balance_system(self.a, None, &zeros(order, 0), &zeros(0, order), &scaling)?.a;
            return Ok(locate_eigenvalues(&a, None, region, &boundary)?);
        };
        let pencil = balance_pencil(self.a, e, &scaling)?;
        let options = FormOptions::default().tolerance(tolerance).q(false).z(false);
        let form = kronecker_like_form(&pencil.a, &pencil.e, FormKind::Standard, &options)?;
        let (row, column) = form.finite_corner();
        let finite = s![row..row + form.finite_order, column..column + form.finite_order];
        let [norm_a, norm_e] = boundary.original_norms;
        let boundary = boundary.original_norms([
            norm_a.max(frobenius_norm(&pencil.a)),
            norm_e.max(frobenius_norm(&pencil.e)),
        ]);
        Ok(locate_eigenvalues(
            &form.a.slice(finite),
            Some(&form.e.slice(finite)),
            region,
            &boundary,
        )?)
    }
}
