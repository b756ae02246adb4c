//! Spectral factors.
