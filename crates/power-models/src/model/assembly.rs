//! Which records belong to which generator.

use std::collections::HashMap;

use crate::case::{Case, Network};
use crate::devices::{DeviceRecord, Dynamics, Role};
use crate::{Error, Warning};

/// A generator in service with its devices, of which the machine is the first.
pub(super) struct Plant {
    pub generator: usize,
    pub node: usize,
    pub records: Vec<DeviceRecord>,
}

/// The generators in service that have a machine's record, in the order of the case.
pub(super) fn plants(
    case: &Case,
    network: &Network,
    dynamics: &Dynamics,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Plant>, Error> {
    let mut nodes = vec![None; case.generators.len()];
    for (index, node) in network.nodes.iter().enumerate() {
        node.generators.iter().for_each(|&generator| nodes[generator] = Some(index));
    }
    let (mut plants, mut bare, mut idle) = (Vec::new(), Vec::new(), Vec::new());
    for (generator, mut records) in by_generator(case, dynamics, warnings).into_iter().enumerate() {
        let Some(node) = nodes[generator] else { continue };
        records.sort_by_key(|record| record.model.role());
        if let Some(pair) =
            records.windows(2).find(|pair| pair[0].model.role() == pair[1].model.role())
        {
            let problem = format!("{} already has that place on this generator", pair[0]);
            return Err(Error::invalid(&pair[1], problem));
        }
        if records.first().is_some_and(|record| record.model.role() == Role::Machine) {
            plants.push(Plant { generator, node, records });
        } else {
            bare.push(&case.generators[generator]);
            idle.extend(records);
        }
    }
    if plants.is_empty() {
        return Err(Error::invalid(
            "the dynamic data",
            "no generator in service has a machine model",
        ));
    }
    warnings.extend(Warning::about("without a machine model, and taken as a negative load", &bare));
    warnings.extend(Warning::about("left out, because the generator has no machine model", &idle));
    Ok(plants)
}

fn by_generator(
    case: &Case,
    dynamics: &Dynamics,
    warnings: &mut Vec<Warning>,
) -> Vec<Vec<DeviceRecord>> {
    let keys = case.generators.iter().map(|generator| (generator.bus, generator.id.as_str()));
    let indices: HashMap<_, usize> = keys.zip(0..).collect();
    let (mut records, mut stray) = (vec![Vec::new(); case.generators.len()], Vec::new());
    for record in &dynamics.devices {
        match indices.get(&(record.bus, record.id.as_str())) {
            Some(&generator) => records[generator].push(record.clone()),
            None => stray.push(record),
        }
    }
    warnings.extend(Warning::about("left out, because the case has no such generator", &stray));
    records
}
