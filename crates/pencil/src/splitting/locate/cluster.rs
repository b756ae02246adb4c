//! Gathering the eigenvalues near a boundary into clusters, and classing those.

use std::cell::OnceCell;

use dsys_linalg::{Complex64, Scalar, frobenius_norm};
use ndarray::ArrayRef2;

use super::BoundaryOptions;
use super::sensitivity::Triangular;
use crate::{Location, Region};

/// Neighbours on a ring of `k` eigenvalues with radius `ε^(1/k)` are closer than this for all `k`,
/// relative to the norm.
const RING_SPACING: f64 = 0.1;
/// The next eigenvalue on a ring is sought among this many nearest ones.
const NEIGHBOURS: usize = 12;
/// An eigenvalue far from all others is looked at if this condition number would matter.
const SIMPLE_CONDITION: f64 = 1e6;
/// The condition number that is granted to the mean of a cluster.
const MEAN_CONDITION: f64 = 1e3;
/// Test points divide a segment in this ratio, since a third eigenvalue often lies in the middle.
const OFF_CENTER: f64 = 0.45;

/// The class of each eigenvalue of a Schur form from position `first` on.
pub(super) fn locations<T: Scalar>(
    s: &ArrayRef2<T>,
    t: Option<&ArrayRef2<T>>,
    first: usize,
    values: &[Complex64],
    region: &Region,
    options: &BoundaryOptions,
) -> Vec<Location> {
    let plain: Vec<_> = values.iter().map(|&z| region.locate(z, options.half_width(z))).collect();
    let norm =
        |m, k: usize| frobenius_norm(m).max(options.original_norms[k]).max(f64::MIN_POSITIVE);
    let norms = [norm(s, 0), t.map_or(1.0, |t| norm(t, 1))];
    let scale = |(i, z): (usize, &Complex64)| {
        t.map_or(norms[0], |t| (norms[0] + z.norm() * norms[1]) / t[[first + i, first + i]].abs())
    };
    let scales: Vec<_> = values.iter().enumerate().map(scale).collect();
    let spectrum = Spectrum { values, scales, region, options };
    let seeds: Vec<_> = (0..values.len()).filter(|&i| spectrum.is_in_doubt(i, &plain)).collect();
    if seeds.is_empty() {
        return plain;
    }
    let form = Triangular::new(s, t, first, values, norms, options.accuracy);
    let judge = Judge { spectrum, form, bounds: vec![OnceCell::new(); values.len()] };
    let (mut locations, mut taken) = (plain, vec![false; values.len()]);
    for seed in seeds {
        if !taken[seed] {
            judge.class(&judge.grow(seed, &mut taken), &mut locations);
        }
    }
    locations
}

struct Spectrum<'a> {
    values: &'a [Complex64],
    /// How far a relative change of 1 in the matrices moves each eigenvalue, if well-conditioned.
    scales: Vec<f64>,
    region: &'a Region,
    options: &'a BoundaryOptions,
}

impl Spectrum<'_> {
    /// The eigenvalues that may be next to `i` on a ring, with their distances, nearest first.
    fn neighbours(&self, i: usize, eligible: impl Fn(usize) -> bool) -> Vec<(f64, usize)> {
        let distance = |j: usize| ((self.values[j] - self.values[i]).l1_norm(), j);
        let others = (0..self.values.len()).filter(|&j| j != i && eligible(j)).map(distance);
        let mut near: Vec<_> = others.filter(|n| n.0 <= RING_SPACING * self.scales[i]).collect();
        if near.len() > NEIGHBOURS {
            near.select_nth_unstable_by(NEIGHBOURS, |x, y| x.0.total_cmp(&y.0));
            near.truncate(NEIGHBOURS);
        }
        near.sort_by(|x, y| x.0.total_cmp(&y.0));
        near
    }

    /// Whether an eigenvalue off the boundary is very near it, or may be on a ring that meets it.
    fn is_in_doubt(&self, i: usize, plain: &[Location]) -> bool {
        let margin = self.region.margin(self.values[i]).abs();
        let width = self.options.half_width(self.values[i]);
        if plain[i] == Location::Boundary || margin > width + RING_SPACING * self.scales[i] {
            return false;
        }
        margin <= SIMPLE_CONDITION * self.options.accuracy * self.scales[i]
            || (plain.iter().any(|&other| other != plain[i])
                && self.neighbours(i, |_| true).iter().any(|&(_, j)| plain[j] != plain[i]))
    }

    /// The step from a point to the nearest one on the boundary, along the margin's gradient.
    fn step_to_boundary(&self, point: Complex64) -> Complex64 {
        let margin = self.region.margin(point);
        let slope = |step| self.region.margin(point + step) - self.region.margin(point - step);
        let step = margin.abs() / 4.0;
        let gradient = Complex64::new(slope(step.into()), slope(Complex64::I * step));
        if gradient.norm() > 0.0 { gradient / gradient.norm() * -margin } else { margin.into() }
    }
}

struct Judge<'a> {
    spectrum: Spectrum<'a>,
    form: Triangular,
    bounds: Vec<OnceCell<f64>>,
}

impl Judge<'_> {
    fn error_bound(&self, i: usize) -> f64 {
        *self.bounds[i].get_or_init(|| self.form.error_bound(i))
    }

    /// The eigenvalues that errors in the data cannot tell from the seed.
    fn grow(&self, seed: usize, taken: &mut [bool]) -> Vec<usize> {
        let values = self.spectrum.values;
        let (mut members, mut visited) = (vec![seed], 0);
        taken[seed] = true;
        while let Some(&i) = members.get(visited) {
            visited += 1;
            for (distance, j) in self.spectrum.neighbours(i, |j| !taken[j]) {
                let between = values[i] + (values[j] - values[i]) * OFF_CENTER;
                if distance <= self.error_bound(i)
                    && distance <= self.error_bound(j)
                    && self.form.is_nearly_eigenvalue(between)
                {
                    taken[j] = true;
                    members.push(j);
                }
            }
        }
        members
    }

    /// Classes a multiple eigenvalue by its mean, and any other cluster member by member.
    fn class(&self, members: &[usize], locations: &mut [Location]) {
        let Spectrum { values, scales, options, .. } = &self.spectrum;
        let mean = members.iter().map(|&i| values[i] / members.len() as f64).sum::<Complex64>();
        let scale = members.iter().map(|&i| scales[i]).fold(0.0, f64::max);
        let allowed = MEAN_CONDITION * options.accuracy;
        // The ring of a multiple eigenvalue is nearly a regular polygon, so its squares cancel.
        let squares = members.iter().map(|&i| ((values[i] - mean) / scale).powi(2));
        if members.len() > 1 && squares.sum::<Complex64>().norm() <= allowed {
            let bound =
                members.iter().map(|&i| self.error_bound(i)).fold(allowed * scale, f64::min);
            let location = self.locate(mean, bound);
            members.iter().for_each(|&i| locations[i] = location);
        } else {
            members
                .iter()
                .for_each(|&i| locations[i] = self.locate(values[i], self.error_bound(i)));
        }
    }

    /// Locates a point whose error is at most `bound`.
    fn locate(&self, point: Complex64, bound: f64) -> Location {
        let Spectrum { region, options, .. } = self.spectrum;
        let location = region.locate(point, options.half_width(point));
        if location == Location::Boundary || region.margin(point).abs() > bound {
            return location;
        }
        // A first-order bound is far too large for a defective eigenvalue: test the way itself.
        let step = self.spectrum.step_to_boundary(point);
        let is_reached = |share: f64| self.form.is_nearly_eigenvalue(point + step * share);
        if is_reached(1.0) && is_reached(OFF_CENTER) { Location::Boundary } else { location }
    }
}
