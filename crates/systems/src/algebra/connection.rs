//! Interconnections without a loop.

use dsys_linalg::{self as linalg, InputError, Scalar, block_matrix, check, zeros};
use ndarray::{Array2, ArrayRef2, Axis, s};

use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// The sum `G₁ + G₂`: the parallel connection.
///
/// # Errors
/// [`Error::SizeMismatch`], [`Error::SamplingMismatch`], or [`Error::Linalg`] on overflow.
#[doc(alias = "parallel")]
pub fn sum<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    require_fit(size(first) == size(second), "sum", first, second)?;
    let (b, c) = (stacked(first.b(), second.b())?, beside(first.c(), second.c())?);
    Parts { b, c, d: first.d() + second.d(), ..side_by_side(first, second)? }.finish()
}

/// The difference `G₁ − G₂`.
///
/// # Errors
/// Those of [`sum`].
pub fn difference<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    require_fit(size(first) == size(second), "difference", first, second)?;
    sum(first, &-second)
}

/// The product `G₁ G₂`: the series connection in which `G₂` feeds `G₁`. Upper triangular pencils
/// give an upper triangular pencil.
///
/// # Errors
/// Those of [`sum`].
#[doc(alias = "series")]
pub fn product<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    require_fit(first.inputs() == second.outputs(), "product", first, second)?;
    let (mut joint, order) = (side_by_side(first, second)?, first.order());
    joint.a.slice_mut(s![..order, order..]).assign(&linalg::product(first.b(), second.c())?);
    joint.b = stacked(&linalg::product(first.b(), second.d())?, second.b())?;
    joint.c = beside(first.c(), &linalg::product(first.d(), second.c())?)?;
    joint.d = linalg::product(first.d(), second.d())?;
    joint.finish()
}

/// The multiple `k G`.
///
/// # Errors
/// [`Error::Input`] if the factor is not finite, [`Error::Linalg`] on overflow.
pub fn scale<T: Scalar>(
    system: &DescriptorSystem<T>,
    factor: T,
) -> Result<DescriptorSystem<T>, Error> {
    if !factor.is_finite() {
        return Err(
            InputError::value("the factor", format!("must be finite, but is {factor}")).into()
        );
    }
    Parts { c: system.c() * factor, d: system.d() * factor, ..system.parts() }.finish()
}

/// The system `L G R`, with constant gains at its outputs and inputs. `None` is the identity.
///
/// # Errors
/// [`Error::Input`] if a gain does not fit or is not finite, [`Error::Linalg`] on overflow.
pub fn weight<T: Scalar>(
    left: Option<&ArrayRef2<T>>,
    system: &DescriptorSystem<T>,
    right: Option<&ArrayRef2<T>>,
) -> Result<DescriptorSystem<T>, Error> {
    let mut parts = system.parts();
    if let Some(left) = left {
        check::matrix("the left gain", left, (left.nrows(), system.outputs()))?;
        (parts.c, parts.d) = (linalg::product(left, &parts.c)?, linalg::product(left, &parts.d)?);
    }
    if let Some(right) = right {
        check::matrix("the right gain", right, (system.inputs(), right.ncols()))?;
        (parts.b, parts.d) = (linalg::product(&parts.b, right)?, linalg::product(&parts.d, right)?);
    }
    parts.finish()
}

/// The row `[G₁ G₂]`, whose output is the sum of both outputs.
///
/// # Errors
/// [`Error::SizeMismatch`] or [`Error::SamplingMismatch`].
#[doc(alias("horzcat", "hcat", "hstack"))]
pub fn concatenate_inputs<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    require_fit(first.outputs() == second.outputs(), "row", first, second)?;
    let (c, d) = (beside(first.c(), second.c())?, beside(first.d(), second.d())?);
    Parts { c, d, ..side_by_side(first, second)? }.finish()
}

/// The column `[G₁; G₂]`, in which both systems get the same input.
///
/// # Errors
/// [`Error::SizeMismatch`] or [`Error::SamplingMismatch`].
#[doc(alias("vertcat", "vcat", "vstack"))]
pub fn concatenate_outputs<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    require_fit(first.inputs() == second.inputs(), "column", first, second)?;
    let (b, d) = (stacked(first.b(), second.b())?, stacked(first.d(), second.d())?);
    Parts { b, d, ..side_by_side(first, second)? }.finish()
}

/// The system `diag(G₁, G₂)`.
///
/// # Errors
/// [`Error::SamplingMismatch`].
#[doc(alias("append", "blkdiag"))]
pub fn block_diagonal<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    side_by_side(first, second)?.finish()
}

/// The system from some inputs to some outputs. They count from 0, and may come in any order and
/// more than once: `subsystem(&g, 0..2, [3, 1])`.
///
/// # Errors
/// [`Error::Input`] for an input or output that the system lacks.
#[doc(alias = "dssubsel")]
pub fn subsystem<T: Scalar>(
    system: &DescriptorSystem<T>,
    outputs: impl IntoIterator<Item = usize>,
    inputs: impl IntoIterator<Item = usize>,
) -> Result<DescriptorSystem<T>, Error> {
    let outputs = checked_ports("an output's index", outputs, system.outputs())?;
    let inputs = checked_ports("an input's index", inputs, system.inputs())?;
    Parts {
        b: system.b().select(Axis(1), &inputs),
        c: system.c().select(Axis(0), &outputs),
        d: system.d().select(Axis(0), &outputs).select(Axis(1), &inputs),
        ..system.parts()
    }
    .finish()
}

fn checked_ports(
    name: &'static str,
    ports: impl IntoIterator<Item = usize>,
    count: usize,
) -> Result<Vec<usize>, InputError> {
    let check = |port| {
        if port < count {
            Ok(port)
        } else {
            Err(InputError::value(name, format!("must be below {count}, but is {port}")))
        }
    };
    ports.into_iter().map(check).collect()
}

/// `diag(G₁, G₂)`, from which every interconnection starts.
pub(super) fn side_by_side<T: Scalar>(
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<Parts<T>, Error> {
    let is_gain = |system: &DescriptorSystem<T>| {
        system.order() == 0 && system.sampling() == Sampling::Continuous
    };
    let sampling = match (first.sampling(), second.sampling()) {
        (own, other) if own == other || is_gain(second) => own,
        (_, other) if is_gain(first) => other,
        (first, second) => return Err(Error::SamplingMismatch { first, second }),
    };
    let diagonal =
        |x: &ArrayRef2<T>, y: &ArrayRef2<T>| linalg::block_diagonal(&[x.view(), y.view()]);
    let has_e = first.e().is_some() || second.e().is_some();
    Ok(Parts {
        a: diagonal(first.a(), second.a()),
        e: has_e.then(|| diagonal(&first.e_or_identity(), &second.e_or_identity())),
        b: diagonal(first.b(), second.b()),
        c: diagonal(first.c(), second.c()),
        d: diagonal(first.d(), second.d()),
        sampling,
    })
}

pub(super) fn require_fit<T: Scalar>(
    fits: bool,
    operation: &'static str,
    first: &DescriptorSystem<T>,
    second: &DescriptorSystem<T>,
) -> Result<(), Error> {
    if fits {
        Ok(())
    } else {
        Err(Error::SizeMismatch { operation, first: size(first), second: size(second) })
    }
}

pub(super) fn size<T: Scalar>(system: &DescriptorSystem<T>) -> (usize, usize) {
    system.d().dim()
}

/// `[X Y]`.
pub(super) fn beside<T: Scalar>(
    x: &ArrayRef2<T>,
    y: &ArrayRef2<T>,
) -> Result<Array2<T>, InputError> {
    block_matrix(&[&[x.view(), y.view()]])
}

/// `[X; Y]`.
pub(super) fn stacked<T: Scalar>(
    x: &ArrayRef2<T>,
    y: &ArrayRef2<T>,
) -> Result<Array2<T>, InputError> {
    block_matrix(&[&[x.view()], &[y.view()]])
}

/// `[0; X]`, with this many zero rows.
pub(super) fn below_zeros<T: Scalar>(rows: usize, x: &ArrayRef2<T>) -> Array2<T> {
    linalg::block_diagonal(&[zeros(rows, 0).view(), x.view()])
}

/// `[0 X]`, with this many zero columns.
pub(super) fn after_zeros<T: Scalar>(columns: usize, x: &ArrayRef2<T>) -> Array2<T> {
    linalg::block_diagonal(&[zeros(0, columns).view(), x.view()])
}
