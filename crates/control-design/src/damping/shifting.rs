//! State feedback that shifts chosen poles to the left, one real pole or conjugate pair at a time.

use dsys_linalg::{
    BalancedMatrix, Complex64, Lu, Tolerance, TriangularSylvester, balance, diagonal_blocks,
    frobenius_norm, identity, schur, zeros,
};
use dsys_pencil::splitting::{BoundaryOptions, LocatedEigenvalue, locate_eigenvalues};
use dsys_pencil::{Location, Region, TimeDomain};
use dsys_systems::DescriptorSystem;
use ndarray::{Array2, ArrayView2, Axis, s};

use super::DampingOptions;
use crate::Error;

pub(super) struct Shift {
    /// The gain `K` of `u = −K x`.
    pub(super) gain: Array2<f64>,
    pub(super) moved: Vec<Complex64>,
}

/// The coordinates `z = W x` with `z' = T z + W B u`, whose quasi-triangular `T` holds the poles
/// that are still to move. Feedback of `z` leaves all other poles in place.
struct Unmoved {
    t: Array2<f64>,
    w: Array2<f64>,
}

/// Moves the poles of a plant with `E = I` that miss the target.
pub(super) fn shift_poles(
    plant: &DescriptorSystem,
    target: &DampingOptions,
    reserves: f64,
) -> Result<Shift, Error> {
    let BalancedMatrix { matrix: a, scales, .. } = balance(plant.a())?;
    let b = plant.b() / &scales.view().insert_axis(Axis(1));
    let mut form = schur(&a)?;
    let stable = Region::stable(TimeDomain::Continuous);
    let located = locate_eigenvalues(&form.t, None, &stable, &BoundaryOptions::default())?;
    let stays = |pole: &LocatedEigenvalue| {
        pole.location == Location::Inside && !target.is_underdamped(pole.value)
    };
    let staying: Vec<_> = located.iter().map(stays).collect();
    let kept = form.reorder(&staying)?;
    let moved = form.eigenvalues[kept..].to_vec();
    let mut unmoved = Unmoved {
        t: form.t.slice_move(s![kept.., kept..]),
        w: form.q.slice_move(s![.., kept..]).reversed_axes(),
    };

    let mut gain = zeros(plant.inputs(), plant.order());
    let reach = Tolerance::default().judge(plant.order(), 1.0)?.threshold();
    for block in diagonal_blocks(&unmoved.t).into_iter().rev() {
        let (pole, inputs) = (moved[block.start], unmoved.w.dot(&b));
        let (last_w, last_b) =
            (unmoved.w.slice(s![block.clone(), ..]), inputs.slice(s![block.clone(), ..]));
        let mut by_input = last_b.columns().into_iter().zip(b.columns());
        if by_input.all(|(part, whole)| {
            frobenius_norm(&part) <= reach * frobenius_norm(&last_w) * frobenius_norm(&whole)
        }) {
            return Err(Error::Uncontrollable { pole });
        }
        let last_t = unmoved.t.slice(s![block.clone(), block.clone()]);
        let step = least_energy_gain(
            last_t,
            last_b,
            -0.5 * (pole.re + target.new_real_part(pole, reserves)),
        )
        .map_err(|_| Error::Uncontrollable { pole })?;
        gain += &step.dot(&last_w);
        unmoved = unmoved.without_last(&inputs.dot(&step))?;
    }
    Ok(Shift { gain: gain / &scales, moved })
}

/// The gain that mirrors the poles of `(T, B)` in the line `Re λ = −α`. It minimizes the integral
/// of `exp(2αt) |u|²`, and is `Bᵀ P⁻¹` with `(T + αI) P + P (T + αI)ᵀ = B Bᵀ`.
fn least_energy_gain(
    t: ArrayView2<f64>,
    b: ArrayView2<f64>,
    alpha: f64,
) -> Result<Array2<f64>, Error> {
    let size = frobenius_norm(&b);
    let (shifted, unit) = (identity::<f64>(t.nrows()) * alpha + t, &b / size);
    let gramian =
        TriangularSylvester::lyapunov(&shifted, None)?.solve_hermitian(&unit.dot(&unit.t()))?;
    Ok(Lu::new(&gramian)?.solve(&unit)?.reversed_axes() / size)
}

impl Unmoved {
    /// Closes the loop around the last block, which subtracts `change` from its columns, and
    /// decouples the other coordinates from it: `z₁ ← z₁ + Y z₂` with `T₁₁ Y − Y T₂₂ = T₁₂`.
    fn without_last(mut self, change: &Array2<f64>) -> Result<Self, Error> {
        let rest = self.t.nrows() - change.ncols();
        self.t.slice_mut(s![.., rest..]).scaled_add(-1.0, change);
        let operator = TriangularSylvester::difference(
            &self.t.slice(s![..rest, ..rest]),
            &self.t.slice(s![rest.., rest..]),
        )?;
        let [y] = operator.solve([&self.t.slice(s![..rest, rest..])])?;
        let w = y.dot(&self.w.slice(s![rest.., ..])) + self.w.slice(s![..rest, ..]);
        Ok(Self { t: self.t.slice_move(s![..rest, ..rest]), w })
    }
}
