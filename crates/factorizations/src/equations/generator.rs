//! Solving the equations of a Kronecker-like form for all but its free variables.

use std::ops::Range;

use dsys_linalg::{Complex64, RankGap, Scalar, block_matrix, column_major, gemm, zeros};
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::subsystem;
use dsys_systems::realization::minimal_realization;
use ndarray::{ArrayRef2, s};

use super::SolveOptions;
use crate::Error;
use crate::covers::CoverOptions;
use crate::covers::search::{Multiplier, minimal_cover};
use crate::nullspace::block::Block;
use crate::nullspace::form::SystemForm;
use crate::nullspace::placement::Placement;

/// The orders of the square diagonal blocks of a Kronecker-like form.
#[derive(Clone, Copy, Debug)]
pub(super) struct Orders {
    pub(super) right: usize,
    pub(super) infinite: usize,
    pub(super) finite: usize,
    pub(super) left: usize,
}

impl Orders {
    pub(super) fn of<T: Scalar>(form: &SystemForm<T>) -> Self {
        Self {
            right: form.right_size().1,
            infinite: form.pencil.infinite_stairs.iter().sum(),
            finite: form.pencil.finite_order,
            left: form.pencil.left.size().columns,
        }
    }

    /// The orders without the left block, whose variables vanish in a consistent equation.
    pub(super) fn without_left(self) -> Self {
        Self { left: 0, ..self }
    }

    /// The rows of the infinite block in a form that has it behind the finite one.
    pub(super) fn infinite_block(self) -> Range<usize> {
        self.right + self.finite..self.right + self.finite + self.infinite
    }

    pub(super) fn total(self) -> usize {
        self.right + self.infinite + self.finite + self.left
    }
}

/// `[X₀ N]`: the inputs of `G` that solve the blocks of these orders for the right side, and those
/// that the free variables drive.
///
/// Feedback to the free variables places the eigenvalues of the right block. Adding the surplus
/// equations of the left block to its others places the eigenvalues of that one. Each gets a
/// share of the poles.
pub(super) fn generator<T: Scalar>(
    form: &SystemForm<T>,
    side: &ArrayRef2<T>,
    orders: Orders,
    shares: Vec<Vec<Complex64>>,
    placement: &mut Placement,
) -> Result<Block<T>, Error> {
    let (order, free) = (orders.total(), form.right_size().0);
    let mut system = form.leading_system(order)?;
    let mut shares = shares.into_iter();
    let (a, e) = (&form.pencil.a, &form.pencil.e);

    let (rows, columns) = (..orders.right, free..free + orders.right);
    let [a_r, e_r] = [a, e].map(|matrix| matrix.slice(s![rows, columns.clone()]));
    let poles = shares.next().unwrap_or_default();
    system.feed_back(&placement.gain(&a_r, Some(&e_r), &a.slice(s![rows, ..free]), poles)?)?;

    let (rows, columns) = (order - orders.left..order, free + order - orders.left..free + order);
    let [a_l, e_l] = [a, e].map(|matrix| matrix.slice(s![rows.clone(), columns.clone()]));
    let (c_l, poles) = (a.slice(s![order.., columns]), shares.next().unwrap_or_default());
    let gain = placement.gain(&a_l.t(), Some(&e_l.t()), &c_l.t(), poles)?;
    let mut closed = system.a.slice_mut(s![rows.clone(), rows.clone()]);
    gemm(-T::one(), gain.t(), c_l, T::one(), &mut closed)?;
    let mut driven = -column_major(&side.slice(s![..order, ..]));
    let surplus = side.slice(s![order.., ..]);
    gemm(T::one(), gain.t(), surplus, T::one(), &mut driven.slice_mut(s![rows, ..]))?;

    system.b = block_matrix(&[&[driven.view(), system.b.view()]])?;
    system.d = block_matrix(&[&[zeros(system.d.nrows(), side.ncols()).view(), system.d.view()]])?;
    Ok(system)
}

/// One solution of a generator.
pub(super) struct Choice<T> {
    /// A minimal realization.
    pub(super) x: DescriptorSystem<T>,
    pub(super) condition: f64,
    pub(super) feedback_norm: f64,
    pub(super) rank_gap: RankGap,
}

/// `X₀`, which has this many columns, or the solution of least order.
pub(super) fn choose<T: Scalar>(
    generator: &DescriptorSystem<T>,
    columns: usize,
    options: &SolveOptions,
) -> Result<Choice<T>, Error> {
    if options.least_order && generator.inputs() > columns {
        let covering =
            CoverOptions::default().tolerance(options.tolerance).balance(options.balance);
        let cover = minimal_cover(generator, columns, Multiplier::Proper, &covering)?;
        let feedback_norm = cover.feedback_norm.hypot(cover.feedforward_norm);
        return Ok(Choice {
            x: cover.x,
            condition: cover.condition,
            feedback_norm,
            rank_gap: cover.rank_gap,
        });
    }
    let particular = subsystem(generator, 0..generator.outputs(), 0..columns)?;
    let minimal = minimal_realization(&particular, &options.decisions().realization())?;
    Ok(Choice { x: minimal.system, condition: 1.0, feedback_norm: 0.0, rank_gap: minimal.rank_gap })
}
