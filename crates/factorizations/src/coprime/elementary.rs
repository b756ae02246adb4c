//! Denominators of degree one or two, which cancel one diagonal block of a Schur form.

use dsys_linalg::{
    Adjoint, Complex64, Lu, Scalar, Tolerance, adjoint, frobenius_norm, identity,
    nearest_power_of_two, product, schur,
};
use dsys_lyapunov_riccati::{LinearOptions, lyapunov_factor};
use dsys_pencil::TimeDomain;
use dsys_pencil::assignment::{PairAssignment, assign_two_eigenvalues};
use ndarray::{Array2, array};

use super::Point;
use crate::Error;

/// The last equations of the form, `(A − λE) x + B u = 0`.
pub(super) struct Block<T> {
    pub(super) a: Array2<T>,
    pub(super) e: Array2<T>,
    pub(super) b: Array2<T>,
    pub(super) poles: Vec<Point>,
}

/// The system `λ ξ = A ξ + B v`, `u = C ξ + (I + C L) v`, which solves the equations of a block
/// with `x = X ξ`.
pub(super) struct Elementary<T> {
    pub(super) a: Array2<T>,
    pub(super) b: Array2<T>,
    pub(super) c: Array2<T>,
    pub(super) l: Option<Array2<T>>,
    pub(super) x: Array2<T>,
}

impl<T: Scalar> Block<T> {
    fn uncontrollable(&self) -> Error {
        Error::Uncontrollable { eigenvalue: self.poles[0].finite().unwrap_or(f64::INFINITY.into()) }
    }

    /// `B` as a norm and a direction.
    fn reach(&self) -> Result<(f64, Array2<T>), Error> {
        let norm = Some(frobenius_norm(&self.b)).filter(|norm| norm.is_normal());
        let norm = norm.ok_or_else(|| self.uncontrollable())?;
        Ok((norm, self.b.mapv(|entry| entry.div_real(norm))))
    }

    /// Moves a finite pole to the target, or a real block of order two to both, with a small gain.
    pub(super) fn assigned(&self, targets: &[Complex64]) -> Result<Elementary<T>, Error> {
        let (norm, direction) = self.reach()?;
        let gain = match *targets {
            [first, second] => self.pair_gain(&direction, [first, second])?,
            _ => {
                adjoint(&direction)
                    * (self.a[[0, 0]] - self.e[[0, 0]] * T::from_complex(targets[0]))
            }
        };
        let e = Lu::new(&self.e)?;
        let a = match *targets {
            [target] => array![[T::from_complex(target)]],
            _ => e.solve(&(&self.a - product(&direction, &gain)?))?,
        };
        // The state is scaled so that its input and output matrices are alike in size.
        let b = e.solve(&direction)?;
        let scale = nearest_power_of_two(frobenius_norm(&b).sqrt() / frobenius_norm(&gain).sqrt());
        let x = identity(targets.len()) * T::from_real(scale * norm);
        let (b, c) = (b.mapv(|entry| entry.div_real(scale)), gain * T::from_real(-scale));
        Elementary { a, b, c, l: None, x }.in_schur_form()
    }

    fn pair_gain(&self, b: &Array2<T>, targets: [Complex64; 2]) -> Result<Array2<T>, Error> {
        let [a, e, b] = [&self.a, &self.e, b].map(|matrix| matrix.mapv(|entry| entry.re()));
        let judge = |matrix| Tolerance::default().judge(2, frobenius_norm(matrix));
        match assign_two_eigenvalues(&a, Some(&e), &b, targets, [&mut judge(&a)?, &mut judge(&b)?])?
        {
            PairAssignment::Gain(gain) => Ok(gain.mapv(T::from_real)),
            PairAssignment::Uncontrollable { .. } => Err(self.uncontrollable()),
        }
    }

    /// Moves an infinite pole to the target: the one direction of the inputs that reaches it goes
    /// through `rate / (λ − target)`.
    pub(super) fn made_finite(&self, target: Complex64, rate: f64) -> Result<Elementary<T>, Error> {
        let ((norm, direction), root) = (self.reach()?, T::from_real(rate.sqrt()));
        Ok(Elementary {
            a: array![[T::from_complex(target)]],
            b: &direction * root,
            c: adjoint(&direction) * root,
            l: Some(direction.mapv(|entry| -entry.over(root))),
            x: array![[-root * T::from_real(norm).over(self.a[[0, 0]])]],
        })
    }

    /// The inner factor, which mirrors the poles. `X` is the Cholesky factor of the block's
    /// Gramian, so the realization is orthogonal, and no gain is formed.
    pub(super) fn mirrored(&self, domain: TimeDomain) -> Result<Elementary<T>, Error> {
        let (norm, direction) = self.reach()?;
        // A stable matrix, in which an infinite pole is an ordinary zero eigenvalue.
        let (pivot, other) = match domain {
            TimeDomain::Continuous => (Lu::new(&self.e)?, -self.a.clone()),
            TimeDomain::Discrete => (Lu::new(&self.a)?, self.e.clone()),
        };
        let (stable, b) = (pivot.solve(&other)?, pivot.solve(&direction)?);
        let root =
            lyapunov_factor(&stable, None, &b, &LinearOptions::default().domain(domain))?.factor;
        let divisor = Lu::new(&root).map_err(|_| self.uncontrollable())?;
        let (t, b) = (divisor.solve(&product(&stable, &root)?)?, divisor.solve(&b)?);
        let (a, c, x) = (adjoint(&t), -adjoint(&b), root * T::from_real(norm));
        if domain == TimeDomain::Continuous {
            // The Hermitian part is known, and makes the factor inner whatever the errors in `X`.
            let a = (a - t - product(&b, b.h())?) * T::from_real(0.5);
            return Elementary { a, b, c, l: None, x }.in_schur_form();
        }
        // The factor is the identity at whichever of ±1 is farther from its poles.
        let (unit, sign) = (identity::<T>(t.nrows()), T::from_real(-t.diag().sum().re().signum()));
        let l = Lu::new(&(t * sign - &unit))?.solve(&b)?;
        let b = product(&(unit * sign - &a), &l)?;
        Elementary { a, b, c, l: Some(-l), x }.in_schur_form()
    }
}

impl<T: Scalar> Elementary<T> {
    fn in_schur_form(self) -> Result<Self, Error> {
        if self.a.nrows() == 1 {
            return Ok(self);
        }
        let form = schur(&self.a)?;
        Ok(Self { a: form.t, ..self.in_states(&adjoint(&form.q), &form.q)? })
    }

    /// The same factor in the states `x` of the block.
    pub(super) fn in_given_states(&self) -> Result<Self, Error> {
        self.in_states(&self.x, &Lu::new(&self.x)?.into_inverse()?)
    }

    /// The same factor in the states `forward · ξ`.
    fn in_states(&self, forward: &Array2<T>, back: &Array2<T>) -> Result<Self, Error> {
        Ok(Self {
            a: product(forward, &product(&self.a, back)?)?,
            b: product(forward, &self.b)?,
            c: product(&self.c, back)?,
            l: self.l.as_ref().map(|l| product(forward, l)).transpose()?,
            x: product(&self.x, back)?,
        })
    }

    /// The norm of the state feedback that this factor stands for.
    pub(super) fn gain(&self) -> f64 {
        let gain = Lu::new(&self.x).and_then(|x| x.solve_right(&self.c));
        gain.map_or(f64::INFINITY, |gain| frobenius_norm(&gain))
    }
}
