//! Assignment of both eigenvalues of a real system of order two.

use dsys_linalg::{
    Complex64, InputError, Lu, RankJudge, check, frobenius_norm, nearest_power_of_two, thin_svd,
};
use ndarray::{Array2, ArrayRef2, ArrayView1, Axis, array};

use super::least_norm;
use crate::Error;

/// The result of [`assign_two_eigenvalues`].
#[derive(Clone, Debug, PartialEq)]
pub enum PairAssignment {
    /// The `K` with which `A − B K − λE` has the targets as its eigenvalues.
    Gain(Array2<f64>),
    /// One eigenvalue at least is uncontrollable: the second row of `Uᵀ B` and the entries below
    /// the diagonals of `Uᵀ A V` and `Uᵀ E V` are negligible, unless all of `B` is.
    Uncontrollable {
        /// The rotation of the equations.
        u: Array2<f64>,
        /// The rotation of the states; equal to `U` for `E = I`.
        v: Array2<f64>,
    },
}

/// Gives `A − B K − λE`, real and of order two with an invertible `E`, the two targets as its
/// eigenvalues. They are real or conjugate. The judges are those of the system that `A` and `B`
/// are taken from.
///
/// One input direction has a unique gain. With two, the closed loop may be any matrix with these
/// eigenvalues; of a few that lie near `E⁻¹ A`, the one with the least gain is taken.
///
/// # Errors
/// [`Error::Input`] for other shapes, non-finite data or targets that are not conjugate;
/// [`Error::Linalg`] for a singular `E` or a gain that overflows.
#[doc(alias("galoc2", "SB01BY"))]
pub fn assign_two_eigenvalues(
    a: &ArrayRef2<f64>,
    e: Option<&ArrayRef2<f64>>,
    b: &ArrayRef2<f64>,
    targets: [Complex64; 2],
    [a_judge, b_judge]: [&mut RankJudge; 2],
) -> Result<PairAssignment, Error> {
    check_input(a, e, b, targets)?;
    let factors = thin_svd(b)?;
    let rank = b_judge.rank(factors.values.iter().copied());
    if rank == 0 {
        return Ok(PairAssignment::Uncontrollable { u: Array2::eye(2), v: Array2::eye(2) });
    }
    let u = rotation_onto(factors.u.column(0));
    let v = e.map_or_else(
        || u.clone(),
        |e| {
            let row = u.column(1).dot(e);
            rotation_onto(array![row[1], -row[0]].view())
        },
    );
    let rotated = u.t().dot(a).dot(&v);
    if rank == 1 && !a_judge.keeps(rotated[[1, 0]].abs()) {
        return Ok(PairAssignment::Uncontrollable { u, v });
    }
    let problem =
        Problem::new(rotated, e.map_or_else(|| Array2::eye(2), |e| u.t().dot(e).dot(&v)), targets);
    let direction = factors.v.column(0).insert_axis(Axis(1));
    let mut gains = vec![direction.dot(&problem.first_row_change()) / factors.values[0]];
    let changes = problem.free_changes()?;
    for change in changes.iter().filter(|_| rank == 2) {
        gains.push(least_norm(&u.t().dot(b), change)?);
    }
    let sized = gains
        .into_iter()
        .map(|gain| gain.dot(&v.t()) * problem.unit)
        .map(|k| (frobenius_norm(&k), k));
    let least = sized.filter(|gain| gain.0.is_finite()).min_by(|x, y| x.0.total_cmp(&y.0));
    Ok(PairAssignment::Gain(least.ok_or(dsys_linalg::Error::Overflow)?.1))
}

fn check_input(
    a: &ArrayRef2<f64>,
    e: Option<&ArrayRef2<f64>>,
    b: &ArrayRef2<f64>,
    [first, second]: [Complex64; 2],
) -> Result<(), InputError> {
    check::matrix("A", a, (2, 2))?;
    e.map_or(Ok(()), |e| check::matrix("E", e, (2, 2)))?;
    check::matrix("B", b, (2, b.ncols()))?;
    let is_closed = first == second.conj() || (first.im == 0.0 && second.im == 0.0);
    if is_closed && first.is_finite() && second.is_finite() {
        return Ok(());
    }
    let problem = format!("must be finite, and real or conjugate, but are {first} and {second}");
    Err(InputError::value("the targets", problem))
}

/// The rotation whose first column has the direction of `x`; the identity if that is zero.
fn rotation_onto(x: ArrayView1<f64>) -> Array2<f64> {
    let length = x[0].hypot(x[1]);
    if length == 0.0 { Array2::eye(2) } else { array![[x[0], -x[1]], [x[1], x[0]]] / length }
}

/// A pencil with a triangular `E`, scaled so that no square overflows.
struct Problem {
    a: Array2<f64>,
    e: Array2<f64>,
    /// The factor that was taken out of `A`.
    unit: f64,
    targets: [Complex64; 2],
}

impl Problem {
    fn new(a: Array2<f64>, e: Array2<f64>, targets: [Complex64; 2]) -> Self {
        let e_unit = nearest_power_of_two(frobenius_norm(&e));
        let reach = targets[0].norm().max(targets[1].norm()) * e_unit;
        let unit = nearest_power_of_two(frobenius_norm(&a).max(reach));
        Self { a: a / unit, e: e / e_unit, unit, targets: targets.map(|z| z * e_unit / unit) }
    }

    /// What to subtract from the first row of `A`, by matching the coefficients of the determinant.
    fn first_row_change(&self) -> Array2<f64> {
        let Self { a, e, targets: [first, second], .. } = self;
        let leading = e[[0, 0]] * e[[1, 1]];
        let left = ((first + second).re * leading - e[[0, 0]] * a[[1, 1]] + a[[1, 0]] * e[[0, 1]])
            / e[[1, 1]];
        let right = (left * a[[1, 1]] - (first * second).re * leading) / a[[1, 0]];
        array![[a[[0, 0]] - left, a[[0, 1]] - right]]
    }

    /// Some `A − E Θ` for which `Θ` has the target eigenvalues.
    ///
    /// A matrix `mean·I + [p, q + r; q − r, −p]` has the eigenvalues `mean ± √(p² + q² − r²)`. The
    /// candidates adjust the symmetric part of `E⁻¹ A`, the skew part, or both in proportion.
    fn free_changes(&self) -> Result<Vec<Array2<f64>>, Error> {
        let (m, [first, second]) = (Lu::new(&self.e)?.solve(&self.a)?, self.targets);
        let (mean, wanted) = ((first + second).re / 2.0, ((first - second) / 2.0).powi(2).re);
        let (size, angle) = Complex64::new(m[[0, 0]] - m[[1, 1]], m[[0, 1]] + m[[1, 0]]).to_polar();
        let (symmetric, skew) = (size / 2.0, (m[[0, 1]] - m[[1, 0]]) / 2.0);
        let proportion = (wanted / (symmetric.powi(2) - skew.powi(2))).sqrt();
        let candidates = [
            ((wanted + skew.powi(2)).sqrt(), skew),
            (symmetric, (symmetric.powi(2) - wanted).sqrt().copysign(skew)),
            (proportion * symmetric, proportion * skew),
        ];
        let change = |(symmetric, r): (f64, f64)| {
            let (p, q) = (symmetric * angle.cos(), symmetric * angle.sin());
            &self.a - self.e.dot(&array![[mean + p, q + r], [q - r, mean - p]])
        };
        Ok(candidates.into_iter().filter(|(x, y)| (x + y).is_finite()).map(change).collect())
    }
}
