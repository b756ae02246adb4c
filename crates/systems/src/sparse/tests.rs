use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Lu, Scalar, frobenius_norm, identity, to_complex, zeros};
use ndarray::{Array2, array};

use super::*;
use crate::{DescriptorSystem, Error, Sampling};

/// A system whose algebraic equations come first and whose algebraic variables come last.
fn semi_explicit<T: Scalar>(seed: u64, states: usize, algebraic: usize) -> DescriptorSystem<T> {
    let (mut sampler, n) = (Sampler::new(seed), states + algebraic);
    let mut e = zeros(n, n);
    (0..states).for_each(|i| e[[algebraic + i, i]] = sampler.normal());
    let [a, b, c, d] = [(n, n), (n, 2), (3, n), (3, 2)].map(|(p, q)| sampler.matrix(p, q));
    DescriptorSystem::new(&a, &b, &c, &d).unwrap().with_e(&e).unwrap()
}

fn response<T: Scalar>(system: &DescriptorSystem<T>) -> Array2<Complex64> {
    let pencil =
        to_complex(&system.e_or_identity()) * Complex64::new(0.3, 1.1) - to_complex(system.a());
    let states = Lu::new(&pencil).unwrap().solve(&to_complex(system.b())).unwrap();
    to_complex(system.c()).dot(&states) + to_complex(system.d())
}

fn elimination_keeps_the_response<T: Scalar>() {
    for (seed, (states, algebraic)) in (0..).zip([(0, 0), (0, 3), (4, 0), (5, 7), (70, 9)]) {
        let dense = semi_explicit::<T>(seed, states, algebraic);
        let result =
            eliminate_algebraic_variables(&SparseDescriptorSystem::from_dense(&dense)).unwrap();
        assert_eq!(result.variables, Vec::from_iter(0..states));
        let expected = response(&dense);
        assert!(
            frobenius_norm(&(response(&result.system) - &expected))
                < 1e-11 * frobenius_norm(&expected)
        );
    }
}

#[test]
fn elimination_keeps_the_transfer_matrix() {
    elimination_keeps_the_response::<f64>();
    elimination_keeps_the_response::<Complex64>();
}

#[test]
fn a_higher_index_and_an_implicit_form_are_refused() {
    let eliminate = |a: Array2<f64>, e: Array2<f64>| {
        let dense = DescriptorSystem::new(&a, &zeros(2, 0), &zeros(0, 2), &zeros(0, 0)).unwrap();
        eliminate_algebraic_variables(&SparseDescriptorSystem::from_dense(
            &dense.with_e(&e).unwrap(),
        ))
    };
    let index_two = eliminate(identity(2), array![[0.0, 1.0], [0.0, 0.0]]);
    assert_eq!(index_two.unwrap_err(), Error::SingularAlgebraicPart);
    let implicit = eliminate(identity(2), array![[1.0, 1.0], [0.0, 0.0]]);
    assert_eq!(implicit.unwrap_err().to_string(), "E has 1 zero rows but 0 zero columns");
}

#[test]
fn conversions_keep_the_system_and_check_it() {
    let dense =
        semi_explicit::<f64>(1, 3, 2).with_sampling(Sampling::Discrete { period: 0.1 }).unwrap();
    let sparse = SparseDescriptorSystem::from_dense(&dense);
    assert_eq!((sparse.e().nnz(), sparse.to_dense()), (3, dense));
    let mut json = serde_json::to_value(&sparse).unwrap();
    assert_eq!(serde_json::from_value::<SparseDescriptorSystem>(json.clone()).unwrap(), sparse);
    json["b"] = json["c"].clone();
    let error = serde_json::from_value::<SparseDescriptorSystem>(json).unwrap_err();
    assert_eq!(error.to_string(), "B is 3 by 5, but must be 5 by 5");
}
