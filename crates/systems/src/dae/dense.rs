//! Subspaces, least-norm solutions and block operations.

use std::ops::Range;

use dsys_linalg::{
    Error, InputError, Lu, Qr, RankJudge, Scalar, Svd, adjoint, block_matrix, check, column_major,
    frobenius_norm, svd, zeros,
};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, Axis, s};

/// Orthonormal bases of the four subspaces of a matrix.
pub(super) struct Subspaces<T> {
    pub(super) range: Array2<T>,
    pub(super) cokernel: Array2<T>,
    pub(super) corange: Array2<T>,
    pub(super) kernel: Array2<T>,
    /// The singular values that count as nonzero.
    pub(super) values: Array1<f64>,
}

impl<T: Scalar> Subspaces<T> {
    pub(super) fn new(a: &ArrayRef2<T>, judge: &mut RankJudge) -> Result<Self, Error> {
        let factors = svd(a)?;
        Ok(Self::cut(&factors, judge.rank(factors.values.iter().copied())))
    }

    /// For a matrix whose rank is known.
    pub(super) fn of_rank(a: &ArrayRef2<T>, rank: usize) -> Result<Self, Error> {
        let factors = svd(a)?;
        Ok(Self::cut(&factors, rank.min(factors.values.len())))
    }

    fn cut(Svd { u, values, v, .. }: &Svd<T>, rank: usize) -> Self {
        Self {
            range: columns(u, 0..rank),
            cokernel: columns(u, rank..u.ncols()),
            corange: columns(v, 0..rank),
            kernel: columns(v, rank..v.ncols()),
            values: values.slice(s![..rank]).to_owned(),
        }
    }

    pub(super) fn rank(&self) -> usize {
        self.values.len()
    }

    pub(super) fn pseudo_inverse(&self) -> Array2<T> {
        scale_columns(&self.corange, &self.values.recip()).dot(&adjoint(&self.range))
    }
}

/// `Xᴴ Y`.
pub(super) fn inner<T: Scalar>(x: &Array2<T>, y: &Array2<T>) -> Array2<T> {
    adjoint(x).dot(y)
}

pub(super) fn columns<T: Scalar>(a: &ArrayRef2<T>, range: Range<usize>) -> Array2<T> {
    column_major(&a.slice(s![.., range]))
}

pub(super) fn rows<T: Scalar>(a: &ArrayRef2<T>, range: Range<usize>) -> Array2<T> {
    column_major(&a.slice(s![range, ..]))
}

pub(super) fn beside<T: Scalar>(blocks: &[&Array2<T>]) -> Result<Array2<T>, InputError> {
    block_matrix(&[&blocks.iter().map(|block| block.view()).collect::<Vec<_>>()])
}

pub(super) fn stacked<T: Scalar>(blocks: &[&Array2<T>]) -> Result<Array2<T>, InputError> {
    let transposed: Vec<_> = blocks.iter().map(|block| block.t()).collect();
    Ok(block_matrix(&[&transposed])?.reversed_axes())
}

pub(super) fn times<T: Scalar>(a: &Array2<T>, factor: f64) -> Array2<T> {
    a.mapv(|entry| entry.mul_real(factor))
}

pub(super) fn scale_rows<T: Scalar>(factors: &Array1<f64>, a: &Array2<T>) -> Array2<T> {
    Array2::from_shape_fn(a.dim(), |(i, j)| a[[i, j]].mul_real(factors[i]))
}

pub(super) fn scale_columns<T: Scalar>(a: &Array2<T>, factors: &Array1<f64>) -> Array2<T> {
    Array2::from_shape_fn(a.dim(), |(i, j)| a[[i, j]].mul_real(factors[j]))
}

/// Zeroes what is below the threshold, lest a later balancing take it for data.
pub(super) fn flushed<T: Scalar>(a: Array2<T>, judge: &RankJudge) -> Array2<T> {
    a.mapv_into(|entry| if entry.abs() <= judge.threshold() { T::zero() } else { entry })
}

/// The distance of `x` from the span of an orthonormal basis.
pub(super) fn distance_from<T: Scalar>(basis: &Array2<T>, x: &Array2<T>) -> f64 {
    frobenius_norm(&(x - basis.dot(&inner(basis, x))))
}

/// `part / whole`, and zero if both are.
pub(super) fn share(part: f64, whole: f64) -> f64 {
    part / whole.max(f64::MIN_POSITIVE)
}

/// An orthonormal basis of the span of independent columns. Sorting the rows by size keeps the
/// small ones accurate.
pub(super) fn orthonormal<T: Scalar>(a: &Array2<T>) -> Result<Array2<T>, Error> {
    let sizes = a.map_axis(Axis(1), |row| frobenius_norm(&row));
    let mut order = Vec::from_iter(0..a.nrows());
    order.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
    let sorted = Qr::pivoted(&a.select(Axis(0), &order))?.thin_q()?;
    let mut basis = zeros(a.nrows(), sorted.ncols());
    for (&place, row) in order.iter().zip(sorted.rows()) {
        basis.row_mut(place).assign(&row);
    }
    Ok(basis)
}

/// The least-norm solution of `A X = B`, for independent rows of `A`.
pub(super) fn least_norm<T: Scalar>(a: &Array2<T>, b: &Array2<T>) -> Result<Array2<T>, Error> {
    let basis = orthonormal(&adjoint(a))?;
    in_range(basis.dot(&Lu::new(&a.dot(&basis))?.solve(b)?))
}

pub(super) fn in_range<T: Scalar>(a: Array2<T>) -> Result<Array2<T>, Error> {
    if a.iter().all(|entry| entry.is_finite()) { Ok(a) } else { Err(Error::Overflow) }
}

/// A checked vector, as a matrix of one column.
pub(super) fn column<T: Scalar>(
    name: &'static str,
    vector: &ArrayRef1<T>,
    length: usize,
) -> Result<Array2<T>, InputError> {
    let matrix = vector.to_owned().insert_axis(Axis(1));
    check::matrix(name, &matrix, (length, 1)).map(|()| matrix)
}

pub(super) fn vector<T: Scalar>(column: Array2<T>) -> Result<Array1<T>, Error> {
    Ok(in_range(column)?.remove_axis(Axis(1)))
}

/// Checks that a forcing has its rows and at least `needed` columns `f, f', …`.
pub(super) fn check_forcing<T: Scalar>(
    forcing: &ArrayRef2<T>,
    equations: usize,
    needed: usize,
) -> Result<(), InputError> {
    check::matrix("the forcing", forcing, (equations, forcing.ncols()))?;
    if forcing.ncols() >= needed {
        return Ok(());
    }
    let found = forcing.ncols();
    let problem =
        format!("needs {needed} column(s), for itself and its derivatives, but has {found}");
    Err(InputError::value("the forcing", problem))
}
