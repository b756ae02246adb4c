//! The blocks of control diagrams. A block whose denominator constant is 0 has no state.

use super::{Equations, Limits, Real};

impl<S: Real> Equations<'_, S> {
    /// `input / (1 + s·time)`.
    pub fn lag(&mut self, name: &'static str, input: S, time: S) -> S {
        if time.re() == 0.0 {
            return input;
        }
        let state = self.variable(name, input);
        self.rate(state, time, input - state.value);
        state.value
    }

    /// A [`lag`](Self::lag) whose state stops at the `[lower, upper]` bounds, without windup.
    pub fn limited_lag(&mut self, name: &'static str, input: S, time: S, bounds: [S; 2]) -> S {
        if time.re() == 0.0 {
            return self.limit(name, input, bounds);
        }
        let state = self.variable(name, input);
        let output = self.limit(name, state.value, bounds);
        let is_stopped = self.limits == Limits::Enforced
            && ((output.re() <= bounds[0].re() && input.re() < output.re())
                || (output.re() >= bounds[1].re() && input.re() > output.re()));
        // A stopped state follows its bound, which may move.
        self.rate(state, time, if is_stopped { output } else { input } - state.value);
        output
    }

    /// `input · (1 + s·lead) / (1 + s·lag)`. A lag of 0 bypasses the block.
    pub fn lead_lag(&mut self, name: &'static str, input: S, lead: S, lag: S) -> S {
        if lag.re() == 0.0 {
            self.warn_of_bypass(name, lead);
            return input;
        }
        let lagged = self.lag(name, input, lag);
        lagged + (input - lagged) * lead / lag
    }

    /// `input · s·gain / (1 + s·time)`. A time of 0 gives no output.
    pub fn washout(&mut self, name: &'static str, input: S, gain: S, time: S) -> S {
        if time.re() == 0.0 {
            self.warn_of_bypass(name, gain);
            return S::zero();
        }
        (input - self.lag(name, input, time)) * gain / time
    }

    /// Clips `input` to the `[lower, upper]` bounds where [`Limits::Enforced`] applies. Warns if
    /// a bound is reached at the operating point.
    pub fn limit(&mut self, name: &'static str, input: S, bounds: [S; 2]) -> S {
        let (value, lower, upper) = (input.re(), bounds[0].re(), bounds[1].re());
        self.warn_if(value <= lower || value >= upper, || {
            format!(
                "{name} is {value:.4} at the operating point, not within its limits {lower:.4} \
                 and {upper:.4}; the linear model ignores them"
            )
        });
        match self.limits {
            Limits::Enforced if value > upper => bounds[1],
            Limits::Enforced if value < lower => bounds[0],
            _ => input,
        }
    }

    /// The curve through two points `(x, S(x))`; none if the first has a coordinate of 0.
    pub fn saturation(&mut self, first: (S, S), second: (S, S)) -> Saturation<S> {
        let none = Saturation { threshold: S::zero(), gain: S::zero() };
        let roots = [first, second].map(|(x, factor)| x * factor);
        if roots[0].re() == 0.0 {
            return none;
        }
        let rises = (roots[1] - roots[0]).re() * (second.0 - first.0).re() > 0.0;
        let is_valid = rises && roots.iter().all(|excess| excess.re() >= 0.0);
        self.require(is_valid, "the saturation must be positive and rise between its two points");
        if !is_valid {
            return none;
        }
        // The square root of x S(x) is linear in x. Its derivative is not defined at 0.
        let roots = roots.map(|excess| if excess.re() > 0.0 { excess.sqrt() } else { S::zero() });
        let slope = (roots[1] - roots[0]) / (second.0 - first.0);
        Saturation { threshold: first.0 - roots[0] / slope, gain: slope * slope }
    }

    fn warn_of_bypass(&mut self, name: &str, numerator: S) {
        self.warn_if(numerator.re() != 0.0, || {
            format!("the derivative term of {name} is left out, because its time constant is 0")
        });
    }
}

/// Quadratic saturation: `x S(x) = B (x − A)²` above `A`, and 0 below.
#[derive(Clone, Copy, Debug)]
pub struct Saturation<S> {
    threshold: S,
    gain: S,
}

impl<S: Real> Saturation<S> {
    /// `x S(x)`.
    pub fn excess(&self, x: S) -> S {
        if x.re() > self.threshold.re() {
            self.gain * (x - self.threshold).powi(2)
        } else {
            S::zero()
        }
    }
}
