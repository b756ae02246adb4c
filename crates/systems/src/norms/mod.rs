//! Gramians and system norms.
