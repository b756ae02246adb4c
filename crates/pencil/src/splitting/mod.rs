//! Ordered Schur forms, and splitting a regular pencil by its spectrum.
