//! End-to-end tests of the `dsys` command.

mod convert;
mod factor;
mod grid;
mod models;
mod output;
mod pencil;
mod plot;
mod sandbox;
mod solve;
