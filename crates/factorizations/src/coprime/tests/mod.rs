mod j_all_pass;
mod regions;
mod stable;

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, frobenius_norm, singular_values, zeros};
use dsys_pencil::{Region, TimeDomain};
use dsys_systems::algebra::{concatenate_outputs, transpose};
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::response::evaluate;
use dsys_systems::structure::poles;
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::Array2;

use super::{Coprime, Point};
use crate::test_support::{SAMPLINGS, assert_same_product, scrambled, structure};

/// A system of known structure.
pub(crate) struct Drawn<T> {
    /// A realization with hidden modes, stable and unstable.
    pub(crate) system: DescriptorSystem<T>,
    /// The finite poles of its transfer matrix.
    pub(crate) finite: Vec<Complex64>,
    /// The number of infinite ones.
    pub(crate) infinite: usize,
}

impl<T: Scalar> Drawn<T> {
    /// A continuous-time system is improper only if that is allowed.
    pub(crate) fn new(sampler: &mut Sampler, allows_improper: bool) -> Self {
        let sampling = SAMPLINGS[sampler.index(0..2)];
        let [order, outputs, inputs] = [0..7, 1..4, 1..4].map(|range| sampler.index(range));
        let largest = if allows_improper || sampling != Sampling::Continuous { 3 } else { 1 };
        let block = sampler.index(0..largest + 1);
        let options = RandomOptions::new(order, outputs, inputs)
            .sampling(sampling)
            .unstable(sampler.index(0..order + 1))
            .descriptor(sampler.index(0..2) == 0)
            .infinite_blocks(Vec::from_iter((block > 0).then_some(block)));
        let minimal = random_system::<T>(sampler, &options).unwrap();
        let finite = poles(&minimal, &Default::default()).unwrap().finite;
        let mut system = minimal;
        for unobservable in [false, true] {
            if sampler.index(0..3) == 0 {
                let options = RandomOptions::new(2, outputs, inputs).sampling(sampling).unstable(1);
                let part = random_system::<T>(sampler, &options).unwrap();
                let (b, c) = (zeros(2, inputs), zeros(outputs, 2));
                let (b, c) = if unobservable { (part.b(), &c) } else { (&b, part.c()) };
                let hidden = DescriptorSystem::new(part.a(), b, c, part.d()).unwrap();
                system = (&system + &hidden.with_sampling(sampling).unwrap()).unwrap();
            }
        }
        Self { system: scrambled(&system, sampler), finite, infinite: block.saturating_sub(1) }
    }

    pub(crate) fn domain(&self) -> TimeDomain {
        self.system.sampling().domain()
    }

    /// The finite poles outside a region.
    pub(crate) fn outside(&self, region: &Region) -> Vec<Complex64> {
        self.finite.iter().copied().filter(|&pole| !region.contains(pole)).collect()
    }

    /// The right factors by a method, or those that its dual finds for the transposed system.
    fn factors(
        &self,
        sampler: &mut Sampler,
        method: impl Fn(&DescriptorSystem<T>, bool) -> Coprime<T>,
    ) -> Coprime<T> {
        if sampler.index(0..2) == 0 {
            return method(&self.system, false);
        }
        let left = method(&transpose(&self.system), true);
        let [numerator, denominator] = [&left.numerator, &left.denominator].map(transpose);
        Coprime { numerator, denominator, ..left }
    }
}

fn finite(points: &[Point]) -> Vec<Complex64> {
    points.iter().filter_map(|point| point.finite()).collect()
}

/// Asserts the identity, and that `M` alone loses rank at the bad poles, but `[N; M]` does not.
#[track_caller]
fn assert_right_coprime<T: Scalar>(g: &DescriptorSystem<T>, found: &Coprime<T>, bad: &[Complex64]) {
    assert!(found.residual <= 1e-9, "the residual is {:e}", found.residual);
    assert_same_product(&[g, &found.denominator], &[&found.numerator], 1e-9);
    let both = concatenate_outputs(&found.numerator, &found.denominator).unwrap();
    for &pole in bad {
        let [m, both] = [&found.denominator, &both].map(|factor| evaluate(factor, pole).unwrap());
        let least = |value: &Array2<Complex64>| singular_values(value).unwrap()[value.ncols() - 1];
        assert!(least(&m) <= 1e-8 * frobenius_norm(&both).max(1.0), "M is regular at {pole}");
        assert!(least(&both) > 100.0 * least(&m), "{pole} is a common zero");
    }
}

/// The McMillan degree.
fn degree<T: Scalar>(system: &DescriptorSystem<T>) -> usize {
    structure(system).mcmillan_degree
}

/// `(A, B, C, 0)` in continuous time.
fn strictly_proper(a: Array2<f64>, b: Array2<f64>, c: Array2<f64>) -> DescriptorSystem {
    DescriptorSystem::new(&a, &b, &c, &zeros(c.nrows(), b.ncols())).unwrap()
}
