//! The Weierstrass form of a system, with a Schur form in place of the Jordan blocks.

use dsys_linalg::{
    Adjoint, RankGap, Scalar, Side, Triangle, adjoint, column_major, frobenius_norm, gemm,
    generalized_schur, identity, product, schur, solve_triangular, zeros,
};
use dsys_pencil::forms::{BalanceOptions, balance_system};
use dsys_pencil::splitting::{
    BlockDiagonalOptions, FiniteForm, SplitOptions, block_diagonalize, split_infinite,
};
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};

use super::Modal;
use super::polynomial::Expansion;
use crate::realization::CLEAR_GAP;
use crate::response::in_range;
use crate::structure::SpectrumOptions;
use crate::system::Parts;
use crate::{DescriptorSystem, Error};

/// `E` is inverted if that lets the errors in `A` grow by at most this many times the order.
const GROWTH_LIMIT: f64 = 100.0;

/// A system whose states are `x = right ξ + U₀ u + U₁ u' + …`, where `ξ` obeys the equations of
/// the finite part. In discrete time, shifts take the place of derivatives.
#[derive(Clone, Debug)]
pub(crate) struct Decoupled<T> {
    pub(crate) modal: Modal<T>,
    /// The combinations of the given equations that make up the finite part.
    pub(crate) left: Array2<T>,
    pub(crate) right: Array2<T>,
    /// `U₀`, `U₁`, …: as many as the index.
    pub(crate) states_from_inputs: Vec<Array2<T>>,
    /// The factors that balance the equations and the states.
    pub(crate) scales: [Array1<f64>; 2],
}

/// `left (A − λE) right`, in Schur form.
pub(super) struct Triangular<T> {
    pub(super) a: Array2<T>,
    pub(super) e: Option<Array2<T>>,
    pub(super) left: Array2<T>,
    pub(super) right: Array2<T>,
}

/// The infinite part of a pencil, as far as it is needed.
struct Infinite<T> {
    /// Minus the constant term of `(λE − A)⁻¹` at infinity.
    inverse: Array2<T>,
    index: usize,
    rank_gap: RankGap,
}

impl<T: Scalar> Decoupled<T> {
    pub(crate) fn new(
        system: &DescriptorSystem<T>,
        options: &SpectrumOptions,
    ) -> Result<Self, Error> {
        let first = Self::with_options(system, options)?;
        let gap = first.modal.rank_gap.ratio();
        if gap >= CLEAR_GAP || first.scales.iter().flatten().all(|&factor| factor == 1.0) {
            return Ok(first);
        }
        // Balancing `A` can spread the singular values of `E` until fast modes pass for infinite.
        Ok(match Self::with_options(system, &options.clone().balance(false)) {
            Ok(plain)
                if plain.modal.rank_gap.ratio() > gap
                    && plain.modal.poles.len() > first.modal.poles.len() =>
            {
                plain
            }
            _ => first,
        })
    }

    fn with_options(
        system: &DescriptorSystem<T>,
        options: &SpectrumOptions,
    ) -> Result<Self, Error> {
        let (given, scales) = balanced_with_factors(system, options)?;
        let (finite, infinite) = match &given.e {
            Some(e) => split(&given.a, e, options)?,
            None => (Triangular::unitary(&given.a, None)?, None),
        };
        let Triangular { a, e, left, right } = finite;
        let (b, c) = (in_range(product(&left, &given.b)?)?, in_range(product(&given.c, &right)?)?);
        // The typical factor by which each transformation magnifies an error.
        let [rows, columns] =
            [&left, &right].map(|m| frobenius_norm(m) / (a.nrows().max(1) as f64).sqrt());
        let norm_e = e.as_ref().and(given.e.as_deref()).map_or(1.0, frobenius_norm);
        let mut modal = Modal {
            error_scales: [
                frobenius_norm(&a).max(rows * frobenius_norm(&given.a) * columns),
                norm_e,
                rows * frobenius_norm(&given.b),
                columns * frobenius_norm(&given.c),
            ],
            finite: Parts { a, e, b, c, d: given.d.clone(), sampling: given.sampling },
            poles: Vec::new(),
            polynomial: Vec::new(),
            has_feedthrough: given.d.iter().any(|entry| !entry.is_zero()),
            is_plain: infinite.as_ref().is_none_or(|infinite| infinite.index <= 1),
            rank_gap: infinite.as_ref().map(|infinite| infinite.rank_gap).unwrap_or_default(),
            options: options.clone(),
        };
        modal.locate_poles()?;
        let mut states_from_inputs = Vec::new();
        if let Some(Infinite { inverse, index, .. }) = infinite.filter(|part| part.index > 0) {
            let residue = product(&right, &modal.solve_with_e(left.clone())?)?;
            let expansion = Expansion::new(&given, &inverse, &residue, index)?;
            states_from_inputs = expansion.states_from_inputs();
            modal.add_polynomial(&given, &expansion)?;
        }
        let unbalanced = |mut m: Array2<T>, axis: usize, factors: &Array1<f64>| {
            m.zip_mut_with(&factors.view().insert_axis(Axis(axis)), |x, &by| *x = x.mul_real(by));
            m
        };
        Ok(Self {
            modal,
            left: unbalanced(left, 0, &scales[0]),
            right: unbalanced(right, 1, &scales[1]),
            states_from_inputs: states_from_inputs
                .into_iter()
                .map(|term| unbalanced(term, 1, &scales[1]))
                .collect(),
            scales,
        })
    }
}

impl<T: Scalar> Modal<T> {
    /// `E⁻¹ X`, for the `E` of the finite part.
    pub(crate) fn solve_with_e(&self, mut x: Array2<T>) -> Result<Array2<T>, Error> {
        if let Some(e) = &self.finite.e {
            solve_triangular(Side::Left, Triangle::Upper, e, &mut x)?;
        }
        in_range(x)
    }
}

/// The balanced system, and the factors of its equations and states.
pub(crate) fn balanced_with_factors<T: Scalar>(
    system: &DescriptorSystem<T>,
    options: &SpectrumOptions,
) -> Result<(Parts<T>, [Array1<f64>; 2]), Error> {
    options.tolerance.judge(0, 0.0)?;
    let parts = system.parts();
    if !options.balance || options.tolerance.absolute > 0.0 {
        return Ok((parts, [(); 2].map(|()| Array1::ones(system.order()))));
    }
    let options = BalanceOptions::default().tolerance(options.tolerance);
    let scaled = balance_system(system.a(), system.e(), system.b(), system.c(), &options)?;
    let parts = Parts { a: scaled.a, e: scaled.e, b: scaled.b, c: scaled.c, ..parts };
    Ok((parts, [scaled.left, scaled.right]))
}

/// Parts the finite from the infinite eigenvalues, and removes the coupling between them.
fn split<T: Scalar>(
    a: &ArrayRef2<T>,
    e: &ArrayRef2<T>,
    options: &SpectrumOptions,
) -> Result<(Triangular<T>, Option<Infinite<T>>), Error> {
    let plain = SplitOptions::default().balance(false).finite_form(FiniteForm::Plain);
    let split = split_infinite(a, e, &plain.tolerance(options.tolerance))?;
    let (count, mut form) = (split.inside.len(), split.form);
    let mut e = form.e.take().unwrap_or_else(|| identity(a.nrows()));
    let (block, coupling) = (s![..count, ..count], s![..count, count..]);
    let finite = Triangular::preferring_identity(&form.a.slice(block), &e.slice(block))?;
    let unit = identity(count);
    for (matrix, reduced) in
        [(&mut form.a, &finite.a), (&mut e, finite.e.as_ref().unwrap_or(&unit))]
    {
        let moved = in_range(product(&finite.left, matrix.slice(coupling))?)?;
        matrix.slice_mut(coupling).assign(&moved);
        matrix.slice_mut(block).assign(reduced);
    }
    for (basis, factor) in [(&mut form.q, finite.left.h()), (&mut form.z, (&finite.right).into())] {
        let old = column_major(&basis.slice(s![.., ..count]));
        gemm(T::one(), &old, factor, T::zero(), &mut basis.slice_mut(s![.., ..count]))?;
    }
    form.e = Some(e);
    let mut inverse = zeros(0, 0);
    if count < a.nrows() {
        // The two parts have units of their own, so the size of the shear means nothing here.
        let unlimited = BlockDiagonalOptions::default().condition_limit(f64::INFINITY);
        form = block_diagonalize(&form, count, &unlimited)?.form;
        let mut rows = adjoint(&form.q.slice(s![.., count..]));
        solve_triangular(
            Side::Left,
            Triangle::Upper,
            form.a.slice(s![count.., count..]),
            &mut rows,
        )?;
        inverse = in_range(product(form.z.slice(s![.., count..]), &rows)?)?;
    }
    let left = adjoint(&form.q.slice(s![.., ..count]));
    let right = column_major(&form.z.slice(s![.., ..count]));
    let infinite =
        Infinite { inverse, index: split.infinite_stairs.len(), rank_gap: split.rank_gap };
    Ok((Triangular { left, right, ..finite }, Some(infinite)))
}

impl<T: Scalar> Triangular<T> {
    pub(super) fn unitary(a: &ArrayRef2<T>, e: Option<&ArrayRef2<T>>) -> Result<Self, Error> {
        Ok(match e {
            Some(e) => generalized_schur(a, e).map(|form| Self {
                a: form.s,
                e: Some(form.t),
                left: adjoint(&form.q),
                right: form.z,
            })?,
            None => schur(a).map(|form| Self {
                a: form.t,
                e: None,
                left: adjoint(&form.q),
                right: form.q,
            })?,
        })
    }

    /// The form of `E⁻¹A` for a triangular `E`, unless that would cost accuracy. Everything that
    /// follows is several times cheaper without an `E`.
    fn preferring_identity(a: &ArrayRef2<T>, e: &ArrayRef2<T>) -> Result<Self, Error> {
        let mut quotient = column_major(a);
        solve_triangular(Side::Left, Triangle::Upper, e, &mut quotient)?;
        let limit = GROWTH_LIMIT * a.nrows() as f64 * frobenius_norm(a);
        if frobenius_norm(&quotient) * frobenius_norm(e) <= limit {
            let mut form = Self::unitary(&quotient, None)?;
            solve_triangular(Side::Right, Triangle::Upper, e, &mut form.left)?;
            Ok(form)
        } else {
            Self::unitary(a, Some(e))
        }
    }
}
