//! Descriptor systems `E x' = A x + B u`, `y = C x + D u`.
//!
//! A [`DescriptorSystem`] is continuous or discrete, real or complex, and may have a singular `E`
//! and an improper transfer matrix `G(λ) = C (λE − A)⁻¹ B + D`.
//!
//! | Module | What it is for |
//! |---|---|
//! | [`algebra`] | Sums, products, inverses, feedback loops and changes of coordinates |
//! | [`rational`] | Ratios of polynomials and zero-pole-gain forms, to and from realizations |
//! | [`discretization`] | Holds, Tustin's rule and other bilinear maps |
//! | [`structure`] | Poles, zeros, normal rank, properness and stability |
//! | [`realization`] | Minimal realizations, the form `E = I`, and `G` split by its poles |
//! | [`response`] | Values of `G`, frequency responses and simulations |
//! | [`norms`] | H∞, L∞, H2, L2 and Hankel norms, and Gramians |
//! | [`dissipativity`] | Passivity, contractivity and other supply rates, with the bands that fail |
//! | [`dae`] | Solvability, regularization, controllability and reachable sets |
//! | [`random`] | Seeded systems of a chosen structure |
//! | `sparse` | Large models, with the feature of that name |
//!
//! Data are scaled by default. A result carries its evidence: a relative `residual`, and in
//! `rank_gap` how close its rank decisions were.
//!
//! # Example
//!
//! A resistor charges a capacitor, and the loop is closed around it.
//!
//! ```
//! use dsys_systems::norms::hinf_norm;
//! use dsys_systems::realization::minimal_realization;
//! use dsys_systems::structure::analyze;
//! use dsys_systems::DescriptorSystem;
//! use ndarray::array;
//!
//! // v' = i, 0 = −v − 0.5 i + u, y = v, so G = 2/(s + 2).
//! let (a, b) = (array![[0.0, 1.0], [-1.0, -0.5]], array![[0.0], [1.0]]);
//! let g = DescriptorSystem::new(&a, &b, &array![[1.0, 0.0]], &array![[0.0]])?
//!     .with_e(&array![[1.0, 0.0], [0.0, 0.0]])?;
//!
//! // G/(1 + G) = 2/(s + 4). The operators keep every state; a minimal realization needs one.
//! let one = DescriptorSystem::gain(&array![[1.0]])?;
//! let closed = (&g / (&one + &g))?;
//! let minimal = minimal_realization(&closed, &Default::default())?;
//! assert_eq!((minimal.system.order(), minimal.in_doubt), (1, 0));
//!
//! let analysis = analyze(&closed, &Default::default())?;
//! assert!(analysis.stable && (analysis.poles.finite[0] + 4.0).norm() < 1e-12);
//! assert!((hinf_norm(&closed, &Default::default())?.norm - 0.5).abs() < 1e-12);
//! # Ok::<(), dsys_systems::Error>(())
//! ```

pub mod algebra;
pub mod dae;
pub mod discretization;
pub mod dissipativity;
mod error;
pub mod norms;
pub mod random;
pub mod rational;
pub mod realization;
pub mod response;
#[cfg(feature = "sparse")]
pub mod sparse;
pub mod structure;
mod system;

pub use dsys_linalg::{Complex64, RankGap, Tolerance};
pub use dsys_pencil::{Region, TimeDomain};
pub use error::Error;
pub use system::{DescriptorSystem, Sampling};
