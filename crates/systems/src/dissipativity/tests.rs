use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Scalar, adjoint, hermitian_eigenvalues, identity, zeros};
use ndarray::{Array2, array};

use super::*;
use crate::algebra::sum;
use crate::norms::linf_norm;
use crate::response::boundary_point;
use crate::response::tests::{assert_close, dense, fraction, hidden, mixed, polynomial, sampled};
use crate::{DescriptorSystem, Sampling, Tolerance};

fn random_systems<T: Scalar>(mut check: impl FnMut(&DescriptorSystem<T>, &mut Sampler)) {
    let mut sampler = Sampler::new(1);
    for k in 0..60 {
        let system = dense::<T>(&mut sampler, 0.3);
        check(&if k % 2 == 0 { sampled(system) } else { system }, &mut sampler);
    }
}

fn gain_bound_holds_from_the_norm_on<T: Scalar>(system: &DescriptorSystem<T>, _: &mut Sampler) {
    let norm = linf_norm(system, &Default::default()).unwrap().norm;
    for share in [1.0 - 1e-6, 1.0, 1.0 + 1e-6] {
        let supply = SupplyRate::gain(system.outputs(), system.inputs(), share * norm).unwrap();
        assert_eq!(
            cyclo_dissipativity(system, &supply, &Default::default()).unwrap().holds,
            share >= 1.0
        );
    }
}

fn bands_count_negative_eigenvalues<T: Scalar>(
    system: &DescriptorSystem<T>,
    sampler: &mut Sampler,
) {
    let [q, r] = [system.outputs(), system.inputs()].map(|order| sampler.matrix::<T>(order, order));
    let s = sampler.matrix(system.outputs(), system.inputs());
    let supply = SupplyRate::new(&(adjoint(&q) + q), &s, &(adjoint(&r) + r)).unwrap();
    let pencil = SupplyPencil::new(system, &supply).unwrap();
    let test = pencil.cyclo_dissipativity(&Default::default()).unwrap();
    for _ in 0..10 {
        let at = sampler.uniform(if T::IS_COMPLEX { -6.0..6.0 } else { 0.0..6.0 });
        let band = test.bands.iter().find(|band| (band.low..band.high).contains(&at)).unwrap();
        let point = boundary_point(system.sampling(), at);
        let powers =
            hermitian_eigenvalues(&popov_function(system, &supply, point, point).unwrap()).unwrap();
        let gains = powers.iter().filter(|&&power| power < 0.0).count() as isize;
        assert_eq!(band.sign_sum, test.target - 2 * gains);
        assert_eq!(band.sign_sum, sign_sum(&pencil.at(at).unwrap(), Tolerance::default()).unwrap());
        assert_eq!(band.sign_sum as f64, pencil.spectral_plot(&[at]).unwrap().signum().sum());
    }
}

#[test]
fn a_gain_bound_holds_from_the_norm_on() {
    random_systems::<f64>(gain_bound_holds_from_the_norm_on);
    random_systems::<Complex64>(gain_bound_holds_from_the_norm_on);
}

#[test]
fn bands_agree_with_the_popov_function_and_the_pencil() {
    random_systems::<f64>(bands_count_negative_eigenvalues);
    random_systems::<Complex64>(bands_count_negative_eigenvalues);
}

#[test]
fn rectangular_systems() {
    let test = |e: Array2<f64>, [a, b, c]: [Array2<f64>; 3]| {
        let supply = SupplyRate::gain(1, 1, 1.0).unwrap();
        let pencil = SupplyPencil::rectangular(
            &e,
            [&a, &b, &c, &zeros(1, 1)],
            Sampling::Continuous,
            &supply,
        );
        pencil.unwrap().cyclo_dissipativity(&Default::default()).unwrap()
    };
    // 5/(s + 3), with its equation given twice.
    let twice =
        test(array![[1.0], [2.0]], [array![[-3.0], [-6.0]], array![[1.0], [2.0]], array![[5.0]]]);
    assert_eq!(twice.target, 2);
    assert_close(twice.violations().flat_map(|band| [&band.low, &band.high]), &[0.0, 4.0], 1e-12);
    // A free state gains energy at every frequency if it drives the output, and else at none.
    for coupling in [0.0, 1.0] {
        let free =
            test(array![[1.0, 0.0]], [array![[-3.0, coupling]], array![[1.0]], array![[1.0, 0.0]]]);
        assert_eq!((free.holds, free.bands.len()), (coupling == 0.0, 1));
    }
}

#[test]
fn passivity_judges_each_kind_of_pole() {
    let (capacitor, tank) =
        (fraction(&[1.0], &[1.0, 0.0]), fraction(&[1.0, 0.0], &[1.0, 0.0, 4.0]));
    let terms = [
        (capacitor.clone(), true),
        (tank.clone(), true),
        (polynomial(&[2.0, 0.0]), true),
        (hidden(&fraction(&[1.0], &[1.0, -1.0]), true), true),
        (fraction(&[-2.0], &[1.0, 0.0]), false),
        (fraction(&[-1.0, 0.0], &[1.0, 0.0, 9.0]), false),
        (fraction(&[1.0], &[1.0, 0.0, 0.0, 0.0]), false),
        (fraction(&[-1.0], &[1.0, -1.0]), false),
        (polynomial(&[-2.0, 0.0]), false),
        (polynomial(&[1.0, 0.0, 1.0, 0.0]), false),
    ];
    for (k, (term, is_passive)) in terms.into_iter().enumerate() {
        let lossless = [capacitor.clone(), tank.clone(), term];
        let plain = sum(&sum(&capacitor, &tank).unwrap(), &lossless[2]).unwrap();
        for system in (0..10).map(|seed| mixed(&lossless, seed)).chain([plain]) {
            let test = passivity(&system, &Default::default()).unwrap();
            assert!(test.cyclic.holds && test.holds == is_passive, "{k}: {test:?}");
        }
    }
}

#[test]
fn discrete_passivity_divides_the_residue_by_the_pole() {
    let holds = |system| passivity(&sampled(system), &Default::default()).unwrap().holds;
    for pole in [1.0, -1.0] {
        assert!(holds(fraction(&[1.0, pole], &[1.0, -pole])));
        assert!(!holds(fraction(&[-1.0, -pole], &[1.0, -pole])));
    }
    assert!(!holds(polynomial(&[1.0, 2.0])));
}

#[test]
fn contractivity_needs_stability() {
    let test = |system| contractivity(&system, &Default::default()).unwrap();
    let unstable = test(fraction(&[1.0], &[1.0, -2.0]));
    assert!(unstable.cyclic.holds && !unstable.holds);
    assert_eq!(unstable.pole_violation, Some(PoleViolation::Unstable { pole: 2.0.into() }));
    assert!(test(mixed(&[fraction(&[1.0, -1.0, 4.0], &[1.0, 1.0, 4.0])], 1)).holds);
    assert!(!test(fraction(&[2.001], &[1.0, 2.0])).holds);
    assert!(test(DescriptorSystem::gain(&array![[0.6, 0.8]]).unwrap()).holds);
}

#[test]
fn the_verdict_does_not_depend_on_units() {
    for (unit, time) in [(1e-100, 1.0), (1e100, 1e-9), (1.0, 1e100), (1e-12, 1e12)] {
        for damping in [0.5, -0.5] {
            let system = fraction(&[unit, damping * unit, 4.0 * unit], &[1.0, 1.0, 4.0]);
            let system = system.with_e(&(identity::<f64>(2) * time)).unwrap();
            assert_eq!(passivity(&system, &Default::default()).unwrap().holds, damping > 0.0);
        }
    }
}

#[test]
fn misfits_are_bad_input() {
    let wide = DescriptorSystem::gain(&array![[1.0, 2.0]]).unwrap();
    assert!(passivity(&wide, &Default::default()).unwrap_err().is_bad_input());
    assert!(SupplyPencil::new(&wide, &SupplyRate::passivity(1)).unwrap_err().is_bad_input());
    assert!(SupplyRate::new(&array![[0.0, 1.0], [0.0, 0.0]], &zeros(2, 0), &zeros(0, 0)).is_err());
}

#[test]
fn stiff_companion_forms_conceal_no_band() {
    let mut sampler = Sampler::new(7);
    for _ in 0..60 {
        let mut den = vec![1.0];
        for _ in 0..sampler.index(3..7) {
            let [omega, zeta] = [-2.0..5.0, -3.0..0.3].map(|x| 10_f64.powf(sampler.uniform(x)));
            den.extend([0.0; 2]);
            for k in (1..den.len()).rev() {
                let second = if k > 1 { omega * omega * den[k - 2] } else { 0.0 };
                den[k] += 2.0 * zeta * omega * den[k - 1] + second;
            }
        }
        let num: Vec<_> = den.iter().map(|x| x * sampler.uniform(0.5..1.5)).collect();
        let system = fraction(&num, &den);
        let peak = linf_norm(&system, &Default::default()).unwrap();
        let [below, above] = [0.999, 1.001].map(|share| {
            let supply = SupplyRate::gain(1, 1, share * peak.norm).unwrap();
            cyclo_dissipativity(&system, &supply, &Default::default()).unwrap()
        });
        assert!(above.holds && !below.holds);
        assert!(below.violations().any(|band| (band.low..=band.high).contains(&peak.frequency)));
    }
}
