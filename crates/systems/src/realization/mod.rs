//! Minimal realizations and additive decompositions.
