//! Sums, products, inverses and interconnections of systems.
