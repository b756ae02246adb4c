//! Low-rank solvers for large sparse equations.
