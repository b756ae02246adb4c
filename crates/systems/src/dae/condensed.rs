//! The condensed form that shows controllability and observability at infinity.

use dsys_linalg::{RankGap, RankJudge, Scalar, adjoint, frobenius_norm};
use dsys_pencil::forms::{BalanceOptions, PortScaling, balance_system};
use ndarray::{Array1, Array2, s};
use serde::{Deserialize, Serialize};

use super::dense::{Subspaces, beside, in_range, inner, scale_columns, scale_rows, share};
use super::{Dae, DaeError, DaeOptions};
use crate::DescriptorSystem;

/// The block sizes of a [`CondensedForm`], under their names in the survey.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlockSizes {
    /// The rank of `E`.
    pub t1: usize,
    /// The constraints that the inputs reach, other than those of `t3`.
    pub t2: usize,
    /// The constraints that the inputs reach and that determine unobserved variables.
    pub t3: usize,
    /// The constraints out of the inputs' reach that determine unobserved variables.
    pub t4: usize,
    /// The constraints out of the inputs' reach that determine observed variables.
    pub t5: usize,
    /// The constraints out of the inputs' reach that hold no algebraic variable.
    pub t6: usize,
    /// The observed algebraic variables, other than those of `t5`.
    pub s2: usize,
    /// The unobserved algebraic variables that occur in no constraint.
    pub s6: usize,
    /// The inputs that act on constraints, `t2 + t3`.
    pub k1: usize,
    /// The inputs that act on differential equations alone.
    pub k2: usize,
    /// The outputs that show algebraic variables, `s2 + t5`.
    pub l1: usize,
    /// The outputs that show differential variables alone.
    pub l2: usize,
}

impl BlockSizes {
    /// Whether `[E, A ker E, B]` has full row rank.
    pub fn is_impulse_controllable(&self) -> bool {
        self.t6 == 0
    }

    /// The dual of [`Self::is_impulse_controllable`].
    pub fn is_impulse_observable(&self) -> bool {
        self.s6 == 0
    }

    /// Whether `[E B]` has full row rank.
    pub fn is_controllable_at_infinity(&self) -> bool {
        self.t4 + self.t5 + self.t6 == 0
    }

    /// Whether `[E; C]` has full column rank.
    pub fn is_observable_at_infinity(&self) -> bool {
        self.t4 + self.t3 + self.s6 == 0
    }
}

/// The result of [`condensed_form`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CondensedForm<T = f64> {
    /// `Uᴴ E V`, `Uᴴ A V`, `Uᴴ B W`, `Yᴴ C V` and `Yᴴ D W`, with exact zeros.
    pub dae: Dae<T>,
    /// The transformation of the equations.
    pub u: Array2<T>,
    /// The transformation of the states.
    pub v: Array2<T>,
    /// The transformation of the inputs.
    pub w: Array2<T>,
    /// The transformation of the outputs.
    pub y: Array2<T>,
    /// Whether all four are unitary. They are not if they include the balancing of badly scaled
    /// data, which multiplies their rows by powers of two.
    pub unitary: bool,
    /// The block sizes, and with them the tests of Corollary 1.
    pub sizes: BlockSizes,
    /// The largest share of a matrix that was set to zero.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The condensed form of Theorem 4 of the survey, by eight SVDs in O(n³). The pencil may be singular.
///
/// ```text
///       t1  s2  t5  t4  t3  s6       k1  k2
/// t1  [ A11 A12 A13 A14 A15 A16 ]  [ B11 B12 0 ]      E = diag(Σ, 0)
/// t2  [ A21 A22 A23 A24  0   0  ]  [ B21  0  0 ]
/// t3  [ A31 A32 A33 A34 Σ35  0  ]  [ B31  0  0 ]
/// t4  [ A41 A42 A43 Σ44  0   0  ]  [  0   0  0 ]
/// t5  [ A51  0  Σ53  0   0   0  ]  [  0   0  0 ]
/// t6  [ A61  0   0   0   0   0  ]  [  0   0  0 ]
///
/// l1  [ C11 C12 C13  0   0   0  ]
/// l2  [ C21  0   0   0   0   0  ]
///     [  0   0   0   0   0   0  ]
/// ```
///
/// Each `Σ` is diagonal and positive, `[B21; B31]` and `[C12 C13]` are invertible, `B12` has full
/// column rank and `C21` full row rank.
///
/// # Errors
/// [`DaeError::System`] for malformed options, or for overflow.
pub fn condensed_form<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<CondensedForm<T>, DaeError> {
    let (given, factors) = balanced(system, options)?;
    let Dae { e, a, b, c, .. } = &given;
    let order = system.order().max(system.inputs()).max(system.outputs());
    let judge = |matrix: &Array2<T>| options.tolerance.judge(order, frobenius_norm(matrix));
    let (mut of_e, mut of_a, mut of_b, mut of_c) = (judge(e)?, judge(a)?, judge(b)?, judge(c)?);

    let leading = Subspaces::new(e, &mut of_e)?;
    let inputs = Side::new(b, &leading.range, &leading.cokernel, &mut of_b)?;
    let outputs = Side::new(&adjoint(c), &leading.corange, &leading.kernel, &mut of_c)?;
    let mut compress = |rows: &Array2<T>, columns: &Array2<T>| {
        let block = Subspaces::new(&inner(rows, &a.dot(columns)), &mut of_a)?;
        let rows = [&block.range, &block.cokernel].map(|part| rows.dot(part));
        Ok::<_, DaeError>((rows, [&block.corange, &block.kernel].map(|part| columns.dot(part))))
    };
    let ([u4, rows_left], [v4, columns_left]) = compress(&inputs.missed, &outputs.missed)?;
    let ([u3, u2], [v5, v6]) = compress(&inputs.reached, &columns_left)?;
    let ([u5, u6], [v3, v2]) = compress(&rows_left, &outputs.reached)?;
    let [t2, t3, t4, t5, t6, s2, s6] = [&u2, &u3, &u4, &u5, &u6, &v2, &v6].map(Array2::ncols);
    let (t1, k1, k2, l1, l2) = (leading.rank(), t2 + t3, inputs.second, s2 + t5, outputs.second);
    let sizes = BlockSizes { t1, t2, t3, t4, t5, t6, s2, s6, k1, k2, l1, l2 };

    let u = beside(&[&leading.range, &u2, &u3, &u4, &u5, &u6])?;
    let v = beside(&[&leading.corange, &v2, &v3, &v4, &v5, &v6])?;
    let (w, y) = (inputs.ports, outputs.ports);
    let mut dae = Dae {
        e: in_range(inner(&u, &e.dot(&v)))?,
        a: in_range(inner(&u, &a.dot(&v)))?,
        b: in_range(inner(&u, &b.dot(&w)))?,
        c: in_range(inner(&y, &c.dot(&v)))?,
        d: in_range(inner(&y, &given.d.dot(&w)))?,
        sampling: given.sampling,
    };
    let residual = impose_pattern(&mut dae, &sizes);
    let unitary = factors.iter().flatten().all(|&factor| factor == 1.0);
    let [u, v, w, y] = [(0, u), (1, v), (2, w), (3, y)].map(|(i, m)| scale_rows(&factors[i], &m));
    let rank_gap = of_e.gap().merge(of_a.gap()).merge(of_b.gap()).merge(of_c.gap());
    Ok(CondensedForm { dae, u, v, w, y, unitary, sizes, residual, rank_gap })
}

/// The balanced system, with the factors of its equations, states, inputs and outputs.
fn balanced<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &DaeOptions,
) -> Result<(Dae<T>, [Array1<f64>; 4]), DaeError> {
    let dae = Dae::from(system);
    if !options.balances() {
        let sizes = [system.order(), system.order(), system.inputs(), system.outputs()];
        return Ok((dae, sizes.map(Array1::ones)));
    }
    let options = BalanceOptions::default().tolerance(options.tolerance).ports(PortScaling::Scale);
    let new = balance_system(&dae.a, system.e(), &dae.b, &dae.c, &options)?;
    let d = scale_rows(&new.outputs, &scale_columns(&dae.d, &new.inputs));
    let dae = Dae { e: new.e.unwrap_or(dae.e), a: new.a, b: new.b, c: new.c, d, ..dae };
    Ok((dae, [new.left, new.right, new.inputs, new.outputs]))
}

/// What the inputs reach of the constraints, or dually the outputs of the algebraic variables.
struct Side<T> {
    reached: Array2<T>,
    missed: Array2<T>,
    /// `W`.
    ports: Array2<T>,
    /// `k2`.
    second: usize,
}

impl<T: Scalar> Side<T> {
    fn new(
        b: &Array2<T>,
        differential: &Array2<T>,
        algebraic: &Array2<T>,
        judge: &mut RankJudge,
    ) -> Result<Self, DaeError> {
        let first = Subspaces::new(&inner(algebraic, b), judge)?;
        let second = Subspaces::new(&inner(differential, &b.dot(&first.kernel)), judge)?;
        let others = first.kernel.dot(&beside(&[&second.corange, &second.kernel])?);
        Ok(Self {
            reached: algebraic.dot(&first.range),
            missed: algebraic.dot(&first.cokernel),
            ports: beside(&[&first.corange, &others])?,
            second: second.rank(),
        })
    }
}

/// Writes the zeros of the form, and returns the largest share of a matrix that they replace.
fn impose_pattern<T: Scalar>(dae: &mut Dae<T>, sizes: &BlockSizes) -> f64 {
    let BlockSizes { t1, t2, t3, t4, t5, t6, s2, s6, k1, k2, l1, l2 } = *sizes;
    let (rows, columns) = ([t1, t2, t3, t4, t5, t6], [t1, s2, t5, t4, t3, s6]);
    let a = ["xxxxxx", "xxxx00", "xxxxd0", "xxxd00", "x0d000", "x00000"];
    [
        impose(&mut dae.e, &[t1], &[t1], &["d"]),
        impose(&mut dae.a, &rows, &columns, &a),
        impose(&mut dae.b, &[t1, k1], &[k1, k2], &["xx", "x0"]),
        impose(&mut dae.c, &[l1, l2], &[t1, l1], &["xx", "x0"]),
    ]
    .into_iter()
    .fold(0.0, f64::max)
}

/// Keeps the blocks marked `x` and the diagonals of those marked `d`, and zeroes all else.
fn impose<T: Scalar>(
    matrix: &mut Array2<T>,
    heights: &[usize],
    widths: &[usize],
    pattern: &[&str],
) -> f64 {
    let given = matrix.clone();
    matrix.fill(T::zero());
    let mut top = 0;
    for (height, marks) in heights.iter().zip(pattern) {
        let mut left = 0;
        for (width, mark) in widths.iter().zip(marks.chars()) {
            let block = s![top..top + height, left..left + width];
            let (source, mut target) = (given.slice(block), matrix.slice_mut(block));
            match mark {
                'x' => target.assign(&source),
                'd' => target.diag_mut().assign(&source.diag().mapv(|x| T::from_real(x.re()))),
                _ => {}
            }
            left += width;
        }
        top += height;
    }
    share(frobenius_norm(&(&given - &*matrix)), frobenius_norm(&given))
}
