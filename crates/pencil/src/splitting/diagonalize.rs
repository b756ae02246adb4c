//! Decoupling the two diagonal blocks of a Schur form.

use dsys_linalg::{
    Adjoint, InputError, Scalar, TriangularSylvester, frobenius_norm, gemm, nearest_power_of_two,
    product, setters, singular_values,
};
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::forms::Transformed;

/// Options of [`block_diagonalize`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BlockDiagonalOptions {
    /// The largest [`condition`](BlockDiagonal::condition) that is accepted.
    pub condition_limit: f64,
}

impl Default for BlockDiagonalOptions {
    fn default() -> Self {
        Self { condition_limit: 1e14 }
    }
}

setters!(BlockDiagonalOptions { condition_limit: f64 });

/// The result of [`block_diagonalize`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlockDiagonal<T> {
    /// The block diagonal form, with the diagonal blocks as they were.
    pub form: Transformed<T>,
    /// The larger condition number, in the 2-norm, of the two decoupling transformations. Its
    /// square root is about the norm of the spectral projector, by which errors grow.
    pub condition: f64,
    /// The coupling that is left in `A` or `E`, relative to its norm times `1 + ‖L‖ + ‖R‖`.
    pub residual: f64,
}

/// Removes the coupling between the `leading` states of a Schur form and the others, which must
/// have no eigenvalue in common:
///
/// ```text
/// [I −L] [A₁₁ − λE₁₁  A₁₂ − λE₁₂] [I R] = [A₁₁ − λE₁₁      0     ]
/// [0  I] [    0       A₂₂ − λE₂₂] [0 I]   [    0       A₂₂ − λE₂₂]
/// ```
///
/// `L` and `R` solve a coupled pair of triangular Sylvester equations, in O(n³) matrix products;
/// for `E = I` they are equal. After [`split_infinite`](super::split_infinite) this is the
/// Weierstrass form without its Jordan blocks.
///
/// # Errors
/// [`Error::Input`] unless the form is a Schur form with a block of this order, and
/// [`Error::IllConditioned`] if the spectra are too close for the limit.
///
/// # Examples
/// ```
/// use dsys_pencil::Region;
/// use dsys_pencil::splitting::{block_diagonalize, split_spectrum};
/// let a = ndarray::array![[1.0, 3.0], [0.0, -1.0]];
/// let split = split_spectrum(&a, None, &Region::decay(0.0), &Default::default())?;
/// let decoupled = block_diagonalize(&split.form, split.leading, &Default::default())?;
/// assert_eq!(decoupled.form.a, ndarray::array![[-1.0, 0.0], [0.0, 1.0]]);
/// assert!((decoupled.condition - 4.0).abs() < 1e-13);
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[doc(alias("sl_gsep", "gsblkdiag", "fiblkdiag", "bdschur", "TB01KD", "TG01ND"))]
pub fn block_diagonalize<T: Scalar>(
    form: &Transformed<T>,
    leading: usize,
    options: &BlockDiagonalOptions,
) -> Result<BlockDiagonal<T>, Error> {
    form.check_window(&(0..leading))?;
    if !(1.0..=f64::INFINITY).contains(&options.condition_limit) {
        let problem = format!("must be at least 1, but is {}", options.condition_limit);
        return Err(InputError::value("the condition limit", problem).into());
    }
    let pencil = [&form.a].into_iter().chain(&form.e);
    let blocks = pencil.map(|m| Blocks::new(m, leading)).collect::<Result<Vec<_>, _>>()?;
    let ill_conditioned = |condition| Error::IllConditioned { what: "the decoupling", condition };
    let [right, left] = solve(&blocks).map_err(|error| match error {
        dsys_linalg::Error::Input(fault) => fault.into(),
        _ => ill_conditioned(f64::INFINITY),
    })?;
    let condition =
        shear_condition(&right)?.max(if form.e.is_some() { shear_condition(&left)? } else { 1.0 });
    if condition > options.condition_limit {
        return Err(ill_conditioned(condition));
    }
    let mut residual = 0.0_f64;
    for matrix in &blocks {
        residual = residual.max(matrix.residual(&right, &left)?);
    }
    Ok(BlockDiagonal { form: decoupled(form, &right, &left)?, condition, residual })
}

/// A block triangular matrix, scaled to a norm near 1 so that `A` and `E` weigh alike.
struct Blocks<T> {
    first: Array2<T>,
    coupling: Array2<T>,
    second: Array2<T>,
}

impl<T: Scalar> Blocks<T> {
    fn new(matrix: &ArrayRef2<T>, leading: usize) -> Result<Self, InputError> {
        if !matrix.slice(s![leading.., ..leading]).iter().all(T::is_zero) {
            return Err(InputError::value(
                "the form",
                format!("has no leading block of order {leading}"),
            ));
        }
        let unit = nearest_power_of_two(frobenius_norm(matrix));
        let [first, coupling, second] =
            [s![..leading, ..leading], s![..leading, leading..], s![leading.., leading..]]
                .map(|block| matrix.slice(block).mapv(|entry| entry.div_real(unit)));
        Ok(Self { first, coupling, second })
    }

    fn residual(&self, right: &Array2<T>, left: &Array2<T>) -> Result<f64, InputError> {
        let error = product(&self.first, right)? - product(left, &self.second)? + &self.coupling;
        let norm = [&self.first, &self.coupling, &self.second].map(|m| frobenius_norm(m));
        let norm = norm.into_iter().fold(f64::MIN_POSITIVE, f64::hypot);
        Ok(frobenius_norm(&error) / (norm * (1.0 + frobenius_norm(right) + frobenius_norm(left))))
    }
}

/// `[R, L]` for the blocks of `A`, and of `E` if it is there.
fn solve<T: Scalar>(blocks: &[Blocks<T>]) -> Result<[Array2<T>; 2], dsys_linalg::Error> {
    let a = &blocks[0];
    let solution = if let Some(e) = blocks.get(1) {
        TriangularSylvester::coupled([&a.first, &e.first], [&a.second, &e.second])?
            .solve([&a.coupling, &e.coupling])?
    } else {
        let [x] = TriangularSylvester::difference(&a.first, &a.second)?.solve([&a.coupling])?;
        [x.clone(), x]
    };
    Ok(solution.map(|x| -x))
}

/// The condition number of `[I X; 0 I]`.
fn shear_condition<T: Scalar>(x: &Array2<T>) -> Result<f64, Error> {
    let half = singular_values(x)?.first().map_or(0.0, |norm| norm / 2.0);
    Ok((half + half.hypot(1.0)).powi(2))
}

fn decoupled<T: Scalar>(
    form: &Transformed<T>,
    right: &Array2<T>,
    left: &Array2<T>,
) -> Result<Transformed<T>, InputError> {
    let (mut form, leading, one) = (form.clone(), right.nrows(), T::one());
    for matrix in [&mut form.a].into_iter().chain(&mut form.e) {
        matrix.slice_mut(s![..leading, leading..]).fill(T::zero());
    }
    let halves = (s![.., ..leading], s![.., leading..]);
    for matrix in [&mut form.c, &mut form.z] {
        let (first, mut second) = matrix.multi_slice_mut(halves);
        gemm(one, &first, right, one, &mut second)?;
    }
    let (mut first, second) = form.q.multi_slice_mut(halves);
    gemm(-one, &second, left.h(), one, &mut first)?;
    let (mut first, second) = form.b.multi_slice_mut((s![..leading, ..], s![leading.., ..]));
    gemm(-one, left, &second, one, &mut first)?;
    form.unitary &= right.is_empty();
    Ok(form)
}
