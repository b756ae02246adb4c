//! The even pencil of a system and a supply rate.

use dsys_linalg::{
    Complex64, InputError, Scalar, Tolerance, adjoint, block_matrix, check, frobenius_norm,
    hermitian_eigenvalues, identity, to_complex, zeros,
};
use ndarray::{Array2, ArrayRef2, s};

use super::SupplyRate;
use crate::response::{boundary_points, in_range};
use crate::{DescriptorSystem, Error, Sampling};

/// A system of `k` equations in `n` states, which need not be square or regular, with a supply
/// rate. It stands for the pencil
///
/// ```text
///        ⎡     0       0     0   λE − A  −B ⎤
///        ⎢     0       0     I     −C    −D ⎥
/// 𝒩(λ) = ⎢     0       I     Q      0     S ⎥
///        ⎢ (λE − A)ᴴ  −Cᴴ    0      0     0 ⎥
///        ⎣    −Bᴴ     −Dᴴ    Sᴴ     0     R ⎦
/// ```
///
/// on the stability boundary, where it is Hermitian. This is the paper's (42), whose identity
/// blocks must have the order of the outputs.
#[derive(Clone, Debug)]
pub struct SupplyPencil<T = f64> {
    /// `[A B; C D]`.
    pub(super) constant: Array2<T>,
    pub(super) e: Array2<T>,
    /// `[Q S; Sᴴ R]`.
    pub(super) weight: Array2<T>,
    pub(super) sampling: Sampling,
}

impl<T: Scalar> SupplyPencil<T> {
    /// The pencil of a square system.
    ///
    /// # Errors
    /// [`Error::Input`] if the supply rate does not fit.
    pub fn new(system: &DescriptorSystem<T>, supply: &SupplyRate<T>) -> Result<Self, Error> {
        let matrices = [system.a(), system.b(), system.c(), system.d()].map(|matrix| &**matrix);
        Self::rectangular(&system.e_or_identity(), matrices, system.sampling(), supply)
    }

    /// The pencil of `E x' = A x + B u`, `y = C x + D u` with `E` and `A` of any one shape.
    ///
    /// # Errors
    /// [`Error::Input`] for a matrix that does not fit or is not finite, or a period out of range.
    pub fn rectangular(
        e: &ArrayRef2<T>,
        [a, b, c, d]: [&ArrayRef2<T>; 4],
        sampling: Sampling,
        supply: &SupplyRate<T>,
    ) -> Result<Self, Error> {
        check::finite("A", a)?;
        check::matrix("E", e, a.dim())?;
        check::matrix("B", b, (a.nrows(), b.ncols()))?;
        check::matrix("C", c, (c.nrows(), a.ncols()))?;
        check::matrix("D", d, (c.nrows(), b.ncols()))?;
        supply.check_ports(d.dim())?;
        let constant = block_matrix(&[&[a.view(), b.view()], &[c.view(), d.view()]])?;
        Ok(Self {
            constant,
            e: e.to_owned(),
            weight: supply.weight().clone(),
            sampling: sampling.checked()?,
        })
    }

    /// The numbers of equations, states, outputs and inputs.
    pub(super) fn sizes(&self) -> [usize; 4] {
        let ((equations, states), (rows, columns)) = (self.e.dim(), self.constant.dim());
        [equations, states, rows - equations, columns - states]
    }

    /// The Hermitian matrix `𝒩` at a frequency in rad/s.
    ///
    /// # Errors
    /// [`Error::Input`] if the frequency is not finite, [`Error::Linalg`] if the matrix overflows.
    pub fn at(&self, frequency: f64) -> Result<Array2<Complex64>, Error> {
        let point = boundary_points(self.sampling, &[frequency])?[0];
        let mut rows = -to_complex(&self.constant);
        rows.slice_mut(s![..self.e.nrows(), ..self.e.ncols()])
            .scaled_add(point, &to_complex(&self.e));
        in_range(self.bordered(&rows, &to_complex(&self.weight))?)
    }

    /// The data of a spectral plot: the ascending eigenvalues of `𝒩`, with a row for each frequency.
    /// Cyclo-dissipativity fails where one more of them turns negative. Each row costs O(n³) flops.
    ///
    /// # Errors
    /// Those of [`Self::at`].
    pub fn spectral_plot(&self, frequencies: &[f64]) -> Result<Array2<f64>, Error> {
        let mut plot = Array2::zeros((
            frequencies.len(),
            self.constant.nrows() + self.e.ncols() + self.weight.nrows(),
        ));
        for (mut row, &frequency) in plot.rows_mut().into_iter().zip(frequencies) {
            row.assign(&hermitian_eigenvalues(&self.at(frequency)?)?);
        }
        Ok(plot)
    }

    /// The Hermitian matrix of the form of `𝒩` that has these rows in place of `[λE − A, −B; −C, −D]`.
    pub(super) fn bordered<U: Scalar>(
        &self,
        rows: &Array2<U>,
        weight: &Array2<U>,
    ) -> Result<Array2<U>, InputError> {
        let [equations, states, outputs, inputs] = self.sizes();
        let (first_output, first_state) = (equations + outputs, equations + 2 * outputs);
        let order = first_state + states + inputs;
        let mut upper = zeros(order, order);
        upper.slice_mut(s![..first_output, first_state..]).assign(rows);
        upper
            .slice_mut(s![equations..first_output, first_output..first_state])
            .assign(&identity(outputs));
        let mut whole = adjoint(&upper) + upper;
        let ports: Vec<_> = (first_output..first_state).chain(order - inputs..order).collect();
        check::shape("the weight", weight, (ports.len(), ports.len()))?;
        weight.indexed_iter().for_each(|((i, j), &entry)| whole[[ports[i], ports[j]]] = entry);
        Ok(whole)
    }
}

/// The sign-sum function `η = π₊ + π₀ − π₋` of a Hermitian matrix, from the numbers of its positive,
/// zero and negative eigenvalues. The tolerance says which are zero.
///
/// # Errors
/// [`Error::Input`] unless the matrix is finite and Hermitian and the tolerance in range.
///
/// # Examples
/// ```
/// use dsys_systems::{Tolerance, dissipativity::sign_sum};
/// let matrix = ndarray::Array2::from_diag(&ndarray::array![2.0, -1e-17, -3.0]);
/// assert_eq!(sign_sum(&matrix, Tolerance::default())?, 1);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias = "inertia")]
pub fn sign_sum<T: Scalar>(matrix: &ArrayRef2<T>, tolerance: Tolerance) -> Result<isize, Error> {
    check::hermitian("the matrix", matrix, check::square("the matrix", matrix)?)?;
    let threshold = tolerance.judge(matrix.nrows(), frobenius_norm(matrix))?.threshold();
    Ok(hermitian_eigenvalues(matrix)?
        .iter()
        .map(|&value| if value < -threshold { -1 } else { 1 })
        .sum())
}
