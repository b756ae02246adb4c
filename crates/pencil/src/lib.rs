//! The structure of matrix pencils `A − λE`, real or complex, square or not.
//!
//! The pencil of a descriptor system `E x' = A x + B u` holds its poles, its index and its
//! algebraic constraints; bordered by `B`, `C` and `D`, it holds the zeros and the nullspaces.
//! The QZ algorithm sees only the finite eigenvalues of a regular pencil reliably. This crate finds
//! all the rest by rank decisions, in O(n³) flops and O(n²) memory.
//!
//! | Module | What it is for |
//! |---|---|
//! | [`kronecker`] | Any pencil: minimal indices, infinite blocks, finite eigenvalues, and the forms that show them. |
//! | [`forms`] | Systems: balancing, coordinate forms, controllability and observability staircases. |
//! | [`splitting`] | Regular pencils: parting finite from infinite eigenvalues, or those in a [`Region`] from the others. |
//! | [`assignment`] | Moving finite and infinite eigenvalues by state feedback or output injection. |
//! | [`even`] | Even and Hamiltonian pencils, by methods that keep the symmetry of the spectrum. |
//! | [`polynomial`] | Polynomial matrices, their linearizations and their structure. |
//!
//! # Example
//!
//! Two masses on a rigid rod, one of them pushed and the other on a spring, with the positions,
//! the velocities and the rod's force as variables:
//!
//! ```
//! use dsys_pencil::assignment::{AssignmentOptions, assign_eigenvalues};
//! use dsys_pencil::kronecker::{StructureOptions, kronecker_structure};
//! use ndarray::{Array2, array};
//!
//! let e = Array2::from_diag(&array![1.0, 1.0, 1.0, 1.0, 0.0]);
//! let a = array![
//!     [0.0, 0.0, 1.0, 0.0, 0.0],
//!     [0.0, 0.0, 0.0, 1.0, 0.0],
//!     [-8.0, 0.0, 0.0, 0.0, 1.0],
//!     [0.0, 0.0, 0.0, 0.0, -1.0],
//!     [1.0, -1.0, 0.0, 0.0, 0.0],
//! ];
//! let b = array![[0.0], [0.0], [0.0], [1.0], [0.0]];
//!
//! // The constraint has index 3, and leaves one undamped oscillation at 2 rad/s.
//! let open = kronecker_structure(&a, &e, &StructureOptions::default())?;
//! assert!(open.is_regular() && open.index() == 3);
//! assert!((open.finite_eigenvalues[1].im - 2.0).abs() < 1e-12);
//! assert!(open.rank_gap.ratio() > 1e10); // No decision was close.
//!
//! // The feedback u = −K x damps it.
//! let options = AssignmentOptions::default().poles(vec![(-1.0).into(), (-3.0).into()]);
//! let k = assign_eigenvalues(&a, Some(&e), &b, &options)?.gain;
//! let closed = kronecker_structure(&(a - b.dot(&k)), &e, &StructureOptions::default())?;
//! assert!((closed.finite_eigenvalues[0] + 3.0).norm() < 1e-10);
//! # Ok::<(), dsys_pencil::Error>(())
//! ```
//!
//! # Trusting a result
//!
//! Rounding errors can change any structure but the generic one, so each result that rests on rank
//! decisions carries their narrowest [`RankGap`]. A [ratio](RankGap::ratio) of at most 1 says that
//! the structure is in doubt. The default [`Tolerance`] suits data that are accurate to rounding
//! level, and with it the [decisions are tested](kronecker#rank-decisions). For data that were
//! measured or printed with few digits, set it to their accuracy.

pub mod assignment;
mod error;
pub mod even;
pub mod forms;
pub mod kronecker;
pub mod polynomial;
mod region;
pub mod splitting;

pub use dsys_linalg::{Complex64, RankGap, Tolerance};
pub use error::Error;
pub use region::{Location, Region, TimeDomain};
