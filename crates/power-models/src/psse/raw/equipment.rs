//! The records that take one line.

use dsys_linalg::Complex64;

use super::Reader;
use crate::Error;
use crate::case::{Branch, Bus, BusKind, Generator, Load, Shunt};
use crate::psse::record::Record;

/// PSS/E's default reactance of a closed switch.
const SWITCH_REACTANCE: f64 = 1e-4;

impl Reader<'_> {
    pub(super) fn bus(&mut self, record: &Record) -> Result<(), Error> {
        const KINDS: [BusKind; 4] =
            [BusKind::Load, BusKind::Generator, BusKind::Swing, BusKind::Isolated];
        let number = record.bus((0, "I"))?;
        if self.bus_indices.insert(number, self.case.buses.len()).is_some() {
            return Err(record.error((0, "I"), format!("bus {number} is listed twice")));
        }
        self.highest_bus = self.highest_bus.max(number);
        self.case.buses.push(Bus {
            number,
            name: record.text(1).into(),
            base_kv: record.number((2, "BASKV"), 0.0)?,
            kind: KINDS[record.code((3, "IDE"), 1..=4, 1)? as usize - 1],
            area: record.code((4, "AREA"), 0..=u32::MAX, 1)?,
            magnitude: record.number((7, "VM"), 1.0)?,
            angle: record.number((8, "VA"), 0.0)?.to_radians(),
            is_star_point: false,
        });
        Ok(())
    }

    pub(super) fn load(&mut self, record: &Record) -> Result<(), Error> {
        let base = self.case.base_mva;
        let mut constant_power = record.complex(5, ["PL", "QL"])?;
        if self.version >= 34 && record.code((16, "DGENF"), 0..=1, 0)? == 1 {
            constant_power -= record.complex(14, ["DGENP", "DGENQ"])?;
        }
        self.case.loads.push(Load {
            bus: self.bus_at(record, (0, "I"))?.number,
            constant_power: constant_power / base,
            constant_current: record.complex(7, ["IP", "IQ"])? / base,
            // Unlike QL and IQ, YQ is negative for an inductive load.
            constant_admittance: record.complex(9, ["YP", "YQ"])?.conj() / base,
            in_service: record.status((2, "STATUS"))?,
        });
        Ok(())
    }

    pub(super) fn fixed_shunt(&mut self, record: &Record) -> Result<(), Error> {
        self.case.shunts.push(Shunt {
            bus: self.bus_at(record, (0, "I"))?.number,
            admittance: record.complex(3, ["GL", "BL"])? / self.case.base_mva,
            in_service: record.status((2, "STATUS"))?,
        });
        Ok(())
    }

    pub(super) fn switched_shunt(&mut self, record: &Record) -> Result<(), Error> {
        let (status, setting) = if self.version >= 35 { (4, 11) } else { (3, 9) };
        let susceptance = record.number((setting, "BINIT"), 0.0)? / self.case.base_mva;
        self.case.shunts.push(Shunt {
            bus: self.bus_at(record, (0, "I"))?.number,
            admittance: Complex64::new(0.0, susceptance),
            in_service: record.status((status, "STAT"))?,
        });
        Ok(())
    }

    pub(super) fn generator(&mut self, record: &Record) -> Result<(), Error> {
        let base = self.case.base_mva;
        // Version 35 puts NREG before MBASE.
        let at = 8 + usize::from(self.version >= 35);
        let &Bus { number: bus, kind, .. } = self.bus_at(record, (0, "I"))?;
        let mut generator = Generator {
            bus,
            id: record.id(1),
            power: record.complex(2, ["PG", "QG"])? / base,
            reactive_limits: [
                record.number((5, "QB"), -9999.0)? / base,
                record.number((4, "QT"), 9999.0)? / base,
            ],
            voltage: record.number((6, "VS"), 1.0)?,
            base_mva: record.number((at, "MBASE"), base)?,
            impedance: Complex64::new(
                record.number((at + 1, "ZR"), 0.0)?,
                record.number((at + 2, "ZX"), 1.0)?,
            ),
            in_service: record.status((at + 6, "STAT"))?,
        };
        let regulated = record.code((7, "IREG"), 0..=u32::MAX, 0)?;
        let has_step_up = record.complex(at + 3, ["RT", "XT"])? != Complex64::ZERO;
        if generator.in_service && kind == BusKind::Load {
            generator.in_service = false;
            self.note("out of service, as in PSS/E, because the bus has type 1", &generator);
        }
        if generator.in_service && regulated != 0 && regulated != bus {
            self.note("the set-point is held at the terminals, not at the bus IREG", &generator);
        }
        if generator.in_service && has_step_up {
            self.note("the step-up transformer (RT, XT, GTAP) is left out", &generator);
        }
        self.case.generators.push(generator);
        Ok(())
    }

    pub(super) fn line(&mut self, record: &Record) -> Result<(), Error> {
        // Version 34 also puts a name before the ratings.
        let at = 9 + self.extra_ratings() + usize::from(self.version >= 34);
        let impedance = Complex64::new(record.number((3, "R"), 0.0)?, record.required((4, "X"))?);
        let in_service = record.status((at + 4, "ST"))?;
        let mut line = self.connection(record, impedance, record.number((5, "B"), 0.0)?)?;
        line.shunts[0] += record.complex(at, ["GI", "BI"])?;
        line.shunts[1] += record.complex(at + 2, ["GJ", "BJ"])?;
        self.case.branches.push(Branch { in_service, ..line });
        Ok(())
    }

    pub(super) fn switch(&mut self, record: &Record) -> Result<(), Error> {
        let reactance = record.number((3, "X"), SWITCH_REACTANCE)?;
        // Status 2 is a breaker that is stuck closed.
        let in_service = record.code((16, "STAT"), 0..=2, 1)? != 0;
        let switch = self.connection(record, Complex64::new(0.0, reactance), 0.0)?;
        self.case.branches.push(Branch { in_service, ..switch });
        Ok(())
    }

    fn connection(
        &mut self,
        record: &Record,
        impedance: Complex64,
        charging: f64,
    ) -> Result<Branch, Error> {
        let from = self.bus_at(record, (0, "I"))?.number;
        let to = self.bus_at(record, (1, "J"))?.number;
        let mut branch = Branch::new(from, to, impedance, charging);
        branch.circuit = record.id(2);
        if impedance == Complex64::ZERO {
            branch.impedance.im = SWITCH_REACTANCE;
            self.note("an impedance of zero is taken as 0.0001j pu", &branch);
        }
        Ok(branch)
    }
}
