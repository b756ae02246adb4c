use dsys_linalg::random::Sampler;
use dsys_linalg::{Complex64, Eigenvectors, eigen, frobenius_norm};
use ndarray::Array2;

use super::*;
use crate::case::{Branch, Bus, BusKind, Case, Generator};
use crate::devices::{DeviceRecord, Dynamics, Exdc2, Gencls, Limits};
use crate::flow::FlowOptions;
use crate::modes::{ModeOptions, Modes, modes};
use crate::{Error, two_area};

fn grid(case: &Case, dynamics: &Dynamics) -> Result<GridModel, Error> {
    GridModel::new(case, dynamics, &FlowOptions::default().tolerance(1e-13))
}

fn analysis(case: &Case, dynamics: &Dynamics) -> (StateSpace, Modes) {
    let model = grid(case, dynamics).unwrap().linearize().unwrap().state_space().unwrap();
    let modes = modes(&model, &ModeOptions::default()).unwrap();
    (model, modes)
}

/// The two-area case with every model, and with both kinds of input.
fn mixed() -> (Case, Dynamics) {
    let (case, mut dynamics) = two_area();
    dynamics.devices[1] = DeviceRecord::new::<Exdc2>(1, "1", &dynamics.devices[1].parameters);
    dynamics.devices[3] = DeviceRecord::new::<Gencls>(2, "1", &[6.5, 1.0]);
    dynamics.devices.remove(4);
    (case, dynamics)
}

#[test]
fn the_operating_point_is_an_equilibrium_and_the_linear_model_its_tangent() {
    let (case, dynamics) = mixed();
    let grid = grid(&case, &dynamics).unwrap();
    let (linear, mut sampler) = (grid.linearize().unwrap(), Sampler::new(5));
    let (x, u) = (sampler.matrix::<f64>(grid.variables().len(), 1), sampler.matrix::<f64>(4, 1));
    let sides = |step: f64| {
        let moved: Vec<_> =
            grid.operating_point().iter().zip(&x).map(|(x, dx)| x + step * dx).collect();
        let sides = grid.right_hand_side(&moved, &Vec::from_iter(&u * step), Limits::Enforced);
        Array2::from_shape_vec(x.dim(), sides.unwrap()).unwrap()
    };
    assert!(frobenius_norm(&sides(0.0)) < 1e-10);
    let tangent =
        linear.system().a().product(&x).unwrap() + linear.system().b().product(&u).unwrap();
    let secant = (sides(1e-6) - sides(-1e-6)) / 2e-6;
    assert!(frobenius_norm(&(secant - &tangent)) < 1e-8 * frobenius_norm(&tangent));
    let actuators: Vec<_> = linear.machines().iter().map(|machine| machine.actuator).collect();
    assert_eq!(actuators[..2], [Actuator::VoltageReference, Actuator::MechanicalPower]);
}

#[test]
fn parameter_derivatives_match_differences() {
    let (case, dynamics) = mixed();
    let model = grid(&case, &dynamics).unwrap();
    for (device, record) in dynamics.devices.iter().enumerate().take(4) {
        let named = record.model.parameters().iter().zip(&record.parameters).enumerate();
        for (index, (parameter, value)) in named.filter(|(_, (_, value))| **value != 0.0) {
            let a = |step: f64| {
                let mut varied = dynamics.clone();
                varied.devices[device].parameters[index] += step * value;
                grid(&case, &varied).unwrap().linearize().unwrap().system().a().to_dense()
            };
            let exact =
                model.parameter_derivative(record, parameter.name()).unwrap().to_dense() * *value;
            let error = frobenius_norm(&((a(1e-5) - a(-1e-5)) / 2e-5 - &exact));
            assert!(error < 1e-6 * (1.0 + frobenius_norm(&exact)), "{record} {}", parameter.name());
        }
    }
}

#[test]
fn relative_angles_keep_the_modes_and_their_participation() {
    let (case, dynamics) = two_area();
    let (model, result) = analysis(&case, &dynamics);
    assert_eq!(
        (model.common_angles(), model.with_relative_angles().unwrap().states().len()),
        (1, 47)
    );
    assert!(result.unstable.is_empty() && result.eigenvalues[0] == Complex64::ZERO);
    let absolute = eigen(model.system().a(), Eigenvectors::Both).unwrap();
    for mode in &result.modes[..3] {
        let index = absolute
            .values
            .iter()
            .position(|value| (value - mode.eigenvalue).norm() < 1e-10)
            .unwrap();
        let shares =
            (&absolute.left.column(index) * &absolute.right.column(index)).mapv(Complex64::norm);
        assert!(
            shares
                .iter()
                .zip(&mode.participation)
                .all(|(x, y)| (x / shares.sum() - y).abs() < 1e-9)
        );
        assert!(["angle", "speed"].contains(&&*result.states[mode.ranked_states()[0].0].quantity));
    }
}

#[test]
fn a_machine_on_an_infinite_bus_has_the_textbooks_mode() {
    // Kundur, Power System Stability and Control, example 12.2: −0.714 ± 6.35j for D = 10.
    let mut case = Case::new(2220.0, 60.0);
    case.buses = vec![Bus::new(1, BusKind::Generator), Bus::new(2, BusKind::Swing)];
    for (bus, voltage, reactance) in [(1, 1.0, 0.3), (2, 0.995, 0.0)] {
        let impedance = Complex64::new(0.0, reactance);
        case.generators.push(Generator { impedance, ..Generator::new(bus, 0.9, voltage, 2220.0) });
    }
    case.branches.push(Branch::new(1, 2, Complex64::new(0.0, 0.65), 0.0));
    let devices =
        [(1, 3.5), (2, 0.0)].map(|(bus, h)| DeviceRecord::new::<Gencls>(bus, "1", &[h, 10.0]));
    let (model, result) =
        analysis(&case, &Dynamics { devices: devices.into(), warnings: Vec::new() });
    assert_eq!((model.common_angles(), model.machines()[1].actuator), (0, Actuator::None));
    assert!((result.modes[0].eigenvalue - Complex64::new(-0.714, 6.35)).norm() < 0.01);
    assert_eq!(model.system().b().column(0).to_vec(), [0.0, 1.0 / 7.0]);
}

#[test]
fn each_island_has_its_own_common_angle() {
    let (mut case, dynamics) = two_area();
    case.branches.retain(|branch| (branch.from, branch.to) != (8, 9));
    (case.buses[0].kind, case.loads[1].constant_power.re) = (BusKind::Swing, 14.0);
    let (model, result) = analysis(&case, &dynamics);
    assert_eq!(model.common_angles(), 2);
    assert_eq!(result.eigenvalues.iter().filter(|value| value.norm() < 1e-6).count(), 2);
}

#[test]
fn the_system_base_does_not_change_the_modes() {
    let (mut case, dynamics) = two_area();
    let expected = analysis(&case, &dynamics).1.modes[0].eigenvalue;
    case.base_mva *= 10.0;
    case.generators.iter_mut().for_each(|generator| generator.power /= 10.0);
    case.loads.iter_mut().for_each(|load| load.constant_power /= 10.0);
    case.shunts.iter_mut().for_each(|shunt| shunt.admittance /= 10.0);
    for branch in &mut case.branches {
        (branch.impedance, branch.shunts) =
            (branch.impedance * 10.0, branch.shunts.map(|y| y / 10.0));
    }
    assert!((analysis(&case, &dynamics).1.modes[0].eigenvalue - expected).norm() < 1e-9);
}

#[test]
fn records_that_do_not_fit_the_case_are_named() {
    let (case, mut dynamics) = two_area();
    dynamics.devices[0].bus = 7;
    let model = grid(&case, &dynamics).unwrap();
    let subjects: Vec<_> =
        model.warnings().iter().map(|w| w.message.split_once(": ").unwrap().1).collect();
    assert_eq!(subjects, ["GENROU 7:1", "generator 1:1", "IEEEX1 1:1, TGOV1 1:1"]);
    let sides =
        model.right_hand_side(model.operating_point(), &[0.0; 3], Limits::Enforced).unwrap();
    assert!(sides.iter().all(|side| side.abs() < 1e-10));

    dynamics.devices[0].bus = 2;
    assert!(grid(&case, &dynamics).unwrap_err().to_string().contains("GENROU 2:1 already has"));
    assert!(grid(&case, &Dynamics::default()).unwrap_err().is_bad_input());
}
