//! Sparse matrices and their factorizations.
