//! Products of known factors, in scrambled realizations.

use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, adjoint, frobenius_norm, identity};
use dsys_systems::algebra::{
    block_diagonal, change_coordinates, concatenate_inputs, product, subsystem, sum, weight,
};
use dsys_systems::random::{RandomOptions, random_system};
use dsys_systems::rational::{ZeroPoleGain, realize_zero_pole_gain};
use dsys_systems::response::evaluate;
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, array};

use crate::test_support::{POINTS, SAMPLINGS, scrambled};

/// `G = Gᵢ Gₒ`, and its structure.
pub(crate) struct Known<T> {
    pub(crate) system: DescriptorSystem<T>,
    pub(crate) inner: DescriptorSystem<T>,
    pub(crate) outer: DescriptorSystem<T>,
    /// The sum of the left minimal indices.
    pub(crate) left_degree: usize,
    /// The unstable zeros, delays included.
    pub(crate) unstable_zeros: usize,
    /// The finite zeros on the boundary.
    pub(crate) boundary_zeros: usize,
    pub(crate) has_unstable_poles: bool,
}

impl<T: Scalar> Known<T> {
    /// Draws the time domain, the sizes and the structure too.
    pub(crate) fn draw(seed: u64) -> Self {
        let sampler = &mut Sampler::new(seed);
        let sampling = SAMPLINGS[sampler.index(0..2)];
        let is_improper = sampler.index(0..3) == 0;
        let mut draw = Draw { sampler, sampling, is_improper };
        let rank = draw.sampler.index(1..4);
        let [outputs, inputs] = [(); 2].map(|()| rank + draw.sampler.index(0..2));
        let left_factors = if outputs > rank { draw.sampler.index(0..3) } else { 0 };
        let tall = subsystem(&draw.all_pass(outputs, left_factors), 0..outputs, 0..rank).unwrap();
        let factors = draw.sampler.index(0..3);
        let square = draw.all_pass(rank, factors);
        let (outer, boundary_zeros, has_unstable_poles) = draw.outer(rank, inputs);
        let inner = product(&tall, &square).unwrap();
        let hidden = RandomOptions::new(0, outputs, inputs).sampling(sampling).feedthrough(false);
        let hidden = hidden.uncontrollable(sampler.index(0..2)).unobservable(sampler.index(0..2));
        let hidden = random_system(sampler, &hidden).unwrap();
        let mut system = sum(&product(&inner, &outer).unwrap(), &hidden).unwrap();
        if sampler.index(0..2) == 0 {
            let [q, z] = [(); 2].map(|()| sampler.unitary(system.order()).unwrap());
            system = change_coordinates(&system, &q, &z).unwrap();
        }
        Self {
            system: scrambled(&system, sampler),
            left_degree: tall.order(),
            unstable_zeros: square.order(),
            inner,
            outer,
            boundary_zeros,
            has_unstable_poles,
        }
    }
}

struct Draw<'a> {
    sampler: &'a mut Sampler,
    sampling: Sampling,
    /// Poles and zeros at infinity never come together, lest they cancel.
    is_improper: bool,
}

impl Draw<'_> {
    /// One stable root, or a conjugate pair if the data are real and the root is not.
    fn stable<T: Scalar>(&mut self) -> Vec<Complex64> {
        let height = self.sampler.index(0..2) as f64 * self.sampler.uniform(0.5..2.5);
        with_conjugate::<T>(match self.sampling {
            Sampling::Continuous => Complex64::new(-self.sampler.uniform(0.3..3.0), height),
            _ => Complex64::from_polar(self.sampler.uniform(0.2..0.8), height),
        })
    }

    /// Roots on the boundary, from one of two disjoint sets.
    fn on_boundary<T: Scalar>(&mut self, first_set: bool) -> Vec<Complex64> {
        let is_real = first_set && self.sampler.index(0..2) == 0;
        let height = if is_real { 0.0 } else { self.sampler.uniform(0.5..1.0) };
        let height = height + if first_set { 0.0 } else { 1.0 };
        let sign = [1.0, -1.0][self.sampler.index(0..2)];
        with_conjugate::<T>(match self.sampling {
            Sampling::Continuous => Complex64::new(0.0, height),
            _ => Complex64::from_polar(1.0, height) * sign,
        })
    }

    fn mirrored(&self, roots: &[Complex64]) -> Vec<Complex64> {
        let is_continuous = self.sampling == Sampling::Continuous;
        roots.iter().map(|z| if is_continuous { -z.conj() } else { z.conj().inv() }).collect()
    }

    fn scalar<T: Scalar>(
        &self,
        zeros: Vec<Complex64>,
        poles: Vec<Complex64>,
        gain: f64,
    ) -> DescriptorSystem<T> {
        let entry = ZeroPoleGain { zeros, poles, gain: T::from_real(gain) };
        realize_zero_pole_gain(&array![[entry]], self.sampling).unwrap()
    }

    fn unit<T: Scalar>(&self, size: usize) -> DescriptorSystem<T> {
        DescriptorSystem::gain(&identity(size)).unwrap().with_sampling(self.sampling).unwrap()
    }

    /// A scalar function in one random direction, and 1 in the others.
    fn directed<T: Scalar>(&mut self, g: &DescriptorSystem<T>, size: usize) -> DescriptorSystem<T> {
        let diagonal = block_diagonal(g, &self.unit(size - 1)).unwrap();
        let [left, right] = [(); 2].map(|()| self.sampler.unitary::<T>(size).unwrap());
        weight(Some(&left), &diagonal, Some(&right)).unwrap()
    }

    /// A square inner product of elementary factors.
    fn all_pass<T: Scalar>(&mut self, size: usize, factors: usize) -> DescriptorSystem<T> {
        (0..factors).fold(self.unit(size), |whole, _| {
            let poles = self.stable::<T>();
            let factor = if self.sampling == Sampling::Continuous {
                self.scalar(self.mirrored(&poles), poles, 1.0)
            } else if !self.is_improper && self.sampler.index(0..3) == 0 {
                self.scalar(Vec::new(), vec![Complex64::ZERO], 1.0)
            } else {
                let gain = poles.iter().map(|pole| pole.norm()).product();
                self.scalar(self.mirrored(&poles), poles, gain)
            };
            product(&whole, &self.directed(&factor, size)).unwrap()
        })
    }

    /// An outer matrix, the number of its boundary zeros, and whether it has unstable poles.
    fn outer<T: Scalar>(
        &mut self,
        rank: usize,
        inputs: usize,
    ) -> (DescriptorSystem<T>, usize, bool) {
        let is_continuous = self.sampling == Sampling::Continuous;
        let (mut whole, mut on_boundary, mut is_unstable) = (self.unit(rank), 0, false);
        let is_improper = self.is_improper;
        for _ in 0..self.sampler.index(1..4) {
            let (mut zeros, mut poles) = (self.stable::<T>(), self.stable::<T>());
            match self.sampler.index(0..6) {
                0 | 1 => {
                    zeros = self.on_boundary::<T>(true);
                    on_boundary += zeros.len();
                }
                2 => poles = self.on_boundary::<T>(false),
                3 => (poles, is_unstable) = (self.mirrored(&poles), true),
                _ => {}
            }
            let filler = |draw: &mut Self| Complex64::from(-draw.sampler.uniform(0.3..0.8));
            while zeros.len() < poles.len() && (is_improper || !is_continuous) {
                zeros.push(filler(self));
            }
            while poles.len() < zeros.len() && !is_improper {
                poles.push(filler(self));
            }
            is_unstable |= !is_continuous && zeros.len() > poles.len();
            let factor = self.scalar(zeros, poles, 1.0);
            whole = product(&whole, &self.directed(&factor, rank)).unwrap();
        }
        let poles = if inputs > rank { self.sampler.index(0..3) } else { 0 };
        let more = RandomOptions::new(poles, rank, inputs - rank).sampling(self.sampling);
        let more = random_system(self.sampler, &more).unwrap();
        let wide = concatenate_inputs(&self.unit(rank), &more).unwrap();
        (product(&whole, &wide).unwrap(), on_boundary, is_unstable)
    }
}

fn with_conjugate<T: Scalar>(root: Complex64) -> Vec<Complex64> {
    if T::IS_COMPLEX || root.im == 0.0 { vec![root] } else { vec![root, root.conj()] }
}

/// The largest relative difference at the [`POINTS`] between a function of two systems' values.
pub(crate) fn distance<T: Scalar>(
    [expected, found]: [&DescriptorSystem<T>; 2],
    function: fn(Array2<Complex64>) -> Array2<Complex64>,
) -> f64 {
    let at = |point| {
        let [expected, found] = [expected, found].map(|g| function(evaluate(g, point).unwrap()));
        frobenius_norm(&(found - &expected)) / frobenius_norm(&expected).max(f64::MIN_POSITIVE)
    };
    POINTS.map(at).into_iter().fold(0.0, f64::max)
}

/// `Gᴴ G`, which a unitary factor from the left does not change.
pub(crate) fn column_gram(value: Array2<Complex64>) -> Array2<Complex64> {
    adjoint(&value).dot(&value)
}

/// `G Gᴴ`, which a unitary factor from the right does not change.
pub(crate) fn row_gram(value: Array2<Complex64>) -> Array2<Complex64> {
    value.dot(&adjoint(&value))
}
