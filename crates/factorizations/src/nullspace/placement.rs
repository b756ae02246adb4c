//! Placing the free poles of one or several controllable blocks.

use dsys_linalg::{Complex64, InputError, RankGap, Scalar, frobenius_norm, product, zeros};
use dsys_pencil::TimeDomain;
use dsys_pencil::assignment::{Assignment, AssignmentOptions, Targets, assign_eigenvalues};
use dsys_pencil::splitting::BoundaryOptions;
use ndarray::{Array2, ArrayRef2};

use super::form::Decisions;
use crate::Error;

/// The wishes for the free poles, and a record of what granting them has taken.
pub(crate) struct Placement {
    options: AssignmentOptions,
    degree: Option<f64>,
    /// The poles that no block has taken. Conjugate pairs of real data are adjacent.
    pub(crate) unused_poles: Vec<Complex64>,
    /// The Frobenius norm of all gains together.
    pub(crate) gain_norm: f64,
    pub(crate) rank_gap: RankGap,
}

impl Placement {
    pub(crate) fn new<T: Scalar>(
        poles: &[Complex64],
        degree: Option<f64>,
        domain: TimeDomain,
        boundary: BoundaryOptions,
        decisions: Decisions,
    ) -> Result<Self, InputError> {
        let unused_poles = Targets::new::<T>(poles, degree, domain)?.remaining();
        let measure = |pole: Complex64| match domain {
            TimeDomain::Continuous => pole.re,
            TimeDomain::Discrete => pole.norm() * (1.0 - 4.0 * f64::EPSILON),
        };
        if let Some(degree) = degree
            && let Some(pole) = poles.iter().find(|&&pole| measure(pole) > degree)
        {
            let problem = format!("must have the stability degree {degree}, but one is {pole}");
            return Err(InputError::value("the poles", problem));
        }
        // The blocks come from a scaled pencil. Scaling them again would only lift their noise.
        let options = AssignmentOptions::default()
            .domain(domain)
            .boundary(boundary)
            .tolerance(decisions.tolerance)
            .balance(false);
        Ok(Self { options, degree, unused_poles, gain_norm: 0.0, rank_gap: RankGap::default() })
    }

    /// Shares the poles out among blocks of these orders. Real blocks of odd order get the first
    /// real poles, since they cannot be filled with pairs.
    pub(crate) fn deal<T: Scalar>(&mut self, orders: &[usize]) -> Vec<Vec<Complex64>> {
        let (mut singles, mut pairs): (Vec<_>, Vec<_>) =
            self.unused_poles.iter().rev().partition(|pole| T::IS_COMPLEX || pole.im == 0.0);
        let first =
            |order: &usize| Vec::from_iter((order % 2 == 1).then(|| singles.pop()).flatten());
        let mut shares: Vec<_> = orders.iter().map(first).collect();
        for (share, order) in shares.iter_mut().zip(orders) {
            for (source, step) in [(&mut pairs, 2), (&mut singles, 1)] {
                let count = ((order - share.len()) / step * step).min(source.len());
                share.extend(source.drain(source.len() - count..));
            }
        }
        self.unused_poles = [singles, pairs].concat();
        shares
    }

    /// The gain `K` that gives `A − B K − λE` these poles, and the stability degree to the rest.
    pub(crate) fn gain<T: Scalar>(
        &mut self,
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        b: &ArrayRef2<T>,
        poles: Vec<Complex64>,
    ) -> Result<Array2<T>, Error> {
        let (mut gain, mut free) = (zeros(b.ncols(), a.nrows()), a.nrows());
        let by_list = (!poles.is_empty()).then(|| self.options.clone().poles(poles));
        let by_degree = self.degree.map(|_| self.options.clone().stability_degree(self.degree));
        for options in by_list.into_iter().chain(by_degree) {
            if free == 0 {
                break;
            }
            let step = assign(&(a - product(b, &gain)?), e, b, options)?;
            let infinite = (!step.infinite.is_empty()).then_some(f64::INFINITY.into());
            if let Some(eigenvalue) = step.fixed_eigenvalues.first().copied().or(infinite) {
                return Err(Error::Uncontrollable { eigenvalue });
            }
            gain += &step.gain;
            free = free.saturating_sub(step.assigned.len());
            self.unused_poles.extend(step.unused_poles);
            self.rank_gap = self.rank_gap.merge(step.rank_gap);
        }
        self.gain_norm = self.gain_norm.hypot(frobenius_norm(&gain));
        Ok(gain)
    }
}

/// [`assign_eigenvalues`], also where a list that is too short would split a conjugate pair of
/// eigenvalues or of poles. One more real pole mends that.
fn assign<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    mut options: AssignmentOptions,
) -> Result<Assignment<T>, Error> {
    let first = assign_eigenvalues(a, e, b, &options)?;
    let Some(left_over) = first.unused_poles.first().filter(|_| !first.kept.is_empty()) else {
        return Ok(first);
    };
    options.poles.push(left_over.re.into());
    Ok(assign_eigenvalues(a, e, b, &options)?)
}
