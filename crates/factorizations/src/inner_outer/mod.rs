//! Inner-outer factorizations.
