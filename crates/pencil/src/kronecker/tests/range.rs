use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, block_diagonal, block_matrix, identity, zeros};
use ndarray::{Array2, ArrayView2, array, s};
use proptest::prelude::*;

use super::blocks::assert_same_values;
use super::form::{assert_equivalent, is_triangle, is_zero};
use super::seeded;
use crate::kronecker::{
    RangeOptions, StructureOptions, ZeroSelection, kronecker_structure, range_revealing_form,
};
use crate::{Error, TimeDomain};

fn system_pencil<T: Scalar>([a, e, b, c, d]: [ArrayView2<T>; 5]) -> [Array2<T>; 2] {
    let feedthrough = zeros::<T>(d.nrows(), d.ncols());
    let a = block_matrix(&[&[a.view(), b.view()], &[c.view(), d.view()]]).unwrap();
    [a, block_diagonal(&[e.view(), feedthrough.view()])]
}

/// A hidden realization `[A, E, B, C, D]` of the block-diagonal matrix of `(s − z)/(s + 7)` for
/// each of `ZEROS`, `1/s²`, `s`, `[1, 1/(s + 5)]`, `[1; 1/(s + 6)]` and `0`.
fn hidden_system<T: Scalar>(sampler: &mut Sampler) -> [Array2<T>; 5] {
    let (one, zero) = (array![[1.0]], array![[0.0]]);
    let shift = array![[0.0, 1.0], [0.0, 0.0]];
    let lead = |z: f64| [array![[-7.0]], one.clone(), one.clone(), array![[-7.0 - z]], one.clone()];
    let mut parts = ZEROS.map(lead).to_vec();
    parts.extend([
        [shift.clone(), identity(2), array![[0.0], [1.0]], array![[1.0, 0.0]], zero.clone()],
        [identity(2), shift, array![[0.0], [-1.0]], array![[1.0, 0.0]], zero.clone()],
        [array![[-5.0]], one.clone(), array![[0.0, 1.0]], one.clone(), array![[1.0, 0.0]]],
        [array![[-6.0]], one.clone(), one.clone(), array![[0.0], [1.0]], array![[1.0], [0.0]]],
        [zeros(0, 0), zeros(0, 0), zeros(0, 1), zeros(1, 0), zero],
    ]);
    let [a, e, b, c, d] = [0, 1, 2, 3, 4].map(|i| {
        block_diagonal(&parts.iter().map(|part| part[i].view()).collect::<Vec<_>>())
            .mapv(T::from_real)
    });
    let [q, z, u, v] = [a.nrows(), a.nrows(), d.nrows(), d.ncols()]
        .map(|order| sampler.unitary::<T>(order).unwrap());
    [q.dot(&a).dot(&z), q.dot(&e).dot(&z), q.dot(&b).dot(&v), u.dot(&c).dot(&z), u.dot(&d).dot(&v)]
}

/// The factor `s` adds a zero at 0.
const ZEROS: [f64; 4] = [-2.0, -1.0, 0.5, 3.0];

fn check<T: Scalar>(
    system: &[Array2<T>; 5],
    options: &RangeOptions,
    finite: &[f64],
    infinite: bool,
) {
    let [a, e, b, c, d] = system;
    let form = range_revealing_form(a, Some(e), b, c, d, options).unwrap();
    let q = block_diagonal(&[form.q.as_ref().unwrap().view(), identity(d.nrows()).view()]);
    let given = system_pencil(system.each_ref().map(|matrix| matrix.view()));
    assert_equivalent(&given, [&form.a, &form.e], [&q, &form.z]);
    assert_eq!(
        (form.normal_rank, form.algebraic_order, &form.infinite_zero_orders[..]),
        (8, 1, &[2][..])
    );
    for matrix in [&form.a, &form.e] {
        assert!(is_zero(&matrix.slice(s![form.removed.rows.., ..form.removed.columns])));
        assert!(is_zero(&matrix.slice(s![a.nrows() - 1, ..-1]).insert_axis(ndarray::Axis(0))));
    }
    assert!(is_triangle(&form.range_basis()[1]));

    let [basis_a, basis_e] = system_pencil(form.range_basis());
    let basis =
        kronecker_structure(&basis_a, &basis_e, &StructureOptions::default().balance(false))
            .unwrap();
    assert_eq!((&basis.right_indices[..], &basis.left_indices[..]), (&[][..], &[0, 1][..]));
    assert_eq!(basis.infinite_zero_orders(), if infinite { vec![2] } else { vec![] });
    let expected: Vec<_> = finite.iter().map(Complex64::from).collect();
    assert_same_values(&basis.finite_eigenvalues, &expected, 1e-9);
    if let Some(found) = form.boundary_zeros() {
        let on_boundary = if options.domain == TimeDomain::Continuous { 0.0 } else { -1.0 };
        assert_same_values(&found, &[on_boundary.into()], 1e-9);
    }
}

fn check_every_selection<T: Scalar>(seed: u64) {
    use TimeDomain::{Continuous, Discrete};
    use ZeroSelection::*;
    let system = hidden_system::<T>(&mut Sampler::new(seed));
    let all = [-2.0, -1.0, 0.0, 0.5, 3.0];
    for (zeros, domain, finite, infinite) in [
        (None, Continuous, &[][..], false),
        (All, Continuous, &all, true),
        (Finite, Continuous, &all, false),
        (Infinite, Discrete, &[], true),
        (Unstable, Continuous, &[0.5, 3.0], false),
        (Unstable, Discrete, &[-2.0, 3.0], true),
        (UnstableAndBoundary, Continuous, &[0.0, 0.5, 3.0], true),
        (UnstableAndBoundary, Discrete, &[-2.0, -1.0, 3.0], true),
        (Stable, Continuous, &[-2.0, -1.0], false),
        (Stable, Discrete, &[0.0, 0.5], false),
    ] {
        check(&system, &RangeOptions::default().zeros(zeros).domain(domain), finite, infinite);
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn the_basis_keeps_the_selected_zeros(seed: u64) {
        check_every_selection::<f64>(seed);
        check_every_selection::<Complex64>(seed);
    }
}

#[test]
fn empty_dimensions() {
    let mut sampler = Sampler::new(1);
    for (n, m, p) in [(0, 0, 0), (0, 3, 2), (2, 0, 1), (2, 1, 0), (2, 0, 0)] {
        let [a, b, c, d] = [(n, n), (n, m), (p, n), (p, m)]
            .map(|(rows, columns)| sampler.matrix::<f64>(rows, columns));
        let options = RangeOptions::default().zeros(ZeroSelection::Unstable);
        assert_eq!(
            range_revealing_form(&a, None, &b, &c, &d, &options).unwrap().normal_rank,
            m.min(p)
        );
    }
}

#[test]
fn violated_assumptions_are_named() {
    let (shift, c, d) = (array![[0.0, 1.0], [0.0, 0.0]], array![[1.0, 0.0]], array![[0.0]]);
    let attempt = |a: &Array2<f64>| {
        range_revealing_form(
            a,
            Some(&shift),
            &array![[1.0], [0.0]],
            &c,
            &d,
            &RangeOptions::default(),
        )
        .unwrap_err()
    };
    assert_eq!(attempt(&identity(2)), Error::NotInfiniteControllable { rank: 1, order: 2 });
    assert_eq!(attempt(&shift), Error::SingularPencil { normal_rank: 1, order: 2 });
}
