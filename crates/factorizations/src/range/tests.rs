use dsys_linalg::{Complex64, Scalar};
use dsys_pencil::Location;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use ndarray::array;
use proptest::prelude::*;

use super::{RangeBasisOptions, ZeroSelection, coimage_basis, range_basis};
use crate::inner_outer::tests::known::Known;
use crate::test_support::{assert_all_pass, assert_same_product, config, structure};

fn bases_keep_the_selected_zeros<T: Scalar>(seed: u64) {
    let known = Known::<T>::draw(seed);
    let (g, zeros) = (&known.system, structure(&known.system).zeros);
    let (finite, infinite) = (zeros.finite.len(), zeros.infinite());
    let stable = zeros.count(Location::Inside);
    for (selection, inner, kept) in [
        (ZeroSelection::None, false, 0),
        (ZeroSelection::None, true, 0),
        (ZeroSelection::Unstable, false, known.unstable_zeros),
        (ZeroSelection::Unstable, true, known.unstable_zeros),
        (ZeroSelection::UnstableAndBoundary, false, finite + infinite - stable),
        (ZeroSelection::Stable, false, stable),
        (ZeroSelection::All, false, finite + infinite),
        (ZeroSelection::Finite, false, finite),
        (ZeroSelection::Infinite, false, infinite),
    ] {
        let options = RangeBasisOptions::default().zeros(selection).inner(inner);
        let found = range_basis(g, &options).unwrap();
        assert_same_product(&[g], &[&found.basis, &found.cofactor], 1e-9);
        assert_eq!(found.basis.order(), known.left_degree + kept, "{selection:?}");
        assert_eq!(found.normal_rank, known.outer.outputs());
        assert_eq!(found.zeros.on_boundary.len(), known.boundary_zeros);
        let own = structure(&found.basis).zeros;
        assert_eq!(own.finite.len() + own.infinite(), kept, "{selection:?}");
        if inner {
            assert_all_pass(&found.basis, 1e-9);
            let dual = coimage_basis(g, &options).unwrap();
            assert_same_product(&[g], &[&dual.cofactor, &dual.basis], 1e-9);
            assert_all_pass(&transpose(&dual.basis), 1e-9);
        }
    }
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn each_selection_of_zeros_gives_its_degree(seed: u64) {
        bases_keep_the_selected_zeros::<f64>(seed);
        bases_keep_the_selected_zeros::<Complex64>(seed);
    }
}

#[test]
fn an_inner_basis_cannot_keep_stable_zeros() {
    let options = RangeBasisOptions::default().zeros(ZeroSelection::All).inner(true);
    let error =
        range_basis(&DescriptorSystem::gain(&array![[1.0]]).unwrap(), &options).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("All"), "{error}");
}
