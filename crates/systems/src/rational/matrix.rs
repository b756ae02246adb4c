//! Rational functions and matrices, given by coefficients.

use dsys_linalg::{Complex64, InputError, Scalar, block_diagonal, check, zeros};
use ndarray::{Array2, s};
use serde::{Deserialize, Serialize};

use super::companion::realize_column;
use super::{PolynomialMatrix, zero_pole_gain};
use crate::realization::{Realization, RealizationOptions, minimal_realization};
use crate::structure::SpectrumOptions;
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// A quotient of two polynomials with finite coefficients in *descending* powers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "[Vec<T>; 2]", into = "[Vec<T>; 2]", bound = "T: Scalar")]
pub struct RationalFunction<T: Scalar = f64> {
    numerator: Vec<T>,
    denominator: Vec<T>,
}

impl<T: Scalar> RationalFunction<T> {
    /// Leading zeros are dropped, and common factors kept. An empty numerator is zero.
    ///
    /// # Errors
    /// [`InputError::Value`] for a coefficient that is not finite, or a zero denominator.
    pub fn new(numerator: &[T], denominator: &[T]) -> Result<Self, InputError> {
        let trimmed = |name, polynomial: &[T]| match polynomial.iter().find(|x| !x.is_finite()) {
            Some(bad) => Err(InputError::value(name, format!("has the coefficient {bad}"))),
            None => Ok(Vec::from_iter(polynomial.iter().copied().skip_while(T::is_zero))),
        };
        let mut numerator = trimmed("the numerator", numerator)?;
        let denominator = trimmed("the denominator", denominator)?;
        if denominator.is_empty() {
            return Err(InputError::value("the denominator", "is zero"));
        }
        numerator.resize(numerator.len().max(1), T::zero());
        Ok(Self { numerator, denominator })
    }

    /// The coefficients of the numerator; `[0]` for the zero function.
    pub fn numerator(&self) -> &[T] {
        &self.numerator
    }

    /// The coefficients of the denominator.
    pub fn denominator(&self) -> &[T] {
        &self.denominator
    }

    /// Horner's rule, outside the unit disk on the reversed polynomials lest the powers overflow.
    fn evaluate(&self, point: Complex64) -> Result<Complex64, Error> {
        let is_large = point.norm() > 1.0;
        let argument = if is_large { point.finv() } else { point };
        let step = |sum: Complex64, coefficient: &T| sum * argument + coefficient.as_c();
        let [top, bottom] = [&self.numerator, &self.denominator].map(|polynomial| {
            if is_large {
                polynomial.iter().rfold(Complex64::ZERO, step)
            } else {
                polynomial.iter().fold(Complex64::ZERO, step)
            }
        });
        if bottom == Complex64::ZERO {
            return Err(Error::AtPole { point });
        }
        let excess =
            if is_large { self.numerator.len() as i32 - self.denominator.len() as i32 } else { 0 };
        let factor = if excess > 0 { point } else { argument };
        Ok((0..excess.abs()).fold(top.fdiv(bottom), |value, _| value * factor))
    }
}

impl<T: Scalar> TryFrom<[Vec<T>; 2]> for RationalFunction<T> {
    type Error = InputError;

    fn try_from([numerator, denominator]: [Vec<T>; 2]) -> Result<Self, InputError> {
        Self::new(&numerator, &denominator)
    }
}

impl<T: Scalar> From<RationalFunction<T>> for [Vec<T>; 2] {
    fn from(function: RationalFunction<T>) -> Self {
        [function.numerator, function.denominator]
    }
}

/// A transfer matrix, proper or not, given entry by entry.
///
/// ```
/// use dsys_systems::rational::RationalMatrix;
/// // [s², s/(s + 1)]
/// let numerators = vec![vec![vec![1.0, 0.0, 0.0], vec![1.0, 0.0]]];
/// let g = RationalMatrix::new(numerators, vec![vec![vec![1.0], vec![1.0, 1.0]]])?;
/// assert_eq!(g.minimal_realization(&Default::default())?.system.order(), 4);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[doc(alias("tf", "rtf"))]
pub struct RationalMatrix<T: Scalar = f64> {
    entries: Array2<RationalFunction<T>>,
    sampling: Sampling,
}

impl<T: Scalar> RationalMatrix<T> {
    /// A continuous-time matrix from two tables, indexed by output, input and descending power.
    ///
    /// # Errors
    /// [`InputError::Value`] for tables of unequal shapes, and for an entry that is no
    /// [`RationalFunction`].
    pub fn new(
        numerators: Vec<Vec<Vec<T>>>,
        denominators: Vec<Vec<Vec<T>>>,
    ) -> Result<Self, InputError> {
        let shape = (numerators.len(), numerators.first().map_or(0, Vec::len));
        let fault = |problem: String| InputError::value("the rational matrix", problem);
        for (name, table) in [("numerators", &numerators), ("denominators", &denominators)] {
            if table.len() != shape.0 {
                return Err(fault(format!(
                    "has {} rows of {name}, but needs {}",
                    table.len(),
                    shape.0
                )));
            }
            if let Some(i) = table.iter().position(|row| row.len() != shape.1) {
                let found = table[i].len();
                return Err(fault(format!(
                    "has {found} {name} in row {}, but needs {}",
                    i + 1,
                    shape.1
                )));
            }
        }
        let entries = try_table(shape, |i, j| {
            RationalFunction::new(&numerators[i][j], &denominators[i][j]).map_err(|cause| {
                fault(format!("is invalid in row {}, column {}: {cause}", i + 1, j + 1))
            })
        })?;
        Ok(Self::from_entries(entries))
    }

    /// The continuous-time matrix of these functions.
    pub fn from_entries(entries: Array2<RationalFunction<T>>) -> Self {
        Self { entries, sampling: Sampling::Continuous }
    }

    /// A polynomial matrix, in continuous time.
    #[doc(alias = "pm2ls")]
    pub fn from_polynomial(polynomial: &PolynomialMatrix<T>) -> Self {
        Self::from_entries(Array2::from_shape_fn(polynomial.dim(), |place| {
            let coefficients = polynomial.coefficients();
            let degree = coefficients.iter().rposition(|matrix| !matrix[place].is_zero());
            let terms = coefficients[..=degree.unwrap_or(0)].iter().rev();
            let numerator = terms.map(|matrix| matrix[place]).collect();
            RationalFunction { numerator, denominator: vec![T::one()] }
        }))
    }

    /// The transfer matrix of a system, with each entry in lowest terms and a monic denominator.
    /// The coefficients are expanded from [`zero_pole_gain`], so the degrees come from rank
    /// decisions and no numerator starts with rounding noise.
    ///
    /// # Errors
    /// Those of [`zero_pole_gain`]; [`Error::Linalg`] if a coefficient overflows.
    #[doc(alias("ss2tf", "dss2rm", "TB04BD"))]
    pub fn from_system(
        system: &DescriptorSystem<T>,
        options: &SpectrumOptions,
    ) -> Result<Self, Error> {
        let factored = zero_pole_gain(system, options)?;
        let entries = try_table(factored.dim(), |i, j| factored[[i, j]].expand())?;
        Ok(Self { entries, sampling: system.sampling() })
    }

    /// Replaces the time base.
    ///
    /// # Errors
    /// [`InputError::Value`] unless a period is positive and finite.
    pub fn with_sampling(self, sampling: Sampling) -> Result<Self, InputError> {
        Ok(Self { sampling: sampling.checked()?, ..self })
    }

    /// The entries, by output and input.
    pub fn entries(&self) -> &Array2<RationalFunction<T>> {
        &self.entries
    }

    /// The time base.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// The value at a point.
    ///
    /// # Errors
    /// [`Error::AtPole`] at a root of a denominator, [`Error::Input`] if the point is not finite,
    /// [`Error::Linalg`] if the value overflows.
    pub fn evaluate(&self, point: Complex64) -> Result<Array2<Complex64>, Error> {
        if !point.is_finite() {
            return Err(
                InputError::value("the point", format!("must be finite, but is {point}")).into()
            );
        }
        let value = try_table(self.entries.dim(), |i, j| self.entries[[i, j]].evaluate(point))?;
        check::finite("", &value).map_err(|_| dsys_linalg::Error::Overflow)?;
        Ok(value)
    }

    /// A realization that takes no rank decision, and so need not be minimal. It has `E = I` if no
    /// numerator has a higher degree than its denominator.
    ///
    /// The entries of a column that have the same denominator share one scaled companion form, or
    /// those of a row if that takes fewer states. No common denominator is ever formed.
    ///
    /// # Errors
    /// [`Error::Linalg`] if an entry of the realization overflows.
    #[doc(alias("tf2ss", "rm2ls", "TD04AD"))]
    pub fn realization(&self) -> Result<DescriptorSystem<T>, Error> {
        let by_columns = realize_by_columns(&self.entries, self.sampling)?;
        let by_rows = realize_by_columns(&self.entries.t().to_owned(), self.sampling)?;
        Ok(if by_rows.order() < by_columns.order() { by_rows.transposed() } else { by_columns })
    }

    /// The [`minimal_realization`] of [`Self::realization`].
    ///
    /// # Errors
    /// Those of both.
    pub fn minimal_realization(
        &self,
        options: &RealizationOptions,
    ) -> Result<Realization<T>, Error> {
        minimal_realization(&self.realization()?, options)
    }
}

fn realize_by_columns<T: Scalar>(
    entries: &Array2<RationalFunction<T>>,
    sampling: Sampling,
) -> Result<DescriptorSystem<T>, Error> {
    let mut pieces = Vec::new();
    for (input, column) in entries.columns().into_iter().enumerate() {
        let mut open =
            Vec::from_iter((0..column.len()).filter(|&i| !column[i].numerator[0].is_zero()));
        while let Some(&first) = open.first() {
            let denominator = &column[first].denominator;
            let outputs: Vec<_> =
                open.extract_if(.., |i| column[*i].denominator == *denominator).collect();
            let numerators: Vec<_> = outputs.iter().map(|&i| column[i].numerator()).collect();
            pieces.push(Piece {
                system: realize_column(&numerators, denominator, sampling)?,
                outputs,
                input,
            });
        }
    }
    assemble(&pieces, entries.dim(), sampling)
}

/// A system with one input, and its place in a larger one.
pub(super) struct Piece<T> {
    pub(super) system: DescriptorSystem<T>,
    pub(super) outputs: Vec<usize>,
    pub(super) input: usize,
}

/// The system that consists of these pieces, which share no entry.
pub(super) fn assemble<T: Scalar>(
    pieces: &[Piece<T>],
    (outputs, inputs): (usize, usize),
    sampling: Sampling,
) -> Result<DescriptorSystem<T>, Error> {
    let a = block_diagonal(&Vec::from_iter(pieces.iter().map(|piece| piece.system.a().view())));
    let e: Vec<_> = pieces.iter().map(|piece| piece.system.e_or_identity()).collect();
    let e = Some(block_diagonal(&Vec::from_iter(e.iter().map(|e| e.view()))));
    let (mut b, mut c) = (zeros(a.nrows(), inputs), zeros(outputs, a.nrows()));
    let (mut d, mut first) = (zeros(outputs, inputs), 0);
    for Piece { system, outputs, input } in pieces {
        let states = first..first + system.order();
        b.slice_mut(s![states.clone(), *input]).assign(&system.b().column(0));
        for (own, &output) in outputs.iter().enumerate() {
            c.slice_mut(s![output, states.clone()]).assign(&system.c().row(own));
            d[[output, *input]] = system.d()[[own, 0]];
        }
        first = states.end;
    }
    Parts { a, e, b, c, d, sampling }.finish()
}

/// A table whose entries may fail.
pub(super) fn try_table<Entry: Clone, Failure>(
    (rows, columns): (usize, usize),
    mut entry: impl FnMut(usize, usize) -> Result<Entry, Failure>,
) -> Result<Array2<Entry>, Failure> {
    let entries = (0..rows * columns).map(|k| entry(k / columns, k % columns));
    let entries = entries.collect::<Result<Vec<_>, _>>()?;
    Ok(Array2::from_shape_fn((rows, columns), |(i, j)| entries[i * columns + j].clone()))
}
