//! The linear-quadratic regulator.

use dsys_linalg::{Complex64, InputError, block_matrix, check, hermitian_eigenvalues, zeros};
use dsys_lyapunov_riccati::{BoundaryPolicy, RiccatiEquation, RiccatiOptions, solve_riccati};
use dsys_systems::DescriptorSystem;
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use crate::Error;

/// The symmetric matrix `[Q S; Sᵀ R]`: the weights of a cost on states and inputs, or the
/// intensities of the noise on the state equation and on the outputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Weights {
    /// The block of the states.
    pub q: Array2<f64>,
    /// The block of the inputs or outputs.
    pub r: Array2<f64>,
    /// The cross term; `None` is zero.
    pub s: Option<Array2<f64>>,
}

impl Weights {
    /// Weights without a cross term.
    pub fn new(q: &ArrayRef2<f64>, r: &ArrayRef2<f64>) -> Self {
        Self { q: q.to_owned(), r: r.to_owned(), s: None }
    }

    /// Sets [`Self::s`].
    #[must_use]
    pub fn s(self, s: &ArrayRef2<f64>) -> Self {
        Self { s: Some(s.to_owned()), ..self }
    }

    /// An indefinite cost still has a stabilizing Riccati solution, but its gain is no minimizer.
    fn check(&self, order: usize, ports: usize) -> Result<(), Error> {
        check::hermitian("Q", &self.q, order)?;
        check::hermitian("R", &self.r, ports)?;
        let s = self.s.clone().unwrap_or_else(|| zeros(order, ports));
        check::matrix("S", &s, (order, ports))?;
        let mut whole = block_matrix(&[&[self.q.view(), s.view()], &[s.t(), self.r.view()]])?;
        // With a unit diagonal the test does not depend on the units of states and inputs.
        let roots = whole.diag().mapv(|entry| if entry == 0.0 { 1.0 } else { entry.abs().sqrt() });
        whole.indexed_iter_mut().for_each(|((i, j), entry)| *entry = *entry / roots[i] / roots[j]);
        match hermitian_eigenvalues(&whole)?.first() {
            Some(&least) if least < -f64::EPSILON.sqrt() => {
                let problem = format!(
                    "must be positive semidefinite, but, scaled to a unit diagonal, has the eigenvalue {least:.2e}"
                );
                Err(InputError::value("the matrix [Q S; S' R]", problem).into())
            }
            _ => Ok(()),
        }
    }
}

/// The result of [`linear_quadratic_regulator`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Regulator {
    /// The gain `K` of `u = −K x`.
    pub gain: Array2<f64>,
    /// The solution `X` of the Riccati equation; the least cost from `x` is `xᵀ Eᵀ X E x`.
    pub cost: Array2<f64>,
    /// The eigenvalues of `A − B K − λE`, all stable.
    pub closed_loop_poles: Vec<Complex64>,
    /// The relative residual of the Riccati equation.
    pub residual: f64,
}

/// The stabilizing state feedback that minimizes the integral, or in discrete time the sum, of
/// `xᵀ Q x + 2 xᵀ S u + uᵀ R u`, for a plant with invertible `E`.
///
/// The cost is that of [`solve_riccati`].
///
/// # Errors
/// [`Error::Input`] unless the weights conform and are positive semidefinite;
/// [`Error::Uncontrollable`] for an unstable pole out of reach; [`Error::System`] for the other
/// errors of [`solve_riccati`], among them a pole on the boundary that the cost does not see.
///
/// # Examples
/// ```
/// use dsys_control_design::{Weights, linear_quadratic_regulator};
/// use dsys_systems::DescriptorSystem;
/// use ndarray::array;
///
/// let one = array![[1.0]];
/// let integrator = DescriptorSystem::new(&array![[0.0]], &one, &one, &array![[0.0]])?;
/// let regulator = linear_quadratic_regulator(&integrator, &Weights::new(&array![[9.0]], &one))?;
/// assert!((regulator.gain[[0, 0]] - 3.0).abs() < 1e-12);
/// # Ok::<(), dsys_control_design::Error>(())
/// ```
#[doc(alias("lqr", "dlqr"))]
pub fn linear_quadratic_regulator(
    plant: &DescriptorSystem,
    weights: &Weights,
) -> Result<Regulator, Error> {
    weights.check(plant.order(), plant.inputs())?;
    let equation = RiccatiEquation::new(plant.a(), plant.b(), &weights.q, &weights.r);
    let options = RiccatiOptions::default()
        .domain(plant.sampling().domain())
        .boundary(BoundaryPolicy::Reject);
    let solution = solve_riccati(&equation.e(plant.e()).s(weights.s.as_deref()), &options)?;
    Ok(Regulator {
        gain: solution.gain,
        cost: solution.x,
        closed_loop_poles: solution.closed_loop_eigenvalues,
        residual: solution.residual,
    })
}

#[cfg(test)]
mod tests {
    use dsys_linalg::random::Sampler;
    use dsys_linalg::{frobenius_norm, identity};
    use dsys_lyapunov_riccati::{LinearOptions, solve_lyapunov};
    use dsys_systems::Sampling;
    use ndarray::array;

    use super::*;

    #[test]
    fn no_nearby_gain_costs_less() {
        for (seed, dt) in [(1, 0.0), (2, 0.1)] {
            let mut sampler = Sampler::new(seed);
            let (a, b, s) =
                (sampler.matrix(5, 5) * 0.5, sampler.matrix(5, 2), sampler.matrix(5, 2) * 0.1);
            let plant = DescriptorSystem::new(&a, &b, &zeros(0, 5), &zeros(0, 2)).unwrap();
            let plant = plant.with_sampling(Sampling::from_dt(dt).unwrap()).unwrap();
            let design =
                linear_quadratic_regulator(&plant, &Weights::new(&identity(5), &identity(2)).s(&s))
                    .unwrap();
            let cost_of = |k: &Array2<f64>| {
                let weight = identity::<f64>(5) + k.t().dot(k) - s.dot(k) - s.dot(k).t();
                let options = LinearOptions::default().domain(plant.sampling().domain());
                solve_lyapunov(&(&a - b.dot(k)).t(), None, &weight, &options).unwrap().x
            };
            assert!(frobenius_norm(&(cost_of(&design.gain) - &design.cost)) < 1e-10);
            for _ in 0..10 {
                let other = &design.gain + sampler.matrix::<f64>(2, 5) * 1e-3;
                assert!(cost_of(&other).diag().sum() > design.cost.diag().sum());
            }
        }
    }

    #[test]
    fn violated_assumptions_are_named() {
        let (one, zero) = (array![[1.0]], array![[0.0]]);
        let design = |a, b, q: f64| {
            let plant = DescriptorSystem::new(a, b, &one, &zero).unwrap();
            linear_quadratic_regulator(&plant, &Weights::new(&array![[q]], &one)).unwrap_err()
        };
        assert_eq!(design(&one, &zero, 1.0), Error::Uncontrollable { pole: Complex64::ONE });
        assert!(design(&one, &one, -0.5).is_bad_input());
        assert!(design(&zero, &one, 0.0).to_string().contains("stability boundary"));
    }
}
