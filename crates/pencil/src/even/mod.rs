//! Even pencils `sN − M`, with skew-symmetric `N` and symmetric `M`, by methods that keep their
//! structure.
//!
//! They are the optimality systems of LQ and H∞ control, and their imaginary eigenvalues are the
//! frequencies at which a singular value or a Popov function crosses a level. Their spectrum is
//! symmetric about the imaginary axis. QZ loses that symmetry, and so cannot tell what lies on the
//! axis; here a simple imaginary eigenvalue has the real part 0.0.
//!
//! | Job | Function |
//! |---|---|
//! | Eigenvalues | [`even_eigenvalues`], [`hamiltonian_eigenvalues`] |
//! | Subspaces | [`stable_subspace`], [`antistable_subspace`], [`hamiltonian_stable_subspace`] |
//! | Regularity, index, sign characteristics | [`even_structure`], [`even_staircase`] |
//! | Reductions | [`deflate_infinite`], [`hamiltonian_form`], [`skew_cholesky`] |
//! | Condensed forms | [`symplectic_urv`], [`structured_schur`] |
//! | Skew-Hamiltonian/Hamiltonian pencils | [`from_skew_hamiltonian`], [`to_skew_hamiltonian`] |
//!
//! The conversions, the staircase and the deflation also take complex data, with skew-Hermitian
//! `N` and Hermitian `M`. Throughout, `J = [0 I; −I 0]` and norms are Frobenius norms. The methods
//! follow section 5 of Benner, Losse, Mehrmann and Voigt, "Numerical linear algebra methods for
//! linear differential-algebraic equations".

mod algebra;
mod balancing;
mod cholesky;
mod compression;
mod convert;
mod deflation;
mod dense;
mod layers;
mod options;
mod periodic;
mod scaling;
mod schur;
mod signs;
mod spectrum;
mod staircase;
mod structure;
mod subspace;
#[cfg(test)]
mod tests;
mod urv;

pub use cholesky::{HamiltonianForm, SkewCholesky, hamiltonian_form, skew_cholesky};
pub use convert::{EvenPencil, SkewHamiltonianPencil, from_skew_hamiltonian, to_skew_hamiltonian};
pub use deflation::{FinitePart, deflate_infinite};
pub use options::{EvenOptions, HamiltonianFormOptions};
pub use schur::{StructuredSchur, structured_schur};
pub use signs::SignCharacteristic;
pub use spectrum::{EvenEigenvalues, even_eigenvalues, hamiltonian_eigenvalues};
pub use staircase::{EvenStaircase, even_staircase};
pub use structure::{EvenStructure, even_structure};
pub use subspace::{
    DeflatingSubspace, antistable_subspace, hamiltonian_stable_subspace, stable_subspace,
};
pub use urv::{SymplecticUrv, symplectic_urv};
