use dsys_linalg::random::Sampler;
use dsys_linalg::{Scalar, adjoint, identity, zeros};
use dsys_pencil::kronecker::kronecker_structure;
use ndarray::{Array2, Axis, array};

use super::{
    assembled, assert_close, assert_vanishes, band, disguised, finite, for_seeds, infinite, options,
};
use crate::dae::dense::{beside, columns, inner, rows, stacked, times};
use crate::dae::*;

/// Random Kronecker blocks, with their `[μ, d, a, v]`.
fn kronecker<T: Scalar>(sampler: &mut Sampler) -> (Dae<T>, [usize; 4]) {
    let size = sampler.index(1..4);
    let (mut blocks, [mut mu, mut d, mut a, mut v]) =
        (vec![finite(sampler, size)], [0, size, 0, 0]);
    for _ in 0..sampler.index(1..5) {
        let k = sampler.index(0..3);
        match sampler.index(0..3) {
            0 => {
                blocks.push([band(k, k + 1, 0), band(k, k + 1, 1)]);
                d += k;
            }
            1 => {
                blocks.push([band(k + 1, k, 0), band(k + 1, k, -1)]);
                (mu, a, v) = (mu.max(k), a + k, v + 1);
            }
            _ => {
                blocks.push(infinite(k + 1));
                (mu, a) = (mu.max(k), a + k + 1);
            }
        }
    }
    (assembled(&blocks), [mu, d, a, v])
}

/// For `z = z₀ exp(t/2)`, the columns `f, f', …` that make it a solution, and their stack.
fn forcing_of<T: Scalar>(dae: &Dae<T>, z: &Array2<T>, index: usize) -> [Array2<T>; 2] {
    let [a, e] = dae.behaviour().unwrap();
    let f = (times(&e, 0.5) - a).dot(z);
    let derivatives = Vec::from_iter((0..=index).map(|i| times(&f, 0.5_f64.powi(i as i32))));
    let derivatives = Vec::from_iter(&derivatives);
    [beside(&derivatives).unwrap(), stacked(&derivatives).unwrap()]
}

#[test]
fn hidden_blocks_give_the_characteristic_values() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let (plain, expected) = kronecker::<T>(sampler);
        let hidden = disguised(&plain, sampler, spread);
        let form = strangeness_free_form(&hidden.dae, &options()).unwrap();
        let found = [form.strangeness_index, form.differential, form.algebraic, form.vanishing()];
        assert_eq!(found, expected);

        let x = hidden.forward.dot(&sampler.matrix::<T>(plain.a.ncols(), 1));
        let [forcing, stack] = forcing_of(&hidden.dae, &x, found[0]);
        let pencil = &form.dae.a - times(&form.dae.e, 0.5);
        assert_vanishes(&[(&pencil, &x), (&form.forcing, &stack)], 1e-9);
        form.check_solvable(&forcing).unwrap();
        let other = hidden.equations.dot(&sampler.matrix::<T>(plain.a.nrows(), found[0] + 1));
        assert_eq!(form.check_solvable(&other).is_ok(), found[3] == 0);

        let none = ndarray::Array1::zeros(0);
        let test = |x: &ndarray::Array1<T>| form.consistency(x, &none, Some(&forcing)).unwrap();
        assert!(test(&x.column(0).to_owned()).is_consistent);
        let moved = hidden.forward.dot(&sampler.matrix::<T>(x.nrows(), 1)).remove_axis(Axis(1));
        let corrected = test(&moved);
        assert_eq!(corrected.is_consistent, found[2] == 0);
        assert!(test(&corrected.state).is_consistent);
        if spread == 0.0 {
            let bases = form.array_bases().unwrap();
            let change = (corrected.state - moved).insert_axis(Axis(1));
            assert_vanishes(&[(&adjoint(&bases.t2), &change)], 1e-10);
            let array = derivative_array(&hidden.dae, found[0]).unwrap();
            let z = beside(&[&bases.z2, &bases.z3]).unwrap();
            assert_close(&inner(&z, &z), &identity(z.ncols()), 1e-13);
            let kernel = dsys_linalg::singular_values(&array.m).unwrap();
            assert_eq!(z.ncols(), array.m.nrows() - kernel.iter().filter(|&&s| s > 1e-9).count());
            for zero in [inner(&z, &array.m), inner(&bases.z3, &array.n)] {
                assert!(dsys_linalg::frobenius_norm(&zero) < 1e-10);
            }
        }
    }
    for_seeds!(check);
}

#[test]
fn regularized_systems_have_index_one_and_the_given_solutions() {
    fn check<T: Scalar>(sampler: &mut Sampler, spread: f64) {
        let (plain, _) = kronecker::<T>(sampler);
        let (equations, states) = plain.a.dim();
        let (inputs, outputs) = (sampler.index(0..3), sampler.index(0..3));
        let (b, c) = (sampler.matrix(equations, inputs), sampler.matrix(outputs, states));
        let plain = Dae { b, c, d: sampler.matrix(outputs, inputs), ..plain };
        let dae = disguised(&plain, sampler, spread).dae;
        let result = regularize(&dae, &Scenario::default(), &options()).unwrap();
        let (system, e) = (&result.system, result.system.e_or_identity().into_owned());
        let structure = kronecker_structure(system.a(), &e, &Default::default()).unwrap();
        assert!(structure.is_regular() && structure.index() <= 1, "{structure:?}");

        let pencil = times(&e, 0.5) - system.a();
        let response = dsys_linalg::Lu::new(&pencil).unwrap().solve(system.b()).unwrap();
        let solutions = stacked(&[&response, &identity(system.inputs())]).unwrap();
        let [a, e] = dae.behaviour().unwrap();
        assert_vanishes(&[(&(times(&e, 0.5) - a), &result.variables.dot(&solutions))], 1e-7);
    }
    for_seeds!(check);
}

#[test]
fn redundant_ports_and_feedthrough_keep_the_outputs() {
    let (a, b) = (array![[-1.0]], array![[1.0, 2.0, 1.0]]);
    let (c, d) =
        (array![[1.0], [3.0], [2.0]], array![[0.0, 0.0, 1.0], [0.0, 0.0, 3.0], [0.0, 0.0, 0.0]]);
    let dae = Dae::new(&a, &identity(1), &b).unwrap().with_outputs(&c, &d).unwrap();
    let ports = remove_redundant_ports(&dae, &options()).unwrap();
    assert_eq!(ports.dae.d.dim(), (2, 2));
    assert_close(&ports.dae.b.dot(&ports.input_map), &b, 1e-14);
    assert_close(&ports.output_map.dot(&ports.dae.d).dot(&ports.input_map), &d, 1e-14);

    let plain = remove_feedthrough(&dae, &options()).unwrap();
    let pencil = &plain.dae.e - &plain.dae.a;
    let x = dsys_linalg::Lu::new(&pencil).unwrap().solve(&plain.dae.b).unwrap();
    let y = plain.output_map.dot(&stacked(&[&rows(&x, 1..2), &plain.dae.c.dot(&x)]).unwrap());
    assert_close(&y, &(c.dot(&b) * 0.5 + d), 1e-14);
}

#[test]
fn states_with_derivatives_are_rotated_before_one_becomes_an_input() {
    let dae = Dae::new(&array![[1.0, 0.0]], &array![[1.0, 1.0]], &zeros(1, 0)).unwrap();
    let form = strangeness_free_form(&dae, &options()).unwrap();
    let square = reinterpret_variables(&form, &options()).unwrap();
    assert!(square.rotated);
    assert_vanishes(&[(&dae.e, &columns(&square.variables, 1..2))], 1e-15);
}

#[test]
fn contradictions_are_errors_or_reported_steps() {
    // 0 = u + f₁ and 0 = f₂
    let dae = Dae::new(&zeros(2, 0), &zeros(2, 0), &array![[1.0], [0.0]]).unwrap();
    let scenario = Scenario::default().forcing(vec![array![[3.0], [1.0]]]);
    let scenario = scenario.initial(array![], array![0.0]);
    assert!(matches!(regularize(&dae, &scenario, &options()), Err(DaeError::Unsolvable { .. })));
    let result = regularize(&dae, &scenario.drop_unsolvable(true), &options()).unwrap();
    use RegularizationStep::*;
    let steps = [
        RemovedEquations(1),
        IgnoredUnsolvable(1.0),
        CorrectedInitialValues(1.0),
        InputsToStates(vec![0]),
    ];
    assert_eq!(result.steps, steps);
    assert_eq!(result.initial.unwrap().input, array![-3.0]);

    let [a, e] = infinite::<f64>(2);
    let refused =
        index_reducing_feedback(&Dae::new(&a, &e, &array![[1.0], [0.0]]).unwrap(), &options());
    assert_eq!(refused.unwrap_err(), DaeError::NotImpulseControllable { defect: 1 });
    assert!(derivative_array(&dae, usize::MAX).unwrap_err().is_bad_input());
}

#[test]
fn empty_and_extremely_scaled_data_keep_their_structure() {
    for (equations, states) in [(0, 0), (0, 2), (2, 0), (2, 2)] {
        let none = zeros::<f64>(equations, states);
        let dae = Dae::new(&none, &none, &zeros(equations, 1)).unwrap();
        let result = regularize(&dae, &Scenario::default(), &options()).unwrap();
        assert_eq!((result.system.order(), result.system.inputs()), (0, states));
        assert_eq!(result.form.array_bases().unwrap().z3.ncols(), equations);
    }
    let [a, e] = infinite::<f64>(2);
    for [of_a, of_e, of_b] in [[1e150, 1e150, 1.0], [1e-150, 1.0, 1e100], [1.0, 1e-150, 1e-150]] {
        let dae = Dae::new(&(&a * of_a), &(&e * of_e), &array![[of_b], [0.0]]).unwrap();
        let form = regularize(&dae, &Scenario::default(), &options()).unwrap().form;
        assert_eq!((form.strangeness_index, form.algebraic), (1, 2));
    }
}
