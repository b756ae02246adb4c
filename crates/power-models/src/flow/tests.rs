use dsys_linalg::random::Sampler;

use super::*;
use crate::case::{Branch, Bus, BusKind, Generator, Load};
use crate::two_area;

fn solved(case: &Case) -> PowerFlow {
    power_flow(case, &FlowOptions::default()).unwrap()
}

fn two_buses(load: Complex64) -> Case {
    let mut case = Case::new(100.0, 50.0);
    case.buses = vec![Bus::new(1, BusKind::Swing), Bus::new(2, BusKind::Load)];
    case.generators.push(Generator::new(1, 0.0, 1.0, 100.0));
    case.branches.push(Branch::new(1, 2, Complex64::new(0.0, 0.5), 0.0));
    case.loads.push(Load::new(2, load));
    case
}

/// A square mesh with a generator at every fifth bus and ZIP loads at the others.
fn mesh(side: u32, sampler: &mut Sampler) -> Case {
    let mut case = Case::new(100.0, 60.0);
    for bus in 0..side * side {
        let kind = match bus % 5 {
            _ if bus == 0 => BusKind::Swing,
            0 => BusKind::Generator,
            _ => BusKind::Load,
        };
        case.buses.push(Bus::new(bus, kind));
        if kind == BusKind::Load {
            let part = Complex64::new(sampler.uniform(0.05..0.15), 0.02);
            case.loads.push(Load {
                constant_current: part,
                constant_admittance: part,
                ..Load::new(bus, part)
            });
        } else {
            case.generators.push(Generator::new(bus, 1.2, 1.02, 200.0));
        }
        let neighbours = [(bus % side > 0).then(|| bus - 1), bus.checked_sub(side)];
        for other in neighbours.into_iter().flatten() {
            let line =
                Branch::new(other, bus, Complex64::new(0.003, sampler.uniform(0.02..0.05)), 0.02);
            let ratio =
                Complex64::from_polar(sampler.uniform(0.98..1.02), sampler.uniform(-0.02..0.02));
            case.branches.push(Branch { ratio, ..line });
        }
    }
    case
}

#[test]
fn the_two_area_case_has_the_textbooks_solution() {
    let flow = solved(&two_area().0);
    let printed =
        [(700.0, 185.0, 20.2), (700.0, 235.0, 10.5), (719.0, 176.0, -6.8), (700.0, 202.0, -17.0)];
    for (bus, (active, reactive, degrees)) in flow.buses.iter().zip(printed) {
        assert!((bus.generation * 100.0 - Complex64::new(active, reactive)).norm() < 0.6);
        assert!((bus.angle.to_degrees() - degrees).abs() < 0.1);
    }
    assert!(flow.residual < 1e-10 && flow.warnings.is_empty());
}

#[test]
fn a_load_behind_a_reactance_has_its_closed_form() {
    // V = cos θ and P X = sin θ cos θ.
    let angle = -(2.0f64 * 0.9 * 0.5).asin() / 2.0;
    let bus = solved(&two_buses(0.9.into())).buses[1];
    assert!((bus.voltage() - Complex64::from_polar(angle.cos(), angle)).norm() < 1e-9);
}

#[test]
fn a_bad_start_gives_way_to_a_flat_one_with_the_phase_shifts() {
    let mut case = two_buses(0.1.into());
    case.branches[0].ratio = Complex64::from_polar(1.0, 150f64.to_radians());
    case.buses[1].magnitude = 1e300;
    let bus = solved(&case).buses[1];
    assert!((bus.angle + 150f64.to_radians() + 0.1f64.asin() / 2.0).abs() < 1e-9);
}

#[test]
fn tiny_impedances_with_taps_do_not_lead_to_a_collapsed_solution() {
    let mut sampler = Sampler::new(3);
    for _ in 0..50 {
        let mut case = two_area().0;
        let expected = solved(&case).buses[6].voltage();
        let ratio = Complex64::from_polar(sampler.uniform(0.9..1.1), sampler.uniform(-0.6..0.6));
        let leg = Branch::new(7, 12, Complex64::new(0.0, 1e-7), 0.0);
        case.branches.push(Branch { ratio, ..leg });
        case.buses.push(Bus { angle: sampler.uniform(-1.0..1.0), ..Bus::new(12, BusKind::Load) });
        case.loads[0].bus = 12;
        assert!((solved(&case).buses[11].voltage() * ratio - expected).norm() < 1e-5);
    }
}

#[test]
fn power_is_conserved_at_every_bus_of_random_meshes() {
    let mut sampler = Sampler::new(2);
    for side in [2, 3, 7, 30] {
        let case = mesh(side, &mut sampler);
        let flow = solved(&case);
        let mut balances: Vec<_> = flow.buses.iter().map(|bus| bus.generation).collect();
        for load in &case.loads {
            let v = flow.buses[load.bus as usize].magnitude;
            balances[load.bus as usize] -= load.constant_power * (1.0 + v + v * v);
        }
        for branch in &case.branches {
            let ends = [branch.from as usize, branch.to as usize];
            let [from, to] = ends.map(|end| flow.buses[end].voltage());
            let current = (from / branch.ratio - to) / branch.impedance;
            balances[ends[0]] -=
                from / branch.ratio * current.conj() + branch.shunts[0].conj() * from.norm_sqr();
            balances[ends[1]] += to * current.conj() - branch.shunts[1].conj() * to.norm_sqr();
        }
        assert!(balances.iter().all(|balance| balance.norm() < 1e-9) && flow.iterations <= 6);
    }
}

#[test]
fn generators_on_one_bus_share_the_correction_equally() {
    let mut case = two_buses(0.5.into());
    case.generators.push(Generator { id: "2".into(), ..Generator::new(1, 0.3, 1.0, 50.0) });
    let flow = solved(&case);
    assert!(
        (flow.generation[0].re - 0.1).abs() < 1e-9 && (flow.generation[1].re - 0.4).abs() < 1e-9
    );
}

#[test]
fn stored_voltages_can_be_held() {
    let mut case = two_buses(0.5.into());
    case.buses[0].magnitude = 1.04;
    let held = power_flow(&case, &FlowOptions::default().hold_stored_voltages(true)).unwrap();
    assert_eq!([solved(&case).buses[0].magnitude, held.buses[0].magnitude], [1.0, 1.04]);
}

#[test]
fn failures_name_the_bus_or_the_island() {
    let failure = |case: &Case| power_flow(case, &FlowOptions::default()).unwrap_err();
    assert!(matches!(failure(&two_buses(1.2.into())), Error::Diverged { bus: 2, .. }));
    let mut case = two_area().0;
    case.branches.retain(|branch| (branch.from, branch.to) != (8, 9));
    assert_eq!(failure(&case), Error::NoSwingBus { buses: vec![1, 2, 5, 6, 7, 8] });
    case.loads[0].bus = 99;
    assert_eq!(failure(&case).to_string(), "a load at bus 99: there is no bus 99");
}

#[test]
fn isolated_and_empty_buses_are_dead() {
    let mut case = two_buses(0.5.into());
    let expected = solved(&case).buses[1];
    case.buses.extend([Bus::new(3, BusKind::Isolated), Bus::new(4, BusKind::Load)]);
    case.branches.push(Branch::new(2, 3, Complex64::I, 1.0));
    case.loads.push(Load::new(3, Complex64::ONE));
    let flow = solved(&case);
    assert_eq!(
        (flow.buses[1], flow.buses[2].magnitude, flow.buses[3].magnitude),
        (expected, 0.0, 0.0)
    );
    assert_eq!(flow.warnings[0].message, "not connected to any load or generator: bus 4");
}
