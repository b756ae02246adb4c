//! Quadratic supply rates and their Popov functions.

use dsys_linalg::{
    Adjoint, Complex64, InputError, Scalar, adjoint, block_diagonal, block_matrix, check, identity,
    product, symmetrize, to_complex, zeros,
};
use ndarray::{Array2, ArrayRef2};

use crate::response::{evaluate, in_range};
use crate::{DescriptorSystem, Error};

/// The power `[y; u]ᴴ [Q S; Sᴴ R] [y; u]` that is supplied to a system.
#[derive(Clone, Debug, PartialEq)]
pub struct SupplyRate<T = f64> {
    weight: Array2<T>,
    outputs: usize,
}

impl<T: Scalar> SupplyRate<T> {
    /// Any supply rate; none of the weights need be definite.
    ///
    /// # Errors
    /// An [`InputError`] unless all are finite, `Q` and `R` Hermitian, and `S` outputs by inputs.
    pub fn new(q: &ArrayRef2<T>, s: &ArrayRef2<T>, r: &ArrayRef2<T>) -> Result<Self, InputError> {
        check::hermitian("Q", q, check::square("Q", q)?)?;
        check::hermitian("R", r, check::square("R", r)?)?;
        check::matrix("S", s, (q.nrows(), r.nrows()))?;
        let mut weight = block_matrix(&[&[q.view(), s.view()], &[adjoint(s).view(), r.view()]])?;
        symmetrize(&mut weight);
        Ok(Self { weight, outputs: q.nrows() })
    }

    /// `Re uᴴy`, the power into so many ports: the supply rate of passivity.
    pub fn passivity(ports: usize) -> Self {
        let mut weight = zeros(2 * ports, 2 * ports);
        for k in 0..ports {
            (weight[[k, ports + k]], weight[[ports + k, k]]) =
                (T::from_real(0.5), T::from_real(0.5));
        }
        Self { weight, outputs: ports }
    }

    /// `γ² ‖u‖² − ‖y‖²`, which holds the gain to `γ`. With `γ = 1` it is that of contractivity.
    ///
    /// # Errors
    /// [`InputError::Value`] unless `γ` is not negative and its square is finite.
    pub fn gain(outputs: usize, inputs: usize, gamma: f64) -> Result<Self, InputError> {
        if !(gamma >= 0.0 && (gamma * gamma).is_finite()) {
            let problem =
                format!("must not be negative and have a finite square, but is {gamma:e}");
            return Err(InputError::value("the gain", problem));
        }
        let (q, r) = (-identity::<T>(outputs), identity::<T>(inputs) * T::from_real(gamma * gamma));
        Ok(Self { weight: block_diagonal(&[q.view(), r.view()]), outputs })
    }

    /// The matrix `[Q S; Sᴴ R]`.
    pub fn weight(&self) -> &Array2<T> {
        &self.weight
    }

    /// Checks that the rate is one for so many outputs and inputs.
    pub(super) fn check_ports(&self, expected: (usize, usize)) -> Result<(), InputError> {
        match (self.outputs, self.weight.nrows() - self.outputs) {
            found if found == expected => Ok(()),
            found => Err(InputError::Shape { name: "S", found, expected }),
        }
    }
}

/// The Popov function `H(ξ, ζ) = [G(ξ); I]ᴴ [Q S; Sᴴ R] [G(ζ); I]`.
///
/// For `ξ = ζ` it is Hermitian, and on the stability boundary it is the mean power that a sinusoid
/// supplies. Each distinct point costs one [`evaluate`].
///
/// # Errors
/// [`Error::Input`] if the supply rate does not fit, and those of [`evaluate`].
///
/// # Examples
/// ```
/// use dsys_systems::dissipativity::{SupplyRate, popov_function};
/// use dsys_systems::{Complex64, DescriptorSystem};
/// use ndarray::array;
///
/// let lag = DescriptorSystem::new(&array![[-1.0]], &array![[1.0]], &array![[2.0]], &array![[0.0]])?;
/// let power = popov_function(&lag, &SupplyRate::passivity(1), Complex64::I, Complex64::I)?;
/// assert_eq!(power[[0, 0]], Complex64::ONE); // Re 2/(1 + i)
/// # Ok::<(), dsys_systems::Error>(())
/// ```
pub fn popov_function<T: Scalar>(
    system: &DescriptorSystem<T>,
    supply: &SupplyRate<T>,
    xi: Complex64,
    zeta: Complex64,
) -> Result<Array2<Complex64>, Error> {
    supply.check_ports(system.d().dim())?;
    let signals = |point| -> Result<_, Error> {
        Ok(block_matrix(&[
            &[evaluate(system, point)?.view()],
            &[identity(system.inputs()).view()],
        ])?)
    };
    let right = signals(zeta)?;
    let weighted = product(&to_complex(&supply.weight), &right)?;
    let mut value = product(if xi == zeta { right } else { signals(xi)? }.h(), &weighted)?;
    if xi == zeta {
        symmetrize(&mut value);
    }
    in_range(value)
}
