//! Systems with a known nullspace, and checks that do not use the library's residuals.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, frobenius_norm, identity};
use dsys_systems::algebra::{change_coordinates, concatenate_inputs, product, weight};
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::response::evaluate;
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array1, Array2};
use proptest::test_runner::TestRunner;

use crate::test_support::{POINTS, config};

/// Draws systems of one time base.
pub(crate) struct Source {
    pub(crate) sampler: Sampler,
    pub(crate) sampling: Sampling,
}

/// `G = L K`, where `L` has full column rank and `K` full row rank and no zeros.
pub(crate) struct Planted<T> {
    pub(crate) g: DescriptorSystem<T>,
    /// `G` before its realization was scrambled.
    pub(crate) plain: DescriptorSystem<T>,
    pub(crate) k: DescriptorSystem<T>,
    pub(crate) indices: Vec<usize>,
}

impl Source {
    pub(crate) fn new(seed: u64) -> Self {
        let mut sampler = Sampler::new(seed);
        let sampling = Sampling::from_dt(sampler.index(0..2) as f64).unwrap();
        Self { sampler, sampling }
    }

    pub(crate) fn draw<T: Scalar>(&mut self, options: RandomOptions) -> DescriptorSystem<T> {
        random_system(&mut self.sampler, &options.sampling(self.sampling)).unwrap()
    }

    pub(crate) fn unit<T: Scalar>(&self, size: usize) -> DescriptorSystem<T> {
        DescriptorSystem::gain(&identity(size)).unwrap().with_sampling(self.sampling).unwrap()
    }

    /// The same transfer matrix, with states and equations mixed and rescaled.
    pub(crate) fn scramble<T: Scalar>(&mut self, g: &DescriptorSystem<T>) -> DescriptorSystem<T> {
        let [q, z] = [(); 2].map(|()| {
            let units = Array1::from_shape_fn(g.order(), |_| self.sampler.uniform(-3.0..3.0));
            let units = units.mapv(|decades| T::from_real(10_f64.powf(decades)));
            self.sampler.unitary::<T>(g.order()).unwrap() * units
        });
        change_coordinates(g, &q.t(), &z).unwrap()
    }

    /// A factor of full column rank: proper, strictly proper or improper, and not minimal.
    pub(crate) fn tall<T: Scalar>(&mut self, rows: usize, rank: usize) -> DescriptorSystem<T> {
        let poles = rank + self.sampler.index(0..3);
        let options = RandomOptions::new(poles, rows, rank)
            .unstable(self.sampler.index(0..2))
            .unobservable(self.sampler.index(0..2));
        let options = match self.sampler.index(0..3) {
            0 => options,
            1 => options.feedthrough(false),
            _ => options.infinite_blocks(vec![self.sampler.index(1..4)]),
        };
        self.draw(options)
    }

    /// `K = [I R] U`, where the columns of `R` have the minimal indices as their orders.
    pub(crate) fn planted<T: Scalar>(&mut self) -> Planted<T> {
        let rank = self.sampler.index(1..4);
        let mut indices =
            Vec::from_iter((0..self.sampler.index(0..4)).map(|_| self.sampler.index(0..4)));
        indices.sort_unstable();
        let mut k = self.unit(rank);
        for &index in &indices {
            k = concatenate_inputs(&k, &self.draw(RandomOptions::new(index, rank, 1))).unwrap();
        }
        let k = weight(None, &k, Some(&self.sampler.unitary(k.inputs()).unwrap())).unwrap();
        let rows = rank + self.sampler.index(0..3);
        let g = product(&self.tall(rows, rank), &k).unwrap();
        Planted { g: self.scramble(&g), plain: g, k, indices }
    }

    /// Distinct stable poles, with as many conjugate pairs as leave this many real ones.
    pub(crate) fn poles(&self, count: usize, real: usize) -> Vec<Complex64> {
        let pairs = (count - real) / 2;
        let singles = (0..count - 2 * pairs)
            .map(|i| Complex64::from(-0.85 + 0.7 * (i as f64 / count as f64)));
        let upper =
            (0..pairs).map(|i| Complex64::from_polar(0.8, 1.7 + 1.2 * i as f64 / pairs as f64));
        singles.chain(upper.flat_map(|pole| [pole, pole.conj()])).collect()
    }

    pub(crate) fn degree(&self) -> f64 {
        if self.sampling == Sampling::Continuous { -0.5 } else { 0.7 }
    }

    /// Whether a pole has [`Self::degree`], but for the scatter of a multiple one.
    pub(crate) fn has_degree(&self, pole: &Complex64) -> bool {
        (if self.sampling == Sampling::Continuous { pole.re } else { pole.norm() })
            < self.degree() + 0.1
    }

    pub(crate) fn boundary_point(&self) -> Complex64 {
        if self.sampling == Sampling::Continuous {
            0.83 * Complex64::I
        } else {
            Complex64::cis(0.83)
        }
    }
}

pub(crate) fn at<T: Scalar>(g: &DescriptorSystem<T>, point: Complex64) -> Array2<Complex64> {
    evaluate(g, point).unwrap()
}

/// Asserts that the product of the factors is the target, or zero, to 1e-9.
#[track_caller]
pub(crate) fn assert_product<T: Scalar>(
    factors: &[&DescriptorSystem<T>],
    target: Option<&DescriptorSystem<T>>,
) {
    for point in POINTS {
        let values = Vec::from_iter(factors.iter().map(|factor| at(factor, point)));
        let size: f64 = values.iter().map(|value| frobenius_norm(value)).product();
        let value = values.into_iter().reduce(|left, right| left.dot(&right)).unwrap();
        let error =
            frobenius_norm(&target.map_or(value.clone(), |target| value - at(target, point)));
        assert!(error <= 1e-9 * size, "error {error:e} of {size:e} at {point}");
    }
}

/// Asserts that each of the distinct expected values was found.
#[track_caller]
pub(crate) fn assert_among(expected: &[Complex64], found: &[Complex64]) {
    for value in expected {
        assert!(found.iter().any(|x| (x - value).norm() < 1e-4), "{value} is not among {found:?}");
    }
}

/// Runs a check on seeded cases, alternately real and complex.
pub(crate) fn for_seeds(cases: u32, real: fn(Source), complex: fn(Source)) {
    let outcome = TestRunner::new(config(cases)).run(&(0..u64::MAX), |seed| {
        [real, complex][seed as usize % 2](Source::new(seed));
        Ok(())
    });
    outcome.unwrap();
}
