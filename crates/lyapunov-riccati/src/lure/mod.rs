//! Lur'e equations of descriptor systems.
//!
//! ```text
//! ⎡ AᴴXE + EᴴXA + Q   EᴴXB + S ⎤   ⎡ Kᴴ ⎤
//! ⎣ BᴴXE + Sᴴ         R        ⎦ = ⎣ Lᴴ ⎦ [K  L]      on the system space.
//! ```
//!
//! They generalize the Riccati equation to singular `E` and `R` and to zeros on the stability
//! boundary (Reis and Voigt, *Inner-Outer Factorization for Differential-Algebraic Systems*). The
//! equation holds only for the vectors `(x, u)` that solutions of `E x' = A x + B u` can reach.
//! So `K` and `L` are free off that space and up to a unitary factor from the left, and `EᴴXE` is
//! determined on the consistent initial values only. In discrete time the left side is
//! `[A B]ᴴ X [A B] − [E 0]ᴴ X [E 0] + [Q S; Sᴴ R]`, and the unit disk replaces the left half-plane.
//!
//! | Function | Result |
//! |---|---|
//! | [`system_space`] | The system space and the consistent initial values. |
//! | [`behavioral_controllability`] | Whether the system is controllable or stabilizable. |
//! | [`solve_lure`] | The stabilizing solution, and the inner factor for a weight `[C D]ᴴ[C D]`. |
//! | [`check_lure_solution`] | Whether a given triple solves, stabilizes and is nonnegative. |
//! | [`kyp_margin`] | Whether a matrix satisfies the Kalman–Yakubovich–Popov inequality. |

mod behavior;
mod checks;
mod equation;
mod popov;
mod problem;
mod regular;
mod singular;
mod solve;
mod spaces;
#[cfg(test)]
mod tests;

pub use checks::{LureCheck, check_lure_solution, kyp_margin};
pub use equation::{LureEquation, LureOptions};
pub use solve::{InnerFactor, LureSolution, solve_lure};
pub use spaces::{
    BehavioralControllability, SystemSpace, behavioral_controllability, system_space,
};
