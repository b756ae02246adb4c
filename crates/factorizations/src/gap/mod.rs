//! The ν-gap: a distance between two systems that tells how alike they behave in closed loop.

mod metric;
#[cfg(test)]
mod tests;

pub use metric::{GapOptions, NuGap, nu_gap};
