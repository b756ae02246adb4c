//! Minimal dynamic covers.
