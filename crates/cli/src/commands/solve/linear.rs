//! `dsys solve lyapunov` and `dsys solve sylvester`.

use clap::Args;
use dsys_formats::{Matrices, Shape};
use dsys_linalg::{Scalar, adjoint};
use dsys_lyapunov_riccati::{LinearOptions, lyapunov_factor, solve_lyapunov, solve_sylvester};
use ndarray::Array2;

use super::{Equation, solved};
use crate::failure::Failure;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Lyapunov {
    #[command(flatten)]
    pub(super) equation: Equation,
    /// Solve the dual equation, with Aᵀ and Eᵀ in place of A and E
    #[arg(long)]
    transpose: bool,
    /// Take Q = B Bᵀ (with --transpose, Cᵀ C), and find the Cholesky factor L of X = L Lᵀ
    #[arg(long)]
    factor: bool,
}

impl Lyapunov {
    pub(super) fn names(&self) -> [&'static str; 4] {
        let side = match (self.factor, self.transpose) {
            (false, _) => "Q",
            (true, false) => "B",
            (true, true) => "C",
        };
        ["A", "E", side, "dt"]
    }
}

pub(super) fn lyapunov<T: Scalar>(
    arguments: &Lyapunov,
    file: &Matrices,
) -> Result<Report, Failure> {
    let options = options(&arguments.equation, file)?;
    let orient = |matrix: Array2<T>| if arguments.transpose { adjoint(&matrix) } else { matrix };
    let a = orient(file.dense("A", Shape::Square)?);
    let (order, square) = (a.nrows(), Shape::Exactly(a.nrows(), a.nrows()));
    let e = file.optional("E", square)?.map(orient);
    let (name, matrix, residual) = if arguments.factor {
        let b = match arguments.transpose {
            true => adjoint(&*file.dense("C", Shape::Columns(order))?),
            false => file.dense("B", Shape::Rows(order))?,
        };
        let solution = lyapunov_factor(&a, e.as_deref(), &b, &options)?;
        ("L", solution.factor, solution.residual)
    } else {
        let solution = solve_lyapunov(&a, e.as_deref(), &*file.dense("Q", square)?, &options)?;
        ("X", solution.x, solution.residual)
    };
    let mut report = solved("Lyapunov", options.domain, residual);
    report.matrix(name, &matrix);
    Ok(report)
}

pub(super) fn sylvester<T: Scalar>(
    equation: &Equation,
    file: &Matrices,
) -> Result<Report, Failure> {
    let options = options(equation, file)?;
    let (a, b) = (file.dense::<T>("A", Shape::Square)?, file.dense("B", Shape::Square)?);
    let c = file.dense("C", Shape::Exactly(a.nrows(), b.nrows()))?;
    let solution = solve_sylvester(&a, &b, &c, &options)?;
    let mut report = solved("Sylvester", options.domain, solution.residual);
    report.matrix("X", &solution.x);
    Ok(report)
}

fn options(equation: &Equation, file: &Matrices) -> Result<LinearOptions, Failure> {
    Ok(LinearOptions::default().domain(equation.domain(file)?).balance(!equation.no_balance))
}
