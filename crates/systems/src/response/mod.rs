//! Values of the transfer matrix, frequency responses and time responses.

mod point;

pub use point::evaluate;
