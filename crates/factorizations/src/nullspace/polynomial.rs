//! Minimal polynomial bases.

use dsys_linalg::{
    RankGap, Scalar, block_matrix, check, frobenius_norm, hessenberg, max_norm, product, zeros,
};
use dsys_pencil::kronecker::FormKind;
use dsys_pencil::polynomial::PolynomialMatrix;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use dsys_systems::rational::RationalMatrix;
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::block::Block;
use super::form::SystemForm;
use super::simple;
use crate::Error;
use crate::covers::CoverOptions;
use crate::equations::identities;

/// The result of [`right_polynomial_nullspace`] and [`left_polynomial_nullspace`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct PolynomialNullspace<T: Scalar = f64> {
    /// The basis: a right one in its columns, a left one in its rows. The coefficients of each
    /// vector together have the norm 1.
    pub basis: PolynomialMatrix<T>,
    /// The normal rank of `G`.
    pub rank: usize,
    /// The minimal indices, ascending: the degrees of the vectors.
    pub indices: Vec<usize>,
    /// The worst [condition](crate::covers::Cover::condition) of the covers that decouple the vectors.
    pub condition: f64,
    /// The largest relative residual of `G N = 0` at sample points.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// A minimal polynomial basis `N` of the right nullspace: `G N = 0`, and `N` has full column rank
/// at every point, as has the matrix of its columns' leading coefficients.
///
/// The vectors are the numerators of a [simple](super::NullspaceOptions::simple) basis (Varga,
/// "Descriptor System Tools User's Guide", example 13). They come from a recurrence on its
/// Hessenberg form, without poles to compute and cancel, in O(n³) for each vector. Powers of `λ` are an
/// ill-conditioned basis: beyond a degree of some tens, prefer [`right_nullspace`](super::right_nullspace).
///
/// # Errors
/// Those of [`right_nullspace`](super::right_nullspace); [`Error::System`] also if the
/// coefficients span more than the range of numbers.
///
/// # Examples
/// ```
/// use dsys_factorizations::{covers::CoverOptions, nullspace::right_polynomial_nullspace};
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
/// // G = [1/(s + 3), −1] has the basis [s + 3; 1].
/// let (b, d) = (array![[1.0, 0.0]], array![[0.0, -1.0]]);
/// let g = DescriptorSystem::new(&array![[-3.0]], &b, &array![[1.0]], &d)?;
/// let value = right_polynomial_nullspace(&g, &CoverOptions::default())?.basis.evaluate(2.0)?;
/// assert!((value[[0, 0]] / value[[1, 0]] - 5.0_f64).abs() < 1e-13);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("grnull", "null", "pmnull"))]
pub fn right_polynomial_nullspace<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &CoverOptions,
) -> Result<PolynomialNullspace<T>, Error> {
    let form = SystemForm::new(g, g, FormKind::Right, options.decisions())?;
    let (whole, stairs) = (form.leading_system(form.right_size().1)?, simple::stair_orders(&form));
    let (vectors, condition) = simple::vectors(whole, &stairs, options.condition_limit)?;
    let mut coefficients = vec![zeros(g.inputs(), vectors.len()); stairs.len() + 1];
    for (column, vector) in vectors.iter().enumerate() {
        for (coefficient, entries) in coefficients.iter_mut().zip(numerator(vector)?.columns()) {
            coefficient.column_mut(column).assign(&entries);
        }
    }
    let basis = PolynomialMatrix::new(coefficients)?;
    let realized = RationalMatrix::from_polynomial(&basis).with_sampling(g.sampling())?;
    Ok(PolynomialNullspace {
        residual: identities::product("G N = 0", g, &realized.realization()?, None)?,
        basis,
        rank: form.rank,
        indices: form.pencil.right.indices().unwrap_or_default(),
        condition,
        rank_gap: form.rank_gap,
    })
}

/// A minimal polynomial basis of the left nullspace, `N G = 0`, as the dual of
/// [`right_polynomial_nullspace`].
///
/// # Errors
/// Those of [`right_polynomial_nullspace`].
#[doc(alias = "glnull")]
pub fn left_polynomial_nullspace<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &CoverOptions,
) -> Result<PolynomialNullspace<T>, Error> {
    let dual = right_polynomial_nullspace(&transpose(g), options)?;
    Ok(PolynomialNullspace { basis: dual.basis.transpose(), ..dual })
}

/// The numerator of a controllable system with one input, with a column for each power.
///
/// In Hessenberg form the last state is taken as 1. Each equation of `λx = A x + b u`, from the
/// last one up, then gives the variable before its own.
fn numerator<T: Scalar>(Block { a, b, c, d, .. }: &Block<T>) -> Result<Array2<T>, Error> {
    let order = a.nrows();
    let form = hessenberg(&block_matrix(&[&[zeros(1, order + 1).view()], &[b.view(), a.view()]])?)?;
    let (a, outputs) = (form.h.slice(s![1.., 1..]), block_matrix(&[&[d.view(), c.view()]])?);
    // The rows hold the coefficients of the input and of the states.
    let mut variables = zeros::<T>(order + 1, order + 1);
    variables[[order, 0]] = T::one();
    for row in (0..order).rev() {
        let mut next = -product(a.slice(s![row..=row, row..]), variables.slice(s![row + 1.., ..]))?;
        next.slice_mut(s![0, 1..]).scaled_add(T::one(), &variables.slice(s![row + 1, ..order]));
        let pivot = form.h[[row + 1, row]];
        variables.row_mut(row).assign(&next.row(0).mapv(|entry| entry.over(pivot)));
        let size = max_norm(&variables);
        variables.mapv_inplace(|entry| entry.div_real(size));
    }
    let mut numerator = product(&product(&outputs, &form.q)?, &variables)?;
    let size = frobenius_norm(&numerator);
    numerator.mapv_inplace(|entry| entry.div_real(size));
    let keeps_degree = max_norm(&numerator.column(order)) >= f64::MIN_POSITIVE;
    if check::finite("", &numerator).is_err() || !keeps_degree {
        return Err(dsys_linalg::Error::Overflow.into());
    }
    Ok(numerator)
}
