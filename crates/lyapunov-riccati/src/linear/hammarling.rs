//! The triangular factor of the solution of `S Y Tᴴ + T Y Sᴴ + B Bᴴ = 0`, for a stable pencil in
//! Schur form.
//!
//! This is Hammarling's method ("Numerical solution of the stable, non-negative definite Lyapunov
//! equation") in recursive blocked form. Along with `Y = U Uᴴ` it builds `M` and `N` with
//!
//! ```text
//! S U = T U M,    T U N = B,    M + Mᴴ + N Nᴴ = 0,
//! ```
//!
//! which imply the equation, and which carry one half of the problem over to the other without
//! inverting the factor. That matters because `U` is usually singular to working precision.

use std::ops::Range;

use dsys_linalg::{
    Adjoint, Lu, Qr, Scalar, TriangularSylvester, adjoint, block_matrix, column_major,
    frobenius_norm, gemm, product, reversed_adjoint, zeros,
};
use ndarray::{Array2, ArrayRef2, ArrayView2, Axis, s};

use crate::Error;
use crate::products::premultiply;
use crate::scaling::in_range;

/// The block upper triangular `U`, given the diagonal blocks of the pencil.
pub(super) fn triangular_factor<T: Scalar>(
    s: &ArrayRef2<T>,
    t: Option<&ArrayRef2<T>>,
    b: Array2<T>,
    blocks: &[Range<usize>],
) -> Result<Array2<T>, Error> {
    let order = s.nrows();
    let mut state = Recursion { s, t, u: zeros(order, order), m: zeros(order, order), n: b };
    if !state.n.is_empty() {
        state.solve(blocks)?;
    }
    Ok(state.u)
}

struct Recursion<'a, T> {
    s: &'a ArrayRef2<T>,
    t: Option<&'a ArrayRef2<T>>,
    u: Array2<T>,
    m: Array2<T>,
    /// `N` in the rows that are done, and what is left of `B` in the others.
    n: Array2<T>,
}

fn span(blocks: &[Range<usize>]) -> Range<usize> {
    blocks[0].start..blocks[blocks.len() - 1].end
}

fn part<'a, T>(
    m: &'a ArrayRef2<T>,
    rows: &Range<usize>,
    columns: &Range<usize>,
) -> ArrayView2<'a, T> {
    m.slice(s![rows.clone(), columns.clone()])
}

impl<T: Scalar> Recursion<'_, T> {
    fn solve(&mut self, blocks: &[Range<usize>]) -> Result<(), Error> {
        if let [block] = blocks {
            return self.solve_block(block.clone());
        }
        let (leading, trailing) = blocks.split_at(blocks.len() / 2);
        let (one, two) = (span(leading), span(trailing));
        self.solve(trailing)?;
        self.couple(&one, &two)?;
        self.solve(leading)?;
        let (n1, n2) = (self.n.slice(s![one.clone(), ..]), self.n.slice(s![two.clone(), ..]));
        Ok(gemm(-T::one(), n1, n2.h(), T::zero(), &mut self.m.slice_mut(s![one, two]))?)
    }

    /// With `V = T₁₁ U₁₂ + T₁₂ U₂₂`, solves `S₁₁ U₁₂ + S₁₂ U₂₂ + V M₂₂ᴴ + B₁ N₂ᴴ = 0` for `U₁₂`,
    /// and leaves `B₁ − V N₂` to the leading half.
    fn couple(&mut self, one: &Range<usize>, two: &Range<usize>) -> Result<(), Error> {
        let (u22, m22) = (part(&self.u, two, two), part(&self.m, two, two));
        let (mut b1, n2) = self.n.multi_slice_mut((s![one.clone(), ..], s![two.clone(), ..]));
        let t11 = self.t.map(|t| part(t, one, one));
        let from_u22 = self.t.map(|t| product(part(t, one, two), u22)).transpose()?;

        let mut side = product(&b1, n2.h())?;
        gemm(-T::one(), part(self.s, one, two), u22, -T::one(), &mut side)?;
        if let Some(known) = &from_u22 {
            gemm(-T::one(), known, m22.h(), T::one(), &mut side)?;
        }
        // M₂₂ᴴ is lower triangular; reading the columns backwards makes it upper.
        let (s11, reversed) = (part(self.s, one, one), reversed_adjoint(&m22));
        let (first, second) = ([Some(&*s11), None], [t11.as_deref(), Some(&*reversed)]);
        let operator = TriangularSylvester::two_sided(side.dim(), first, 1.0, second)?;
        let [mut u12] = operator.solve([&in_range(side)?.slice(s![.., ..;-1])])?;
        u12.invert_axis(Axis(1));

        self.u.slice_mut(s![one.clone(), two.clone()]).assign(&u12);
        let mut v = premultiply(t11, u12)?;
        if let Some(known) = from_u22 {
            v += &known;
        }
        Ok(gemm(-T::one(), &v, &n2, T::one(), &mut b1)?)
    }

    fn solve_block(&mut self, block: Range<usize>) -> Result<(), Error> {
        let mut a = column_major(&part(self.s, &block, &block));
        let mut b = column_major(&self.n.slice(s![block.clone(), ..]));
        if let Some(t) = self.t {
            let lu = Lu::new(&part(t, &block, &block))?;
            (a, b) = (lu.solve(&a)?, lu.solve(&b)?);
        }
        let [u, m, n] = if block.len() == 1 { single(a, b) } else { conjugate_pair(&a, &b)? };
        self.u.slice_mut(s![block.clone(), block.clone()]).assign(&u);
        self.m.slice_mut(s![block.clone(), block.clone()]).assign(&m);
        self.n.slice_mut(s![block, ..]).assign(&n);
        Ok(())
    }
}

/// `[U, M, N]` for one eigenvalue.
fn single<T: Scalar>(a: Array2<T>, mut b: Array2<T>) -> [Array2<T>; 3] {
    let (rate, length) = ((-2.0 * a[[0, 0]].re()).sqrt(), frobenius_norm(&b));
    // Any direction serves a row that has underflowed, as long as its length is right.
    if length < f64::MIN_POSITIVE {
        b.fill(T::zero());
        b[[0, 0]] = T::from_real(rate);
    } else {
        b.mapv_inplace(|entry| entry.div_real(length).mul_real(rate));
    }
    [Array2::from_elem((1, 1), T::from_real(length / rate)), a, b]
}

/// `[U, M, N]` for a real 2 by 2 block, without complex arithmetic.
///
/// With the trace `τ` and determinant `ω²`, Cayley and Hamilton's theorem shows that the wide
/// factor `Z = [B, (A − τI) B / ω] / √(−2τ)` satisfies the three identities with
/// `M = [τ −ω; ω 0] ⊗ I` and `N = [√(−2τ); 0] ⊗ I`. Compressing `Z = U Wᴴ` keeps them.
fn conjugate_pair<T: Scalar>(a: &Array2<T>, b: &Array2<T>) -> Result<[Array2<T>; 3], Error> {
    let size = frobenius_norm(a);
    let unit = a.mapv(|entry| entry.re() / size);
    let omega = size * (unit[[0, 0]] * unit[[1, 1]] - unit[[0, 1]] * unit[[1, 0]]).sqrt();
    let trace = a[[0, 0]].re() + a[[1, 1]].re();
    let [rate, omega, trace] = [(-2.0 * trace).sqrt(), omega, trace].map(T::from_real);

    let second = (product(a, b)? - b * trace) / omega;
    let qr = Qr::new(&in_range(adjoint(&block_matrix(&[&[b.view(), second.view()]])?) / rate)?)?;
    let w = qr.thin_q()?;
    let (w1, w2) = w.view().split_at(Axis(0), b.ncols());
    let cross = product(w2.h(), w1)?;
    let m = product(w1.h(), w1)? * trace + (&cross - &cross.t()) * omega;
    Ok([adjoint(&qr.r()), m, adjoint(&w1) * rate])
}
