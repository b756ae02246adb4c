//! The growing factor `Z`: its compression, and the residual that it really has.

use std::collections::VecDeque;

use dsys_linalg::sparse::SparseMatrix;
use dsys_linalg::{
    Adjoint, Qr, Scalar, block_matrix, column_major, frobenius_norm, hermitian_product, identity,
    nearest_power_of_two, product, thin_svd, zeros,
};
use ndarray::{Array2, ArrayRef2, Axis, s};

use super::operator::Operator;
use super::step::inverse_root;
use crate::Error;

/// The projection for the shifts takes at least so many columns, and so many steps' worth.
const WINDOW_COLUMNS: usize = 24;
const WINDOW_STEPS: usize = 6;
/// It may widen up to so many columns, and so many entries.
const WIDEST_COLUMNS: usize = 400;
const WIDEST_ENTRIES: usize = 1 << 23;
/// The number of columns from which `Z` is compressed during the iteration.
const FIRST_COMPRESSION: usize = 400;
/// The shares of the iteration's target that a compression may add to the residual.
const RUNNING_BUDGET: f64 = 0.02;
const FINAL_BUDGET: f64 = 0.5;
/// The rows that a tall QR factorization takes at a time, to stay in the cache.
const PANEL_ROWS: usize = 2048;
/// A residual is put down to rounding within this factor of its estimate, up to a limit.
const ROUNDING_ALLOWANCE: f64 = 1e3 * f64::EPSILON;
const ROUNDING_LIMIT: f64 = 1e-6;

/// The columns of `Z` so far.
pub(super) struct Factor<T> {
    /// `None` if only the convergence is of interest.
    z: Option<Array2<T>>,
    latest: VecDeque<Array2<T>>,
    window: usize,
    widest: usize,
    next_compression: usize,
}

impl<T: Scalar> Factor<T> {
    pub(super) fn new(order: usize, width: usize) -> Self {
        let window = WINDOW_COLUMNS.max(WINDOW_STEPS * width);
        Self {
            z: Some(zeros(order, 0)),
            latest: VecDeque::new(),
            window,
            widest: window.max(WIDEST_COLUMNS.min(2 * order).min(WIDEST_ENTRIES / order.max(1))),
            next_compression: FIRST_COMPRESSION,
        }
    }

    /// Keeps from now on only the columns that the shifts need.
    pub(super) fn discard(&mut self) {
        self.z = None;
    }

    /// Keeps more of the latest columns. Lightly damped modes need accurate shifts, which only a
    /// projection that resolves them gives.
    pub(super) fn widen(&mut self) {
        self.window = self.widest.min(2 * self.window);
    }

    pub(super) fn push(
        &mut self,
        columns: Array2<T>,
        operator: &Operator<T>,
        target: f64,
    ) -> Result<(), Error> {
        if let Some(z) = &mut self.z {
            z.append(Axis(1), columns.view()).expect("all columns have the model's order");
            if z.ncols() >= self.next_compression {
                *z = compress(z, operator, RUNNING_BUDGET * target)?;
                self.next_compression = FIRST_COMPRESSION.max(2 * z.ncols());
            }
        }
        self.latest.push_back(columns);
        while self.latest.iter().skip(1).map(|block| block.ncols()).sum::<usize>() >= self.window {
            self.latest.pop_front();
        }
        Ok(())
    }

    /// The columns of at most so many of the most recent steps, as the iteration made them.
    pub(super) fn latest(&self, steps: usize) -> Result<Array2<T>, Error> {
        let blocks: Vec<_> =
            self.latest.iter().rev().take(steps).map(|block| block.view()).collect();
        let rows = self.z.as_ref().map_or(0, |z| z.nrows());
        Ok(if blocks.is_empty() { zeros(rows, 0) } else { block_matrix(&[&blocks])? })
    }

    /// The compressed factor of an iteration that has reached `target`.
    pub(super) fn finish(self, operator: &Operator<T>, target: f64) -> Result<Array2<T>, Error> {
        let z = self.z.unwrap_or_else(|| zeros(operator.model.order(), 0));
        compress(&z, operator, FINAL_BUDGET * target)
    }
}

/// `‖WWᴴ‖` in the Frobenius norm.
pub(super) fn outer_norm<T: Scalar>(w: &ArrayRef2<T>) -> Result<f64, Error> {
    Ok(frobenius_norm(&hermitian_product(w.h(), w)?))
}

/// Divides `w` by a power of two near its norm, and returns that unit.
pub(super) fn normalize<T: Scalar>(w: &mut ArrayRef2<T>) -> f64 {
    let unit = nearest_power_of_two(frobenius_norm(w));
    w.mapv_inplace(|entry| entry.div_real(unit));
    unit
}

/// The triangular factor of tall matrices side by side.
fn triangular_factor<T: Scalar>(parts: &[&ArrayRef2<T>]) -> Result<Array2<T>, Error> {
    let (rows, width) = (parts[0].nrows(), parts.iter().map(|part| part.ncols()).sum());
    let (mut r, height) = (zeros(0, width), PANEL_ROWS.max(4 * width));
    for top in (0..rows).step_by(height) {
        let band = s![top..(top + height).min(rows), ..];
        let panel: Vec<_> = parts.iter().map(|part| part.slice(band)).collect();
        r = Qr::new(&block_matrix(&[&[r.view()], &panel])?)?.r();
    }
    Ok(r)
}

/// Rotates `Z` to the singular directions of `ÊZ` and drops the last ones, as far as they change
/// the residual by at most `budget`. A test on singular values alone would ignore that `A` may
/// magnify a small direction by its whole norm.
fn compress<T: Scalar>(
    z: &ArrayRef2<T>,
    operator: &Operator<T>,
    budget: f64,
) -> Result<Array2<T>, Error> {
    let directions = thin_svd(&triangular_factor(&[&operator.images(z)?.1])?)?.v;
    let rotated = product(z, &directions)?;
    let (mut rank, mut spent) = (rotated.ncols(), 0.0);
    while rank > 0 {
        let (az, ez) = operator.images(&rotated.slice(s![.., rank - 1..rank]))?;
        spent += operator
            .in_both_units([&az, &ez], |[a, e]| Ok(2.0 * frobenius_norm(a) * frobenius_norm(e)))?;
        if spent > budget {
            break;
        }
        rank -= 1;
    }
    Ok(column_major(&rotated.slice(s![.., ..rank])))
}

/// The feedback `K` that belongs to `X = ZZᴴ`, and a factor `F` of the quadratic term `FFᴴ`.
pub(super) fn feedback<T: Scalar>(
    operator: &Operator<T>,
    z: &ArrayRef2<T>,
) -> Result<(Array2<T>, Array2<T>), Error> {
    let model = operator.model;
    let gz = product(&operator.g, z)?;
    let xg = product(z, gz.h())?;
    if !model.discrete {
        let k = operator.apply(&model.e, &xg)?;
        return Ok((k.clone(), k));
    }
    let root = inverse_root(&(identity(gz.nrows()) + hermitian_product(&gz, gz.h())?))?;
    let quadratic = product(&operator.apply(&model.a, &xg)?, &root)?;
    Ok((product(&quadratic, root.h())?, quadratic))
}

/// `‖AEᴴ + EAᴴ + WWᴴ − FFᴴ‖` for tall `[A, E, W, F]`.
fn residual_norm<T: Scalar>(parts: [&ArrayRef2<T>; 4]) -> Result<f64, Error> {
    let r = triangular_factor(&parts)?;
    let (a, rest) = r.view().split_at(Axis(1), parts[0].ncols());
    let (e, rest) = rest.split_at(Axis(1), parts[1].ncols());
    let (w, f) = rest.split_at(Axis(1), parts[2].ncols());
    let linear = product(a, e.h())? + product(e, a.h())?;
    Ok(frobenius_norm(&(linear + product(w, w.h())? - product(f, f.h())?)))
}

/// The residual of `Z` in the equation with the constant term `WWᴴ − FFᴴ`, relative to `scale`.
/// It is computed from `Z` alone, and must meet `tolerance` or lie at rounding level.
pub(super) fn checked_residual<T: Scalar>(
    operator: &Operator<T>,
    z: &ArrayRef2<T>,
    (w, f): (&ArrayRef2<T>, &ArrayRef2<T>),
    scale: f64,
    tolerance: f64,
) -> Result<f64, Error> {
    let (az, ez) = Operator::new(operator.model, operator.adjoint).images(z)?;
    let residual =
        operator.in_both_units([&az, &ez, w, f], residual_norm)? / scale.max(f64::MIN_POSITIVE);
    if residual <= tolerance {
        return Ok(residual);
    }
    let terms = rounding_scale(operator, z)?;
    if residual <= ROUNDING_LIMIT.min(ROUNDING_ALLOWANCE * (1.0 + terms / scale)) {
        Ok(residual)
    } else {
        Err(Error::Inaccurate { residual })
    }
}

/// `‖(|A| + |K||G|)|Z|‖ ‖|E||Z|‖`: what a relative change of the entries of `Z` does to the residual.
fn rounding_scale<T: Scalar>(operator: &Operator<T>, z: &ArrayRef2<T>) -> Result<f64, Error> {
    let modulus = |entry: T| T::from_real(entry.abs());
    let z = z.mapv(modulus);
    let image = |m: &SparseMatrix<T>| operator.apply(&m.map(|_, _, entry| modulus(entry))?, &z);
    let fed_back = product(&operator.k.mapv(modulus), &product(&operator.g.mapv(modulus), &z)?)?;
    let (az, ez) = (image(&operator.model.a)? + fed_back, image(&operator.model.e)?);
    operator.in_both_units([&az, &ez], |[a, e]| Ok(frobenius_norm(a) * frobenius_norm(e)))
}
