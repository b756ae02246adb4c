//! Turbines and their governors.

mod tgov1;

pub use tgov1::Tgov1;
