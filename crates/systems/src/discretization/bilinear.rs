//! Substituting a first-order map for the variable of a system.

use dsys_linalg::{
    InputError, Lu, RankGap, Scalar, Tolerance, block_matrix, identity, product, setters, zeros,
};
use ndarray::{Array2, Zip};
use serde::{Deserialize, Serialize};

use super::MobiusMap;
use crate::algebra::safe_inverse;
use crate::realization::{
    EShape, EliminationOptions, RealizationOptions, eliminate_nondynamic_modes, minimal_realization,
};
use crate::structure::require_regular;
use crate::system::{Parts, unless_cancelled};
use crate::{DescriptorSystem, Error};

/// Options of [`bilinear_transform`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BilinearOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether non-dynamic modes are removed. Without that, and without the two options below, no
    /// matrix is inverted.
    pub compact: bool,
    /// Whether the result is made minimal.
    pub minimal: bool,
    /// Whether the result gets `E = I` if it can. A compact one does anyway if the given system has.
    pub standard: bool,
}

impl Default for BilinearOptions {
    fn default() -> Self {
        Self { tolerance: Tolerance::default(), compact: true, minimal: false, standard: false }
    }
}

setters!(BilinearOptions { tolerance: Tolerance, compact: bool, minimal: bool, standard: bool });

/// The result of [`bilinear_transform`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct BilinearTransform<T = f64> {
    /// The system in the new variable.
    pub system: DescriptorSystem<T>,
    /// The map that leads back.
    pub inverse: MobiusMap,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The system `G((aδ + b) / (cδ + d))`, proper or not.
///
/// With `Â = dA − bE` and `Ê = aE − cA` it is `C (δÊ − Â)⁻¹ (cδ + d) B + D`. If `Ê` is safely
/// invertible, that has a realization of the same order; if a pole maps to infinity or near it,
/// the inputs become further variables (Varga, "Descriptor System Tools User's Guide", section
/// 3.5.13). The cost is O(n³).
///
/// Each infinite block of the given pencil leaves one hidden mode at `δ = −d/c`, for Tustin's rule
/// on the unit circle. So, unlike the toolbox, the compact form removes the non-dynamic modes
/// beforehand as well. Those of an improper system go with [`minimal`](BilinearOptions::minimal).
///
/// # Errors
/// [`Error::Input`] unless the system has the map's [`source`](MobiusMap::source) as its time base;
/// those of [`eliminate_nondynamic_modes`]; [`Error::Linalg`] on overflow.
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::discretization::{BilinearOptions, MobiusMap, bilinear_transform};
/// use ndarray::array;
/// let lag = DescriptorSystem::new(&array![[-3.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let sampled = bilinear_transform(&lag, &MobiusMap::cayley(1.0)?, &BilinearOptions::default())?;
/// assert_eq!(sampled.system.a(), array![[-0.5]]);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("gbilin", "bilin", "d2c", "AB04MD"))]
pub fn bilinear_transform<T: Scalar>(
    system: &DescriptorSystem<T>,
    map: &MobiusMap,
    options: &BilinearOptions,
) -> Result<BilinearTransform<T>, Error> {
    if system.sampling() != map.source() {
        let problem =
            format!("is for {}, but the system is in {}", map.source(), system.sampling());
        return Err(InputError::value("the map", problem).into());
    }
    let BilinearOptions { tolerance, minimal, .. } = *options;
    let compact = options.compact || minimal || options.standard;
    let standard = options.standard || system.e().is_none();
    let shape = if standard { EShape::Identity } else { EShape::Triangular };
    let mut rank_gap = require_regular(system, tolerance, true)?;
    let mut eliminate = |system: &DescriptorSystem<T>| {
        let options = EliminationOptions::default().tolerance(tolerance).shape(shape);
        let reduced = eliminate_nondynamic_modes(system, &options)?;
        rank_gap = rank_gap.merge(reduced.rank_gap);
        Ok::<_, Error>(reduced.system)
    };
    let mut result = if compact {
        let dynamic = eliminate(system)?;
        eliminate(&substitute(&dynamic, map, true)?.finish()?)?
    } else {
        substitute(system, map, false)?.finish()?
    };
    if minimal {
        let options = RealizationOptions::default().tolerance(tolerance).shape(shape);
        let reduced = minimal_realization(&result, &options)?;
        (result, rank_gap) = (reduced.system, rank_gap.merge(reduced.rank_gap));
    }
    Ok(BilinearTransform { system: result, inverse: map.inverse(), rank_gap })
}

fn substitute<T: Scalar>(
    system: &DescriptorSystem<T>,
    map: &MobiusMap,
    may_invert: bool,
) -> Result<Parts<T>, Error> {
    let ([a, b, c, d], e) = (map.coefficients().map(T::from_real), system.e_or_identity());
    let terms = |x: T, y: T| {
        Zip::from(system.a()).and(&e).map_collect(|&a, &e| (x * a).abs() + (y * e).abs())
    };
    let combine = |x: T, y: T| unless_cancelled(system.a() * x + &e * y, &terms(x, y));
    let (new_a, new_e) = (combine(d, -b), combine(-c, a));
    let given = Parts { sampling: map.target(), ..system.parts() };
    if c.is_zero() {
        let e = given.e.as_ref().map(|_| new_e / a);
        return Ok(Parts { a: new_a / a, e, b: given.b * (d / a), ..given });
    }
    let Some(inverse) = may_invert.then(|| safe_inverse(&new_e, &terms(c, a))).flatten() else {
        return with_input_variables(given, [new_a, new_e], [c, d]);
    };
    let standard = given.e.is_none();
    of_same_order(given, map, [new_a, new_e], standard, |x| Ok(product(&inverse, x)?))
}

/// The substitution with `E = I` in the result, for a map that takes no eigenvalue to infinity.
pub(crate) fn substitute_explicitly<T: Scalar>(
    given: Parts<T>,
    map: &MobiusMap,
) -> Result<Parts<T>, Error> {
    let [a, b, c, d] = map.coefficients().map(T::from_real);
    let e = given.e.clone().unwrap_or_else(|| identity(given.a.nrows()));
    let (new_a, new_e) = (&given.a * d - &e * b, e * a - &given.a * c);
    let lu = Lu::new(&new_e)?;
    of_same_order(given, map, [new_a, new_e], true, |x| Ok(lu.solve(x)?))
}

/// The realization from `(cδ + d) (δÊ − Â)⁻¹ = c Ê⁻¹ + (ad − bc) (δÊ − Â)⁻¹ E Ê⁻¹`, where `solve`
/// applies `Ê⁻¹`. If it is to be `standard`, its equations are divided by `Ê`.
fn of_same_order<T: Scalar>(
    given: Parts<T>,
    map: &MobiusMap,
    [new_a, new_e]: [Array2<T>; 2],
    standard: bool,
    solve: impl Fn(&Array2<T>) -> Result<Array2<T>, Error>,
) -> Result<Parts<T>, Error> {
    let [a, b, c, d] = map.coefficients().map(T::from_real);
    let solved = solve(&given.b)?;
    let feedthrough = product(&given.c, &solved)? * c + &given.d;
    let moved = if let Some(e) = &given.e { product(e, &solved)? } else { solved };
    let input = moved * (a * d - b * c);
    let (a, e, b) =
        if standard { (solve(&new_a)?, None, solve(&input)?) } else { (new_a, Some(new_e), input) };
    Ok(Parts { a, e, b, c: given.c, d: feedthrough, sampling: map.target() })
}

/// The realization of `C (δÊ − Â)⁻¹ (cδ + d) B + D` in which the inputs are variables too.
fn with_input_variables<T: Scalar>(
    given: Parts<T>,
    [new_a, new_e]: [Array2<T>; 2],
    [c, d]: [T; 2],
) -> Result<Parts<T>, Error> {
    let (order, inputs) = given.b.dim();
    let (unit, below) = (identity::<T>(inputs), zeros(inputs, order));
    let bordered = |matrix: &Array2<T>, factor: T, corner: T| {
        block_matrix(&[
            &[matrix.view(), (&given.b * factor).view()],
            &[below.view(), (&unit * corner).view()],
        ])
    };
    Ok(Parts {
        a: bordered(&new_a, d, -T::one())?,
        e: Some(bordered(&new_e, -c, T::zero())?),
        b: block_matrix(&[&[below.t()], &[unit.view()]])?,
        c: block_matrix(&[&[given.c.view(), zeros(given.c.nrows(), inputs).view()]])?,
        d: given.d.clone(),
        sampling: given.sampling,
    })
}
