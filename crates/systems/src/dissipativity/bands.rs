//! Cyclo-dissipativity, and the frequency bands in which it fails.

use dsys_linalg::{RankGap, Scalar};
use dsys_pencil::even::{EvenOptions, even_structure};
use serde::{Deserialize, Serialize};

use super::behavior::Behavior;
use super::missed::add_missed_bands;
use super::{SupplyPencil, SupplyRate};
use crate::norms::{NormOptions, between, near_axis};
use crate::{DescriptorSystem, Error};

/// An irrational frequency, in the pencil's own unit, at which no designed zero will lie.
const OFF_BEAT: f64 = 0.618_033_988_749_895;

/// So many of the eigenvalues next to the axis split bands too, in case they belong on it.
const SPARE: usize = 1;

/// An interval of frequencies over which the sign-sum function is constant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Band {
    /// The lower end in rad/s.
    pub low: f64,
    /// The upper end in rad/s, which may be infinite.
    pub high: f64,
    /// The [`sign_sum`](super::sign_sum) of the [`SupplyPencil`] inside. It falls short of the target
    /// by twice the number of independent sinusoids that gain energy.
    pub sign_sum: isize,
}

/// The result of [`cyclo_dissipativity`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CycloDissipativity {
    /// Whether no cycle gains energy.
    pub holds: bool,
    /// The sign sum `k + n + m − 2r` that each band must have, for the normal rank `r` of
    /// `[λE − A, −B]`.
    pub target: isize,
    /// Adjoining bands from 0 up to infinity or the Nyquist frequency; for complex data, from minus
    /// that.
    pub bands: Vec<Band>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl CycloDissipativity {
    /// The bands in which energy can be gained.
    pub fn violations(&self) -> impl Iterator<Item = &Band> {
        self.bands.iter().filter(|band| band.sign_sum != self.target)
    }
}

/// Whether every trajectory from rest to rest takes in at least as much energy as it gives out:
/// whether the [`popov_function`](super::popov_function) is semidefinite on the whole boundary.
///
/// This says nothing of stability: `1/(s − 2)` meets the supply rate of contractivity, and `−1/s`
/// that of passivity. [`passivity`](super::passivity) and [`contractivity`](super::contractivity)
/// add the conditions on the poles. For the method see [`SupplyPencil::cyclo_dissipativity`].
///
/// On a stiff model the errors of that pencil can conceal a band. So the Popov function is also
/// sampled near each pole and minimized locally, at O(n²) flops a point. A gain of energy there
/// that exceeds its rounding error and 1e-7 of the supply rate's terms adds its band.
///
/// # Errors
/// [`Error::Input`] if the supply rate does not fit, and those of that method.
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::dissipativity::{SupplyRate, cyclo_dissipativity};
/// use ndarray::array;
///
/// // The gain of 5/(s + 3) exceeds 1 below 4 rad/s.
/// let lag = DescriptorSystem::new(&array![[-3.0]], &array![[1.0]], &array![[5.0]], &array![[0.0]])?;
/// let test = cyclo_dissipativity(&lag, &SupplyRate::gain(1, 1, 1.0)?, &Default::default())?;
/// let band = test.violations().next().expect("one band");
/// assert!(!test.holds && band.low == 0.0 && (band.high - 4.0).abs() < 1e-12);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("getSectorIndex", "getSectorCrossover"))]
pub fn cyclo_dissipativity<T: Scalar>(
    system: &DescriptorSystem<T>,
    supply: &SupplyRate<T>,
    options: &NormOptions,
) -> Result<CycloDissipativity, Error> {
    let mut test = SupplyPencil::new(system, supply)?.cyclo_dissipativity(options)?;
    add_missed_bands(&mut test, system, supply, options)?;
    Ok(test)
}

impl<T: Scalar> SupplyPencil<T> {
    /// The test of [`cyclo_dissipativity`], by the paper's Theorem 14.
    ///
    /// The sign sum can change only at imaginary eigenvalues of the pencil, which may be singular;
    /// the even staircase and the structured eigenvalue solver find them. Between them it is not
    /// taken from the eigenvalues of `𝒩`, whose small ones mean nothing, but from the supply rate
    /// on the kernel of `[λE − A, −B]`. There a gain of energy counts if it exceeds both its own
    /// rounding error and the [`accuracy`](NormOptions::accuracy), so a lossless system passes.
    /// The pencil and each band cost O(n³) flops.
    ///
    /// The errors are small in norm only. For a square system, prefer the function, which
    /// cross-checks the result.
    ///
    /// # Errors
    /// [`Error::Input`] for an option out of range, [`Error::Pencil`] if rank decisions contradict
    /// each other or an iteration fails.
    pub fn cyclo_dissipativity(&self, options: &NormOptions) -> Result<CycloDissipativity, Error> {
        options.checked()?;
        let behavior = Behavior::new(self, options)?;
        let [n, m] = behavior.even_pencil(self)?;
        let even = even_structure(
            &n,
            &m,
            &EvenOptions::default().tolerance(options.tolerance).scale(options.balance),
        )?;
        let [equations, states, _, inputs] = self.sizes();
        let target = (equations + states + inputs) as isize - 2 * behavior.rank as isize;

        let mut edges = vec![if T::IS_COMPLEX { f64::NEG_INFINITY } else { 0.0 }];
        edges.extend(
            near_axis(&even.finite_eigenvalues, !T::IS_COMPLEX, SPARE).iter().map(|x| x.im),
        );
        edges.push(f64::INFINITY);
        let scales: Vec<_> = even.finite_eigenvalues.iter().map(|value| value.norm()).collect();
        let mut bands: Vec<Band> = Vec::new();
        for edge in edges.windows(2) {
            let mut gains = 0;
            for at in probes(edge[0], edge[1], &scales) {
                gains = gains.max(behavior.gains_at(at, options.accuracy)?);
            }
            let [low, high] = [edge[0], edge[1]].map(|at| behavior.frequency(at));
            let sign_sum = target - 2 * gains as isize;
            match bands.last_mut() {
                Some(last) if last.sign_sum == sign_sum => last.high = high,
                _ => bands.push(Band { low, high, sign_sum }),
            }
        }
        let holds = bands.iter().all(|band| band.sign_sum == target);
        Ok(CycloDissipativity {
            holds,
            target,
            bands,
            rank_gap: behavior.rank_gap.merge(even.rank_gap),
        })
    }
}

/// Points inside an interval. One would do in exact arithmetic, but in a wide interval a gain may
/// rise above the noise only near an end or near the moduli of the eigenvalues.
fn probes(low: f64, high: f64, scales: &[f64]) -> Vec<f64> {
    let mut moduli: Vec<_> =
        scales.iter().map(|scale| OFF_BEAT * scale).chain([OFF_BEAT]).collect();
    moduli.sort_by(f64::total_cmp);
    moduli.dedup_by(|later, earlier| *later <= 10.0 * *earlier);
    let near_ends = [low + low.abs(), high - 0.5 * high.abs()];
    let others = moduli.iter().flat_map(|&at| [at, -at]).chain(near_ends);
    let mut all: Vec<_> =
        others.filter(|&at| low < at && at < high).chain(between(low, high)).collect();
    all.sort_by(f64::total_cmp);
    all.dedup();
    all
}
