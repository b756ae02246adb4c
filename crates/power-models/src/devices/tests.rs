//! Each device against its transfer function, worked out by hand from its block diagram.

use dsys_linalg::{Complex64, Lu};
use ndarray::Array2;

use super::*;
use crate::{Error, Warning};

const GENROU: [f64; 14] =
    [8.0, 0.03, 0.4, 0.05, 6.5, 2.0, 1.8, 1.7, 0.3, 0.55, 0.25, 0.2, 0.0, 0.0];
const DC: [f64; 16] =
    [0.02, 40.0, 0.05, 2.0, 0.7, 9.0, -9.0, 0.8, 0.5, 0.08, 1.2, 0.0, 2.0, 0.125, 3.0, 0.75];
const TGOV1: [f64; 7] = [0.05, 0.5, 1.0, 0.1, 2.1, 7.0, 0.3];
const LOADED: [Complex64; 2] = [Complex64::new(1.0, 0.0), Complex64::new(0.8, -0.3)];
const NO_LOAD: [Complex64; 2] = [Complex64::ONE, Complex64::ZERO];
const S: Complex64 = Complex64::new(0.2, 3.0);

fn record<D: Device>(parameters: &[f64]) -> DeviceRecord {
    DeviceRecord::new::<D>(1, "1", parameters)
}

fn changed<const N: usize>(mut parameters: [f64; N], changes: &[(usize, f64)]) -> [f64; N] {
    changes.iter().for_each(|&(index, value)| parameters[index] = value);
    parameters
}

fn try_unit(
    records: &[DeviceRecord],
    terminal: [Complex64; 2],
) -> Result<(Unit, Vec<Warning>), Error> {
    let rating = Rating { impedance: Complex64::new(0.0, 0.3), synchronous_speed: 377.0 };
    let mut warnings = Vec::new();
    Ok((Unit::new(records.into(), rating, terminal, &mut warnings)?, warnings))
}

fn unit(records: &[DeviceRecord], terminal: [Complex64; 2]) -> Unit {
    let unit = try_unit(records, terminal).unwrap().0;
    let sides = unit.right_hand_side(unit.point.clone(), 0.0, Limits::Enforced);
    assert!(sides.iter().all(|side| side.abs() < 1e-11), "not at rest: {sides:?}");
    unit
}

fn slot(unit: &Unit, name: &str) -> usize {
    unit.slots().iter().position(|slot| slot.name == name).unwrap()
}

/// The gain at `S` from the input to the first unknown, with all other slots held.
fn gain(unit: &Unit, equations: &[usize], unknowns: &[usize], input: &str) -> Complex64 {
    let jacobian = unit.jacobian();
    let pencil = Array2::from_shape_fn((equations.len(), unknowns.len()), |(i, j)| {
        let is_state = matches!(unit.slots()[equations[i]].kind, Kind::State | Kind::Angle);
        S * f64::from(is_state && equations[i] == unknowns[j])
            - jacobian[[equations[i], unknowns[j]]]
    });
    let drive = |(i, _): (usize, usize)| jacobian[[equations[i], slot(unit, input)]].into();
    Lu::new(&pencil).unwrap().solve(&Array2::from_shape_fn((equations.len(), 1), drive)).unwrap()
        [[0, 0]]
}

/// The gain of the unit's first control.
fn control_gain(unit: &Unit, input: &str, output: &str) -> Complex64 {
    let own = (0..unit.point.len()).filter(|&index| {
        let slot = &unit.slots()[index];
        slot.device == 1 && slot.kind != Kind::SetPoint && slot.name != input
    });
    let slots: Vec<_> = [slot(unit, output)].into_iter().chain(own).collect();
    gain(unit, &slots, &slots, input)
}

#[track_caller]
fn assert_close(found: Complex64, expected: Complex64) {
    assert!((found - expected).norm() < 1e-11 * expected.norm(), "{found} is not {expected}");
}

fn lag(time: f64) -> Complex64 {
    1.0 / (1.0 + S * time)
}

fn lead_lag(lead: f64, time: f64) -> Complex64 {
    if time == 0.0 { Complex64::ONE } else { (1.0 + S * lead) * lag(time) }
}

/// The parameters with each subset of the given time constants set to zero.
fn with_zero_times<const N: usize>(parameters: [f64; N], times: &[usize]) -> Vec<[f64; N]> {
    let subset = |mask: usize| {
        let chosen = times.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1);
        changed(parameters, &Vec::from_iter(chosen.map(|(_, &index)| (index, 0.0))))
    };
    (0..1 << times.len()).map(subset).collect()
}

#[test]
fn gencls_swings_against_its_synchronizing_torque() {
    let unit = unit(&[record::<Gencls>(&[4.0, 1.5])], LOADED);
    let slots = ["speed", "angle", "current_re", "current_im"].map(|name| slot(&unit, name));
    // E V cos δ / X, where E cos δ = 1 + 0.3 · 0.3.
    let torque = 1.09 / 0.3;
    let expected = S / (8.0 * S * S + 1.5 * S + 377.0 * torque);
    assert_close(gain(&unit, &slots, &slots, "mechanical_power"), expected);
}

#[test]
fn genrou_has_its_operational_reactances() {
    // The voltage that an axis induces, per unit of excitation and of demagnetizing current.
    let axis = |t1: f64, t2: f64, x: f64, x1: f64| {
        let damper = (x1 - 0.25) / (x1 - 0.2) * S * t2 * lag(t2);
        let field = 1.0 / (1.0 + S * t1 + (x - x1) * damper / (x1 - 0.2));
        let by_excitation = field * (1.0 - damper);
        (by_excitation, x1 - (x1 - 0.2) * damper + (x - x1) * (1.0 - damper) * by_excitation)
    };
    for parameters in with_zero_times(GENROU, &[0, 1, 2, 3]) {
        let [td1, td2, tq1, tq2, ..] = parameters;
        // Without load the q axis is the real axis.
        let unit = unit(&[record::<Genrou>(&parameters)], NO_LOAD);
        let windings =
            ["eq_transient", "flux_kd", "ed_transient", "flux_kq"].map(|name| slot(&unit, name));
        let equations = [&[CURRENT, CURRENT + 1][..], &windings].concat();
        let real_first = [&[VOLTAGE, VOLTAGE + 1][..], &windings].concat();
        let imaginary_first = [&[VOLTAGE + 1, VOLTAGE][..], &windings].concat();
        let (by_field, xd) = axis(td1, td2, 1.8, 0.3);
        assert_close(gain(&unit, &equations, &real_first, "field_voltage"), by_field);
        assert_close(gain(&unit, &equations, &real_first, "current_im"), xd);
        assert_close(
            gain(&unit, &equations, &imaginary_first, "current_re"),
            -axis(tq1, tq2, 1.7, 0.55).1,
        );
    }
}

#[test]
fn genrou_follows_its_open_circuit_curve() {
    let machine = record::<Genrou>(&changed(GENROU, &[(12, 0.1), (13, 0.4)]));
    for (voltage, field) in [(0.5, 0.5), (1.0, 1.1), (1.2, 1.2 * 1.4)] {
        let unit = unit(std::slice::from_ref(&machine), [voltage.into(), Complex64::ZERO]);
        assert!((unit.point[slot(&unit, "field_current")] - field).abs() < 1e-13);
    }
}

#[test]
fn dc_exciters_match_their_block_diagram() {
    for parameters in with_zero_times(DC, &[0, 2, 3, 8, 10]) {
        let [tr, ka, ta, tb, tc, _, _, ke, te, kf, tf, ..] = parameters;
        let [plain, on_shaft] = [record::<Ieeex1>(&parameters), record::<Exdc2>(&parameters)]
            .map(|exciter| unit(&[record::<Genrou>(&GENROU), exciter], LOADED));
        // The two points give E SE(E) = (E − 1.5)².
        let voltage = plain.point[slot(&plain, "exciter")];
        let forward = ka * lag(ta) * lead_lag(tc, tb) / (ke + 2.0 * (voltage - 1.5) + S * te);
        let feedback = if tf == 0.0 { Complex64::ZERO } else { S * kf * lag(tf) };
        let closed = forward / (1.0 + forward * feedback);
        for unit in [&plain, &on_shaft] {
            assert_close(control_gain(unit, "voltage_reference", "field_voltage"), closed);
            assert_close(control_gain(unit, "stabilizer_signal", "field_voltage"), closed);
            assert_close(control_gain(unit, "voltage_re", "field_voltage"), -closed * lag(tr));
        }
        assert_eq!(control_gain(&plain, "speed_signal", "field_voltage"), Complex64::ZERO);
        assert_close(control_gain(&on_shaft, "speed_signal", "field_voltage"), voltage.into());
    }
}

#[test]
fn tgov1_matches_its_block_diagram() {
    for parameters in with_zero_times(TGOV1, &[1, 4, 5]) {
        let [droop, t1, _, _, t2, t3, damping] = parameters;
        let unit = unit(&[record::<Gencls>(&[4.0, 0.0]), record::<Tgov1>(&parameters)], LOADED);
        let expected = -(lead_lag(t2, t3) * lag(t1) / droop + damping);
        assert_close(control_gain(&unit, "speed_signal", "mechanical_power"), expected);
    }
}

#[test]
fn a_limited_state_stops_at_its_bound_and_leaves_it_at_once() {
    let unit = unit(&[record::<Gencls>(&[4.0, 0.0]), record::<Tgov1>(&TGOV1)], LOADED);
    let valve = slot(&unit, "valve");
    let rate = |speed, limits| {
        let mut values = unit.point.clone();
        (values[valve], values[slot(&unit, "speed_signal")]) = (1.0, speed);
        unit.right_hand_side(values, 0.0, limits)[valve]
    };
    assert!((rate(-0.05, Limits::Ignored) - 1.6).abs() < 1e-12);
    assert_eq!(rate(-0.05, Limits::Enforced), 0.0);
    assert!((rate(0.0, Limits::Enforced) + 0.4).abs() < 1e-12);
}

#[test]
fn doubtful_data_are_named() {
    let warning = |control| {
        try_unit(&[record::<Gencls>(&[4.0, 0.0]), control], LOADED).unwrap().1[0].to_string()
    };
    assert!(
        warning(record::<Tgov1>(&changed(TGOV1, &[(2, 0.7)])))
            .starts_with("TGOV1 1:1: valve is 0.8000")
    );
    assert!(
        warning(record::<Tgov1>(&changed(TGOV1, &[(5, 0.0)])))
            .contains("derivative term of reheater")
    );
    assert!(warning(record::<Ieeex1>(&DC)).starts_with("IEEEX1 1:1 is left out"));
}

#[test]
fn invalid_data_are_refused() {
    let fault = |parameters: &[f64]| {
        try_unit(&[record::<Genrou>(parameters)], LOADED).unwrap_err().to_string()
    };
    assert_eq!(fault(&GENROU[1..]), "GENROU 1:1: it has 13 parameters, not 14");
    assert!(fault(&changed(GENROU, &[(4, 0.0)])).contains("H must be a positive number, not 0"));
    assert!(fault(&changed(GENROU, &[(0, f64::NAN)])).contains("T'do must be a finite number"));
    assert!(fault(&changed(GENROU, &[(11, 0.3)])).contains("must exceed Xl"));
    assert!(fault(&changed(GENROU, &[(12, 0.3), (13, 0.1)])).contains("saturation"));
}
