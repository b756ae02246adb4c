//! Vinnicombe's metric, from the normalized coprime factors.

use dsys_linalg::{RankGap, Scalar, Tolerance, block_matrix, identity, setters, zeros};
use dsys_pencil::Location;
use dsys_pencil::splitting::BoundaryOptions;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{conjugate, product, weight};
use dsys_systems::norms::{NormOptions, linf_norm};
use dsys_systems::response::frequency_response;
use dsys_systems::structure::{self, SpectrumOptions};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::normalized::{NormalizedOptions, normalized_left_coprime, normalized_right_coprime};

/// A chordal distance this near to 1 cannot be told from it.
const ORTHOGONAL: f64 = 1e-14;

/// Options of [`nu_gap`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct GapOptions {
    /// The frequencies in rad/s at which the [pointwise](NuGap::pointwise) distance is wanted.
    #[doc(alias = "freq")]
    pub frequencies: Vec<f64>,
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Which zeros count as on the stability boundary when the winding number is found.
    #[doc(alias = "offset")]
    pub boundary: BoundaryOptions,
    /// Whether the systems are scaled first.
    pub balance: bool,
}

impl Default for GapOptions {
    fn default() -> Self {
        let (frequencies, tolerance, boundary) = Default::default();
        Self { frequencies, tolerance, boundary, balance: true }
    }
}

setters!(GapOptions {
    frequencies: Vec<f64>,
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
});

/// The result of [`nu_gap`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NuGap {
    /// The ν-gap, between 0 and 1.
    pub gap: f64,
    /// Where the gap is reached, in rad/s; it may be infinite. `None` if the gap is 1.
    #[doc(alias = "fpeak")]
    pub peak_frequency: Option<f64>,
    /// The largest chordal distance of the responses. It is the gap if the winding number is 0.
    pub chordal_distance: f64,
    /// The unstable zeros of `det(R₂~ R₁)` less its unstable poles; `None` if it vanishes somewhere
    /// on the stability boundary.
    pub winding_number: Option<isize>,
    /// The chordal distance at each of the given frequencies, whatever the winding number.
    pub pointwise: Vec<f64>,
    /// The largest relative residual of the normalized factorizations.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The ν-gap between two systems of the same size, which may be unstable and improper.
///
/// With the inner `Rₖ = [Nₖ; Mₖ]` and the co-inner `Lₖ = [M̃ₖ, −Ñₖ]` of their
/// [normalized factors](crate::normalized), it is `‖L₂ R₁‖∞` if `det(R₂~ R₁)` has no zero on the
/// stability boundary and the winding number 0, and otherwise 1 (Varga, "Descriptor System Tools
/// (DSTOOLS) User's Guide"). A controller whose coprime stability margin with one system exceeds
/// the gap stabilizes the other too.
///
/// The winding number compares the stable zeros of the realization of `R₂~ R₁` with the order of
/// `R₁`. Hidden modes count on both sides, so none has to be removed. The cost is O(n³).
///
/// # Errors
/// [`Error::System`] if sizes or time bases differ, [`Error::Input`] for a frequency that is not
/// finite, and the errors of [`normalized_right_coprime`].
///
/// # Examples
/// ```
/// use dsys_factorizations::gap::{GapOptions, nu_gap};
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// // 100/(s + 1) and 100/(s − 1) differ in open loop, but hardly in closed loop.
/// let lag = |a: f64| DescriptorSystem::new(&array![[a]], &array![[1.0]], &array![[100.0]], &array![[0.0]]);
/// let found = nu_gap(&lag(-1.0)?, &lag(1.0)?, &GapOptions::default())?;
/// assert!((found.gap - 200.0 / 10_001.0).abs() < 1e-10);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("gnugap", "gapmetric", "nugap"))]
pub fn nu_gap<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
    options: &GapOptions,
) -> Result<NuGap, Error> {
    check_comparable(first, second)?;
    let GapOptions { tolerance, balance, .. } = *options;
    let settings = NormalizedOptions { tolerance, balance };
    let factors = [
        normalized_right_coprime(first, &settings)?,
        normalized_right_coprime(second, &settings)?,
        normalized_left_coprime(second, &settings)?,
    ];
    let [right_1, right_2, left_2] = factors.each_ref().map(|found| &found.graph);
    let distance = product(&annihilator(left_2)?, right_1)?;
    let peak = linf_norm(&distance, &NormOptions::default().tolerance(tolerance).balance(balance))?;
    let values = frequency_response(&distance, &options.frequencies)?.singular_values()?;
    let pointwise = values.rows().into_iter().map(|row| row.first().map_or(0.0, |x| x.min(1.0)));

    // The least singular value of `R₂~ R₁` is the cosine to the chordal distance.
    let (winding_number, rank_gap) = if peak.norm < 1.0 - ORTHOGONAL {
        winding_number(right_1, right_2, options)?
    } else {
        (None, RankGap::default())
    };
    let is_near = winding_number == Some(0);
    Ok(NuGap {
        gap: if is_near { peak.norm } else { 1.0 },
        peak_frequency: is_near.then_some(peak.frequency),
        chordal_distance: peak.norm.min(1.0),
        winding_number,
        pointwise: pointwise.collect(),
        residual: factors.iter().map(|found| found.residual).fold(0.0, f64::max),
        rank_gap: factors.iter().map(|found| found.rank_gap).fold(rank_gap, RankGap::merge),
    })
}

fn check_comparable<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<(), dsys_systems::Error> {
    if first.sampling() != second.sampling() {
        let (first, second) = (first.sampling(), second.sampling());
        return Err(dsys_systems::Error::SamplingMismatch { first, second });
    }
    match (first.d().dim(), second.d().dim()) {
        (first, second) if first == second => Ok(()),
        (first, second) => {
            Err(dsys_systems::Error::SizeMismatch { operation: "ν-gap", first, second })
        }
    }
}

/// `[M̃, −Ñ]`, from `[Ñ M̃]`.
fn annihilator<T: Scalar>(left: &DescriptorSystem<T>) -> Result<DescriptorSystem<T>, Error> {
    let (outputs, inputs) = (left.outputs(), left.inputs() - left.outputs());
    let exchange = block_matrix(&[
        &[zeros(inputs, outputs).view(), (-identity::<T>(inputs)).view()],
        &[identity(outputs).view(), zeros(outputs, inputs).view()],
    ])?;
    Ok(weight(None, left, Some(&exchange))?)
}

fn winding_number<T: Scalar>(
    right_1: &DescriptorSystem<T>,
    right_2: &DescriptorSystem<T>,
    options: &GapOptions,
) -> Result<(Option<isize>, RankGap), Error> {
    let settings = SpectrumOptions::default().tolerance(options.tolerance);
    let settings = settings.boundary(options.boundary).balance(options.balance);
    let found = structure::zeros(&product(&conjugate(right_2)?, right_1)?, &settings)?;
    let is_defined = found.is_regular() && found.count(Location::Boundary) == 0;
    let winding = right_1.order() as isize - found.count(Location::Inside) as isize;
    Ok((is_defined.then_some(winding), found.rank_gap))
}
