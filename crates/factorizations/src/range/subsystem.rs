//! The proper subsystem of full column rank that has the range of a system.

use dsys_linalg::{RankGap, Scalar, Tolerance, frobenius_norm, identity};
use dsys_pencil::kronecker::{RangeOptions, RangeRevealingForm, range_revealing_form};
use dsys_pencil::splitting::LocatedEigenvalue;
use dsys_pencil::{Location, Region};
use dsys_systems::DescriptorSystem;
use ndarray::{Array2, s};

use super::{CriticalZeros, RangeBasisOptions, Reduced, assemble, shortcuts};
use crate::Error;

/// The errors in a pencil are taken to be this multiple of the largest value that was dropped.
const NOISE: f64 = 10.0;

/// A basis of the range of a reduced system, with the selected zeros.
pub(super) struct Subsystem<T> {
    pub(super) basis: DescriptorSystem<T>,
    /// Its states and inputs, as orthonormal columns in the space of those of the system.
    pub(super) variables: Array2<T>,
    pub(super) zeros: Option<CriticalZeros>,
    pub(super) rank_gap: RankGap,
}

impl<T: Scalar> Subsystem<T> {
    pub(super) fn new(
        reduced: &Reduced<T>,
        options: &RangeBasisOptions,
        tolerance: Tolerance,
    ) -> Result<Self, Error> {
        let g = &reduced.scaled;
        let own_basis = if reduced.is_graph && g.e().is_none() {
            Some(RankGap::default())
        } else {
            shortcuts::without_zeros(g, tolerance)?
        };
        if let Some(rank_gap) = own_basis {
            let (variables, zeros) =
                (identity(g.order() + g.inputs()), Some(CriticalZeros::default()));
            return Ok(Self { basis: g.clone(), variables, zeros, rank_gap });
        }
        let form = reveal(reduced, options, tolerance)?;
        let [a, e, b, c, d] = form.range_basis();
        let first = form.removed.columns;
        Ok(Self {
            basis: assemble([&a, &b, &c, &d], Some(&e), g.sampling())?,
            variables: form
                .z
                .slice(s![.., first..first + form.order + form.normal_rank])
                .to_owned(),
            zeros: CriticalZeros::of(&form, g.sampling()),
            rank_gap: form.rank_gap,
        })
    }
}

/// The form of the reduced system. What the rank decisions have dropped is an error in the zeros
/// too, and widens the stability boundary accordingly.
fn reveal<T: Scalar>(
    reduced: &Reduced<T>,
    options: &RangeBasisOptions,
    tolerance: Tolerance,
) -> Result<RangeRevealingForm<T>, Error> {
    let (g, domain) = (&reduced.scaled, reduced.scaled.sampling().domain());
    let settings = RangeOptions::default().zeros(options.zeros).domain(domain);
    let settings = settings.tolerance(tolerance).q(false);
    let form_with = |boundary| {
        range_revealing_form(
            g.a(),
            g.e(),
            g.b(),
            g.c(),
            g.d(),
            &settings.clone().boundary(boundary),
        )
    };
    let form = form_with(options.boundary)?;
    let noise = NOISE * form.rank_gap.merge(reduced.rank_gap).largest_dropped;
    let states = s![..g.order(), ..];
    // A triple zero moves by the cube root of the errors.
    let reach = noise.cbrt() * frobenius_norm(&form.a.slice(states)) / frobenius_norm(&form.e);
    let may_be_misplaced = |zero: &LocatedEigenvalue| {
        zero.location != Location::Boundary
            && Region::stable(domain).margin(zero.value).abs() <= reach
    };
    if noise > options.boundary.accuracy && form.finite_zeros.iter().flatten().any(may_be_misplaced)
    {
        return Ok(form_with(options.boundary.accuracy(noise))?);
    }
    Ok(form)
}
