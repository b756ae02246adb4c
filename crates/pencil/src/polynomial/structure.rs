//! Linearization, and the structure that it reveals.

use dsys_linalg::{Complex64, RankGap, Scalar, check, max_norm, times_power_of_two, zeros};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::PolynomialMatrix;
use crate::Error;
use crate::forms::{BalanceOptions, balance_pencil};
use crate::kronecker::{StructureOptions, kronecker_structure, rescale_eigenvalues};

/// Scaling leaves the leading coefficient at most this many binary orders below the largest one,
/// so that it is not taken for zero.
const LEADING_SHORTFALL: f64 = 20.0;

/// The companion forms of an `m` by `n` matrix of degree `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Companion {
    /// The coefficients stand in the first block row. The pencil is `m + (d − 1) n` by `d n`, and
    /// its right indices exceed those of the matrix by `d − 1`.
    First,
    /// The coefficients stand in the first block column. The pencil is `d m` by `n + (d − 1) m`,
    /// and its left indices exceed those of the matrix by `d − 1`.
    Second,
}

/// A pencil `A − λE` with the finite and infinite elementary divisors of a polynomial matrix.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Linearization<T> {
    /// The constant term.
    pub a: Array2<T>,
    /// The coefficient of `−λ`.
    pub e: Array2<T>,
}

/// The structure of a polynomial matrix. All lists of sizes ascend.
///
/// Its poles are all at infinity. Their orders add up to as much as the finite zeros, the orders
/// of the infinite zeros and the minimal indices together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PolynomialStructure {
    /// The rank of `P(λ)` for almost all `λ`.
    pub normal_rank: usize,
    /// The finite zeros, or eigenvalues, with their multiplicities, by real and then imaginary part.
    pub finite_zeros: Vec<Complex64>,
    /// The orders of the zeros at infinity.
    pub infinite_zero_orders: Vec<usize>,
    /// The orders of the poles at infinity.
    pub infinite_pole_orders: Vec<usize>,
    /// The partial multiplicities of the eigenvalue at infinity, which are those of the
    /// [reversal](PolynomialMatrix::reversal) at zero.
    pub infinite_blocks: Vec<usize>,
    /// The degrees of a minimal polynomial basis of the right nullspace.
    pub right_indices: Vec<usize>,
    /// The degrees of a minimal polynomial basis of the left nullspace.
    pub left_indices: Vec<usize>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl PolynomialStructure {
    /// Whether the matrix is square and its determinant does not vanish identically.
    pub fn is_regular(&self) -> bool {
        self.right_indices.is_empty() && self.left_indices.is_empty()
    }

    /// Whether the matrix has a polynomial inverse.
    pub fn is_unimodular(&self) -> bool {
        self.is_regular() && self.finite_zeros.is_empty()
    }
}

impl<T: Scalar> PolynomialMatrix<T> {
    /// A companion pencil of this matrix. A constant counts as of degree 1, with `E = 0`.
    ///
    /// ```text
    ///           ⎡ P_{d−1} + λP_d  P_{d−2}  ⋯   P₀ ⎤
    /// A − λE =  ⎢       I          −λI            ⎥     (the first form)
    ///           ⎢                   ⋱      ⋱      ⎥
    ///           ⎣                          I  −λI ⎦
    /// ```
    #[doc(alias("companion", "pm2lpCF1", "pm2lpCF2"))]
    pub fn linearize(&self, form: Companion) -> Linearization<T> {
        if form == Companion::Second {
            let Linearization { a, e } = self.transpose().linearize(Companion::First);
            return Linearization { a: a.reversed_axes(), e: e.reversed_axes() };
        }
        let ((rows, columns), grade) = (self.dim(), self.degree().max(1));
        let shifted = (grade - 1) * columns;
        let [mut a, mut e] = [(); 2].map(|()| zeros(rows + shifted, columns + shifted));
        for (power, coefficient) in self.coefficients().iter().enumerate() {
            if power == grade {
                e.slice_mut(s![..rows, ..columns]).assign(&coefficient.mapv(|entry| -entry));
            } else {
                let first = shifted - power * columns;
                a.slice_mut(s![..rows, first..first + columns]).assign(coefficient);
            }
        }
        a.slice_mut(s![rows.., ..]).diag_mut().fill(T::one());
        e.slice_mut(s![rows.., columns..]).diag_mut().fill(T::one());
        Linearization { a, e }
    }

    /// The rank, zeros, poles and minimal indices of this matrix, from the
    /// [`kronecker_structure`] of its smaller companion pencil, in O(d³ n³) flops.
    ///
    /// Scaling chooses the unit of `λ` that makes the first and last coefficients alike, and then
    /// the units of rows and columns. So a leading coefficient counts however small it is, and one
    /// that is only rounding noise should be removed first.
    ///
    /// # Errors
    /// Those of [`kronecker_structure`].
    ///
    /// # Examples
    /// ```
    /// use dsys_pencil::kronecker::StructureOptions;
    /// use dsys_pencil::polynomial::PolynomialMatrix;
    /// // (λ − 2) [1 λ]
    /// let p = PolynomialMatrix::from_entries(&[vec![vec![1.0, -2.0], vec![1.0, -2.0, 0.0]]])?;
    /// let structure = p.structure(&StructureOptions::default())?;
    /// assert_eq!((structure.right_indices, structure.infinite_pole_orders), (vec![1], vec![2]));
    /// assert!((structure.finite_zeros[0] - 2.0).norm() < 1e-14);
    /// # Ok::<(), dsys_pencil::Error>(())
    /// ```
    #[doc(alias("pmkstruct", "pmzeros", "pmpoles", "pmrank"))]
    pub fn structure(&self, options: &StructureOptions) -> Result<PolynomialStructure, Error> {
        if self.dim().0 < self.dim().1 {
            let mut dual = self.transpose().structure(options)?;
            std::mem::swap(&mut dual.right_indices, &mut dual.left_indices);
            return Ok(dual);
        }
        let (scaled, unit) =
            if options.scales() { self.balanced(options)? } else { (self.clone(), 0.0) };
        let Linearization { a, e } = scaled.linearize(Companion::First);
        let mut pencil = kronecker_structure(&a, &e, options)?;
        rescale_eigenvalues(&mut pencil.finite_eigenvalues, unit)?;

        let grade = scaled.degree().max(1);
        let inconsistent = Error::InconsistentRanks { gap: pencil.rank_gap.ratio() };
        let right_indices = pencil.right_indices.iter().map(|index| index.checked_sub(grade - 1));
        let right_indices =
            right_indices.collect::<Option<Vec<_>>>().ok_or(inconsistent.clone())?;
        let normal_rank =
            self.dim().0.checked_sub(pencil.left_indices.len()).ok_or(inconsistent.clone())?;
        // `P(λ) = λ^grade · reversal(1/λ)`, so each multiplicity less the grade is an order at infinity.
        let mut multiplicities =
            vec![0; normal_rank.checked_sub(pencil.infinite_blocks.len()).ok_or(inconsistent)?];
        multiplicities.extend(&pencil.infinite_blocks);
        let positive = |order: &usize| *order > 0;
        Ok(PolynomialStructure {
            normal_rank,
            finite_zeros: pencil.finite_eigenvalues,
            infinite_zero_orders: multiplicities
                .iter()
                .map(|k| k.saturating_sub(grade))
                .filter(positive)
                .collect(),
            infinite_pole_orders: multiplicities
                .iter()
                .rev()
                .map(|&k| grade.saturating_sub(k))
                .filter(positive)
                .collect(),
            infinite_blocks: multiplicities
                .iter()
                .map(|k| (k + self.degree()).saturating_sub(grade))
                .filter(positive)
                .collect(),
            right_indices,
            left_indices: pencil.left_indices,
            rank_gap: pencil.rank_gap,
        })
    }

    /// The roots of `det P(λ)`, by real and then imaginary part.
    ///
    /// # Errors
    /// [`Error::Input`] unless the matrix is square, [`Error::SingularPencil`] if its determinant
    /// vanishes identically, and those of [`Self::structure`].
    #[doc(alias("polyeig", "roots", "pmeigvals"))]
    pub fn eigenvalues(&self, options: &StructureOptions) -> Result<Vec<Complex64>, Error> {
        let order = check::square("the polynomial matrix", &self.coefficients()[0])?;
        match self.structure(options)? {
            structure if structure.is_regular() => Ok(structure.finite_zeros),
            structure => Err(Error::SingularPencil { normal_rank: structure.normal_rank, order }),
        }
    }

    /// A matrix with entries near 1 and the same structure, and the binary exponent of the factor
    /// by which its zeros are smaller.
    fn balanced(&self, options: &StructureOptions) -> Result<(Self, f64), Error> {
        let (unit, mut coefficients) = self.with_balanced_variable();
        let (rows, columns) = self.dim();
        let mut envelope = zeros::<f64>(rows, columns);
        for coefficient in &coefficients {
            envelope
                .zip_mut_with(coefficient, |largest, entry| *largest = largest.max(entry.abs()));
        }
        let balance = BalanceOptions::default().tolerance(options.tolerance);
        let factors = balance_pencil(&envelope, &zeros(rows, columns), &balance)?;
        let level = dsys_linalg::nearest_power_of_two(max_norm(&factors.a));
        for ((i, j), entry) in coefficients.iter_mut().flat_map(|matrix| matrix.indexed_iter_mut())
        {
            *entry = entry.mul_real(factors.left[i] * factors.right[j] / level);
        }
        Ok((Self::new(coefficients)?, unit))
    }

    /// The exponent `u` and the coefficients of a multiple of `P(2ᵘ μ)`. All is done on exponents,
    /// since powers of the unit need not be in range.
    fn with_balanced_variable(&self) -> (f64, Vec<Array2<T>>) {
        let sizes = self.coefficients().iter().map(|matrix| max_norm(matrix).log2());
        let terms: Vec<_> =
            (0..).map(f64::from).zip(sizes).filter(|term| term.1.is_finite()).collect();
        let Some((&(degree, leading), lower)) = terms.split_last() else {
            return (0.0, self.coefficients().to_vec());
        };
        let meeting =
            |&(power, size): &(f64, f64), slack: f64| (size - slack - leading) / (degree - power);
        let even = lower.first().map_or(0.0, |lowest| meeting(lowest, 0.0));
        let unit =
            lower.iter().map(|term| meeting(term, LEADING_SHORTFALL)).fold(even, f64::max).round();
        let level =
            terms.iter().map(|(power, size)| size + power * unit).fold(f64::MIN, f64::max).round();
        let scale = |(power, matrix): (usize, &Array2<T>)| {
            matrix.mapv(|entry| times_power_of_two(entry, power as f64 * unit - level))
        };
        (unit, self.coefficients().iter().enumerate().map(scale).collect())
    }
}
