//! The embedded case.

use dsys_linalg::Complex64;

use crate::case::{Branch, Bus, BusKind, Case, Generator, Load, Shunt};
use crate::devices::{DeviceRecord, Dynamics, Genrou, Ieeex1, Tgov1};

const BASE_MVA: f64 = 100.0;
const MACHINE_MVA: f64 = 900.0;

/// Each machine's bus, its high-voltage bus, its output in MW, its voltage and its inertia.
const MACHINES: [(u32, u32, f64, f64, f64); 4] = [
    (1, 5, 700.0, 1.03, 6.5),
    (2, 6, 700.0, 1.01, 6.5),
    (3, 11, 719.0, 1.03, 6.175),
    (4, 10, 700.0, 1.01, 6.175),
];

/// Each line's buses, its length in km and its number of circuits.
const LINES: [(u32, u32, f64, u32); 6] = [
    (5, 6, 25.0, 1),
    (6, 7, 10.0, 1),
    (7, 8, 110.0, 2),
    (8, 9, 110.0, 2),
    (9, 10, 10.0, 1),
    (10, 11, 25.0, 1),
];

/// Each load's bus, its MW and Mvar, and the Mvar of its capacitor.
const LOADS: [(u32, f64, f64, f64); 2] = [(7, 967.0, 100.0, 200.0), (9, 1767.0, 100.0, 350.0)];

/// The two-area system: four machines of 900 MVA, and a weak tie that carries 400 MW and has a
/// poorly damped inter-area mode.
///
/// The network, the machines and the regulators' gains and time constants are those of Kundur,
/// *Power System Stability and Control*, example 12.6, with its exponential saturation curves
/// sampled at two points. Unlike there, the DC exciters are separately excited (`KE = 1`), the
/// machines have governors with typical data, and the loads are constant admittances.
pub fn two_area() -> (Case, Dynamics) {
    (network(), dynamics())
}

fn network() -> Case {
    let mut case = Case::new(BASE_MVA, 60.0);
    case.buses.extend((1..=11).map(bus));
    for (bus, high_side, megawatts, voltage, _) in MACHINES {
        let generator = Generator::new(bus, megawatts / BASE_MVA, voltage, MACHINE_MVA);
        case.generators.push(Generator { impedance: Complex64::new(0.0025, 0.25), ..generator });
        let step_up = Complex64::new(0.0, 0.15 * BASE_MVA / MACHINE_MVA);
        case.branches.push(Branch::new(bus, high_side, step_up, 0.0));
    }
    for (from, to, km, circuits) in LINES {
        let line = Branch::new(from, to, Complex64::new(1e-4, 1e-3) * km, 1.75e-3 * km);
        let circuit = |number: u32| Branch { circuit: number.to_string(), ..line.clone() };
        case.branches.extend((1..=circuits).map(circuit));
    }
    for (bus, active, reactive, capacitor) in LOADS {
        case.loads.push(Load::new(bus, Complex64::new(active, reactive) / BASE_MVA));
        case.shunts.push(Shunt::new(bus, Complex64::new(0.0, capacitor / BASE_MVA)));
    }
    case
}

fn bus(number: u32) -> Bus {
    let (kind, name, base_kv) = match number {
        3 => (BusKind::Swing, "G3".into(), 20.0),
        ..=4 => (BusKind::Generator, format!("G{number}"), 20.0),
        _ => (BusKind::Load, format!("B{number}"), 230.0),
    };
    let area = if matches!(number, 1 | 2 | 5..=8) { 1 } else { 2 };
    Bus { name, base_kv, area, angle: (-6.8f64).to_radians(), ..Bus::new(number, kind) }
}

fn dynamics() -> Dynamics {
    let exciter = [
        0.05, 20.0, 0.055, 0.0, 0.0, 5.0, -5.0, 1.0, 0.36, 0.125, 1.8, 0.0, 2.3, 0.066, 3.1, 0.157,
    ];
    let governor = [0.05, 0.5, 1.0, 0.0, 2.1, 7.0, 0.0];
    let devices = MACHINES.into_iter().flat_map(|(bus, .., inertia)| {
        let machine =
            [8.0, 0.03, 0.4, 0.05, inertia, 0.0, 1.8, 1.7, 0.3, 0.55, 0.25, 0.2, 0.039, 0.223];
        [
            DeviceRecord::new::<Genrou>(bus, "1", &machine),
            DeviceRecord::new::<Ieeex1>(bus, "1", &exciter),
            DeviceRecord::new::<Tgov1>(bus, "1", &governor),
        ]
    });
    Dynamics { devices: devices.collect(), warnings: Vec::new() }
}
