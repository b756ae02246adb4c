//! Choosing the elementary factor that cancels a block of bad poles.

use dsys_linalg::{Complex64, InputError, Scalar};
use dsys_pencil::assignment::Targets;
use dsys_pencil::{Region, TimeDomain};

use super::elementary::{Block, Elementary};
use super::separation::Separated;
use super::{CoprimeOptions, Partition, Point, typical_modulus};
use crate::Error;

/// The least decay rate of a pole that is moved by default, as a share of the typical rate.
const LEAST_DECAY: f64 = 0.05;

/// Where the bad poles go.
#[derive(Clone)]
pub(super) struct Placement {
    domain: TimeDomain,
    pub(super) targets: Targets,
    /// Once the list is used up, the poles are mirrored that lie so far beyond the boundary.
    mirror_beyond: Option<f64>,
    /// The typical modulus of a pole; 1 in discrete time.
    rate: f64,
    /// Where the targets must lie.
    pub(super) allowed: Partition,
}

impl Placement {
    /// All poles are mirrored.
    pub(super) fn mirror(domain: TimeDomain) -> Result<Self, InputError> {
        Ok(Self {
            domain,
            targets: Targets::new::<f64>(&[], None, domain)?,
            mirror_beyond: Some(f64::NEG_INFINITY),
            rate: 1.0,
            allowed: Partition::new(Region::stable(domain)),
        })
    }

    /// Checks the targets of the options, and returns the poles that stay.
    pub(super) fn partition<T: Scalar>(
        options: &CoprimeOptions,
        domain: TimeDomain,
    ) -> Result<Partition, InputError> {
        Targets::new::<T>(&options.poles, options.stability_degree, domain)?;
        let allowed = allowed(options, domain);
        allowed.good.check()?;
        options.poles.iter().try_for_each(|&pole| require_good(&allowed, pole.into()))?;
        let reached = match (&options.keep, options.stability_degree, domain) {
            (None, Some(abscissa), TimeDomain::Continuous) => Region::HalfPlane { abscissa },
            (None, Some(radius), TimeDomain::Discrete) => {
                Region::Disk { center: 0.0, radius: radius.max(f64::MIN_POSITIVE) }
            }
            _ => return Ok(Partition::new(allowed.good)),
        };
        Ok(Partition::new(reached).edge_is_good(true))
    }

    pub(super) fn new<T: Scalar>(
        options: &CoprimeOptions,
        separated: &Separated<T>,
    ) -> Result<Self, InputError> {
        let domain = separated.sampling.domain();
        let poles = separated.finite.iter().map(|pole| pole.value);
        let (rate, degree, margin) = if domain == TimeDomain::Continuous {
            let rate = separated.typical_rate();
            (rate, -LEAST_DECAY * rate, LEAST_DECAY * rate)
        } else {
            let rates = Vec::from_iter(poles.map(|pole| Point::from(pole.ln())));
            let decay = LEAST_DECAY * typical_modulus(&rates, 1.0).min(1.0);
            (1.0, (-decay).exp(), decay.exp_m1())
        };
        let degree = options.stability_degree.unwrap_or(degree);
        Ok(Self {
            domain,
            targets: Targets::new::<T>(&options.poles, Some(degree), domain)?,
            mirror_beyond: options.stability_degree.is_none().then_some(margin),
            rate,
            allowed: allowed(options, domain),
        })
    }

    /// The factor for a block, whose targets are used up.
    pub(super) fn factor<T: Scalar>(&mut self, block: &Block<T>) -> Result<Elementary<T>, Error> {
        let (stable, is_free) = (Region::stable(self.domain), self.targets.remaining().is_empty());
        let first = block.poles[0].finite();
        let excess = first.map_or(f64::INFINITY, |pole| -stable.margin(pole));
        if is_free && self.mirror_beyond.is_some_and(|margin| excess >= margin) {
            if first.is_none() && self.domain == TimeDomain::Continuous {
                require_good(&self.allowed, (-self.rate).into())?;
                return self.provisional(block);
            }
            require_good(&self.allowed, block.poles[0].mirrored(self.domain))?;
            return block.mirrored(self.domain);
        }
        // An infinite pole takes the target that is nearest to zero frequency.
        let origin = Complex64::from(f64::from(self.domain == TimeDomain::Discrete));
        let targets = match block.poles[..] {
            [Point::Finite(x), Point::Finite(y)] => self.targets.take_pair([x, y]).map(Vec::from),
            _ => self.targets.take_one(first.unwrap_or(origin)).map(|target| vec![target]),
        };
        let targets = targets.ok_or_else(|| InputError::value("the poles", "are too few"))?;
        targets.iter().try_for_each(|&target| require_good(&self.allowed, target.into()))?;
        match first {
            Some(_) => block.assigned(&targets),
            None => block.made_finite(targets[0], self.rate_for(targets[0])),
        }
    }

    /// A factor that makes an infinite pole finite and stable, and uses no target.
    pub(super) fn provisional<T: Scalar>(&self, block: &Block<T>) -> Result<Elementary<T>, Error> {
        let target = if self.domain == TimeDomain::Continuous { -self.rate } else { 0.0 };
        block.made_finite(target.into(), self.rate)
    }

    /// The numerator that gives a lag with this pole a gain of about 1.
    fn rate_for(&self, target: Complex64) -> f64 {
        let is_scale = self.domain == TimeDomain::Continuous && target.norm().is_normal();
        if is_scale { target.norm() } else { self.rate }
    }
}

fn allowed(options: &CoprimeOptions, domain: TimeDomain) -> Partition {
    match &options.keep {
        Some(region) => Partition::new(region.clone()).edge_is_good(true),
        None => Partition::new(Region::stable(domain)),
    }
}

pub(super) fn require_good(allowed: &Partition, target: Point) -> Result<(), InputError> {
    if allowed.admits(target) {
        return Ok(());
    }
    let problem = format!("must lie in the good region, but one is {target}; give others");
    Err(InputError::value("the poles of the denominator", problem))
}
