//! Two- and three-winding transformers.
//!
//! Each winding is an ideal transformer between its bus and the leakage impedances, which are
//! per unit of the windings' nominal voltages. The magnetizing admittance is at the first bus.

use dsys_linalg::Complex64;

use super::Reader;
use crate::Error;
use crate::case::{Branch, Bus, BusKind};
use crate::psse::record::{Field, Record};

const WATTS_PER_MEGAWATT: f64 = 1e6;
/// Stands in for a leg of the star whose impedance cancels to zero.
const LEAST_LEG: f64 = 1e-7;

const BUS_FIELDS: [Field; 3] = [(0, "I"), (1, "J"), (2, "K")];
const IMPEDANCE_FIELDS: [[&str; 3]; 3] =
    [["R1-2", "X1-2", "SBASE1-2"], ["R2-3", "X2-3", "SBASE2-3"], ["R3-1", "X3-1", "SBASE3-1"]];
const WINDING_FIELDS: [[&str; 4]; 3] = [
    ["WINDV1", "NOMV1", "ANG1", "TAB1"],
    ["WINDV2", "NOMV2", "ANG2", "TAB2"],
    ["WINDV3", "NOMV3", "ANG3", "TAB3"],
];

struct Winding {
    bus: u32,
    /// Per unit of the bus's base voltage, with the phase shift.
    ratio: Complex64,
    /// The nominal voltage per unit of the bus's base voltage, unless the latter is unknown.
    nominal: Option<f64>,
    has_correction_table: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn transformer(&mut self, head: &Record<'a>) -> Result<(), Error> {
        let count = if head.number(BUS_FIELDS[2], 0.0)? == 0.0 { 2 } else { 3 };
        let impedances = self.lines.continuation(head.kind)?;
        let windings =
            (0..count).map(|index| self.winding(head, index)).collect::<Result<Vec<_>, _>>()?;
        let mut branches = match &windings[..] {
            [first, second] => vec![self.two_windings(head, &impedances, first, second)?],
            all => self.star(head, &impedances, all)?,
        };
        branches[0].shunts[0] = self.magnetizing(head, &impedances, &windings[0])?;
        for branch in &mut branches {
            branch.circuit = head.id(3);
        }
        let corrected = windings.iter().any(|winding| winding.has_correction_table);
        if corrected && branches.iter().any(|branch| branch.in_service) {
            let buses: Vec<_> = windings.iter().map(|winding| winding.bus.to_string()).collect();
            let name = format!("transformer {}:{}", buses.join("-"), head.id(3));
            self.note("the impedance correction table is not applied", name);
        }
        self.case.branches.extend(branches);
        Ok(())
    }

    fn winding(&mut self, head: &Record<'a>, index: usize) -> Result<Winding, Error> {
        let record = self.lines.continuation(head.kind)?;
        let [voltage, nominal, angle, table] = WINDING_FIELDS[index];
        let bus = self.bus_at(head, BUS_FIELDS[index])?;
        let per_unit = |kv: f64| (bus.base_kv > 0.0 && kv > 0.0).then(|| kv / bus.base_kv);
        let nominal_kv = record.number((1, nominal), 0.0)?;
        let nominal = if nominal_kv == 0.0 { Some(1.0) } else { per_unit(nominal_kv) };
        let magnitude = match head.code((4, "CW"), 1..=3, 1)? {
            1 => Some(record.positive((0, voltage), 1.0)?),
            2 => per_unit(record.positive((0, voltage), bus.base_kv)?),
            _ => record.positive((0, voltage), 1.0).map(|tap| nominal.map(|base| tap * base))?,
        };
        let magnitude = magnitude.ok_or_else(|| needs_voltages(head, (4, "CW"), bus.number))?;
        // Version 35 puts NOD before TAB.
        let table_at = 13 + self.extra_ratings() + usize::from(self.version >= 35);
        Ok(Winding {
            bus: bus.number,
            ratio: Complex64::from_polar(magnitude, record.number((2, angle), 0.0)?.to_radians()),
            nominal,
            has_correction_table: record.number((table_at, table), 0.0)? != 0.0,
        })
    }

    fn two_windings(
        &self,
        head: &Record,
        impedances: &Record,
        first: &Winding,
        second: &Winding,
    ) -> Result<Branch, Error> {
        // The second ideal transformer moves to the first end, across the impedance.
        let impedance = self.leakage(head, impedances, 0)? * second.ratio.norm_sqr();
        Ok(Branch {
            ratio: first.ratio / second.ratio,
            in_service: head.status((11, "STAT"))?,
            ..Branch::new(first.bus, second.bus, impedance, 0.0)
        })
    }

    /// Adds the star point of three windings and returns their legs.
    fn star(
        &mut self,
        head: &Record,
        impedances: &Record,
        windings: &[Winding],
    ) -> Result<Vec<Branch>, Error> {
        /// The status that takes each winding alone out of service.
        const OPEN: [u32; 3] = [4, 2, 3];
        let status = head.code((11, "STAT"), 0..=4, 1)?;
        let pair = |index| self.leakage(head, impedances, index);
        let pairs = [pair(0)?, pair(1)?, pair(2)?];
        self.highest_bus += 1;
        let kind = if status == 0 { BusKind::Isolated } else { BusKind::Load };
        self.case.buses.push(Bus {
            name: head.text(10).into(),
            magnitude: impedances.number((9, "VMSTAR"), 1.0)?,
            angle: impedances.number((10, "ANSTAR"), 0.0)?.to_radians(),
            is_star_point: true,
            ..Bus::new(self.highest_bus, kind)
        });
        let legs = windings.iter().enumerate().map(|(index, winding)| {
            let leg = (pairs[index] + pairs[(index + 2) % 3] - pairs[(index + 1) % 3]) / 2.0;
            let leg = if leg.norm() < LEAST_LEG { Complex64::new(0.0, LEAST_LEG) } else { leg };
            Branch {
                ratio: winding.ratio,
                in_service: status != 0 && status != OPEN[index],
                ..Branch::new(winding.bus, self.highest_bus, leg, 0.0)
            }
        });
        Ok(legs.collect())
    }

    /// The impedance between a pair of windings on the system base.
    fn leakage(&self, head: &Record, record: &Record, pair: usize) -> Result<Complex64, Error> {
        let [r, x, base] = [0, 1, 2].map(|part| (3 * pair + part, IMPEDANCE_FIELDS[pair][part]));
        let given = Complex64::new(record.number(r, 0.0)?, record.required(x)?);
        let code = head.code((5, "CZ"), 1..=3, 1)?;
        if code == 1 {
            return Ok(given);
        }
        let base = record.positive(base, self.case.base_mva)?;
        let own = if code == 2 {
            given
        } else {
            from_loss(given.re, given.im, base).ok_or_else(|| {
                record.error(x, "the impedance is less than the load loss implies")
            })?
        };
        Ok(own * self.case.base_mva / base)
    }

    fn magnetizing(
        &self,
        head: &Record,
        impedances: &Record,
        first: &Winding,
    ) -> Result<Complex64, Error> {
        let given = head.complex(7, ["MAG1", "MAG2"])?;
        if head.code((6, "CM"), 1..=2, 1)? == 1 || given == Complex64::ZERO {
            return Ok(given);
        }
        let base = impedances.positive((2, "SBASE1-2"), self.case.base_mva)?;
        let nominal = first.nominal.ok_or_else(|| needs_voltages(head, (6, "CM"), first.bus))?;
        // Files often give the loss alone.
        let loss_alone = Complex64::from(given.re / WATTS_PER_MEGAWATT / base);
        let own =
            if given.im == 0.0 { Some(loss_alone) } else { from_loss(given.re, given.im, base) };
        let problem = "the exciting current is less than the no-load loss implies";
        let own = own.ok_or_else(|| head.error((8, "MAG2"), problem))?;
        Ok(own.conj() * base / self.case.base_mva / nominal.powi(2))
    }
}

/// The impedance or admittance of the given magnitude that loses `watts` at its rating.
fn from_loss(watts: f64, magnitude: f64, base_mva: f64) -> Option<Complex64> {
    let real = watts / WATTS_PER_MEGAWATT / base_mva;
    let square = magnitude.powi(2) - real.powi(2);
    (square >= 0.0).then(|| Complex64::new(real, square.sqrt()))
}

fn needs_voltages(head: &Record, code: Field, bus: u32) -> Error {
    head.error(code, format!("this code needs positive base and nominal voltages at bus {bus}"))
}
