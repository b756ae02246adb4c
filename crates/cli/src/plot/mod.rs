//! Plots of what the libraries compute. A [`Figure`] says what is drawn, and renders as SVG.
//!
//! Each kind of plot takes one [`Named`] result for each model, so that models can be compared.

mod axis;
mod figure;
mod frequency;
mod poles;
mod render;
mod step;
mod trace;

pub(crate) use figure::{Figure, Named, View};
pub(crate) use frequency::{Bode, FrequencyUnit, Gains, bode, sigma};
pub(crate) use poles::{PolesAndZeros, poles};
pub(crate) use step::{Steps, step};
