//! Reordering of Schur forms.
//!
//! LAPACK swaps neighbouring blocks with level-1 updates of whole rows and columns. Here it does
//! so only inside a small window that carries a group of eigenvalues up the diagonal, and the
//! rest is updated by matrix products (Kressner, "Block algorithms for reordering standard and
//! generalized Schur forms").

use std::ops::Range;

use ndarray::{Array2, ArrayRef2, s};
use num_complex::Complex64;

use super::eigenvalue::Spectrum;
use crate::packed::{Packed, Status};
use crate::{
    Adjoint, Error, GeneralizedSchur, InputError, Scalar, Schur, check, column_major,
    diagonal_blocks, frobenius_norm, identity, nearest_power_of_two, product,
};

const WINDOW: usize = 64;

impl<T: Scalar> Schur<T> {
    /// Moves the selected eigenvalues to the top, keeps the order within both groups, and returns
    /// the size of the leading group. A conjugate pair of a real form moves if either member is
    /// selected.
    ///
    /// # Errors
    /// [`Error::Input`] unless there is one flag per eigenvalue. After [`Error::SwapRefused`] the
    /// form is still a valid decomposition, partly reordered.
    #[doc(alias("ordschur", "trsen"))]
    pub fn reorder(&mut self, selected: &[bool]) -> Result<usize, Error> {
        check_form(&[&self.t, &self.q], self.eigenvalues.len(), selected)?;
        move_to_top(self, selected)
    }
}

impl<T: Scalar> GeneralizedSchur<T> {
    /// Moves the selected eigenvalues to the top, as [`Schur::reorder`] does.
    ///
    /// # Errors
    /// Those of [`Schur::reorder`].
    #[doc(alias("ordqz", "tgsen"))]
    pub fn reorder(&mut self, selected: &[bool]) -> Result<usize, Error> {
        check_form(&[&self.s, &self.t, &self.q, &self.z], self.eigenvalues.len(), selected)?;
        move_to_top(self, selected)
    }
}

/// The result of [`reordered`], with the given matrices `Q S Zᴴ` and `Q T Zᴴ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reordered<T> {
    /// The quasi-triangular matrix.
    pub s: Array2<T>,
    /// The triangular matrix, or `None` for the identity, in which case `Q = Z`.
    pub t: Option<Array2<T>>,
    /// The left factor.
    pub q: Array2<T>,
    /// The right factor.
    pub z: Array2<T>,
}

/// [`Schur::reorder`] for the bare matrices of a standard or generalized Schur form, such as a
/// diagonal block of a larger one.
///
/// # Errors
/// Those of [`Schur::reorder`].
pub fn reordered<T: Scalar>(
    s: &ArrayRef2<T>,
    t: Option<&ArrayRef2<T>>,
    selected: &[bool],
) -> Result<Reordered<T>, Error> {
    let (s, q, unread) =
        (column_major(s), identity(s.nrows()), Spectrum::<T>::new(s.nrows() as i32));
    if let Some(t) = t {
        let (t, z, eigenvalues) = (column_major(t), q.clone(), unread.pairs());
        let mut form = GeneralizedSchur { s, t, q, z, eigenvalues };
        form.reorder(selected)?;
        Ok(Reordered { s: form.s, t: Some(form.t), q: form.q, z: form.z })
    } else {
        let mut form = Schur { t: s, q, eigenvalues: unread.values() };
        form.reorder(selected)?;
        Ok(Reordered { s: form.t, t: None, z: form.q.clone(), q: form.q })
    }
}

/// The fields of a form are public, so their shapes cannot be taken on trust.
fn check_form<T: Scalar>(
    matrices: &[&ArrayRef2<T>],
    order: usize,
    selected: &[bool],
) -> Result<(), InputError> {
    if selected.len() != order {
        let problem = format!("has {} flags for {order} eigenvalues", selected.len());
        return Err(InputError::value("the selection", problem));
    }
    matrices.iter().try_for_each(|a| check::matrix("a factor of the Schur form", a, (order, order)))
}

trait Form<T> {
    fn quasi_triangular(&self) -> &ArrayRef2<T>;
    /// Moves the selected eigenvalues of a window, which splits no block, to the window's top.
    fn reorder_window(&mut self, window: Range<usize>, selected: &[i32]) -> Result<(), Error>;
}

fn move_to_top<T: Scalar>(form: &mut impl Form<T>, selected: &[bool]) -> Result<usize, Error> {
    let mut flags = vec![0; selected.len()];
    for block in diagonal_blocks(form.quasi_triangular()) {
        flags[block.clone()].fill(i32::from(selected[block].contains(&true)));
    }
    let splits_block =
        |t: &ArrayRef2<T>, i: usize| i > 0 && i < t.nrows() && !t[[i, i - 1]].is_zero();
    loop {
        let placed = flags.iter().take_while(|&&flag| flag == 1).count();
        let group = (placed..flags.len()).filter(|&i| flags[i] == 1).take(WINDOW / 2);
        let Some(last) = group.last() else {
            return Ok(placed);
        };
        let mut end = last + 1 + usize::from(splits_block(form.quasi_triangular(), last + 1));
        loop {
            let mut start = end.saturating_sub(WINDOW).max(placed);
            if start > placed && splits_block(form.quasi_triangular(), start) {
                start -= 1;
            }
            let window = &mut flags[start..end];
            form.reorder_window(start..end, window)?;
            window.sort_unstable_by(|a, b| b.cmp(a));
            if start == placed {
                break;
            }
            end = start + window.iter().filter(|&&flag| flag == 1).count();
        }
    }
}

impl<T: Scalar> Form<T> for Schur<T> {
    fn quasi_triangular(&self) -> &ArrayRef2<T> {
        &self.t
    }

    fn reorder_window(&mut self, window: Range<usize>, selected: &[i32]) -> Result<(), Error> {
        let mut block = Packed::copy_of(&self.t.slice(s![window.clone(), window.clone()]))?;
        let (mut u, mut spectrum) = (Packed::identity(block.rows()), Spectrum::new(block.rows()));
        Status::new("trsen", T::trsen(selected, &mut block, &mut u, &mut spectrum))?
            .or(Error::SwapRefused)?;
        embed(&mut self.t, &window, &block, &u, &u)?;
        transform_columns(&mut self.q.slice_mut(s![.., window.clone()]), &u)?;
        self.eigenvalues[window].copy_from_slice(&spectrum.values());
        Ok(())
    }
}

impl<T: Scalar> Form<T> for GeneralizedSchur<T> {
    fn quasi_triangular(&self) -> &ArrayRef2<T> {
        &self.s
    }

    fn reorder_window(&mut self, window: Range<usize>, selected: &[i32]) -> Result<(), Error> {
        let square = s![window.clone(), window.clone()];
        let (mut a, mut e) = Packed::pencil(&self.s.slice(square), &self.t.slice(square))?;
        let [mut u, mut v] = [(); 2].map(|()| Packed::identity(a.rows()));
        let mut spectrum = Spectrum::new(a.rows());
        // A swap solves one linear system in both matrices, so their norms should be alike.
        let units = [&mut a, &mut e].map(|block| {
            let unit = nearest_power_of_two(frobenius_norm(block.array()));
            block.array_mut().mapv_inplace(|entry| entry.div_real(unit));
            unit
        });
        Status::new("tgsen", T::tgsen(selected, [&mut a, &mut e, &mut u, &mut v], &mut spectrum))?
            .or(Error::SwapRefused)?;
        for (block, unit) in [&mut a, &mut e].into_iter().zip(units) {
            block.array_mut().mapv_inplace(|entry| entry.mul_real(unit));
        }
        embed(&mut self.s, &window, &a, &u, &v)?;
        embed(&mut self.t, &window, &e, &u, &v)?;
        transform_columns(&mut self.q.slice_mut(s![.., window.clone()]), &u)?;
        transform_columns(&mut self.z.slice_mut(s![.., window.clone()]), &v)?;
        for (slot, pair) in self.eigenvalues[window].iter_mut().zip(spectrum.pairs()) {
            (slot.alpha, slot.beta) = (pair.alpha * units[0], pair.beta * units[1]);
        }
        Ok(())
    }
}

/// Writes the transformed window `Uᴴ W V` back, and carries `U` and `V` to its rows and columns.
fn embed<T: Scalar>(
    whole: &mut ArrayRef2<T>,
    window: &Range<usize>,
    block: &Packed<T>,
    u: &Packed<T>,
    v: &Packed<T>,
) -> Result<(), Error> {
    whole.slice_mut(s![window.clone(), window.clone()]).assign(block.array());
    let mut beside = whole.slice_mut(s![window.clone(), window.end..]);
    let transformed = product(u.array().h(), &beside)?;
    beside.assign(&transformed);
    transform_columns(&mut whole.slice_mut(s![..window.start, window.clone()]), v)
}

fn transform_columns<T: Scalar>(columns: &mut ArrayRef2<T>, v: &Packed<T>) -> Result<(), Error> {
    let transformed = product(&*columns, v.array())?;
    columns.assign(&transformed);
    Ok(())
}

/// LAPACK's reordering, without condition estimates. All arguments have one order, which is
/// positive; the result is `info`.
pub trait ReorderKernels: Sized {
    /// Reorders a Schur form.
    fn trsen(
        selected: &[i32],
        t: &mut Packed<Self>,
        q: &mut Packed<Self>,
        spectrum: &mut Spectrum<Self>,
    ) -> i32;
    /// Reorders a generalized Schur form `[S, T, Q, Z]`.
    fn tgsen(selected: &[i32], form: [&mut Packed<Self>; 4], spectrum: &mut Spectrum<Self>) -> i32;
}

macro_rules! reorder_kernels {
    ($scalar:ty, $trsen:ident, $tgsen:ident $(, $imaginary:ident, $integer_work:ident)?) => {
        impl ReorderKernels for $scalar {
            fn trsen(
                selected: &[i32],
                t: &mut Packed<Self>,
                q: &mut Packed<Self>,
                spectrum: &mut Spectrum<Self>,
            ) -> i32 {
                let (n, mut work, mut info) = (t.rows(), vec![Self::default(); selected.len()], 0);
                $(let mut $integer_work = [0];)?
                // SAFETY: all arrays have order n, and job N needs n entries of workspace.
                unsafe {
                    lapack::$trsen(
                        b'N', b'V', selected, n, t.data_mut(), n, q.data_mut(), n, &mut spectrum.alpha,
                        $(&mut spectrum.$imaginary,)? &mut 0, &mut [0.0], &mut [0.0], &mut work, n,
                        $(&mut $integer_work, 1,)? &mut info,
                    );
                }
                info
            }

            fn tgsen(
                selected: &[i32],
                [s, t, q, z]: [&mut Packed<Self>; 4],
                spectrum: &mut Spectrum<Self>,
            ) -> i32 {
                let (n, mut info) = (s.rows(), 0);
                let mut work = vec![Self::default(); 4 * selected.len() + 16];
                // SAFETY: all arrays have order n, and job 0 needs 4n + 16 entries of workspace.
                unsafe {
                    lapack::$tgsen(
                        &[0], &[1], &[1], selected, n, s.data_mut(), n, t.data_mut(), n,
                        &mut spectrum.alpha, $(&mut spectrum.$imaginary,)? &mut spectrum.beta,
                        q.data_mut(), n, z.data_mut(), n, &mut 0, &mut [0.0], &mut [0.0],
                        &mut [0.0; 2], &mut work, 4 * n + 16, &mut [0], 1, &mut info,
                    );
                }
                info
            }
        }
    };
}

reorder_kernels!(f64, dtrsen, dtgsen, imaginary, integer_work);
reorder_kernels!(Complex64, ztrsen, ztgsen);
