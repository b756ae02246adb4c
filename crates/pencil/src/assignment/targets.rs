//! Choosing where each eigenvalue goes.

use dsys_linalg::{Complex64, InputError, Scalar};

use crate::TimeDomain;

/// Two poles that agree to this share of their modulus count as conjugate.
const CONJUGATE: f64 = 1e-10;

/// The eigenvalues that are still to be assigned: a list of poles, and after it a stability degree.
///
/// Each request names the eigenvalue that is to move and gets the nearest target, which keeps the
/// gain small.
///
/// ```
/// use dsys_pencil::assignment::Targets;
/// use dsys_pencil::{Complex64, TimeDomain};
/// let mut targets = Targets::new::<f64>(&[(-3.0).into()], Some(-1.0), TimeDomain::Continuous)?;
/// assert_eq!(targets.take_one(2.0.into()), Some(Complex64::from(-3.0)));
/// assert_eq!(targets.take_one(2.0.into()), Some(Complex64::from(-1.0)));
/// # Ok::<(), dsys_pencil::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Targets {
    /// The poles that can be assigned alone.
    singles: Vec<Complex64>,
    /// The upper members of the conjugate pairs, for real data.
    pairs: Vec<Complex64>,
    degree: Option<f64>,
    domain: TimeDomain,
}

impl Targets {
    /// The targets for data of the type `T`.
    ///
    /// # Errors
    /// [`InputError::Value`] for a pole that is not finite or, with real data, lacks its
    /// conjugate, and for a degree that is not negative (discrete: at least 0 and below 1).
    pub fn new<T: Scalar>(
        poles: &[Complex64],
        stability_degree: Option<f64>,
        domain: TimeDomain,
    ) -> Result<Self, InputError> {
        let (range, words) = match domain {
            TimeDomain::Continuous => (f64::MIN..0.0, "negative and finite"),
            TimeDomain::Discrete => (0.0..1.0, "at least 0 and below 1"),
        };
        if let Some(degree) = stability_degree.filter(|degree| !range.contains(degree)) {
            let problem = format!("must be {words}, but is {degree}");
            return Err(InputError::value("the stability degree", problem));
        }
        if let Some(pole) = poles.iter().find(|&&pole| !Complex64::is_finite(pole)) {
            return Err(InputError::value(
                "each pole",
                format!("must be finite, but one is {pole}"),
            ));
        }
        let is_single =
            |pole: &Complex64| T::IS_COMPLEX || pole.im.abs() <= CONJUGATE * pole.norm();
        let (singles, complex): (Vec<_>, Vec<_>) = poles.iter().copied().partition(is_single);
        let singles = singles.into_iter().map(|pole| T::from_complex(pole).as_c()).collect();
        Ok(Self { singles, pairs: upper_members(complex)?, degree: stability_degree, domain })
    }

    /// The poles of the list that have not been taken.
    pub fn remaining(&self) -> Vec<Complex64> {
        let pairs = self.pairs.iter().flat_map(|&pole| [pole, pole.conj()]);
        self.singles.iter().copied().chain(pairs).collect()
    }

    /// Whether the list has conjugate pairs left, and nothing else. A real eigenvalue should then
    /// be moved together with a second one.
    pub fn has_only_pairs(&self) -> bool {
        self.singles.is_empty() && !self.pairs.is_empty()
    }

    /// The target for one eigenvalue: the nearest pole that needs no partner, or else the nearest
    /// point with the stability degree, if there is one.
    #[doc(alias("eigselect1", "take_real_target"))]
    pub fn take_one(&mut self, eigenvalue: Complex64) -> Option<Complex64> {
        take_nearest(&mut self.singles, eigenvalue).or_else(|| self.by_degree(eigenvalue))
    }

    /// The targets for a conjugate pair or two real eigenvalues of real data: the nearest
    /// conjugate pair, or else two real poles, completed from the stability degree.
    #[doc(alias("eigselect2", "take_target_pair"))]
    pub fn take_pair(&mut self, [first, second]: [Complex64; 2]) -> Option<[Complex64; 2]> {
        let center = Complex64::new(first.re / 2.0 + second.re / 2.0, first.im.abs());
        if let Some(pole) = take_nearest(&mut self.pairs, center) {
            return Some([pole, pole.conj()]);
        }
        match self.singles.len() {
            0 => Some([self.by_degree(first)?, self.by_degree(second)?]),
            1 if self.degree.is_none() => None,
            _ => Some([self.take_one(first.re.into())?, self.take_one(second.re.into())?]),
        }
    }

    fn by_degree(&self, eigenvalue: Complex64) -> Option<Complex64> {
        self.degree.map(|degree| match self.domain {
            TimeDomain::Continuous => Complex64::new(degree, eigenvalue.im),
            TimeDomain::Discrete if eigenvalue == Complex64::ZERO => degree.into(),
            TimeDomain::Discrete => eigenvalue / eigenvalue.norm() * degree,
        })
    }
}

/// Removes the value nearest to a point from the list.
pub(super) fn take_nearest(values: &mut Vec<Complex64>, point: Complex64) -> Option<Complex64> {
    let distances = values.iter().map(|value| (value - point).l1_norm()).enumerate();
    let (nearest, _) = distances.min_by(|x, y| x.1.total_cmp(&y.1))?;
    Some(values.remove(nearest))
}

fn upper_members(mut poles: Vec<Complex64>) -> Result<Vec<Complex64>, InputError> {
    let mut members = Vec::new();
    while let Some(pole) = poles.pop() {
        let partner = take_nearest(&mut poles, pole.conj());
        if partner.is_none_or(|partner| (partner - pole.conj()).norm() > CONJUGATE * pole.norm()) {
            let problem = format!("of a real system must be conjugate, but {pole} has no partner");
            return Err(InputError::value("the poles", problem));
        }
        members.push(Complex64::new(pole.re, pole.im.abs()));
    }
    Ok(members)
}
