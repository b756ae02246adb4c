//! The options of the factorizations with stable factors, and those that all share.

use dsys_linalg::{Complex64, Tolerance, setters};
use dsys_pencil::Region;
use dsys_pencil::splitting::BoundaryOptions;
use serde::{Deserialize, Serialize};

/// What all coprime factorizations have in common: how the given realization is read, and how the
/// factors are realized.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CommonOptions {
    /// The tolerance of the rank decisions, on `E` and on hidden eigenvalues.
    #[doc(alias("tol", "tolmin"))]
    pub tolerance: Tolerance,
    /// Which poles count as on the edge of the good region.
    pub boundary: BoundaryOptions,
    /// Whether states and equations are scaled first. With an absolute tolerance they never are.
    pub balance: bool,
    /// Whether the bad eigenvalues that are hidden from the outputs (for a left factorization,
    /// from the inputs) are removed first. Otherwise they become common zeros of both factors.
    /// Those hidden from the other side always go.
    pub remove_hidden: bool,
    /// Whether `M` gets a minimal realization. Otherwise it shares the state equations of `N` (for
    /// a left factorization, `A`, `E` and `C`), in which the good poles of `G` are hidden.
    #[doc(alias = "mindeg")]
    pub minimal_denominator: bool,
    /// Whether non-dynamic modes are eliminated, so that a proper factor has an invertible `E`.
    #[doc(alias = "mininf")]
    pub remove_nondynamic: bool,
}

impl Default for CommonOptions {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            boundary: BoundaryOptions::default(),
            balance: true,
            remove_hidden: true,
            minimal_denominator: true,
            remove_nondynamic: true,
        }
    }
}

setters!(CommonOptions {
    tolerance: Tolerance,
    boundary: BoundaryOptions,
    balance: bool,
    remove_hidden: bool,
    minimal_denominator: bool,
    remove_nondynamic: bool,
});

/// Options of [`right_coprime`](super::right_coprime) and [`left_coprime`](super::left_coprime).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CoprimeOptions {
    /// The poles that replace the bad ones, and are used up first. For real data, complex ones come
    /// in conjugate pairs. They must be stable, or lie in the region to keep if there is one.
    pub poles: Vec<Complex64>,
    /// The real part, or in discrete time the modulus, that bad poles get once the list is used
    /// up. Without it they are mirrored in the stability boundary, and those near it get a decay
    /// rate of 5% of the typical rate of the poles.
    #[doc(alias = "sdeg")]
    pub stability_degree: Option<f64>,
    /// The poles inside this region stay; those on its edge move. Without it those stay that have
    /// the stability degree or exceed it, and without that too, the stable ones.
    #[doc(alias = "smarg")]
    pub keep: Option<Region>,
    /// Tolerances, and the form of the factors.
    pub common: CommonOptions,
}

setters!(CoprimeOptions {
    poles: Vec<Complex64>,
    stability_degree: Option<f64>,
    keep: Option<Region>,
    common: CommonOptions,
});

/// What becomes of the poles on the stability boundary, which no inner denominator can cancel. In
/// continuous time the infinite poles are among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BoundaryPoles {
    /// They are an error, so the numerator is stable.
    #[default]
    Refuse,
    /// They stay in the numerator.
    Keep,
}

/// Options of [`right_coprime_inner`](super::right_coprime_inner) and its dual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InnerDenominatorOptions {
    /// What becomes of the poles on the stability boundary.
    pub boundary_poles: BoundaryPoles,
    /// Tolerances, and the form of the factors.
    pub common: CommonOptions,
}

setters!(InnerDenominatorOptions { boundary_poles: BoundaryPoles, common: CommonOptions });
