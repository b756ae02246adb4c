//! End-to-end tests of the `dsys` command.

mod convert;
mod grid;
mod output;
mod pencil;
mod sandbox;
mod solve;
