//! Removing redundant inputs and outputs, and the feedthrough.

use dsys_linalg::{
    Qr, RankGap, RankJudge, Scalar, adjoint, block_diagonal, frobenius_norm, identity,
    nearest_power_of_two, zeros,
};
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::dense::{
    Subspaces, beside, flushed, in_range, inner, scale_columns, scale_rows, stacked, times,
};
use super::scaling::Scaled;
use super::{Dae, DaeError, DaeOptions};

/// The result of [`remove_redundant_ports`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EssentialPorts<T = f64> {
    /// The DAE with the inputs and outputs that stay.
    pub dae: Dae<T>,
    /// The inputs that stay, in ascending order.
    pub inputs: Vec<usize>,
    /// The outputs that stay, in ascending order.
    pub outputs: Vec<usize>,
    /// `input_map · u` has the effect that `u` had.
    pub input_map: Array2<T>,
    /// The given outputs are `output_map` times those that stay.
    pub output_map: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Keeps independent columns of `[B; D]` and independent rows of `[C D]`, chosen by pivoted QR so
/// that they retain their meaning. The survey looks at `B` and `C` alone, which changes the
/// transfer matrix.
///
/// # Errors
/// [`DaeError::System`] for malformed data or options, or for overflow.
pub fn remove_redundant_ports<T: Scalar>(
    dae: &Dae<T>,
    options: &DaeOptions,
) -> Result<EssentialPorts<T>, DaeError> {
    let mut scaled = Scaled::new(dae, options)?;
    let Dae { b, c, d, .. } = &scaled.dae;
    let (inputs, input_map) = independent(&stacked(&[b, d])?, &scaled.inputs, &mut scaled.judge)?;
    let (outputs, output_map) =
        independent(&adjoint(&beside(&[c, d])?), &scaled.outputs, &mut scaled.judge)?;
    let (b, c) = (dae.b.select(Axis(1), &inputs), dae.c.select(Axis(0), &outputs));
    let d = dae.d.select(Axis(1), &inputs).select(Axis(0), &outputs);
    Ok(EssentialPorts {
        dae: Dae { b, c, d, ..dae.clone() },
        inputs,
        outputs,
        input_map,
        output_map: adjoint(&output_map),
        rank_gap: scaled.judge.gap(),
    })
}

/// A basis among the columns of a matrix that was scaled by `factors`, and the coefficients of all
/// unscaled columns in it.
fn independent<T: Scalar>(
    matrix: &Array2<T>,
    factors: &Array1<f64>,
    judge: &mut RankJudge,
) -> Result<(Vec<usize>, Array2<T>), DaeError> {
    let qr = Qr::pivoted(matrix)?;
    let mut kept = qr.permutation()[..judge.rank(qr.pivots())].to_vec();
    kept.sort_unstable();
    let basis = Subspaces::of_rank(&matrix.select(Axis(1), &kept), kept.len())?;
    let coefficients = flushed(basis.pseudo_inverse().dot(matrix), judge);
    let unscaled = scale_rows(&factors.select(Axis(0), &kept), &coefficients);
    Ok((kept, in_range(scale_columns(&unscaled, &factors.recip()))?))
}

/// The result of [`remove_feedthrough`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FeedthroughFree<T = f64> {
    /// The DAE with `D = 0`. Its last `rank` states `ỹ₁` and equations are new.
    pub dae: Dae<T>,
    /// The rank of the given `D`.
    pub rank: usize,
    /// The given outputs are `output_map · [ỹ₁; ȳ]`, where `ȳ` are the outputs of `dae`.
    pub output_map: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Turns the outputs that feel the input directly into algebraic states (equation 11 of the
/// survey), and returns the map that recovers all of `y`, which the survey omits.
///
/// # Errors
/// [`DaeError::System`] for malformed data or options, or for overflow.
pub fn remove_feedthrough<T: Scalar>(
    dae: &Dae<T>,
    options: &DaeOptions,
) -> Result<FeedthroughFree<T>, DaeError> {
    let mut scaled = Scaled::new(dae, options)?;
    let direct = Subspaces::new(&scaled.dae.d, &mut scaled.judge)?;
    let (rank, rank_gap) = (direct.rank(), scaled.judge.gap());
    let (outputs, inputs) = dae.d.dim();
    let d = zeros(outputs - rank, inputs);
    if rank == 0 {
        let dae = Dae { d, ..dae.clone() };
        return Ok(FeedthroughFree { dae, rank, output_map: identity(outputs), rank_gap });
    }
    let part = |basis, matrix, factors: &Array1<f64>| {
        in_range(scale_columns(&flushed(inner(basis, matrix), &scaled.judge), &factors.recip()))
    };
    // The new equations get the size of the others.
    let size = nearest_power_of_two(frobenius_norm(&dae.a));
    let c1 = times(&part(&direct.range, &scaled.dae.c, &scaled.states)?, size);
    let d1 = times(&part(&direct.range, &scaled.dae.d, &scaled.inputs)?, size);
    let c2 = part(&direct.cokernel, &scaled.dae.c, &scaled.states)?;
    let padded = |matrix: &Array2<T>| beside(&[matrix, &zeros(matrix.nrows(), rank)]);
    let definitions = beside(&[&c1, &times(&identity(rank), -size)])?;
    let dae = Dae {
        e: block_diagonal(&[dae.e.view(), zeros(rank, rank).view()]),
        a: in_range(stacked(&[&padded(&dae.a)?, &definitions])?)?,
        b: in_range(stacked(&[&dae.b, &d1])?)?,
        c: padded(&c2)?,
        d,
        sampling: dae.sampling,
    };
    let rotation = beside(&[&direct.range, &direct.cokernel])?;
    let output_map = scale_rows(&scaled.outputs.recip(), &rotation);
    Ok(FeedthroughFree { dae, rank, output_map, rank_gap })
}
