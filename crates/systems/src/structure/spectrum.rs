//! The zeros of the pole pencil and of the system pencil.

use dsys_linalg::{
    Complex64, RankGap, Scalar, Tolerance, eigenvalues, max_norm, nearest_power_of_two, setters,
    times_power_of_two,
};
use dsys_pencil::kronecker::{KroneckerStructure, StructureOptions, kronecker_structure};
use dsys_pencil::{Location, Region};
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use super::BoundaryOptions;
use super::boundary::Pencil;
use super::rank::{NormalRank, unless_rank_is_lost};
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// Options of [`poles`], [`zeros`] and the functions built on them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SpectrumOptions {
    /// The tolerance of the rank decisions.
    pub tolerance: Tolerance,
    /// Whether the system is scaled first. With an absolute tolerance it never is.
    pub balance: bool,
    /// How near to the stability boundary a value counts as on it.
    pub boundary: BoundaryOptions,
}

impl Default for SpectrumOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            balance: true,
            boundary: BoundaryOptions::default(),
        }
    }
}

setters!(SpectrumOptions { tolerance: Tolerance, balance: bool, boundary: BoundaryOptions });

impl SpectrumOptions {
    pub(super) fn scales(&self) -> bool {
        self.balance && self.tolerance.absolute == 0.0
    }
}

/// The [`poles`] or [`zeros`] of a realization, with the structure of the pencil behind them. All
/// lists of sizes ascend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// The finite poles or zeros with their multiplicities, by real and then imaginary part.
    pub finite: Vec<Complex64>,
    /// Where each of them lies with respect to the stable region. A multiple one is classed as a
    /// whole, however rounding has scattered it.
    pub locations: Vec<Location>,
    /// The sizes of the pencil's Jordan blocks at infinity.
    pub infinite_blocks: Vec<usize>,
    /// The right minimal indices of the pencil.
    pub right_indices: Vec<usize>,
    /// The left minimal indices of the pencil.
    pub left_indices: Vec<usize>,
    /// The normal rank of the *pencil*. For zeros it exceeds that of `G` by the order.
    pub pencil_rank: usize,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl Spectrum {
    /// The number of finite values that are stable, on the boundary or unstable.
    #[doc(alias("nfsev", "nfsbev", "nfuev", "nfsz", "nfsbz", "nfuz"))]
    pub fn count(&self, location: Location) -> usize {
        self.locations.iter().filter(|&&own| own == location).count()
    }

    /// The orders of the poles or zeros at infinity: `k − 1` for each block of size `k > 1`.
    #[doc(alias("mip", "miz"))]
    pub fn infinite_orders(&self) -> Vec<usize> {
        self.infinite_blocks.iter().filter(|&&size| size > 1).map(|size| size - 1).collect()
    }

    /// The number of poles or zeros at infinity. *Every* infinite block holds one eigenvalue that
    /// is neither; the guide to DSTOOLS discounts only the simple blocks.
    #[doc(alias("nip", "niz"))]
    pub fn infinite(&self) -> usize {
        self.infinite_eigenvalues() - self.infinite_blocks.len()
    }

    /// The number of infinite eigenvalues of the pencil.
    #[doc(alias = "niev")]
    pub fn infinite_eigenvalues(&self) -> usize {
        self.infinite_blocks.iter().sum()
    }

    /// The number of infinite blocks of size 1. For poles these are the non-dynamic modes.
    #[doc(alias = "nisev")]
    pub fn simple_infinite_eigenvalues(&self) -> usize {
        self.infinite_blocks.iter().filter(|&&size| size == 1).count()
    }

    /// The sum of all minimal indices: the eigenvalues that a singular pencil hides.
    #[doc(alias = "nhev")]
    pub fn hidden_eigenvalues(&self) -> usize {
        self.right_indices.iter().chain(&self.left_indices).sum()
    }

    /// Whether the pencil is square and its determinant does not vanish identically.
    pub fn is_regular(&self) -> bool {
        self.right_indices.is_empty() && self.left_indices.is_empty()
    }

    /// For poles: whether the pencil is regular and no pole is infinite.
    pub fn is_proper(&self) -> bool {
        self.is_regular() && self.infinite() == 0
    }

    /// For poles: whether the pencil is regular and all poles are finite and stable.
    pub fn is_stable(&self) -> bool {
        self.is_regular() && self.is_minimum_phase()
    }

    /// For zeros: whether all of them are finite and stable.
    #[doc(alias = "minphase")]
    pub fn is_minimum_phase(&self) -> bool {
        self.infinite() == 0 && self.count(Location::Inside) == self.finite.len()
    }
}

/// The poles of a realization: the finite and infinite zeros of `A − λE`. They are those of the
/// transfer matrix if the realization is irreducible.
///
/// `E = I` costs one run of the QR algorithm. Otherwise the infinite and singular structure comes
/// from the rank decisions of [`kronecker_structure`], in O(n³). A value near the stability
/// boundary costs a Schur form besides. A singular pencil is reported, and is no error.
///
/// # Errors
/// [`Error::Input`] for an option out of range, and those of [`kronecker_structure`].
///
/// # Examples
/// ```
/// use dsys_systems::structure::{SpectrumOptions, poles};
/// use dsys_systems::{Complex64, DescriptorSystem};
/// use ndarray::array;
/// let (a, e) = (array![[-1.0, 1.0], [1.0, 1.0]], array![[1.0, 0.0], [0.0, 0.0]]);
/// let system = DescriptorSystem::new(&a, &a, &a, &a)?.with_e(&e)?;
/// let poles = poles(&system, &SpectrumOptions::default())?;
/// assert!((poles.finite[0] + 2.0).norm() < 1e-14);
/// assert!(poles.is_stable() && poles.simple_infinite_eigenvalues() == 1);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("gpole", "pole"))]
pub fn poles<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Spectrum, Error> {
    let region = Region::stable(system.sampling().domain());
    if let Some(e) = system.e() {
        return pencil_spectrum(system.a(), e, &region, options);
    }
    options.tolerance.judge(0, 0.0)?;
    let pencil = Pencil { a: system.a(), e: None, options };
    let (finite, locations) = pencil.locate(eigenvalues(system.a())?, &region)?;
    Ok(Spectrum {
        finite,
        locations,
        infinite_blocks: Vec::new(),
        right_indices: Vec::new(),
        left_indices: Vec::new(),
        pencil_rank: system.order(),
        rank_gap: RankGap::default(),
    })
}

/// The invariant zeros of a realization: the finite and infinite zeros of the system pencil
///
/// ```text
/// [A − λE  B]
/// [  C     D]
/// ```
///
/// They are the transmission zeros if the realization is irreducible. Without outputs they are
/// the input decoupling zeros, and without inputs the output decoupling zeros.
///
/// The units of states, equations, inputs and outputs are removed first. The structure then comes
/// from [`kronecker_structure`] in O(n³), for a system of any shape and rank.
///
/// # Errors
/// Those of [`poles`].
///
/// # Examples
/// ```
/// use dsys_systems::DescriptorSystem;
/// use dsys_systems::structure::{SpectrumOptions, zeros};
/// use ndarray::array;
/// // (s − 1) / (s² + 3s + 2)
/// let (a, b) = (array![[-3.0, -2.0], [1.0, 0.0]], array![[1.0], [0.0]]);
/// let system = DescriptorSystem::new(&a, &b, &array![[1.0, -1.0]], &array![[0.0]])?;
/// let zeros = zeros(&system, &SpectrumOptions::default())?;
/// assert!((zeros.finite[0] - 1.0).norm() < 1e-14);
/// assert_eq!(zeros.infinite_orders(), [1]);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias("gzero", "tzero", "AB08ND", "AG08BD"))]
pub fn zeros<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<Spectrum, Error> {
    let spectrum = |balance: bool| {
        let options = options.clone().balance(balance);
        let [a, e] = system_pencil(system, options.scales().then_some(options.tolerance))?;
        pencil_spectrum(&a, &e, &Region::stable(system.sampling().domain()), &options)
    };
    let rank = |found: &Spectrum| NormalRank { rank: found.pencil_rank, rank_gap: found.rank_gap };
    unless_rank_is_lost(system, options.scales(), spectrum, rank)
}

/// The system pencil; scaled, if there is a tolerance to scale for.
pub(super) fn system_pencil<T: Scalar>(
    system: &DescriptorSystem<T>,
    scaling: Option<Tolerance>,
) -> Result<[Array2<T>; 2], Error> {
    let mut parts = system.parts();
    if let Some(tolerance) = scaling {
        parts.balance(tolerance)?;
        level_ports(&mut parts);
    }
    parts.system_pencil()
}

/// Brings `B`, and then `[C D]`, to the size of `A`. Within the one pencil they could otherwise
/// pass for noise, or make `A` pass for it.
fn level_ports<T: Scalar>(Parts { a, e, b, c, d, .. }: &mut Parts<T>) {
    let sizes = [max_norm(a), e.as_deref().map_or(1.0, max_norm)];
    let level = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
    let exponent =
        |size: f64| nearest_power_of_two(level).log2() - nearest_power_of_two(size).log2();
    let inputs = exponent(max_norm(b));
    let sizes = [(max_norm(c), 0.0), (max_norm(d), inputs)];
    let wanted = sizes.iter().filter(|size| size.0 > 0.0).map(|size| exponent(size.0) - size.1);
    let outputs = wanted.reduce(f64::min).unwrap_or(0.0);
    for (matrix, exponent) in [(b, inputs), (c, outputs), (d, inputs + outputs)] {
        matrix.mapv_inplace(|entry| times_power_of_two(entry, exponent));
    }
}

fn pencil_spectrum<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    region: &Region,
    options: &SpectrumOptions,
) -> Result<Spectrum, Error> {
    let structure =
        StructureOptions::default().tolerance(options.tolerance).balance(options.balance);
    let KroneckerStructure {
        normal_rank,
        finite_eigenvalues,
        infinite_blocks,
        right_indices,
        left_indices,
        rank_gap,
        ..
    } = kronecker_structure(a, e, &structure)?;
    let (finite, locations) =
        Pencil { a, e: Some(e), options }.locate(finite_eigenvalues, region)?;
    Ok(Spectrum {
        finite,
        locations,
        infinite_blocks,
        right_indices,
        left_indices,
        pencil_rank: normal_rank,
        rank_gap,
    })
}
