//! The trajectories of a system at one frequency, and the power that they take in.

use std::f64::consts::PI;

use dsys_linalg::{
    Adjoint, Complex64, Qr, RankGap, Scalar, Side, Triangle, adjoint, block_diagonal, block_matrix,
    frobenius_norm, hermitian_eigen, hermitian_product, max_norm, nearest_power_of_two, product,
    solve_triangular, to_complex, zeros,
};
use dsys_pencil::forms::{BalanceOptions, balance_pencil};
use dsys_pencil::kronecker::{StructureOptions, kronecker_structure};
use ndarray::{Array1, Array2, Axis, s};

use super::SupplyPencil;
use crate::norms::NormOptions;
use crate::response::in_range;
use crate::{Error, Sampling};

/// The backward error of a kernel and of the products with it.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// The largest factor on `B` and `C` beside which `A` still counts.
const LARGEST_SHARE: f64 = 65_536.0;

/// The scaled equations `(sF − G) w = 0` for `w = [x; u]` in continuous time, and what they supply.
pub(super) struct Behavior<T> {
    f: Array2<T>,
    g: Array2<T>,
    /// `[C D]`.
    outputs: Array2<T>,
    weight: Array2<T>,
    /// The normal rank of `sF − G`.
    pub(super) rank: usize,
    pub(super) rank_gap: RankGap,
    /// The unit of `s`.
    unit: f64,
    sampling: Sampling,
}

impl<T: Scalar> Behavior<T> {
    pub(super) fn new(pencil: &SupplyPencil<T>, options: &NormOptions) -> Result<Self, Error> {
        let [equations, states, outputs, inputs] = pencil.sizes();
        let mut e = block_diagonal(&[pencil.e.view(), zeros(outputs, inputs).view()]);
        let (mut constant, mut weight) = (pencil.constant.clone(), pencil.weight.clone());
        if options.balance && options.tolerance.absolute == 0.0 {
            let scaled = balance_pencil(
                &constant,
                &e,
                &BalanceOptions::default().tolerance(options.tolerance),
            )?;
            let units = scaled.left.iter().skip(equations).map(|factor| factor.recip());
            let units: Array1<_> = units.chain(scaled.right.iter().skip(states).copied()).collect();
            let units = &units / max_norm(&units);
            weight
                .indexed_iter_mut()
                .for_each(|((i, j), x)| *x = x.mul_real(units[i]).mul_real(units[j]));
            (constant, e) = (scaled.a, scaled.e);
        }
        let rows = |m: &Array2<T>| m.slice(s![..equations, ..]).to_owned();
        let (mut f, mut g) = (rows(&e), rows(&constant));
        if pencil.sampling != Sampling::Continuous {
            // z = (1 + s)/(1 − s), with the equations multiplied by 1 − s: nothing is inverted.
            (f, g) = (&g + &f, g - f);
        }
        let mut outputs = constant.slice(s![equations.., ..]).to_owned();
        let [size_f, size_g, size_y] = [&mut f, &mut g, &mut outputs].map(to_unit_size);
        // Outputs in their new unit; the supply rate as a whole has none.
        let count = outputs.nrows();
        let balance = |k: usize| if k < count { size_y.sqrt() } else { size_y.sqrt().recip() };
        to_unit_size(&mut weight);
        weight.indexed_iter_mut().for_each(|((i, j), x)| *x = x.mul_real(balance(i) * balance(j)));
        to_unit_size(&mut weight);
        let structure = StructureOptions::default().tolerance(options.tolerance).balance(false);
        let structure = kronecker_structure(&g, &f, &structure)?;
        Ok(Self {
            f,
            g,
            outputs,
            weight: in_range(weight)?,
            rank: structure.normal_rank,
            rank_gap: structure.rank_gap,
            unit: size_g / size_f,
            sampling: pencil.sampling,
        })
    }

    /// The frequency in rad/s that `s = i at` stands for.
    pub(super) fn frequency(&self, at: f64) -> f64 {
        match self.sampling {
            Sampling::Continuous => at * self.unit,
            Sampling::Discrete { period } if at.is_infinite() => PI.copysign(at) / period,
            Sampling::Discrete { period } => 2.0 * (at * self.unit).atan() / period,
        }
    }

    /// `[N, M]` with `𝒩(s) = sN − M`, in units in which `Q` and `R` weigh alike. Else the bound on
    /// a small gain would enter squared, and be taken for noise.
    pub(super) fn even_pencil(&self, pencil: &SupplyPencil<T>) -> Result<[Array2<T>; 2], Error> {
        let [equations, states, outputs, _] = pencil.sizes();
        let [q, r] = [s![..outputs, ..outputs], s![outputs.., outputs..]]
            .map(|block| max_norm(&self.weight.slice(block)));
        // `B` and `C` share the change of the outputs' unit evenly.
        let share =
            nearest_power_of_two((r / q).powf(0.25)).clamp(LARGEST_SHARE.recip(), LARGEST_SHARE);
        let rescaled = |m: &Array2<T>| {
            Array2::from_shape_fn(m.dim(), |(i, j)| {
                m[[i, j]].div_real(share.powi(i32::from(i >= equations) + i32::from(j >= states)))
            })
        };
        let mut weight = Array2::from_shape_fn(self.weight.dim(), |(i, j)| {
            self.weight[[i, j]]
                .mul_real(share.powi(2 * (i32::from(i < outputs) + i32::from(j < outputs))))
        });
        to_unit_size(&mut weight);
        let rows = -block_matrix(&[&[self.g.view()], &[self.outputs.view()]])?;
        let m = -pencil.bordered(&rescaled(&rows), &weight)?;
        let mut n = zeros(m.nrows(), m.nrows());
        n.slice_mut(s![..equations, m.nrows() - self.f.ncols()..]).assign(&rescaled(&self.f));
        Ok([&n - &adjoint(&n), m])
    }

    /// The number of independent sinusoids at `s = i at` that clearly gain energy.
    pub(super) fn gains_at(&self, at: f64, accuracy: f64) -> Result<usize, Error> {
        let (f, g) = (to_complex(&self.f) * Complex64::new(0.0, at), to_complex(&self.g));
        let mut equations = &f - &g;
        for ((mut row, f), g) in equations.rows_mut().into_iter().zip(f.rows()).zip(g.rows()) {
            let size = nearest_power_of_two(frobenius_norm(&f) + frobenius_norm(&g));
            row.mapv_inplace(|entry| entry / size);
        }
        let qr = Qr::pivoted(&adjoint(&equations))?;
        let (variables, rank) = (equations.ncols(), self.rank);
        let mut kernel = zeros(variables, variables - rank);
        kernel.slice_mut(s![rank.., ..]).diag_mut().fill(Complex64::ONE);
        qr.apply(Side::Left, &mut kernel)?;

        let inputs = self.weight.nrows() - self.outputs.nrows();
        let mut to_ports = zeros(self.weight.nrows(), variables);
        to_ports.slice_mut(s![..self.outputs.nrows(), ..]).assign(&to_complex(&self.outputs));
        to_ports
            .slice_mut(s![self.outputs.nrows().., variables - inputs..])
            .diag_mut()
            .fill(Complex64::ONE);
        let (weight, ports) = (to_complex(&self.weight), product(&to_ports, &kernel)?);
        let power = hermitian_eigen(&hermitian_product(ports.h(), &product(&weight, &ports)?)?)?;

        // Errors in the equations change each power in proportion to its Lagrange multipliers.
        let ports = product(&ports, &power.vectors)?;
        let efforts = product(&weight, &ports)?;
        let mut multipliers = product(to_ports.h(), &efforts)?;
        qr.apply_adjoint(Side::Left, &mut multipliers)?;
        let mut multipliers = multipliers.slice_mut(s![..rank, ..]);
        if solve_triangular(
            Side::Left,
            Triangle::Upper,
            qr.r().slice(s![..rank, ..rank]),
            &mut multipliers,
        )
        .is_err()
        {
            return Ok(0);
        }
        let moduli = ports.mapv(Complex64::norm);
        let terms = (weight.mapv(Complex64::norm).dot(&moduli) * moduli).sum_axis(Axis(0));
        let is_gain = |&k: &usize| {
            let sensitivity =
                frobenius_norm(&multipliers.column(k)) + frobenius_norm(&efforts.column(k));
            let noise = ROUNDING * (sensitivity + max_norm(&power.values) + ROUNDING);
            power.values[k] < -(noise + accuracy * terms[k])
        };
        Ok((0..power.values.len()).filter(is_gain).count())
    }
}

/// Divides a matrix by a power of two near its largest entry, and returns that.
fn to_unit_size<T: Scalar>(matrix: &mut Array2<T>) -> f64 {
    let size = nearest_power_of_two(max_norm(matrix));
    matrix.mapv_inplace(|entry| entry.div_real(size));
    size
}
