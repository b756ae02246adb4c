//! The frequencies at which a singular value crosses a level, from an eigenvalue problem.

use std::f64::consts::PI;

use dsys_linalg::{
    Complex64, Lu, Scalar, adjoint, block_diagonal, block_matrix, eigenvalues, frobenius_norm,
    gemm, generalized_eigenvalues, identity, nearest_power_of_two, singular_values, zeros,
};
use dsys_pencil::even::{EvenOptions, even_eigenvalues, hamiltonian_eigenvalues};
use ndarray::{Array2, s};

use super::curve::{Curve, Shape};
use crate::Error;
use crate::discretization::{MobiusMap, substitute_explicitly};
use crate::system::Parts;

/// The factor by which forming the Hamiltonian matrix may magnify the errors in `A`.
const GROWTH_LIMIT: f64 = 1e5;

/// The damping below which an eigenvalue may be a crossing that rounding has moved.
const NEAR_AXIS: f64 = 1e-6;

/// The same for the real part, as a share of the largest eigenvalue.
const NEAR_ORIGIN: f64 = 1e-13;

/// So many more of the least damped eigenvalues are tried all the same.
const SPARE: usize = 4;

/// The eigenvalues `s` for which the level is a singular value of `G(s)`.
pub(super) struct LevelSet<'a> {
    values: Vec<Complex64>,
    /// Whether crossings have the real part 0.0.
    is_structured: bool,
    shape: Shape<'a>,
    /// In discrete time, the frequency that `s = 0` stands for.
    origin: f64,
}

impl<'a> LevelSet<'a> {
    pub(super) fn new<T: Scalar>(curve: &mut Curve<'a, T>, level: f64) -> Result<Self, Error> {
        let (shape, mut origin) = (curve.shape(), 0.0);
        if curve.is_constant() {
            return Ok(Self { values: Vec::new(), is_structured: true, shape, origin });
        }
        let mut parts = curve.parts.clone();
        if shape.is_discrete {
            // One end of the circle goes to infinity. It should be far from poles and the level.
            let [first, last] =
                curve.ends()?.map(|end| shape.reach(end.at) * (1.0 - end.gain / level).abs());
            if first > last {
                (parts.a, parts.b, origin) = (-parts.a, -parts.b, PI);
            }
            parts = substitute_explicitly(parts, &MobiusMap::cayley(1.0)?.inverse())?;
        }
        let (unit, coupling) = normalize(&mut parts, level);
        let (values, is_structured) = spectrum(&parts, coupling)?;
        let values = values.into_iter().map(|value| value * unit).filter(|value| value.is_finite());
        Ok(Self { values: values.collect(), is_structured, shape, origin })
    }

    fn frequency(&self, height: f64) -> f64 {
        self.shape.principal(if self.shape.is_discrete {
            self.origin + 2.0 * height.atan()
        } else {
            height
        })
    }

    /// The ascending frequencies of the imaginary eigenvalues.
    pub(super) fn crossings(&self) -> Vec<f64> {
        let slack = if self.is_structured { 0.0 } else { f64::EPSILON.sqrt() };
        let on_axis = self.values.iter().filter(|value| value.re.abs() <= slack * value.im.abs());
        let upper = on_axis.filter(|value| !self.shape.is_even || value.im >= 0.0);
        let mut all: Vec<_> = upper.map(|value| self.frequency(value.im)).collect();
        all.sort_by(f64::total_cmp);
        all.dedup();
        all
    }

    /// Frequencies of which one lies above the level, if any does.
    pub(super) fn probes(&self) -> Vec<f64> {
        let suspects = near_axis(&self.values, self.shape.is_even, SPARE);
        let mut heights: Vec<_> = suspects.iter().map(|value| value.im).collect();
        // A pair that has left the axis marks a peak itself; so may a crossing whose mate got lost
        // at 0 or infinity, with the points beside it.
        let mut probes: Vec<_> = suspects.iter().filter(|x| x.re != 0.0).map(|x| x.im).collect();
        heights.extend([0.0, f64::INFINITY]);
        heights.extend((!self.shape.is_even).then_some(f64::NEG_INFINITY));
        heights.sort_by(f64::total_cmp);
        probes.extend(heights.windows(2).filter_map(|pair| between(pair[0], pair[1])));
        probes.into_iter().map(|height| self.frequency(height)).collect()
    }
}

/// The eigenvalues that may be imaginary but for rounding, and a few `spare` ones that come next,
/// by ascending imaginary part. Of mirror images only one is kept.
pub(crate) fn near_axis(values: &[Complex64], is_real: bool, spare: usize) -> Vec<Complex64> {
    let floor = NEAR_ORIGIN * values.iter().map(|value| value.l1_norm()).fold(0.0, f64::max);
    let damping =
        |value: &Complex64| (value.re.abs() - floor).max(0.0) / value.norm().max(f64::MIN_POSITIVE);
    let mut values: Vec<_> = values.iter().copied().filter(|x| !is_real || x.im > 0.0).collect();
    values.sort_by(|x, y| damping(x).total_cmp(&damping(y)));
    values.truncate(values.partition_point(|value| damping(value) <= NEAR_AXIS) + 2 * spare);
    values.sort_by(|x, y| x.im.total_cmp(&y.im));
    values.dedup_by_key(|value| value.im);
    values
}

/// A point well inside an interval whose ends may be 0 or infinite, if it has a scale.
pub(crate) fn between(low: f64, high: f64) -> Option<f64> {
    let point = if high == f64::INFINITY {
        low + low.abs()
    } else if low == f64::NEG_INFINITY {
        high - high.abs()
    } else if low != 0.0 && high != 0.0 && low.signum() == high.signum() {
        low.abs().sqrt() * high.abs().sqrt() * low.signum()
    } else {
        0.5 * low + 0.5 * high
    };
    (low < point && point < high).then_some(point)
}

/// Scales the system so that the level is 1, `A` and `E` have norms near 1, and `B` and `C` like
/// ones. Returns the unit of frequency and the product of the norms of `B` and `C`.
fn normalize<T: Scalar>(parts: &mut Parts<T>, level: f64) -> (f64, f64) {
    let size = |m: &Array2<T>| nearest_power_of_two(frobenius_norm(m));
    let divide = |m: &mut Array2<T>, by: f64| m.mapv_inplace(|entry| entry.div_real(by));
    let (norm_a, norm_e) = (size(&parts.a), parts.e.as_ref().map_or(1.0, size));
    let (norm_b, norm_c) = (size(&parts.b), size(&parts.c));
    let ports = (norm_b.sqrt() / norm_a.sqrt()) * (norm_c.sqrt() / level.sqrt());
    divide(&mut parts.a, norm_a);
    parts.e.iter_mut().for_each(|e| divide(e, norm_e));
    for (matrix, norm) in [(&mut parts.b, norm_b), (&mut parts.c, norm_c)] {
        matrix.mapv_inplace(|entry| entry.div_real(norm).mul_real(ports));
    }
    divide(&mut parts.d, level);
    (norm_a / norm_e, ports * ports)
}

/// The eigenvalues for the level 1 by the cheapest safe method, and whether it kept the structure.
fn spectrum<T: Scalar>(parts: &Parts<T>, coupling: f64) -> Result<(Vec<Complex64>, bool), Error> {
    let real = |m: &Array2<T>| m.mapv(|entry| entry.re());
    let clearance =
        singular_values(&parts.d)?.fold(1.0, |least: f64, gain| least.min((1.0 - gain).abs()));
    if parts.e.is_none() && coupling.max(1e-5) <= GROWTH_LIMIT * clearance {
        let h = hamiltonian(parts)?;
        let structured =
            (!T::IS_COMPLEX).then(|| hamiltonian_eigenvalues(&real(&h), &EvenOptions::default()));
        return match structured {
            Some(Ok(spectrum)) => Ok((spectrum.finite, true)),
            _ => Ok((eigenvalues(&h)?, false)),
        };
    }
    let [n, m] = even_pencil(parts)?;
    if !T::IS_COMPLEX
        && let Ok(spectrum) = even_eigenvalues(&real(&n), &real(&m), &EvenOptions::default())
        && spectrum.finite.len() == 2 * parts.a.nrows()
    {
        return Ok((spectrum.finite, true));
    }
    // QZ takes no rank decision that could lose a crossing. Its infinite eigenvalues come last.
    let mut values: Vec<_> =
        generalized_eigenvalues(&m, &n)?.into_iter().filter_map(|pair| pair.finite()).collect();
    values.sort_by(|x, y| x.l1_norm().total_cmp(&y.l1_norm()));
    values.truncate(2 * parts.a.nrows());
    Ok((values, false))
}

/// `diag(A, −Aᴴ) + diag(B, −Cᴴ) [−D I; I −Dᴴ]⁻¹ diag(C, Bᴴ)`.
fn hamiltonian<T: Scalar>(Parts { a, b, c, d, .. }: &Parts<T>) -> Result<Array2<T>, Error> {
    let (outputs, inputs) = (identity(d.nrows()), identity(d.ncols()));
    let (d, dh) = (-d.clone(), -adjoint(d));
    let ports =
        Lu::new(&block_matrix(&[&[d.view(), outputs.view()], &[inputs.view(), dh.view()]])?)?;
    let signals = ports.solve(&block_diagonal(&[c.view(), adjoint(b).view()]))?;
    let mut h = block_diagonal(&[a.view(), (-adjoint(a)).view()]);
    gemm(T::one(), &block_diagonal(&[b.view(), (-adjoint(c)).view()]), &signals, T::one(), &mut h)?;
    Ok(h)
}

/// `[N, M]` of `sN − M`, on the costates, states, inputs and outputs.
fn even_pencil<T: Scalar>(Parts { a, e, b, c, d, .. }: &Parts<T>) -> Result<[Array2<T>; 2], Error> {
    let (order, (outputs, inputs)) = (a.nrows(), d.dim());
    let (ports, size) = (2 * order, 2 * order + inputs + outputs);
    let [mut n, mut m] = [zeros(size, size), zeros(size, size)];
    n.slice_mut(s![..order, order..ports]).assign(&e.clone().unwrap_or_else(|| identity(order)));
    m.slice_mut(s![..order, order..ports + inputs])
        .assign(&block_matrix(&[&[a.view(), b.view()]])?);
    m.slice_mut(s![ports + inputs.., order..ports + inputs])
        .assign(&block_matrix(&[&[c.view(), d.view()]])?);
    let (n, mut m) = (&n - &adjoint(&n), &m + &adjoint(&m));
    m.slice_mut(s![ports.., ports..]).diag_mut().fill(-T::one());
    Ok([n, m])
}
