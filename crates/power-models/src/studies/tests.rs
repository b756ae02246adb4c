use dsys_linalg::{block_matrix, eigenvalues};

use super::*;
use crate::case::Generator;
use crate::devices::{DeviceRecord, Dynamics, Gencls};
use crate::flow::FlowOptions;
use crate::model::{GridModel, StateSpace};
use crate::two_area;

fn model(dynamics: &Dynamics) -> StateSpace {
    let grid = GridModel::new(&two_area().0, dynamics, &FlowOptions::default()).unwrap();
    grid.linearize().unwrap().state_space().unwrap()
}

/// Undamped classical machines, whose eigenvalue at 0 is double unless one is an infinite bus.
fn classical(last_inertia: f64) -> Dynamics {
    let machine = |(unit, inertia): (&Generator, f64)| {
        DeviceRecord::new::<Gencls>(unit.bus, "1", &[inertia, 0.0])
    };
    let devices =
        two_area().0.generators.iter().zip([6.5, 6.5, 6.2, last_inertia]).map(machine).collect();
    Dynamics { devices, warnings: Vec::new() }
}

#[test]
fn the_loop_of_grid_and_controller_meets_the_target() {
    for dynamics in [two_area().1, classical(6.2), classical(0.0)] {
        let model = model(&dynamics);
        let study = damp(&model, &DampOptions::default().damping(0.15), &mut |_| {}).unwrap();
        let (grid, controller) = (model.system(), &study.controller);
        assert_eq!(controller.order(), grid.order() - model.common_angles());
        let (drive, sense) = (grid.b().dot(controller.c()), controller.b().dot(grid.c()));
        let closed = block_matrix(&[
            &[grid.a().view(), drive.view()],
            &[sense.view(), controller.a().view()],
        ]);
        let mut poles = eigenvalues(&closed.unwrap()).unwrap();
        poles.retain(|pole| pole.norm() > 1e-7);
        assert_eq!(poles.len(), 2 * controller.order());
        let least = poles.iter().map(|pole| -pole.re / pole.norm()).fold(1.0, f64::min);
        assert!(least >= 0.15 && (least - study.modes_after[0].damping_ratio).abs() < 1e-7);
    }
}

#[test]
fn a_damping_ratio_out_of_range_is_bad_input() {
    for damping in [-0.1, 1.0, 15.0, f64::NAN] {
        let outcome =
            damp(&model(&classical(0.0)), &DampOptions::default().damping(damping), &mut |_| {});
        assert!(outcome.unwrap_err().is_bad_input());
    }
}
