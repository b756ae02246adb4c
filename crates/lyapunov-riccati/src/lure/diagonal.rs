//! Products with a diagonal matrix.

use dsys_linalg::Scalar;
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2};

use crate::scaling::Scaling;

pub(crate) fn scale_rows<T: Scalar>(m: &ArrayRef2<T>, factors: &ArrayRef1<f64>) -> Array2<T> {
    Scaling::new(factors, &Array1::ones(m.ncols())).of(m)
}

pub(crate) fn scale_columns<T: Scalar>(m: &ArrayRef2<T>, factors: &ArrayRef1<f64>) -> Array2<T> {
    Scaling::new(&Array1::ones(m.nrows()), factors).of(m)
}
