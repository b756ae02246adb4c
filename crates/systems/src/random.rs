//! Seeded random systems of known structure.

use std::f64::consts::PI;

use dsys_linalg::random::Sampler;
use dsys_linalg::{
    Adjoint, Complex64, InputError, Scalar, block_diagonal, identity, product, setters, zeros,
};
use ndarray::{Array1, Array2, Axis, s};
use serde::{Deserialize, Serialize};

use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// The share of draws that give a real system a conjugate pair of poles.
const PAIR_SHARE: f64 = 0.7;

/// The largest order, or number of inputs or outputs, that is drawn.
const LARGEST_SIZE: usize = 1 << 15;

/// What [`random_system`] draws. The default is a stable, minimal, continuous-time system with
/// `E = I` and a nonzero `D`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RandomOptions {
    /// The number of finite poles of the transfer matrix.
    pub poles: usize,
    /// The number of outputs.
    pub outputs: usize,
    /// The number of inputs.
    pub inputs: usize,
    /// The time base.
    pub sampling: Sampling,
    /// How many of the finite poles are unstable.
    pub unstable: usize,
    /// Whether `D` is nonzero.
    pub feedthrough: bool,
    /// Whether `E` is a full matrix also where there is no infinite block.
    pub descriptor: bool,
    /// The sizes of infinite blocks that are connected to inputs and outputs: 1 for a non-dynamic
    /// mode, `k + 1` for an infinite pole of order `k`.
    pub infinite_blocks: Vec<usize>,
    /// The number of further finite eigenvalues, all stable, that the inputs do not reach.
    pub uncontrollable: usize,
    /// The number of further finite eigenvalues, all stable, that the outputs do not show.
    pub unobservable: usize,
    /// The sizes of further infinite blocks that the inputs do not reach.
    pub uncontrollable_blocks: Vec<usize>,
    /// The sizes of further infinite blocks that the outputs do not show.
    pub unobservable_blocks: Vec<usize>,
    /// Each state and equation is finally scaled by a factor within this many decades of 1.
    pub decades: f64,
}

impl Default for RandomOptions {
    fn default() -> Self {
        Self::new(4, 1, 1)
    }
}

setters!(RandomOptions {
    poles: usize,
    outputs: usize,
    inputs: usize,
    sampling: Sampling,
    unstable: usize,
    feedthrough: bool,
    descriptor: bool,
    infinite_blocks: Vec<usize>,
    uncontrollable: usize,
    unobservable: usize,
    uncontrollable_blocks: Vec<usize>,
    unobservable_blocks: Vec<usize>,
    decades: f64,
});

impl RandomOptions {
    /// The default, with these numbers of finite poles, outputs and inputs.
    pub fn new(poles: usize, outputs: usize, inputs: usize) -> Self {
        Self {
            poles,
            outputs,
            inputs,
            sampling: Sampling::Continuous,
            unstable: 0,
            feedthrough: true,
            descriptor: false,
            infinite_blocks: Vec::new(),
            uncontrollable: 0,
            unobservable: 0,
            uncontrollable_blocks: Vec::new(),
            unobservable_blocks: Vec::new(),
            decades: 0.0,
        }
    }

    /// The order of a minimal realization of what is drawn, if it has an input and an output, and
    /// no more infinite poles than it has of either.
    pub fn minimal_order(&self) -> usize {
        let dynamic = self.infinite_blocks.iter().filter(|&&size| size > 1);
        dynamic.fold(self.poles, |order, &size| order.saturating_add(size))
    }

    fn blocks(&self) -> impl Iterator<Item = &usize> {
        self.unobservable_blocks
            .iter()
            .chain(&self.infinite_blocks)
            .chain(&self.uncontrollable_blocks)
    }

    fn check(&self) -> Result<(), InputError> {
        let counts = [&self.poles, &self.uncontrollable, &self.unobservable];
        let order =
            self.blocks().chain(counts).fold(0, |sum: usize, &size| sum.saturating_add(size));
        let limits = [
            ("the size", order.max(self.inputs).max(self.outputs) as f64, LARGEST_SIZE as f64),
            ("the number of unstable poles", self.unstable as f64, self.poles as f64),
            ("the number of decades", self.decades, 150.0),
        ];
        match limits.into_iter().find(|(_, value, limit)| !(0.0..=*limit).contains(value)) {
            Some((name, value, limit)) => {
                Err(InputError::value(name, format!("must be from 0 to {limit}, but is {value}")))
            }
            None => Ok(()),
        }
    }
}

/// A random system with the given structure, the same for the same state of the sampler.
///
/// Continuous-time poles have real parts of modulus 0.1 to 2 and imaginary parts up to 3.
/// Discrete-time poles have moduli of 0.1 to 0.9, or the reciprocals of 0.3 to 0.9. The hidden
/// finite parts are coupled to the rest as in Kalman's decomposition. Dense transformations of
/// condition below 3 then leave no trace of the structure.
///
/// # Errors
/// [`Error::Input`] for an option out of range.
///
/// # Examples
/// ```
/// use dsys_linalg::random::Sampler;
/// use dsys_systems::random::{RandomOptions, random_system};
/// use dsys_systems::structure::poles;
/// let options = RandomOptions::new(5, 2, 3).infinite_blocks(vec![1, 3]);
/// let system = random_system::<f64>(&mut Sampler::new(7), &options)?;
/// assert_eq!(poles(&system, &Default::default())?.infinite_orders(), [2]);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("rss", "drss", "rdss"))]
pub fn random_system<T: Scalar>(
    sampler: &mut Sampler,
    options: &RandomOptions,
) -> Result<DescriptorSystem<T>, Error> {
    options.check()?;
    let mut parts = structured(sampler, options);
    let order = parts.a.nrows();
    let [z, inverse] = mixing(sampler, order, options.decades)?;
    let q = if parts.e.is_some() {
        mixing(sampler, order, options.decades)?[1].clone()
    } else {
        inverse
    };
    for matrix in [&mut parts.a].into_iter().chain(&mut parts.e) {
        *matrix = product(&product(&q, &*matrix)?, &z)?;
    }
    (parts.b, parts.c) = (product(&q, &parts.b)?, product(&parts.c, &z)?);
    parts.finish()
}

/// The finite and then the infinite part, each in the order unobservable, minimal, uncontrollable.
fn structured<T: Scalar>(sampler: &mut Sampler, options: &RandomOptions) -> Parts<T> {
    let RandomOptions { poles, outputs, inputs, sampling, unstable, unobservable, .. } = *options;
    let groups = [
        (unobservable, true),
        (poles - unstable, true),
        (unstable, false),
        (options.uncontrollable, true),
    ];
    let modes = groups.map(|(count, stable)| modal_matrix::<T>(sampler, count, stable, sampling));
    let mut finite = block_diagonal(&modes.each_ref().map(|block| block.view()));
    let (states, reached) = (finite.nrows(), unobservable + poles);
    for rows in [0..unobservable, unobservable..reached] {
        let coupling = sampler.matrix::<T>(rows.len(), states - rows.end);
        let strength = T::from_real(0.5 / (states as f64).sqrt());
        finite.slice_mut(s![rows.clone(), rows.end..]).assign(&(coupling * strength));
    }
    let a = block_diagonal(&[finite.view(), identity(options.blocks().sum()).view()]);
    let (order, mut start) = (a.nrows(), states);
    let mut e =
        block_diagonal(&[identity(states).view(), zeros(order - states, order - states).view()]);
    for &size in options.blocks() {
        (start + 1..start + size).for_each(|k| e[[k - 1, k]] = T::one());
        start += size;
    }
    let (mut b, mut c) = (sampler.matrix(order, inputs), sampler.matrix(outputs, order));
    for rows in
        [reached..states, order - options.uncontrollable_blocks.iter().sum::<usize>()..order]
    {
        b.slice_mut(s![rows, ..]).fill(T::zero());
    }
    for columns in
        [0..unobservable, states..states + options.unobservable_blocks.iter().sum::<usize>()]
    {
        c.slice_mut(s![.., columns]).fill(T::zero());
    }
    let d =
        if options.feedthrough { sampler.matrix(outputs, inputs) } else { zeros(outputs, inputs) };
    Parts { a, e: (options.descriptor || order > states).then_some(e), b, c, d, sampling }
}

/// A normal, block diagonal matrix with random eigenvalues.
fn modal_matrix<T: Scalar>(
    sampler: &mut Sampler,
    order: usize,
    stable: bool,
    sampling: Sampling,
) -> Array2<T> {
    let (mut matrix, mut k) = (zeros(order, order), 0);
    while k < order {
        let pair = !T::IS_COMPLEX && k + 1 < order && sampler.uniform(0.0..1.0) < PAIR_SHARE;
        let turn = sampler.uniform(-1.0..1.0);
        let turn = if pair || T::IS_COMPLEX { turn } else { turn.round() };
        let pole = match (sampling, stable) {
            (Sampling::Continuous, _) => Complex64::new(
                sampler.uniform(0.1..2.0) * if stable { -1.0 } else { 1.0 },
                3.0 * turn,
            ),
            (_, true) => Complex64::from_polar(sampler.uniform(0.1..0.9), PI * turn),
            (_, false) => Complex64::from_polar(sampler.uniform(0.3..0.9).recip(), PI * turn),
        };
        let size = 1 + usize::from(pair);
        (k..k + size).for_each(|i| matrix[[i, i]] = T::from_complex(pole));
        if pair {
            (matrix[[k, k + 1]], matrix[[k + 1, k]]) =
                (T::from_real(pole.im), T::from_real(-pole.im));
        }
        k += size;
    }
    matrix
}

/// A dense, well-conditioned matrix with scaled columns, and its inverse.
fn mixing<T: Scalar>(
    sampler: &mut Sampler,
    order: usize,
    decades: f64,
) -> Result<[Array2<T>; 2], Error> {
    let (u, v) = (sampler.unitary::<T>(order)?, sampler.unitary::<T>(order)?);
    let [stretch, units] = [0.2, decades].map(|spread| {
        Array1::from_shape_simple_fn(order, || {
            T::from_real(10_f64.powf(sampler.uniform(-spread..spread)))
        })
    });
    let forward = product(&(&u * &stretch), v.h())? * &units;
    Ok([forward, product(&(v / stretch), u.h())? / units.insert_axis(Axis(1))])
}

/// What the tests of this crate share.
#[cfg(test)]
pub(crate) mod testing {
    use dsys_linalg::frobenius_norm;

    use super::*;
    use crate::response::evaluate;

    pub(crate) const POINTS: [Complex64; 2] =
        [Complex64::new(0.05, 1.02), Complex64::new(2.3, -0.4)];

    /// A small system of any kind: the seed chooses the time base, the kind of `E` and properness.
    pub(crate) fn any_options(seed: u64, outputs: usize, inputs: usize) -> RandomOptions {
        let blocks = [vec![], vec![], vec![1, 1], vec![1, 3]][seed as usize / 2 % 4].clone();
        RandomOptions::new(1 + seed as usize % 5, outputs, inputs)
            .sampling(Sampling::from_dt((seed % 2) as f64 / 8.0).unwrap())
            .descriptor(seed / 2 % 4 == 1)
            .infinite_blocks(blocks)
            .unstable(usize::from(seed.is_multiple_of(3)))
    }

    pub(crate) fn draw<T: Scalar>(seed: u64, options: &RandomOptions) -> DescriptorSystem<T> {
        random_system(&mut Sampler::new(seed), options).unwrap()
    }

    pub(crate) fn at<T: Scalar>(
        system: &DescriptorSystem<T>,
        point: Complex64,
    ) -> Array2<Complex64> {
        evaluate(system, point).unwrap()
    }

    /// Asserts that a system takes the expected values, to a relative tolerance.
    #[track_caller]
    pub(crate) fn assert_response<T: Scalar>(
        system: &DescriptorSystem<T>,
        tolerance: f64,
        expected: impl Fn(Complex64) -> Array2<Complex64>,
    ) {
        for point in POINTS {
            let expected = expected(point);
            let error = frobenius_norm(&(at(system, point) - &expected));
            assert!(error <= tolerance * frobenius_norm(&expected), "error {error:e} at {point}");
        }
    }

    /// The system with `E = I` and `D = 0`.
    pub(crate) fn strictly_proper(
        a: Array2<f64>,
        b: Array2<f64>,
        c: Array2<f64>,
    ) -> DescriptorSystem {
        DescriptorSystem::new(&a, &b, &c, &zeros(c.nrows(), b.ncols())).unwrap()
    }
}
