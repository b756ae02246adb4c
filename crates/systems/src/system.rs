//! The dense system type.

mod parts;

use std::fmt;

use dsys_linalg::{
    Complex64, InputError, Scalar, check, column_major, identity, to_complex, zeros,
};
use dsys_pencil::TimeDomain;
use ndarray::{Array2, ArrayRef2, CowArray, Ix2};
use serde::{Deserialize, Serialize};

pub(crate) use parts::{Parts, unless_cancelled};

/// The time base of a system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sampling {
    /// `E x' = A x + B u`.
    #[default]
    Continuous,
    /// `E x(t + period) = A x(t) + B u(t)`.
    Discrete {
        /// The sampling period in seconds; positive.
        period: f64,
    },
}

impl Sampling {
    /// The time base that a file's `dt` stands for: continuous if it is 0.
    ///
    /// # Errors
    /// [`InputError::Value`] if `dt` is negative or not finite.
    pub fn from_dt(dt: f64) -> Result<Self, InputError> {
        if dt == 0.0 { Self::Continuous } else { Self::Discrete { period: dt } }.checked()
    }

    /// The sampling period, or 0 in continuous time.
    pub fn dt(self) -> f64 {
        match self {
            Self::Continuous => 0.0,
            Self::Discrete { period } => period,
        }
    }

    /// The time domain alone.
    pub fn domain(self) -> TimeDomain {
        match self {
            Self::Continuous => TimeDomain::Continuous,
            Self::Discrete { .. } => TimeDomain::Discrete,
        }
    }

    pub(crate) fn checked(self) -> Result<Self, InputError> {
        match self {
            Self::Discrete { period } if !(period > 0.0 && period.is_finite()) => {
                let problem = format!("must be positive and finite, but is {period}");
                Err(InputError::value("the sampling period", problem))
            }
            valid => Ok(valid),
        }
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Continuous => write!(f, "continuous time"),
            Self::Discrete { period } => write!(f, "discrete time with period {period} s"),
        }
    }
}

/// The system `E x' = A x + B u`, `y = C x + D u`, in continuous or discrete time.
///
/// Its matrices always conform and are finite; any dimension may be 0. `E` may be singular.
/// `E = I` is recognized, so that ordinary state-space systems take the cheaper algorithms.
/// Regularity of `A − λE` is a rank decision, and is checked by the functions that need it.
///
/// ```
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?
///     .with_e(&array![[0.5]])?;
/// assert_eq!((lag.order(), lag.inputs(), lag.outputs()), (1, 1, 1));
/// # Ok::<(), dsys_linalg::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked<T>", bound(deserialize = "T: Scalar"))]
#[doc(alias("ss", "dss"))]
pub struct DescriptorSystem<T = f64> {
    a: Array2<T>,
    e: Option<Array2<T>>,
    b: Array2<T>,
    c: Array2<T>,
    d: Array2<T>,
    sampling: Sampling,
}

impl<T: Scalar> DescriptorSystem<T> {
    /// A continuous-time system with `E = I`.
    ///
    /// # Errors
    /// An [`InputError`] that names the matrix which does not conform or is not finite.
    pub fn new(
        a: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
        c: &ArrayRef2<T>,
        d: &ArrayRef2<T>,
    ) -> Result<Self, InputError> {
        let order = check::square("A", a)?;
        check::matrix("B", b, (order, b.ncols()))?;
        check::matrix("C", c, (c.nrows(), order))?;
        check::matrix("D", d, (c.nrows(), b.ncols()))?;
        let [a, b, c, d] = [a, b, c, d].map(column_major);
        Ok(Self { a, e: None, b, c, d, sampling: Sampling::Continuous })
    }

    /// The continuous-time system `y = D u`, of order 0.
    ///
    /// # Errors
    /// [`InputError::NotFinite`].
    pub fn gain(d: &ArrayRef2<T>) -> Result<Self, InputError> {
        Self::new(&zeros(0, 0), &zeros(0, d.ncols()), &zeros(d.nrows(), 0), d)
    }

    /// Replaces `E`.
    ///
    /// # Errors
    /// An [`InputError`] unless `E` is finite and has the shape of `A`.
    pub fn with_e(self, e: &ArrayRef2<T>) -> Result<Self, InputError> {
        check::matrix("E", e, self.a.dim())?;
        let is_identity =
            e.indexed_iter().all(|((i, j), &entry)| entry == T::from_real(f64::from(i == j)));
        Ok(Self { e: (!is_identity).then(|| column_major(e)), ..self })
    }

    /// Replaces the time base and leaves the matrices as they are.
    ///
    /// # Errors
    /// [`InputError::Value`] unless a period is positive and finite.
    pub fn with_sampling(self, sampling: Sampling) -> Result<Self, InputError> {
        Ok(Self { sampling: sampling.checked()?, ..self })
    }

    /// The state matrix.
    pub fn a(&self) -> &Array2<T> {
        &self.a
    }

    /// The descriptor matrix, or `None` if it is the identity.
    pub fn e(&self) -> Option<&ArrayRef2<T>> {
        self.e.as_deref()
    }

    /// The descriptor matrix, also if it is the identity.
    pub fn e_or_identity(&self) -> CowArray<'_, T, Ix2> {
        self.e.as_ref().map_or_else(|| identity(self.order()).into(), |e| e.view().into())
    }

    /// The input matrix.
    pub fn b(&self) -> &Array2<T> {
        &self.b
    }

    /// The output matrix.
    pub fn c(&self) -> &Array2<T> {
        &self.c
    }

    /// The feedthrough matrix. With a singular `E` it need not be the gain at infinity.
    pub fn d(&self) -> &Array2<T> {
        &self.d
    }

    /// The time base.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// The number of descriptor variables.
    pub fn order(&self) -> usize {
        self.a.nrows()
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.b.ncols()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.c.nrows()
    }

    /// The same system with complex entries.
    pub fn to_complex(&self) -> DescriptorSystem<Complex64> {
        let [a, b, c, d] = [&self.a, &self.b, &self.c, &self.d].map(|matrix| to_complex(matrix));
        DescriptorSystem { a, e: self.e().map(to_complex), b, c, d, sampling: self.sampling }
    }
}

/// What `serde` reads, before it has passed the constructor's checks.
#[derive(Deserialize)]
struct Unchecked<T> {
    a: Array2<T>,
    e: Option<Array2<T>>,
    b: Array2<T>,
    c: Array2<T>,
    d: Array2<T>,
    sampling: Sampling,
}

impl<T: Scalar> TryFrom<Unchecked<T>> for DescriptorSystem<T> {
    type Error = InputError;

    fn try_from(parts: Unchecked<T>) -> Result<Self, InputError> {
        let system = Self::new(&parts.a, &parts.b, &parts.c, &parts.d)?;
        match parts.e {
            Some(e) => system.with_e(&e)?,
            None => system,
        }
        .with_sampling(parts.sampling)
    }
}
