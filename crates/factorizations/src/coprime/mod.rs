//! Coprime factorizations.
