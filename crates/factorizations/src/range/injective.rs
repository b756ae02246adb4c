//! The inner-outer factorization of a proper system of full column rank without zeros on the
//! stability boundary, to which every other case is reduced.

use dsys_linalg::{
    Adjoint, Lu, Qr, Scalar, Side, Triangle, adjoint, block_matrix, hermitian_product, identity,
    max_norm, nearest_power_of_two, product, singular_values, solve_triangular, zeros,
};
use dsys_lyapunov_riccati::{
    LinearOptions, RiccatiEquation, RiccatiOptions, lyapunov_factor, solve_riccati,
};
use dsys_systems::discretization::{BilinearOptions, MobiusMap, bilinear_transform};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::{Array2, ArrayRef2, Axis, s};

use super::assemble;
use crate::Error;

/// The factor by which the Cayley transform at `z = 1` must be better conditioned to be chosen.
const PREFERENCE: f64 = 10.0;

/// What is known of the system, and so which equation is solved.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Core {
    /// It has no stable zeros. If it is square, a Lyapunov equation then suffices.
    WithoutStableZeros,
    /// Nothing.
    General,
}

/// The factors of a system `(A − λE, B, C, D)`.
pub(crate) struct InjectiveFactors<T> {
    /// The inner factor, with `E = I`.
    pub(crate) inner: DescriptorSystem<T>,
    /// `[K L]`, for the outer factor `(A − λE, B, K, L)`.
    pub(crate) outer_rows: Array2<T>,
    /// The residual of the matrix equation.
    pub(crate) residual: f64,
}

/// Factors a system with an invertible `E`.
pub(crate) fn factor_injective<T: Scalar>(
    system: &DescriptorSystem<T>,
    core: Core,
    balance: bool,
) -> Result<InjectiveFactors<T>, Error> {
    let mut dynamics = beside(system.a(), system.b())?;
    let outputs = beside(system.c(), system.d())?;
    let unit = T::from_real(nearest_power_of_two(max_norm(&outputs)));
    let outputs = outputs / unit;
    let mut found = if system.sampling() == Sampling::Continuous {
        if let Some(e) = system.e() {
            dynamics = Lu::new(e)?.solve(&dynamics)?;
        }
        factor_continuous(&dynamics, &outputs, core, balance)?
    } else {
        let shift = beside(&system.e_or_identity(), &zeros(system.order(), system.inputs()))?;
        let [usual, other] = [1.0, -1.0].map(|sign| Cayley::new(sign, &dynamics, &shift, &outputs));
        let (usual, other) = (usual?, other?);
        let cayley = if other.clearance > PREFERENCE * usual.clearance { other } else { usual };
        cayley.factor(system.sampling(), core, balance)?
    };
    found.outer_rows *= unit;
    Ok(found)
}

fn beside<T: Scalar>(left: &ArrayRef2<T>, right: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    Ok(block_matrix(&[&[left.view(), right.view()]])?)
}

/// The pencil `[A − zE, B]` in the variable `w = (σz − 1)/(σz + 1)`, with its states and inputs
/// mixed anew by a unitary matrix. Unlike a transform of the system it needs no inverse of
/// `A + σE`, and the rows `[K L]` act on the same vectors in both domains.
struct Cayley<T> {
    sign: f64,
    /// The QR factors of the adjoint of the coefficient of `−w`.
    mixing: Qr<T>,
    constant: Array2<T>,
    outputs: Array2<T>,
    /// How far the system pencil is from losing rank at `z = −σ`, which goes to infinity.
    clearance: f64,
}

impl<T: Scalar> Cayley<T> {
    fn new(
        sign: f64,
        dynamics: &Array2<T>,
        shift: &Array2<T>,
        outputs: &Array2<T>,
    ) -> Result<Self, Error> {
        let signed = dynamics * T::from_real(sign);
        let mixing = Qr::new(&adjoint(&(&signed + shift)))?;
        let mut outputs = outputs.clone();
        mixing.apply(Side::Right, &mut outputs)?;
        let feedthrough = singular_values(&outputs.slice(s![.., dynamics.nrows()..]))?;
        let clearance =
            mixing.pivots().reduce(f64::min).unwrap_or(1.0) * feedthrough.last().unwrap_or(&1.0);
        Ok(Self { sign, mixing, constant: signed - shift, outputs, clearance })
    }

    fn factor(
        self,
        sampling: Sampling,
        core: Core,
        balance: bool,
    ) -> Result<InjectiveFactors<T>, Error> {
        let Self { sign, mixing, constant: mut dynamics, outputs, .. } = self;
        mixing.apply(Side::Right, &mut dynamics)?;
        solve_triangular(Side::Left, Triangle::Lower, mixing.r().h(), &mut dynamics)?;
        let mut found = factor_continuous(&dynamics, &outputs, core, balance)?;
        mixing.apply_adjoint(Side::Right, &mut found.outer_rows)?;
        let map = MobiusMap::new([sign, -1.0, sign, 1.0], Sampling::Continuous, sampling)?;
        found.inner = bilinear_transform(&found.inner, &map, &BilinearOptions::default())?.system;
        Ok(found)
    }
}

/// Factors the ordinary system with the rows `[A B]` and `[C D]`.
///
/// With `D = Q₁ L` and the new input `Q₁ᴴ y`, the zeros are the eigenvalues that `Q₂ᴴ C` does not
/// see, and the Riccati equation has neither a cross term nor the squared condition of `DᴴD`.
fn factor_continuous<T: Scalar>(
    dynamics: &ArrayRef2<T>,
    outputs: &ArrayRef2<T>,
    core: Core,
    balance: bool,
) -> Result<InjectiveFactors<T>, Error> {
    let (a, b) = dynamics.view().split_at(Axis(1), dynamics.nrows());
    let (c, d) = outputs.view().split_at(Axis(1), dynamics.nrows());
    let q = output_basis(&d)?;
    let (q1, q2) = q.view().split_at(Axis(1), d.ncols());
    let (l, c1, c2) = (product(q1.h(), d)?, product(q1.h(), c)?, product(q2.h(), c)?);
    let b = Lu::new(&l)?.solve_right(&b)?;
    let a = &a - &product(&b, &c1)?;
    let (gain, residual) = if a.is_empty() {
        (zeros(d.ncols(), 0), 0.0)
    } else if d.is_square()
        && core == Core::WithoutStableZeros
        && let Ok(found) = mirroring_gain(&a, &b, balance)
    {
        found
    } else {
        // Where the Lyapunov equation has failed, this solver names the cause.
        let (weight, unit) = (hermitian_product(c2.h(), &c2)?, identity(d.ncols()));
        let options = RiccatiOptions::default().balance(balance);
        let solution = solve_riccati(&RiccatiEquation::new(&a, &b, &weight, &unit), &options)?;
        (solution.gain, solution.residual)
    };
    let (closed, seen) = (a - product(&b, &gain)?, product(q2, &c2)? - product(q1, &gain)?);
    Ok(InjectiveFactors {
        inner: assemble([&closed, &b, &seen, &q1], None, Sampling::Continuous)?,
        outer_rows: beside(&(c1 + gain), &l)?,
        residual,
    })
}

/// A unitary matrix whose leading columns span those of `D`; the identity if `D` is square.
pub(crate) fn output_basis<T: Scalar>(d: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
    if d.is_square() {
        return Ok(identity(d.nrows()));
    }
    // With the rows in descending order, the small ones keep their relative accuracy.
    let mut rows: Vec<usize> = (0..d.nrows()).collect();
    rows.sort_by(|&i, &j| max_norm(&d.row(j)).total_cmp(&max_norm(&d.row(i))));
    let sorted = Qr::pivoted(&d.select(Axis(0), &rows))?.q()?;
    let mut q = zeros(d.nrows(), d.nrows());
    rows.iter().zip(sorted.rows()).for_each(|(&row, values)| q.row_mut(row).assign(&values));
    Ok(q)
}

/// The gain `Bᴴ Y⁻¹` with `A Y + Y Aᴴ = B Bᴴ`, which mirrors all eigenvalues of an antistable `A`,
/// and the residual of `Y`. Only the Cholesky factor of `Y` is formed.
fn mirroring_gain<T: Scalar>(
    a: &Array2<T>,
    b: &Array2<T>,
    balance: bool,
) -> Result<(Array2<T>, f64), Error> {
    let found = lyapunov_factor(&-a.clone(), None, b, &LinearOptions::default().balance(balance))?;
    let mut solved = b.clone();
    solve_triangular(Side::Left, Triangle::Lower, &found.factor, &mut solved)?;
    solve_triangular(Side::Left, Triangle::Upper, found.factor.h(), &mut solved)?;
    Ok((adjoint(&solved), found.residual))
}
