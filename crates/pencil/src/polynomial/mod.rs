//! Polynomial matrices.
