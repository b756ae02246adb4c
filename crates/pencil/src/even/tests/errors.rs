use dsys_linalg::{InputError, Tolerance};

use super::*;

/// The error of each function that takes a real even pencil and needs it regular.
fn failures(n: &Array2<f64>, m: &Array2<f64>, options: &EvenOptions) -> [Error; 6] {
    [
        even_eigenvalues(n, m, options).unwrap_err(),
        stable_subspace(n, m, options).unwrap_err(),
        antistable_subspace(n, m, options).unwrap_err(),
        deflate_infinite(n, m, options).unwrap_err(),
        symplectic_urv(n, m, options).unwrap_err(),
        structured_schur(n, m, options).unwrap_err(),
    ]
}

#[test]
fn bad_input_is_named() {
    let cases = [
        (j(2), array![[1.0, 0.0], [0.0, f64::NAN]], "M has a NaN or infinite entry in row 2"),
        (j(2) * f64::INFINITY, identity(2), "N has a NaN or infinite entry"),
        (identity(2), identity(2), "N must be skew-symmetric"),
        (j(2), j(2), "M must be symmetric"),
        (j(2), identity(3), "M is 3 by 3, but must be 2 by 2"),
        (zeros(1, 2), zeros(1, 2), "N is 1 by 2, but must be square"),
    ];
    for (n, m, message) in cases {
        let others = [
            even_staircase(&n, &m, &defaults()).unwrap_err(),
            even_structure(&n, &m, &defaults()).unwrap_err(),
            to_skew_hamiltonian(&n, &m).unwrap_err(),
            hamiltonian_form(&n, &m, &HamiltonianFormOptions::default()).unwrap_err(),
        ];
        for error in failures(&n, &m, &defaults()).into_iter().chain(others) {
            assert!(error.is_bad_input() && error.to_string().starts_with(message), "{error}");
        }
    }
    let negative = defaults().tolerance(Tolerance::absolute(-1.0));
    assert!(failures(&j(2), &identity(2), &negative).iter().all(Error::is_bad_input));
}

#[test]
fn missing_hamiltonian_structure_is_named() {
    let message =
        |h: Array2<f64>| hamiltonian_eigenvalues(&h, &defaults()).unwrap_err().to_string();
    assert!(message(identity(2)).starts_with("H must be Hamiltonian"));
    assert!(message(zeros(3, 3)).starts_with("H must have even order"));
    assert!(matches!(
        from_skew_hamiltonian(&j(2), &j(2)),
        Err(Error::Input(InputError::Symmetry { name: "S", symmetry: "skew-Hamiltonian", .. }))
    ));
}

#[test]
fn a_singular_pencil_is_refused() {
    let (n, m) = hidden(&[Block::Singular(1), Block::Real(1.0, 1)], &mut Sampler::new(1));
    for error in failures(&n, &m, &defaults()) {
        assert_eq!(error, Error::SingularPencil { normal_rank: 4, order: 5 });
    }
}

#[test]
fn a_high_index_is_refused_where_it_matters() {
    let (n, m) = hidden(&[Block::Infinite(3), Block::Real(1.0, 1)], &mut Sampler::new(1));
    let too_high = |allowed| Error::IndexTooHigh { index: 3, allowed };
    assert_eq!(stable_subspace(&n, &m, &defaults()).unwrap_err(), too_high(1));
    assert_eq!(deflate_infinite(&n, &m, &defaults()).unwrap_err(), too_high(1));
    assert_eq!(symplectic_urv(&n, &m, &defaults()).unwrap_err(), too_high(0));
    assert_eq!(even_eigenvalues(&n, &m, &defaults()).unwrap().infinite_blocks, [3]);
}

#[test]
fn an_eigenvalue_on_the_axis_leaves_no_stable_subspace() {
    for (block, omega) in [(Block::Imaginary(300.0), 300.0), (Block::Real(0.0, 1), 0.0)] {
        let (n, m) = hidden(&[block, Block::Quadruple(1.0, 2.0)], &mut Sampler::new(1));
        let Err(Error::EigenvalueOnBoundary { eigenvalue }) = stable_subspace(&n, &m, &defaults())
        else {
            panic!("the eigenvalue {omega}i went unnoticed");
        };
        assert!((eigenvalue - Complex64::new(0.0, omega)).norm() < 1e-10);
    }
}

#[test]
fn an_ill_conditioned_factor_is_refused() {
    let options = HamiltonianFormOptions::default();
    for small in [1e-10, 0.0] {
        let n = block_diagonal(&[j(2).view(), (j(2) * small).view()]);
        let result = hamiltonian_form(&n, &identity(4), &options);
        assert!(matches!(result, Err(Error::IllConditioned { condition, .. }) if condition > 9e4));
    }
}

#[test]
fn an_eigenvalue_beyond_the_range_is_an_overflow() {
    let result = even_eigenvalues(&(j(2) * 1e-200), &(identity(2) * 1e200), &defaults());
    assert_eq!(result.unwrap_err(), Error::Linalg(dsys_linalg::Error::Overflow));
}
