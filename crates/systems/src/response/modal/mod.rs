//! A transfer matrix as a proper part in Schur form plus a polynomial.

mod decoupled;
mod hidden;
mod polynomial;

use dsys_linalg::{
    Complex64, Lu, RankGap, Scalar, Tolerance, block_matrix, identity, nearest_power_of_two,
    one_norm, singular_values, to_complex, zeros,
};
use dsys_pencil::splitting::{LocatedEigenvalue, locate_eigenvalues};
use ndarray::Array2;

use super::{HessenbergSystem, in_range};
use crate::structure::{BoundaryOptions, Location, SpectrumOptions};
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Region};
pub(crate) use decoupled::{Decoupled, balanced_with_factors};

/// `G(λ) = C (λE − A)⁻¹ B + D + P₁ λ + P₂ λ² + …`.
#[derive(Clone, Debug)]
pub(crate) struct Modal<T> {
    /// The proper part in Schur form, with an invertible `E` if it has one.
    pub(crate) finite: Parts<T>,
    /// Its eigenvalues, along the diagonal.
    pub(crate) poles: Vec<LocatedEigenvalue>,
    /// `P₁`, `P₂`, … up to the last that is more than rounding noise.
    pub(crate) polynomial: Vec<Array2<T>>,
    /// Whether `D` is more than rounding noise.
    pub(crate) has_feedthrough: bool,
    /// Whether the given realization has neither an index above 1 nor modes that were removed, so
    /// that evaluating it is as reliable as evaluating this form.
    pub(crate) is_plain: bool,
    pub(crate) rank_gap: RankGap,
    /// The norms to which the errors in `A`, `E`, `B` and `C` are proportional.
    error_scales: [f64; 4],
    options: SpectrumOptions,
}

impl<T: Scalar> Modal<T> {
    /// The form without the uncontrollable and unobservable modes in the chosen locations. Modes
    /// elsewhere are never tested, and stay.
    pub(crate) fn without_hidden(
        system: &DescriptorSystem<T>,
        options: &SpectrumOptions,
        chosen: impl Fn(Location) -> bool,
    ) -> Result<Self, Error> {
        let mut modal = Decoupled::new(system, options)?.modal;
        modal.remove_hidden(&chosen)?;
        Ok(modal)
    }

    /// [`Self::without_hidden`] for all modes that are not stable.
    pub(crate) fn without_hidden_unstable(
        system: &DescriptorSystem<T>,
        options: &SpectrumOptions,
    ) -> Result<Self, Error> {
        Self::without_hidden(system, options, |location| location != Location::Inside)
    }

    /// The options that class the eigenvalues of [`Self::finite`] as they are classed here.
    pub(crate) fn boundary(&self) -> BoundaryOptions {
        let given = self.options.boundary;
        given.original_norms([0, 1].map(|k| self.error_scales[k].max(given.original_norms[k])))
    }

    /// The size of `λ` at which `λE` and `A` weigh alike, or 1 if `A` is zero.
    pub(crate) fn frequency_scale(&self) -> f64 {
        nearest_power_of_two(self.error_scales[0] / self.error_scales[1])
    }

    fn locate_poles(&mut self) -> Result<(), Error> {
        let Parts { a, e, sampling, .. } = &self.finite;
        let stable = Region::stable(sampling.domain());
        self.poles = locate_eigenvalues(a, e.as_deref(), &stable, &self.boundary())?;
        Ok(())
    }

    /// The least stable pole in a location; of a conjugate pair, the upper one.
    pub(crate) fn worst_pole(&self, location: Location) -> Option<Complex64> {
        let stable = Region::stable(self.finite.sampling.domain());
        let there = self.poles.iter().filter(|pole| pole.location == location);
        there.map(|pole| pole.value).min_by(|&x, &y| {
            stable.margin(x).total_cmp(&stable.margin(y)).then(y.im.total_cmp(&x.im))
        })
    }

    /// Whether errors of the size that [`Self::boundary`] allows can put a pole at this point of
    /// the boundary.
    pub(crate) fn has_pole_at(&self, point: Complex64) -> Result<bool, Error> {
        if self.worst_pole(Location::Boundary).is_none() {
            return Ok(false);
        }
        let Parts { a, e, .. } = &self.finite;
        let matrix =
            e.as_deref().map_or_else(|| identity(a.nrows()), to_complex) * point - to_complex(a);
        let Ok(lu) = Lu::new(&matrix) else { return Ok(true) };
        let boundary = self.boundary();
        let size = boundary.original_norms[0] + point.norm() * boundary.original_norms[1];
        Ok(lu.reciprocal_condition()? * one_norm(&matrix) <= boundary.accuracy * size)
    }

    /// `G(λ)`.
    pub(crate) fn value(&self, point: Complex64) -> Result<Array2<Complex64>, Error> {
        let (outputs, inputs) = self.finite.d.dim();
        let terms = self.polynomial.iter().rev();
        let polynomial = terms.fold(zeros::<Complex64>(outputs, inputs), |sum, term| {
            (sum + to_complex(term)) * point
        });
        in_range(HessenbergSystem::new(&self.finite).value(point)? + polynomial)
    }

    /// An error unless `G` is proper and stable.
    pub(crate) fn require_stable(&self) -> Result<(), Error> {
        if !self.polynomial.is_empty() {
            return Err(Error::Improper { infinite_poles: self.infinite_poles()? });
        }
        self.require_stable_poles()
    }

    /// An error unless the finite poles are stable.
    pub(crate) fn require_stable_poles(&self) -> Result<(), Error> {
        match [Location::Outside, Location::Boundary].map(|location| self.worst_pole(location)) {
            [Some(pole), _] => Err(Error::Unstable { pole }),
            [_, Some(pole)] => Err(Error::PoleOnBoundary { pole }),
            [None, None] => Ok(()),
        }
    }

    /// The McMillan degree of the polynomial: the rank of the Hankel matrix of its coefficients.
    fn infinite_poles(&self) -> Result<usize, Error> {
        let (degree, zero) = (self.polynomial.len(), Array2::zeros(self.finite.d.dim()));
        let blocks: Vec<_> =
            (0..2 * degree).map(|k| self.polynomial.get(k).unwrap_or(&zero).view()).collect();
        let rows: Vec<_> = blocks.windows(degree).take(degree).collect();
        let Ok(values) = singular_values(&block_matrix(&rows)?) else { return Ok(degree) };
        Ok(Tolerance::default().judge(values.len(), values[0])?.rank(values).max(degree))
    }
}
