//! The linear operators of triangular Sylvester-type equations.

use ndarray::{Array2, ArrayRef2, s};

use super::recursion::{solve_hermitian_window, solve_window};
use super::term::Term;
use crate::random::Sampler;
use crate::{Error, InputError, Scalar, adjoint, check, column_major, frobenius_norm};

/// Inverse iterations of the separation estimate; each is one solve and one adjoint solve.
const SEPARATION_STEPS: usize = 4;

/// The left side of `EQUATIONS` matrix equations in as many unknowns, with coefficients in
/// (generalized) Schur form. Wherever a coefficient is optional, `None` is the identity.
///
/// A solve takes O(mn(m + n)) flops, nearly all in matrix products. It is backward stable, but
/// checks nothing beyond exact singularity: `dsys-lyapunov-riccati` adds the evidence.
///
/// ```
/// use dsys_linalg::TriangularSylvester;
/// use ndarray::array;
///
/// let (a, b) = (array![[3.0, 1.0], [0.0, 2.0]], array![[1.0]]);
/// let [x] = TriangularSylvester::difference(&a, &b)?.solve([&array![[3.0], [1.0]]])?;
/// assert_eq!(x, array![[1.0], [1.0]]);
/// # Ok::<(), dsys_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("trsyl", "tgsyl"))]
pub struct TriangularSylvester<T, const EQUATIONS: usize = 1> {
    factors: Vec<Array2<T>>,
    /// The terms, with indices into `factors`.
    terms: Vec<Term<usize>>,
    shape: (usize, usize),
    /// The solver takes upper triangular `L` and `R` in `L X Rᴴ`. The other triangle becomes that
    /// by reading the rows or columns of `X` backwards, with these steps of ±1.
    steps: (isize, isize),
    /// Whether the operator maps Hermitian matrices to Hermitian ones.
    hermitian: bool,
}

/// `J Aᴴ J`, where `J` reverses the order: the adjoint of an upper quasi-triangular matrix, made
/// upper quasi-triangular again.
pub fn reversed_adjoint<T: Scalar>(a: &ArrayRef2<T>) -> Array2<T> {
    adjoint(&a.slice(s![..;-1, ..;-1]))
}

impl<T: Scalar> TriangularSylvester<T> {
    /// `X ↦ A X − X B`.
    ///
    /// # Errors
    /// An [`InputError`] unless the coefficients are finite, square and quasi-triangular.
    pub fn difference(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Result<Self, InputError> {
        Self::two_sided((a.nrows(), b.nrows()), [Some(a), None], -1.0, [None, Some(b)])
    }

    /// `X ↦ A X B + sign · C X D` for an `X` of the given shape.
    ///
    /// # Errors
    /// An [`InputError`] unless the coefficients are finite, quasi-triangular and conform.
    pub fn two_sided(
        shape: (usize, usize),
        [a, b]: [Option<&ArrayRef2<T>>; 2],
        sign: f64,
        [c, d]: [Option<&ArrayRef2<T>>; 2],
    ) -> Result<Self, InputError> {
        let mut operator = Self::empty(shape, (1, -1));
        let [a, c] = operator.store([a, c], shape.0, column_major)?;
        let [b, d] = operator.store([b, d], shape.1, reversed_adjoint)?;
        operator.terms = vec![Term::new(1.0, a, b), Term::new(sign, c, d)];
        Ok(operator)
    }

    /// `X ↦ A X Eᴴ + E X Aᴴ`.
    ///
    /// # Errors
    /// Those of [`Self::two_sided`].
    pub fn lyapunov(a: &ArrayRef2<T>, e: Option<&ArrayRef2<T>>) -> Result<Self, InputError> {
        Self::hermitian(a, e, |a, e| vec![Term::new(1.0, a, e), Term::new(1.0, e, a)])
    }

    /// `X ↦ A X Aᴴ − E X Eᴴ`.
    ///
    /// # Errors
    /// Those of [`Self::two_sided`].
    pub fn stein(a: &ArrayRef2<T>, e: Option<&ArrayRef2<T>>) -> Result<Self, InputError> {
        Self::hermitian(a, e, |a, e| vec![Term::new(1.0, a, a), Term::new(-1.0, e, e)])
    }

    fn hermitian(
        a: &ArrayRef2<T>,
        e: Option<&ArrayRef2<T>>,
        terms: fn(Option<usize>, Option<usize>) -> Vec<Term<usize>>,
    ) -> Result<Self, InputError> {
        let mut operator = Self::empty(a.dim(), (1, 1));
        let [a, e] = operator.store([Some(a), e], a.nrows(), column_major)?;
        Ok(Self { terms: terms(a, e), hermitian: true, ..operator })
    }

    /// [`Self::solve`] for a Hermitian right side. For [`Self::lyapunov`] and [`Self::stein`] it
    /// costs half as much and the solution is exactly Hermitian.
    ///
    /// # Errors
    /// Those of [`Self::solve`].
    pub fn solve_hermitian(&self, c: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        if !self.hermitian {
            return self.solve([c]).map(|[x]| x);
        }
        let mut side = self.load(c)?;
        solve_hermitian_window(&self.term_views(), &mut side, 0..self.shape.0)?;
        self.unload(side)
    }
}

impl<T: Scalar> TriangularSylvester<T, 2> {
    /// `[R, L] ↦ [A R − L B, D R − L E]`, for pencils `(A, D)` and `(B, E)`.
    ///
    /// # Errors
    /// An [`InputError`] unless the coefficients are finite, quasi-triangular and conform.
    pub fn coupled(
        [a, d]: [&ArrayRef2<T>; 2],
        [b, e]: [&ArrayRef2<T>; 2],
    ) -> Result<Self, InputError> {
        let mut operator = Self::empty((a.nrows(), b.nrows()), (1, -1));
        let left = operator.store([Some(a), Some(d)], a.nrows(), column_major)?;
        let right = operator.store([Some(b), Some(e)], b.nrows(), reversed_adjoint)?;
        for equation in 0..2 {
            operator.terms.push(Term::new(1.0, left[equation], None).at(equation, 0));
            operator.terms.push(Term::new(-1.0, None, right[equation]).at(equation, 1));
        }
        Ok(operator)
    }
}

impl<T: Scalar, const EQUATIONS: usize> TriangularSylvester<T, EQUATIONS> {
    /// The unknowns that the operator maps to the given right sides.
    ///
    /// # Errors
    /// [`Error::Input`] for a right side that does not conform or is not finite,
    /// [`Error::Singular`] if the operator is exactly singular, [`Error::Overflow`].
    pub fn solve(
        &self,
        sides: [&ArrayRef2<T>; EQUATIONS],
    ) -> Result<[Array2<T>; EQUATIONS], Error> {
        let mut work = sides.map(|_| Array2::default((0, 0)));
        for (slot, side) in work.iter_mut().zip(sides) {
            *slot = self.load(side)?;
        }
        if self.shape.0.min(self.shape.1) > 0 {
            solve_window(&self.term_views(), &mut work, 0..self.shape.0, 0..self.shape.1)?;
        }
        for slot in &mut work {
            *slot = self.unload(std::mem::take(slot))?;
        }
        Ok(work)
    }

    /// The adjoint operator with respect to the trace inner product; for [`lyapunov`] that is
    /// `X ↦ Aᴴ X E + Eᴴ X A`.
    ///
    /// [`lyapunov`]: TriangularSylvester::lyapunov
    #[must_use]
    pub fn adjoint(&self) -> Self {
        Self {
            factors: self.factors.iter().map(|factor| reversed_adjoint(factor)).collect(),
            terms: self.terms.iter().map(|term| term.at(term.unknown, term.equation)).collect(),
            steps: (-self.steps.0, -self.steps.1),
            ..*self
        }
    }

    /// Estimates the separation, the operator's smallest singular value, from above. It is 0 for
    /// an operator that is singular within the range of `f64`, and infinite for an empty one.
    #[doc(alias("sep", "dif"))]
    pub fn separation(&self) -> f64 {
        let (operators, mut sampler) = ([self, &self.adjoint()], Sampler::new(0));
        let mut x = [(); EQUATIONS].map(|()| sampler.matrix::<T>(self.shape.0, self.shape.1));
        let length =
            |x: &[Array2<T>]| x.iter().map(|part| frobenius_norm(part)).fold(0.0, f64::hypot);
        for operator in operators.into_iter().cycle().take(2 * SEPARATION_STEPS) {
            let scale = length(&x);
            x.iter_mut().for_each(|part| part.mapv_inplace(|entry| entry.div_real(scale)));
            match operator.solve(x.each_ref().map(|part| &**part)) {
                Ok(next) => x = next,
                Err(_) => return 0.0,
            }
        }
        length(&x).recip()
    }

    fn empty(shape: (usize, usize), steps: (isize, isize)) -> Self {
        Self { factors: Vec::with_capacity(4), terms: Vec::new(), shape, steps, hermitian: false }
    }

    /// Checks and stores the two coefficients that act on one side, and returns their indices.
    fn store(
        &mut self,
        pencil: [Option<&ArrayRef2<T>>; 2],
        order: usize,
        copy: fn(&ArrayRef2<T>) -> Array2<T>,
    ) -> Result<[Option<usize>; 2], InputError> {
        let first = self.factors.len();
        let indices = pencil.map(|factor| {
            self.factors.push(copy(factor?));
            Some(self.factors.len() - 1)
        });
        check_schur_form(&self.factors[first..], order)?;
        Ok(indices)
    }

    fn term_views(&self) -> Vec<Term<ndarray::ArrayView2<'_, T>>> {
        self.terms.iter().map(|term| term.map(|&index| self.factors[index].view())).collect()
    }

    fn oriented(&self, x: &ArrayRef2<T>) -> Array2<T> {
        column_major(&x.slice(s![..;self.steps.0, ..;self.steps.1]))
    }

    fn load(&self, side: &ArrayRef2<T>) -> Result<Array2<T>, InputError> {
        check::matrix("the right-hand side", side, self.shape)?;
        Ok(self.oriented(side))
    }

    fn unload(&self, x: Array2<T>) -> Result<Array2<T>, Error> {
        check::finite("", &x).map_err(|_| Error::Overflow)?;
        Ok(if self.steps == (1, 1) { x } else { self.oriented(&x) })
    }
}

/// Checks that the factors are upper triangular but for shared 2 by 2 diagonal blocks.
fn check_schur_form<T: Scalar>(factors: &[Array2<T>], order: usize) -> Result<(), InputError> {
    const NAME: &str = "a coefficient in Schur form";
    factors.iter().try_for_each(|factor| check::matrix(NAME, factor, (order, order)))?;
    let filled = |i: usize, j: usize| factors.iter().any(|factor| !factor[[i, j]].is_zero());
    let stray = |j: usize| {
        (filled(j + 1, j) && filled(j + 2, j + 1))
            || factors.iter().any(|factor| !factor.column(j).iter().skip(j + 2).all(T::is_zero))
    };
    if (0..order.saturating_sub(2)).any(stray) {
        return Err(InputError::value(NAME, "is not upper quasi-triangular"));
    }
    Ok(())
}
