//! Assignment of finite and infinite eigenvalues.
