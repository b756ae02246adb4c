//! The reflexive inverse that a Kronecker-like form of the system pencil yields.

use dsys_linalg::{
    Adjoint, Complex64, Qr, Scalar, Side, Triangle, block_matrix, column_major, identity, product,
    solve_triangular, zeros,
};
use dsys_pencil::kronecker::FormKind;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};

use super::generator::{Orders, choose, generator};
use super::{GeneralizedInverse, SolveOptions};
use crate::Error;
use crate::nullspace::block::Block;
use crate::nullspace::form::SystemForm;
use crate::nullspace::placement::Placement;

/// A reflexive inverse, not yet checked. The least order is sought only for full rank.
pub(super) fn from_pencil<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &SolveOptions,
) -> Result<GeneralizedInverse<T>, Error> {
    let reduce = |g| SystemForm::new(g, g, FormKind::Standard, options.decisions());
    let form = reduce(g)?;
    let orders = Orders::of(&form);
    // Covers and projections work on the right nullspace.
    let prefers_dual = match [g.outputs(), g.inputs()].map(|size| size > form.rank) {
        [true, true] => orders.left < orders.right,
        [has_left, _] => has_left && options.least_order,
    };
    if prefers_dual {
        return Ok(invert(&reduce(&transpose(g))?, options)?.transposed());
    }
    invert(&form, options)
}

fn invert<T: Scalar>(
    form: &SystemForm<T>,
    options: &SolveOptions,
) -> Result<GeneralizedInverse<T>, Error> {
    let (g, orders) = (&form.joint, Orders::of(form));
    let (outputs, sampling) = (g.outputs(), g.sampling());
    let is_deficient = form.rank < outputs.min(g.inputs());
    let mut placement = options.placement::<T>(sampling.domain())?;
    let blocks = [orders.right, orders.left, if is_deficient { orders.right } else { 0 }];
    let mut shares = placement.deal::<T>(&blocks);
    let projector_poles = shares.pop().unwrap_or_default();

    let side = block_matrix(&[&[zeros(g.order(), outputs).view()], &[identity(outputs).view()]])?;
    let mut system = generator(form, &form.right_side(&side)?, orders, shares, &mut placement)?;
    if is_deficient {
        let projection =
            Projection { sides: outputs, order: orders.right, units: form.input_units() };
        system = projection.apply(&system, projector_poles, &mut placement)?;
    }
    let chosen = choose(&system.system(sampling)?, outputs, options)?;
    let rank_gap = form.rank_gap.merge(placement.rank_gap).merge(chosen.rank_gap);
    Ok(GeneralizedInverse {
        free_poles: if options.least_order { 0 } else { blocks.iter().sum() },
        unused_poles: placement.unused_poles,
        condition: chosen.condition,
        feedback_norm: placement.gain_norm.hypot(chosen.feedback_norm),
        ..GeneralizedInverse::plain(chosen.x, form.rank, rank_gap)
    })
}

/// The projection `I − N Φ` for a left inverse `Φ` of the nullspace basis. It keeps `G X₀` and
/// lowers the rank of `X₀` to that of `G`, which makes the inverse reflexive.
struct Projection {
    /// The number of inputs of `X₀`.
    sides: usize,
    /// The order of `N`.
    order: usize,
    /// The units of the outputs.
    units: Array1<f64>,
}

impl Projection {
    /// `(I − N Φ) X₀` from a generator `[X₀ N]`.
    ///
    /// `Φ` is an observer of `N` that estimates its input. The states of `N Φ X₀` that repeat
    /// those of `X₀` merge with them, so only the errors of the observer are added, behind them.
    fn apply<T: Scalar>(
        &self,
        Block { a, e, b, c, d }: &Block<T>,
        poles: Vec<Complex64>,
        placement: &mut Placement,
    ) -> Result<Block<T>, Error> {
        let (order, rest) = (self.order, a.nrows() - self.order);
        let (b_free, d_free) = (b.slice(s![..order, self.sides..]), d.slice(s![.., self.sides..]));
        let weights = self.units.recip().mapv(T::from_real).insert_axis(Axis(1));
        let (factors, free) = (Qr::new(&(&d_free * &weights))?, d_free.ncols());
        let seen = product(factors.q()?.h(), &(c * &weights))?;
        let (mut estimate, innovation) =
            (column_major(&seen.slice(s![..free, ..])), seen.slice(s![free.., ..]));
        solve_triangular(Side::Left, Triangle::Upper, &factors.r(), &mut estimate)?;

        let (taken, removed) = (product(b_free, &estimate)?, product(d_free, &estimate)?);
        let mut errors = &a.slice(s![..order, ..]) - &taken;
        let e = e.clone().unwrap_or_else(|| identity(a.nrows()));
        let [a_r, e_r, c_r] = [errors.view(), e.slice(s![..order, ..]), innovation]
            .map(|rows| rows.slice_move(s![.., ..order]).reversed_axes());
        let gain = placement.gain(&a_r, Some(&e_r), &c_r, poles)?;
        errors -= &product(gain.t(), innovation)?;

        // Rows over the states of X₀, of which a part acts on the errors in place of N's states.
        let spread = |own: &ArrayRef2<T>, moved: &ArrayRef2<T>| {
            let shared = &own.slice(s![.., order..]) + &moved.slice(s![.., order..]);
            block_matrix(&[&[
                own.slice(s![.., ..order]),
                moved.slice(s![.., ..order]),
                shared.view(),
            ]])
        };
        let widen = |m: &Array2<T>, first: &ArrayRef2<T>, second: &ArrayRef2<T>| {
            block_matrix(&[
                &[spread(&m.slice(s![..order, ..]), first)?.view()],
                &[spread(&zeros(order, m.ncols()), second)?.view()],
                &[zeros(rest, order).view(), m.slice(s![order.., ..])],
            ])
        };
        let driven = b.slice(s![.., ..self.sides]);
        Ok(Block {
            a: widen(a, &-taken, &errors)?,
            e: Some(widen(&e, &zeros(order, a.nrows()), &e.slice(s![..order, ..]))?),
            b: block_matrix(&[&[driven.slice(s![..order, ..])], &[driven]])?,
            c: spread(c, &-removed)?,
            d: zeros(c.nrows(), self.sides),
        })
    }
}
