//! Balancing, coordinate forms and controllability staircases.

mod balance;

use dsys_linalg::{InputError, Scalar, check};
use ndarray::ArrayRef2;

pub use balance::{
    BalanceOptions, BalancedPencil, BalancedSystem, PortScaling, balance_pencil, balance_system,
};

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
    check::matrix("B", b, (order, b.ncols()))?;
    check::matrix("C", c, (c.nrows(), order))?;
    Ok(order)
}

/// Checks an option that must be finite and not negative.
pub(crate) fn check_not_negative(name: &'static str, value: f64) -> Result<(), InputError> {
    if (0.0..f64::INFINITY).contains(&value) {
        Ok(())
    } else {
        Err(InputError::value(name, format!("must be finite and not negative, but is {value}")))
    }
}
