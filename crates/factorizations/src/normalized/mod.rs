//! Normalized coprime factorizations.
