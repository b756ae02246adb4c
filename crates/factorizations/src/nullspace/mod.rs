//! Minimal bases of nullspaces.
