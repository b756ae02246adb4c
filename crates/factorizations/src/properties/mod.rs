//! Tests for inner, outer and J all-pass systems.
