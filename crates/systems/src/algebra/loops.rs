//! Feedback loops and linear fractional transformations.

use dsys_linalg::{Scalar, block_diagonal, block_matrix, gemm, identity, product, zeros};
use dsys_pencil::kronecker::{StructureOptions, check_regular};
use ndarray::{ArrayRef2, s};

use super::connection::{beside, require_fit, side_by_side, size, stacked, subsystem};
use super::safe_inverse;
use crate::system::{Parts, unless_cancelled};
use crate::{DescriptorSystem, Error};

/// The closed loop `(I − G K)⁻¹ G` from `v` to `y`, for the *positive* feedback `u = K y + v`.
/// For negative feedback pass `&-&controller`.
///
/// The states are those of the plant and then those of the controller, and `E = I` is kept. Only
/// if `I − D_K D` is nearly singular does `K y` remain as an algebraic variable at the end; where it
/// is singular, the closed loop of two ordinary systems is improper.
///
/// # Errors
/// [`Error::IllPosedLoop`] if `I − G K` is singular at every point; [`Error::SizeMismatch`] or
/// [`Error::SamplingMismatch`].
///
/// # Examples
/// ```
/// use dsys_systems::{DescriptorSystem, algebra::feedback};
/// use ndarray::array;
/// let plant = DescriptorSystem::new(&array![[1.0]], &array![[1.0]], &array![[1.0]], &array![[0.0]])?;
/// let closed = feedback(&plant, &DescriptorSystem::gain(&array![[-3.0]])?)?;
/// assert_eq!(closed.a(), array![[-2.0]]);
/// # Ok::<(), dsys_systems::Error>(())
/// ```
#[doc(alias = "AB05ND")]
pub fn feedback<T: Scalar>(
    plant: &DescriptorSystem<T>,
    controller: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    partial_feedback(plant, controller, 0..plant.outputs(), 0..plant.inputs())
}

/// [`feedback`] from the `measured` outputs to the `controlled` inputs, which count from 0. The
/// closed loop has all inputs and outputs of the plant.
///
/// # Errors
/// Those of [`feedback`], and [`Error::Input`] for an input or output that the plant lacks.
pub fn partial_feedback<T: Scalar>(
    plant: &DescriptorSystem<T>,
    controller: &DescriptorSystem<T>,
    measured: impl IntoIterator<Item = usize>,
    controlled: impl IntoIterator<Item = usize>,
) -> Result<DescriptorSystem<T>, Error> {
    let (outputs, inputs) = size(plant);
    let doubled = subsystem(plant, (0..outputs).chain(measured), (0..inputs).chain(controlled))?;
    let inner = (doubled.outputs() - outputs, doubled.inputs() - inputs);
    if inner != (controller.inputs(), controller.outputs()) {
        return Err(Error::SizeMismatch {
            operation: "loop",
            first: inner,
            second: size(controller),
        });
    }
    lower_lft(&doubled, controller)
}

/// The lower linear fractional transformation `P₁₁ + P₁₂ K (I − P₂₂ K)⁻¹ P₂₁`: the loop `u = K y`
/// around the *last* inputs and outputs of the plant. The realization is as for [`feedback`].
///
/// # Errors
/// Those of [`feedback`].
#[doc(alias("lft", "SB10LD"))]
pub fn lower_lft<T: Scalar>(
    plant: &DescriptorSystem<T>,
    controller: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    let outer @ (outputs, inputs) = outer_size(plant, controller)?;
    let open = open_loop(plant, controller, outputs)?;
    let (loop_gain, unit) = (open.d.slice(s![outputs.., inputs..]), identity(controller.outputs()));
    let d22 = plant.d().slice(s![outputs.., inputs..]);
    let terms = product(&controller.d().mapv(T::abs), &d22.mapv(T::abs))? + unit.mapv(T::abs);
    let closure = safe_inverse(&(unit - loop_gain), &terms);
    match closure {
        Some(closure) if open.e.is_none() => with_solved_loop(open, &closure, outer)?.finish(),
        closure => {
            // With a singular `E`, the matrices `D` do not tell whether the loop is well-posed.
            let implicit = with_algebraic_loop(&open, outer, &terms)?.finish()?;
            require_well_posed(&implicit)?;
            closure
                .map_or(Ok(implicit), |closure| with_solved_loop(open, &closure, outer)?.finish())
        }
    }
}

/// The upper linear fractional transformation `P₂₂ + P₂₁ Δ (I − P₁₁ Δ)⁻¹ P₁₂`: the loop around the
/// *first* inputs and outputs of the plant.
///
/// # Errors
/// Those of [`feedback`].
pub fn upper_lft<T: Scalar>(
    plant: &DescriptorSystem<T>,
    delta: &DescriptorSystem<T>,
) -> Result<DescriptorSystem<T>, Error> {
    outer_size(plant, delta)?;
    let rotated = |inner: usize, all: usize| (inner..all).chain(0..inner);
    let outputs = rotated(delta.inputs(), plant.outputs());
    lower_lft(&subsystem(plant, outputs, rotated(delta.outputs(), plant.inputs()))?, delta)
}

/// The outputs and inputs of the plant that stay outside the loop.
fn outer_size<T: Scalar>(
    plant: &DescriptorSystem<T>,
    inner: &DescriptorSystem<T>,
) -> Result<(usize, usize), Error> {
    let fits = inner.inputs() <= plant.outputs() && inner.outputs() <= plant.inputs();
    require_fit(fits, "loop", plant, inner)?;
    Ok((plant.outputs() - inner.inputs(), plant.inputs() - inner.outputs()))
}

/// `diag(I, K) P` with the plant's states first: the loop, cut at the controls.
fn open_loop<T: Scalar>(
    plant: &DescriptorSystem<T>,
    controller: &DescriptorSystem<T>,
    outputs: usize,
) -> Result<Parts<T>, Error> {
    let (mut open, order) = (side_by_side(plant, controller)?, plant.order());
    let (outer, measured) = (s![..outputs, ..], s![outputs.., ..]);
    let (c, d) = (plant.c().slice(measured), plant.d().slice(measured));
    open.a.slice_mut(s![order.., ..order]).assign(&product(controller.b(), c)?);
    open.b = stacked(plant.b(), &product(controller.b(), d)?)?;
    open.c = block_matrix(&[
        &[plant.c().slice(outer), zeros(outputs, controller.order()).view()],
        &[product(controller.d(), c)?.view(), controller.c().view()],
    ])?;
    open.d = stacked(&plant.d().slice(outer), &product(controller.d(), d)?)?;
    Ok(open)
}

/// Closes the loop by making the controls algebraic variables.
fn with_algebraic_loop<T: Scalar>(
    open: &Parts<T>,
    (outputs, inputs): (usize, usize),
    terms: &ArrayRef2<f64>,
) -> Result<Parts<T>, Error> {
    let controls = open.d.ncols() - inputs;
    let return_difference =
        unless_cancelled(&open.d.slice(s![outputs.., inputs..]) - &identity(controls), terms);
    let e = open.e.clone().unwrap_or_else(|| identity(open.a.nrows()));
    Ok(Parts {
        a: block_matrix(&[
            &[open.a.view(), open.b.slice(s![.., inputs..])],
            &[open.c.slice(s![outputs.., ..]), return_difference.view()],
        ])?,
        e: Some(block_diagonal(&[e.view(), zeros(controls, controls).view()])),
        b: stacked(&open.b.slice(s![.., ..inputs]), &open.d.slice(s![outputs.., ..inputs]))?,
        c: beside(&open.c.slice(s![..outputs, ..]), &open.d.slice(s![..outputs, inputs..]))?,
        d: open.d.slice(s![..outputs, ..inputs]).to_owned(),
        sampling: open.sampling,
    })
}

/// Closes the loop by solving for the controls, given `(I − D_K D₂₂)⁻¹`.
fn with_solved_loop<T: Scalar>(
    open: Parts<T>,
    closure: &ArrayRef2<T>,
    (outputs, inputs): (usize, usize),
) -> Result<Parts<T>, Error> {
    let Parts { mut a, e, b, c, d, sampling } = open;
    let from_state = product(closure, c.slice(s![outputs.., ..]))?;
    let from_input = product(closure, d.slice(s![outputs.., ..inputs]))?;
    let (to_state, to_output) = (b.slice(s![.., inputs..]), d.slice(s![..outputs, inputs..]));
    gemm(T::one(), to_state, &from_state, T::one(), &mut a)?;
    Ok(Parts {
        a,
        e,
        b: product(to_state, &from_input)? + b.slice(s![.., ..inputs]),
        c: product(to_output, &from_state)? + c.slice(s![..outputs, ..]),
        d: product(to_output, &from_input)? + d.slice(s![..outputs, ..inputs]),
        sampling,
    })
}

fn require_well_posed<T: Scalar>(closed: &DescriptorSystem<T>) -> Result<(), Error> {
    match check_regular(closed.a(), &closed.e_or_identity(), &StructureOptions::default()) {
        Err(dsys_pencil::Error::SingularPencil { .. }) => Err(Error::IllPosedLoop),
        verdict => Ok(verdict.map(drop)?),
    }
}
