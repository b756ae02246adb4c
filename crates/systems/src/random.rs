//! Seeded random systems.
