//! Balancing, coordinate forms and controllability staircases.

mod balance;
mod coordinates;
mod probe;
mod reduction;
mod schur_steps;
mod staircase;
#[cfg(test)]
mod tests;
mod transformed;

use dsys_linalg::{InputError, Scalar, check};
use ndarray::ArrayRef2;

pub use balance::{
    BalanceOptions, BalancedPencil, BalancedSystem, PortScaling, balance_pencil, balance_system,
};
pub(crate) use balance::{Factors, pencil_factors, scaled};
pub use coordinates::{
    CoordinateOptions, RankMethod, SvdCoordinates, hessenberg_form, svd_coordinates,
    triangularize_e,
};
pub(crate) use reduction::{Judges, Reduction};
pub use staircase::{
    HiddenPart, StaircaseOptions, SystemStaircase, controllability_staircase,
    observability_staircase, two_input_staircase,
};
pub use transformed::Transformed;

/// Checks a square pencil and returns its order.
pub(crate) fn check_pencil<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
) -> Result<usize, InputError> {
    let order = check::square("A", a)?;
    e.map_or(Ok(()), |e| check::matrix("E", e, a.dim()))?;
    Ok(order)
}

/// Checks a system and returns its order.
pub(crate) fn check_system<T: Scalar>(
    a: &ArrayRef2<T>,
    e: Option<&ArrayRef2<T>>,
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
) -> Result<usize, InputError> {
    let order = check_pencil(a, e)?;
    check_ports(a.dim(), b, c)?;
    Ok(order)
}

/// Checks `B` and `C` against the shape of the pencil.
fn check_ports<T: Scalar>(
    (rows, columns): (usize, usize),
    b: &ArrayRef2<T>,
    c: &ArrayRef2<T>,
) -> Result<(), InputError> {
    check::matrix("B", b, (rows, b.ncols()))?;
    check::matrix("C", c, (c.nrows(), columns))
}

/// Checks an option that must be finite and not negative.
pub(crate) fn check_not_negative(name: &'static str, value: f64) -> Result<(), InputError> {
    if (0.0..f64::INFINITY).contains(&value) {
        Ok(())
    } else {
        Err(InputError::value(name, format!("must be finite and not negative, but is {value}")))
    }
}
