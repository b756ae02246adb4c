//! Realizations with a pencil in place of the input matrix.

use dsys_linalg::{
    Adjoint, InputError, Lu, Scalar, Tolerance, block_matrix, frobenius_norm, identity, product,
    singular_values, zeros,
};
use dsys_pencil::Region;
use dsys_pencil::splitting::{SplitOptions, ordered_schur_form};
use dsys_systems::DescriptorSystem;
use ndarray::{Array2, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::factors::better_of;
use super::separation::balanced;
use super::{CommonOptions, Point};
use crate::Error;
use crate::evidence::{accept, product_residual};
use crate::range::assemble;

/// The realization `G(λ) = C (λE − A)⁻¹ (B − λF) + D`.
///
/// Unlike a [`DescriptorSystem`] it needs no more states than the McMillan degree of an improper
/// `G` (Oară and Varga, "Minimal degree coprime factorization of rational matrices", section 2.4).
///
/// ```
/// use dsys_factorizations::coprime::PencilRealization;
/// use dsys_systems::{rational::RationalMatrix, response::evaluate};
///
/// let square = RationalMatrix::<f64>::new(vec![vec![vec![1.0, 0.0, 0.0]]], vec![vec![vec![1.0]]])?;
/// let system = square.minimal_realization(&Default::default())?.system;
/// let pencil = PencilRealization::from_system(&system, Default::default())?;
/// assert_eq!((system.order(), pencil.order()), (3, 2));
/// let inverse = pencil.centered(1.0.into())?.inverse()?.to_system()?;
/// assert!((evaluate(&inverse, 2.0.into())?[[0, 0]] - 0.25).norm() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
pub struct PencilRealization<T = f64> {
    /// `(A − λE, B, C, D)`.
    base: DescriptorSystem<T>,
    f: Array2<T>,
}

impl<T: Scalar> PencilRealization<T> {
    /// The realization with the matrices and the time base of `base`, and with this `F`.
    ///
    /// # Errors
    /// [`Error::Input`] unless `F` is finite and has the shape of `B`.
    pub fn new(base: DescriptorSystem<T>, f: &ArrayRef2<T>) -> Result<Self, Error> {
        dsys_linalg::check::matrix("F", f, base.b().dim())?;
        Ok(Self { base, f: f.to_owned() })
    }

    /// A realization of the order `rank E`, which is the McMillan degree if the system is
    /// irreducible. The algebraic equations are solved, at the cost of a Schur form.
    ///
    /// # Errors
    /// [`Error::System`] for a singular pencil, [`Error::Input`] for a tolerance out of range,
    /// [`Error::Inaccurate`] if the transfer matrix is not reproduced.
    pub fn from_system(system: &DescriptorSystem<T>, tolerance: Tolerance) -> Result<Self, Error> {
        let attempt = |balance| {
            let scaling = CommonOptions::default().tolerance(tolerance).balance(balance);
            let found = Self::solve_algebraic_part(&balanced(system, &scaling)?, tolerance)?;
            Ok((product_residual(system, &[system], &[&found.to_system()?])?, found))
        };
        let (residual, found) = better_of(attempt(true), || attempt(false), |found| found.0)?;
        accept("G = C (λE − A)⁻¹ (B − λF) + D", residual).map(|_| found)
    }

    fn solve_algebraic_part(
        system: &DescriptorSystem<T>,
        tolerance: Tolerance,
    ) -> Result<Self, Error> {
        let options = SplitOptions::default().tolerance(tolerance).balance(false).reverse(true);
        let split = ordered_schur_form(system.a(), system.e(), &Region::everywhere(), &options)?;
        let (form, rank) = (split.form, split.first_order.start);
        let (b, c) = (product(form.q.h(), system.b())?, product(system.c(), &form.z)?);
        let (a, e) = (form.a, form.e.unwrap_or_else(|| identity(rank)));
        let solved = -Lu::new(&a.slice(s![rank.., rank..]))?.solve(&b.slice(s![rank.., ..]))?;
        let b = product(a.slice(s![..rank, rank..]), &solved)? + b.slice(s![..rank, ..]);
        let d = product(c.slice(s![.., rank..]), &solved)? + system.d();
        let [a, c] = [a.slice(s![..rank, ..rank]), c.slice(s![.., ..rank])];
        let base =
            assemble([&a, &b, &c, &d], Some(&e.slice(s![..rank, ..rank])), system.sampling())?;
        Self::new(base, &product(e.slice(s![..rank, rank..]), &solved)?)
    }

    /// The matrices `A`, `E`, `B`, `C`, `D` and the time base. Alone they do not realize `G`.
    pub fn base(&self) -> &DescriptorSystem<T> {
        &self.base
    }

    /// The matrix `F`.
    pub fn f(&self) -> &Array2<T> {
        &self.f
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.base.order()
    }

    /// `G` as a descriptor system, with the inputs as further, algebraic states.
    ///
    /// # Errors
    /// [`Error::Input`] if deserialized matrices do not conform.
    pub fn to_system(&self) -> Result<DescriptorSystem<T>, Error> {
        let (base, (order, inputs)) = (&self.base, self.base.b().dim());
        let (unit, beside) = (identity::<T>(inputs), zeros::<T>(inputs, order));
        let a = block_matrix(&[
            &[base.a().view(), base.b().view()],
            &[beside.view(), (-unit.clone()).view()],
        ])?;
        let last_rows = zeros(inputs, order + inputs);
        let e =
            block_matrix(&[&[base.e_or_identity().view(), self.f.view()], &[last_rows.view()]])?;
        let b = block_matrix(&[&[beside.t()], &[unit.view()]])?;
        let c = block_matrix(&[&[base.c().view(), zeros(base.outputs(), inputs).view()]])?;
        assemble([&a, &b, &c, base.d()], Some(&e), base.sampling())
    }

    /// The realization with the same `A`, `E` and `C` in which `B − λF` vanishes at the center, so
    /// that `D` is the value of `G` there: `B = center · F`, or `F = 0` for infinity.
    ///
    /// # Errors
    /// [`Error::Input`] if the center is an eigenvalue of `A − λE`, or complex for real data.
    pub fn centered(&self, center: Point) -> Result<Self, Error> {
        center.check_center::<T>()?;
        dsys_linalg::check::shape("F", &self.f, self.base.b().dim())?;
        let (a, e, b) = (self.base.a(), self.base.e_or_identity(), self.base.b());
        let [alpha, beta] =
            center.finite().map_or([T::one(), T::zero()], |at| [T::from_complex(at), T::one()]);
        let size = alpha.abs() * frobenius_norm(&e) + beta.abs() * frobenius_norm(a);
        let pencil = invertible(&(&e * alpha - a * beta), size)?.map_err(|_| {
            InputError::value(
                "the center",
                format!("must not be an eigenvalue, but {center} is one"),
            )
        })?;
        let shift = pencil.solve(&(b * beta - &self.f * alpha))?;
        let (b, f) = if center == Point::Infinite {
            (b + product(a, &shift)?, zeros(b.nrows(), b.ncols()))
        } else {
            let f = &self.f + product(&e, &shift)?;
            (&f * alpha, f)
        };
        let d = self.base.d() + product(self.base.c(), &shift)?;
        Self::new(assemble([a, &b, self.base.c(), &d], self.base.e(), self.base.sampling())?, &f)
    }

    /// `G⁻¹` with the same order and center. For that `D` must be invertible, as it is for a
    /// [center](Self::centered) that is no zero of `G`.
    ///
    /// # Errors
    /// [`Error::Input`] unless `D` is square and invertible.
    pub fn inverse(&self) -> Result<Self, Error> {
        let (base, size) = (&self.base, dsys_linalg::check::square("D", self.base.d())?);
        dsys_linalg::check::shape("F", &self.f, base.b().dim())?;
        let d = invertible(base.d(), frobenius_norm(base.d()))?.map_err(|rank| {
            InputError::value("D", format!("must have the rank {size}, but has {rank}"))
        })?;
        let (b, f, c) = (d.solve_right(base.b())?, d.solve_right(&self.f)?, -d.solve(base.c())?);
        let a = base.a() - product(&b, base.c())?;
        let e = &base.e_or_identity() - product(&f, base.c())?;
        Self::new(assemble([&a, &b, &c, &d.into_inverse()?], Some(&e), base.sampling())?, &f)
    }
}

/// The factors of a square matrix whose terms have this size, or else its rank.
fn invertible<T: Scalar>(matrix: &ArrayRef2<T>, size: f64) -> Result<Result<Lu<T>, usize>, Error> {
    let rank = Tolerance::default().judge(matrix.nrows(), size)?.rank(singular_values(matrix)?);
    Ok(if rank < matrix.nrows() { Err(rank) } else { Ok(Lu::new(matrix)?) })
}
