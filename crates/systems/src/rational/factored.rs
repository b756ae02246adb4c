//! Rational functions given by zeros, poles and gain.

use dsys_linalg::{Complex64, InputError, Scalar};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::RationalFunction;
use super::companion::realize_column;
use super::matrix::{Piece, assemble, try_table};
use crate::algebra::{product, scale, subsystem};
use crate::realization::pole_unit;
use crate::response::evaluate;
use crate::structure::{Analysis, SpectrumOptions, analyze};
use crate::{DescriptorSystem, Error, Sampling};

/// The relative distance within which two roots of a real function count as conjugate.
const PAIRING: f64 = 1e-10;

/// The relative disagreement of two estimates of the gain beyond which the factors are wrong.
const GAIN_ERROR: f64 = 1e-6;

/// The function `gain · (λ − z₁) (λ − z₂) ⋯ / ((λ − p₁) (λ − p₂) ⋯)`. For a real one, the zeros and
/// the poles come in conjugate pairs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[doc(alias = "zpk")]
pub struct ZeroPoleGain<T = f64> {
    /// The finite zeros.
    pub zeros: Vec<Complex64>,
    /// The finite poles.
    pub poles: Vec<Complex64>,
    /// The quotient of the leading coefficients.
    pub gain: T,
}

impl<T: Scalar> ZeroPoleGain<T> {
    /// The same function by its coefficients, with a monic denominator.
    ///
    /// # Errors
    /// [`Error::Input`] for a number that is not finite or a root that lacks its conjugate,
    /// [`Error::Linalg`] if a coefficient overflows.
    #[doc(alias = "zp2tf")]
    pub fn expand(&self) -> Result<RationalFunction<T>, Error> {
        let [zeros, poles] = self.factors()?;
        let expand =
            |factors: Vec<Vec<T>>, first| factors.iter().fold(vec![first], |x, y| multiply(&x, y));
        RationalFunction::new(&expand(zeros, self.gain), &expand(poles, T::one()))
            .map_err(|_| dsys_linalg::Error::Overflow.into())
    }

    /// A series of sections of the first and second order, which keeps the roots where they are.
    fn realize(&self, sampling: Sampling) -> Result<DescriptorSystem<T>, Error> {
        let [zeros, mut poles] = self.factors()?;
        let pairs = |factors: &[Vec<T>]| factors.iter().filter(|factor| factor.len() == 3).count();
        // A pair of zeros needs a section with two poles.
        for k in pairs(&poles)..pairs(&zeros) {
            if k + 1 < poles.len() {
                let other = poles.remove(k + 1);
                poles[k] = multiply(&poles[k], &other);
            }
        }
        poles.resize(poles.len().max(1), vec![T::one()]);
        let mut numerators = vec![vec![T::one()]; poles.len()];
        for zero in zeros {
            let has_room = |&k: &usize| numerators[k].len() + zero.len() - 1 <= poles[k].len();
            let section = (0..poles.len()).find(has_room).unwrap_or(poles.len() - 1);
            numerators[section] = multiply(&numerators[section], &zero);
        }
        let mut system = realize_column(&[&numerators[0]], &poles[0], sampling)?;
        for (numerator, denominator) in numerators.iter().zip(&poles).skip(1) {
            system = product(&system, &realize_column(&[numerator], denominator, sampling)?)?;
        }
        scale(&system, self.gain)
    }

    /// The irreducible factors of numerator and denominator: quadratic ones first, then by size.
    fn factors(&self) -> Result<[Vec<Vec<T>>; 2], InputError> {
        if !self.gain.is_finite() {
            return Err(InputError::value(
                "the gain",
                format!("must be finite, but is {}", self.gain),
            ));
        }
        Ok([factors("the list of zeros", &self.zeros)?, factors("the list of poles", &self.poles)?])
    }
}

fn factors<T: Scalar>(name: &'static str, roots: &[Complex64]) -> Result<Vec<Vec<T>>, InputError> {
    let (mut roots, mut factors) = (roots.to_vec(), Vec::<Vec<T>>::new());
    roots.sort_by(|x, y| y.norm().total_cmp(&x.norm()));
    while let Some(root) = roots.pop() {
        if !root.is_finite() {
            return Err(InputError::value(name, format!("must be finite, but holds {root}")));
        }
        if T::IS_COMPLEX || root.im.abs() <= PAIRING * root.norm() {
            factors.push(vec![T::one(), T::from_complex(-root)]);
            continue;
        }
        let distance = |&k: &usize| (roots[k].conj() - root).norm();
        let nearest = (0..roots.len()).min_by(|x, y| distance(x).total_cmp(&distance(y)));
        let Some(partner) = nearest.filter(|k| distance(k) <= PAIRING * root.norm()) else {
            return Err(InputError::value(name, format!("holds {root} without its conjugate")));
        };
        roots.remove(partner);
        factors.push([1.0, -2.0 * root.re, root.norm_sqr()].map(T::from_real).to_vec());
    }
    factors.sort_by_key(|factor| factor.len() == 2);
    Ok(factors)
}

fn multiply<T: Scalar>(first: &[T], second: &[T]) -> Vec<T> {
    let mut result = vec![T::zero(); first.len() + second.len() - 1];
    for (shift, &factor) in second.iter().enumerate() {
        result[shift..].iter_mut().zip(first).for_each(|(sum, &term)| *sum += factor * term);
    }
    result
}

/// A realization of a matrix of factored functions, which need not be minimal. No polynomial is
/// expanded, except for the zeros by which an entry is improper.
///
/// # Errors
/// [`Error::Input`] for a number that is not finite, a root of a real function that lacks its
/// conjugate, or a bad period; [`Error::Linalg`] on overflow.
#[doc(alias = "zp2ss")]
pub fn realize_zero_pole_gain<T: Scalar>(
    entries: &ArrayRef2<ZeroPoleGain<T>>,
    sampling: Sampling,
) -> Result<DescriptorSystem<T>, Error> {
    let pieces = entries.indexed_iter().map(|((output, input), entry)| {
        Ok(Piece { system: entry.realize(sampling)?, outputs: vec![output], input })
    });
    assemble(&pieces.collect::<Result<Vec<_>, Error>>()?, entries.dim(), sampling)
}

/// Each entry of the transfer matrix in lowest terms, by its zeros, poles and gain.
///
/// The roots are those of a minimal realization of the entry, at O(n³) for each. The gain follows
/// from the response at a point, and is checked at another.
///
/// # Errors
/// Those of [`analyze`]; [`Error::Inaccurate`] if the factors do not reproduce the response;
/// [`Error::Linalg`] if a gain is out of range.
///
/// # Examples
/// ```
/// use dsys_systems::rational::{RationalMatrix, zero_pole_gain};
/// // (3s + 3) / (s² + 3s + 2)
/// let g = RationalMatrix::new(vec![vec![vec![3.0, 3.0]]], vec![vec![vec![1.0, 3.0, 2.0]]])?;
/// let entry = &zero_pole_gain(&g.realization()?, &Default::default())?[[0, 0]];
/// assert!(entry.zeros.is_empty() && (entry.poles[0] + 2.0).norm() < 1e-14);
/// assert!((entry.gain - 3.0_f64).abs() < 1e-14);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("ss2zp", "zpkdata", "TB04CD"))]
pub fn zero_pole_gain<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Array2<ZeroPoleGain<T>>, Error> {
    try_table(system.d().dim(), |output, input| {
        let analysis = analyze(&subsystem(system, [output], [input])?, options)?;
        if analysis.normal_rank == 0 {
            return Ok(ZeroPoleGain { zeros: Vec::new(), poles: Vec::new(), gain: T::zero() });
        }
        let gain = T::from_complex(gain(&analysis)?);
        Ok(ZeroPoleGain { zeros: analysis.zeros.finite, poles: analysis.poles.finite, gain })
    })
}

/// The gain of a scalar function, from the circle on which two estimates agree best.
fn gain<T: Scalar>(
    Analysis { minimal, poles, zeros, .. }: &Analysis<T>,
) -> Result<Complex64, Error> {
    if minimal.system.order() == 0 {
        return Ok(minimal.system.d()[[0, 0]].as_c());
    }
    // Logarithms keep the products of many factors in range.
    let estimate = |radius: f64, angle: f64| {
        let point = Complex64::from_polar(radius, angle);
        let factors =
            |roots: &[Complex64]| roots.iter().map(|root| (point - root).ln()).sum::<Complex64>();
        let value = evaluate(&minimal.system, point).ok()?[[0, 0]];
        Some(value.ln() + factors(&poles.finite) - factors(&zeros.finite)).filter(|x| x.is_finite())
    };
    let mut moduli: Vec<_> =
        poles.finite.iter().chain(&zeros.finite).map(|root| root.norm()).collect();
    moduli.sort_by(f64::total_cmp);
    let unit = pole_unit(&minimal.system);
    let radii = [unit, unit / 100.0, moduli.get(moduli.len() / 2).map_or(0.0, |&median| median)];
    let candidates = radii.into_iter().filter(|&radius| radius > 0.0).filter_map(|radius| {
        let (first, second) = (estimate(1.1 * radius, 0.6)?, estimate(0.7 * radius, 1.3)?);
        Some((((first - second).exp() - 1.0).norm(), first))
    });
    let (error, logarithm) =
        candidates.min_by(|x, y| x.0.total_cmp(&y.0)).unwrap_or((1.0, Complex64::ZERO));
    if error > GAIN_ERROR {
        return Err(Error::Inaccurate { what: "the form by zeros, poles and gain", error });
    }
    let gain = logarithm.exp();
    if gain.norm().is_normal() { Ok(gain) } else { Err(dsys_linalg::Error::Overflow.into()) }
}
