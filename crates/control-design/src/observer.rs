//! State observers, and controllers built on them.

use dsys_linalg::{Complex64, block_matrix, check, identity, zeros};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use ndarray::{Array2, ArrayRef2};
use serde::{Deserialize, Serialize};

use crate::{Error, Weights, linear_quadratic_regulator};

/// The result of [`state_observer`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observer {
    /// The gain `L` of `E x̂' = A x̂ + B u + L (y − C x̂ − D u)`.
    pub gain: Array2<f64>,
    /// That equation as a system from `[u; y]` to `x̂`.
    pub system: DescriptorSystem,
    /// The stationary covariance of `x − x̂`.
    pub covariance: Array2<f64>,
    /// The eigenvalues of `A − L C − λE`, all stable.
    pub poles: Vec<Complex64>,
    /// The relative residual of the Riccati equation.
    pub residual: f64,
}

/// The stationary Kalman filter (in discrete time, the one-step predictor) of a plant with
/// invertible `E`, under white noise of intensity `Q` on the state equation and `R` on the outputs.
///
/// It is the [`linear_quadratic_regulator`] of the transposed plant.
///
/// # Errors
/// Those of [`linear_quadratic_regulator`], with [`Error::Unobservable`] for an unstable pole that
/// does not show in the outputs.
#[doc(alias("kalman", "lqe", "dlqe"))]
pub fn state_observer(plant: &DescriptorSystem, noise: &Weights) -> Result<Observer, Error> {
    let dual = linear_quadratic_regulator(&transpose(plant), noise).map_err(Error::dual)?;
    let (gain, order) = (dual.gain.reversed_axes(), plant.order());
    let b = block_matrix(&[&[(plant.b() - gain.dot(plant.d())).view(), gain.view()]])?;
    let a = plant.a() - gain.dot(plant.c());
    let system =
        like(plant, DescriptorSystem::new(&a, &b, &identity(order), &zeros(order, b.ncols()))?)?;
    Ok(Observer {
        gain,
        system,
        covariance: dual.cost,
        poles: dual.closed_loop_poles,
        residual: dual.residual,
    })
}

/// The controller from `y` to `u = −K x̂`, where `x̂` comes from an observer with the gain `L`.
/// The poles of the closed loop are those of `A − B K` and of `A − L C`.
///
/// # Errors
/// [`Error::Input`] unless the gains are finite and conform to the plant.
#[doc(alias = "reg")]
pub fn observer_based_controller(
    plant: &DescriptorSystem,
    k: &ArrayRef2<f64>,
    l: &ArrayRef2<f64>,
) -> Result<DescriptorSystem, Error> {
    check::matrix("K", k, (plant.inputs(), plant.order()))?;
    check::matrix("L", l, (plant.order(), plant.outputs()))?;
    let a = plant.a() - plant.b().dot(k) - l.dot(&(plant.c() - plant.d().dot(k)));
    like(
        plant,
        DescriptorSystem::new(&a, l, &-k.to_owned(), &zeros(plant.inputs(), plant.outputs()))?,
    )
}

/// Gives a system the plant's `E` and time base.
fn like(plant: &DescriptorSystem, system: DescriptorSystem) -> Result<DescriptorSystem, Error> {
    Ok(system.with_e(&plant.e_or_identity())?.with_sampling(plant.sampling())?)
}

#[cfg(test)]
mod tests {
    use dsys_linalg::random::Sampler;
    use dsys_linalg::{Lu, eigenvalues};
    use dsys_systems::algebra::feedback;
    use ndarray::array;

    use super::*;

    #[test]
    fn scalar_filter_has_its_closed_form() {
        let (one, zero) = (array![[1.0]], array![[0.0]]);
        let plant = DescriptorSystem::new(&one, &one, &one, &zero).unwrap();
        let observer = state_observer(&plant, &Weights::new(&array![[3.0]], &one)).unwrap();
        assert!(
            (observer.gain[[0, 0]] - 3.0).abs() < 1e-14 && (observer.poles[0] + 2.0).norm() < 1e-14
        );
        assert_eq!((observer.system.inputs(), observer.system.outputs()), (2, 1));
        let blind = DescriptorSystem::new(&one, &one, &zero, &zero).unwrap();
        let error = state_observer(&blind, &Weights::new(&one, &one)).unwrap_err();
        assert_eq!(error, Error::Unobservable { pole: Complex64::ONE });
    }

    #[test]
    fn the_loop_has_the_poles_of_regulator_and_observer() {
        let mut sampler = Sampler::new(3);
        let [a, e, b, c, d] =
            [(4, 4), (4, 4), (4, 2), (3, 4), (3, 2)].map(|(m, n)| sampler.matrix::<f64>(m, n));
        let plant = DescriptorSystem::new(&a, &b, &c, &d).unwrap().with_e(&e).unwrap();
        let regulator =
            linear_quadratic_regulator(&plant, &Weights::new(&identity(4), &identity(2))).unwrap();
        let observer = state_observer(&plant, &Weights::new(&identity(4), &identity(3))).unwrap();
        let controller =
            observer_based_controller(&plant, &regulator.gain, &observer.gain).unwrap();
        let closed = feedback(&plant, &controller).unwrap();
        let poles =
            eigenvalues(&Lu::new(&closed.e_or_identity()).unwrap().solve(closed.a()).unwrap())
                .unwrap();
        assert_eq!(poles.len(), 8);
        for expected in regulator.closed_loop_poles.iter().chain(&observer.poles) {
            assert!(poles.iter().any(|pole| (pole - expected).norm() < 1e-8 * expected.norm()));
        }
    }
}
