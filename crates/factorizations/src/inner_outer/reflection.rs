//! The factors of a scalar function, by reflecting its zeros.

use dsys_linalg::{Complex64, InputError, RankGap, Scalar, zeros};
use dsys_systems::rational::{ZeroPoleGain, realize_zero_pole_gain, zero_pole_gain};
use dsys_systems::{DescriptorSystem, Sampling};
use ndarray::array;

use super::factors::factorize;
use super::{InnerOuter, InnerOuterOptions};
use crate::Error;
use crate::range::{CriticalZeros, Split, ZeroSelection, assemble, critical_zeros};

/// The factors of a scalar `g = k d₊ d₋ / n`, where `d₊` holds the unstable zeros:
///
/// ```text
/// gᵢ = d₊ / d₊~,   gₒ = k d₊~ d₋ / n.
/// ```
///
/// This is Remark 2(iv) of the paper behind [`inner_outer_lure`](super::inner_outer_lure), with the
/// conjugation that its `gᵢ` lacks. No polynomial is expanded: both factors are realized from their
/// zeros and poles. In discrete time a zero `ζ` goes to `1/ζ̄`, and each delay to the origin.
///
/// # Errors
/// [`Error::Input`] unless the system has one input and one output, and those of
/// [`inner_outer`](super::inner_outer).
pub fn hurwitz_reflection<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &InnerOuterOptions,
) -> Result<InnerOuter<T>, Error> {
    if system.d().dim() != (1, 1) {
        let (outputs, inputs) = system.d().dim();
        let problem = format!("must be scalar, but has {outputs} outputs and {inputs} inputs");
        return Err(InputError::value("the system", problem).into());
    }
    factorize(system, options, |reduced| {
        let (g, sampling) = (reduced.with_given_outputs()?, system.sampling());
        let (critical, _) =
            critical_zeros(system, reduced, &options.range(ZeroSelection::Unstable))?;
        let given = zero_pole_gain(&g, &options.spectrum())?[[0, 0]].clone();
        let factors = if given.gain.is_zero() {
            let gain = |p, m| [zeros(0, 0), zeros(0, m), zeros(p, 0), zeros(p, m)];
            [gain(1, 0), gain(0, 1)].map(|[a, b, c, d]| assemble([&a, &b, &c, &d], None, sampling))
        } else {
            reflect(given, &critical, sampling)
                .map(|factor| Ok(realize_zero_pole_gain(&array![[factor]], sampling)?))
        };
        let [inner, outer] = factors;
        let found = Split::checked(
            system,
            [inner?, reduced.in_given_inputs(&outer?)?],
            0.0,
            RankGap::default(),
        )?;
        Ok(Split { zeros: Some(critical), ..found })
    })
}

/// The inner and the outer factor.
fn reflect<T: Scalar>(
    mut outer: ZeroPoleGain<T>,
    critical: &CriticalZeros,
    sampling: Sampling,
) -> [ZeroPoleGain<T>; 2] {
    let mut inner = ZeroPoleGain {
        zeros: Vec::new(),
        poles: vec![Complex64::ZERO; critical.delays],
        gain: T::one(),
    };
    for &unstable in &critical.unstable {
        let distance = |&i: &usize| (outer.zeros[i] - unstable).norm();
        let nearest = (0..outer.zeros.len()).min_by(|i, j| distance(i).total_cmp(&distance(j)));
        let Some(zero) = nearest.map(|i| outer.zeros.swap_remove(i)) else { break };
        inner.zeros.push(zero);
        if sampling == Sampling::Continuous {
            inner.poles.push(-zero.conj());
        } else {
            inner.poles.push(zero.conj().inv());
            inner.gain = inner.gain.div_real(zero.norm());
        }
    }
    outer.zeros.extend(&inner.poles);
    outer.gain /= inner.gain;
    [inner, outer]
}
