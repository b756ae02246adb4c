//! The equations `G X = F` and `X G = F`.

use dsys_linalg::{
    Complex64, RankGap, Scalar, Side, Tolerance, Triangle, block_matrix, column_major,
    frobenius_norm, nearest_power_of_two, product, solve_triangular,
};
use dsys_pencil::kronecker::FormKind;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::{subsystem, transpose, weight};
use dsys_systems::structure::normal_rank;
use ndarray::{Array2, ArrayRef2, Axis, s};
use serde::{Deserialize, Serialize};

use super::generator::{Choice, Orders, choose, generator};
use super::{SolveOptions, identities};
use crate::Error;
use crate::covers::joint::join_inputs;
use crate::evidence::ACCEPTED_RESIDUAL;
use crate::nullspace::block::Block;
use crate::nullspace::form::SystemForm;

/// The share of noise to expect in a computed solution.
const SOLUTION_NOISE: f64 = 1e-10;

/// The result of [`solve_right`] and [`solve_left`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Solution<T = f64> {
    /// A minimal realization of the solution `X`.
    pub x: DescriptorSystem<T>,
    /// `[X₀ N]`, such that the solutions are `X₀ + N Y` for all rational `Y`; for a left equation
    /// `[X₀; N]` and `X₀ + Y N`. `X₀` is `X` unless the least order was asked for. The realization
    /// need not be minimal: it has the free, the finite and the infinite eigenvalues, in this order.
    pub generator: DescriptorSystem<T>,
    /// The proper nullspace basis `N` alone, with the free eigenvalues as its poles.
    pub nullspace: DescriptorSystem<T>,
    /// The normal rank of `G`.
    #[doc(alias = "nrank")]
    pub rank: usize,
    /// For each column of `X`, or row for a left equation, its number of infinite poles: the
    /// integrators or delays that would make it proper.
    #[doc(alias = "rdeg")]
    pub relative_degrees: Vec<usize>,
    /// The number of the generator's eigenvalues that can be placed.
    #[doc(alias("nr", "nl"))]
    pub free_order: usize,
    /// The number of its fixed finite eigenvalues. Those that `F` does not excite are no poles.
    #[doc(alias = "nf")]
    pub finite_order: usize,
    /// The number of its infinite eigenvalues.
    #[doc(alias = "ninf")]
    pub infinite_order: usize,
    /// The requested poles for which there was no room.
    pub unused_poles: Vec<Complex64>,
    /// The [condition](crate::covers::Cover::condition) of the cover that gives the least order; otherwise 1.
    #[doc(alias = "tcond")]
    pub condition: f64,
    /// The Frobenius norm of the gains that have placed or removed the free poles.
    #[doc(alias = "fnorm")]
    pub feedback_norm: f64,
    /// The largest relative residual, at sample points, of `G X = F` and `G N = 0`.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// Solves `G X = F` for a rational `X`.
///
/// In an irreducible realization of `[G F]`, the solutions are the last rows of those of
///
/// ```text
/// ⎡A − λE  B_G⎤ ⎡W⎤   ⎡B_F⎤
/// ⎣  C     D_G⎦ ⎣X⎦ = ⎣D_F⎦.
/// ```
///
/// A Kronecker-like form splits this into a left block, which `F` must not reach, a regular block
/// with the fixed poles, and a right block with the free ones (Varga, "Descriptor System Tools
/// User's Guide", sections 2.10 and 3.5.5). The cost is O(n³). If any solution is proper, `X` is;
/// if any is stable, `X` is so with a [stability degree](SolveOptions::stability_degree).
///
/// The [least order](SolveOptions::least_order) comes from a
/// [minimal cover](crate::covers::right_cover_proper). It is the least degree of all proper
/// solutions. If there are none, it is the least for the polynomial part of `X₀`, which has as few
/// infinite poles as possible.
///
/// Two [subsystems](subsystem) of one system are joined without new states.
///
/// # Errors
/// - [`Error::NoSolution`] if `[G F]` has a higher normal rank than `G`.
/// - [`Error::Input`] for poles that lack their conjugates or the stability degree, for a degree
///   that is not stable, and for either of them with the least order.
/// - [`Error::System`] for systems that do not fit or have a singular pencil, and for poles that
///   are too sensitive to assign.
/// - [`Error::Inaccurate`] if the result fails its check.
///
/// # Examples
/// ```
/// use dsys_factorizations::equations::{SolveOptions, solve_right};
/// use dsys_systems::{DescriptorSystem, response::evaluate};
/// use ndarray::array;
/// // X / (s + 1) = 1 / (s + 2)
/// let lag = |a| DescriptorSystem::new(&array![[a]], &array![[1.0]], &array![[1.0]], &array![[0.0]]);
/// let solution = solve_right(&lag(-1.0)?, &lag(-2.0)?, &SolveOptions::default())?;
/// assert!((evaluate(&solution.x, 2.0.into())?[[0, 0]] - 0.75).norm() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("grsol", "mldivide", "left_divide"))]
pub fn solve_right<T: Scalar>(
    g: &DescriptorSystem<T>,
    f: &DescriptorSystem<T>,
    options: &SolveOptions,
) -> Result<Solution<T>, Error> {
    let mut placement = options.placement::<T>(g.sampling().domain())?;
    let decisions = options.decisions();
    let form = SystemForm::new(g, &join_inputs(g, f)?, FormKind::Reverse, decisions)?;
    let [b, d] = [form.joint.b(), form.joint.d()].map(|matrix| matrix.slice(s![.., g.inputs()..]));
    let side = form.right_side(&block_matrix(&[&[b], &[d]])?)?;
    let orders = Orders::of(&form).without_left();
    let consistency = check_consistency(g, f, &form, &side, options)?;
    let shares = placement.deal::<T>(&[orders.right]);
    let mut generator = generator(&form, &side, orders, shares, &mut placement)?;
    let (relative_degrees, degree_gap) = relative_degrees(&form, &side, options)?;
    if relative_degrees.iter().all(|&degree| degree == 0) {
        // No derivative is excited, and without them no later rank decision can find one.
        let block = orders.infinite_block();
        generator
            .e
            .iter_mut()
            .for_each(|e| e.slice_mut(s![block.clone(), block.clone()]).fill(T::zero()));
    }
    let generator = generator.system(g.sampling())?;
    let Choice { x, condition, feedback_norm, rank_gap } = choose(&generator, f.inputs(), options)?;
    let basis = subsystem(&generator, 0..g.inputs(), f.inputs()..generator.inputs())?;
    let nullspace = Block::of(&basis).leading(orders.right).system(g.sampling())?;
    let residual = identities::product("G X = F", g, &x, Some(f))?;
    Ok(Solution {
        residual: residual.max(identities::product("G N = 0", g, &nullspace, None)?),
        relative_degrees,
        x,
        generator,
        nullspace,
        rank: form.rank,
        free_order: orders.right,
        finite_order: orders.finite,
        infinite_order: orders.infinite,
        unused_poles: placement.unused_poles,
        condition,
        feedback_norm: feedback_norm.hypot(placement.gain_norm),
        rank_gap: form
            .rank_gap
            .merge(consistency)
            .merge(degree_gap)
            .merge(placement.rank_gap)
            .merge(rank_gap),
    })
}

/// Solves `X G = F`, as the dual of [`solve_right`].
///
/// # Errors
/// Those of [`solve_right`], which here speak of the transposed systems.
#[doc(alias("glsol", "mrdivide", "right_divide"))]
pub fn solve_left<T: Scalar>(
    g: &DescriptorSystem<T>,
    f: &DescriptorSystem<T>,
    options: &SolveOptions,
) -> Result<Solution<T>, Error> {
    let dual = solve_right(&transpose(g), &transpose(f), options)?;
    let [x, generator, nullspace] = [&dual.x, &dual.generator, &dual.nullspace].map(transpose);
    Ok(Solution { x, generator, nullspace, ..dual })
}

/// Fails if a column of the right side reaches the left block of the form.
///
/// The staircase amplifies rounding errors there, so a value above the threshold is only a
/// suspicion. The rank of `[G F]` as given has the last word.
fn check_consistency<T: Scalar>(
    g: &DescriptorSystem<T>,
    f: &DescriptorSystem<T>,
    form: &SystemForm<T>,
    side: &ArrayRef2<T>,
    options: &SolveOptions,
) -> Result<RankGap, Error> {
    let solved = Orders::of(form).without_left().total();
    let sizes = side.map_axis(Axis(0), |column| frobenius_norm(&column).max(f64::MIN_POSITIVE));
    let mut judge = options.tolerance.judge(side.nrows(), 1.0)?;
    let shares = side.columns().into_iter().zip(&sizes);
    let shares = shares.map(|(column, size)| frobenius_norm(&column.slice(s![solved..])) / size);
    let stray = shares.fold(0.0, f64::max);
    if !judge.keeps(stray) {
        return Ok(judge.gap());
    }
    // A column of F must not pass for noise because of its units.
    let level = nearest_power_of_two(frobenius_norm(&form.pencil.a));
    let units = sizes.mapv(|size| T::from_real(nearest_power_of_two(level / size)));
    let leveled = weight(None, f, Some(&Array2::from_diag(&units)))?;
    let (both, decisions) = (join_inputs(g, &leveled)?, options.decisions());
    let mut joint = decisions.sampled_rank(&both, &form.pencil, form.rank + 1)?;
    if joint.rank <= form.rank && stray > ACCEPTED_RESIDUAL.sqrt() {
        // Samples miss a rank that only a long chain of states carries.
        joint = normal_rank(&both, &decisions.rank())?;
    }
    if joint.rank > form.rank {
        return Err(Error::NoSolution { rank: form.rank, joint_rank: joint.rank });
    }
    Ok(joint.rank_gap)
}

/// The degree in `λ` of each column of the solution, and the gap of these decisions.
///
/// It is that of the variables of the infinite block, which no other block drives. Their
/// coefficients are `(A⁻¹E)ᵏ A⁻¹ r`.
fn relative_degrees<T: Scalar>(
    form: &SystemForm<T>,
    side: &ArrayRef2<T>,
    options: &SolveOptions,
) -> Result<(Vec<usize>, RankGap), Error> {
    let (orders, free) = (Orders::of(form), form.right_size().0);
    let rows = orders.infinite_block();
    let (a, e) = (&form.pencil.a, &form.pencil.e);
    let [a, e] = [a, e].map(|matrix| {
        let unit = frobenius_norm(matrix).max(f64::MIN_POSITIVE);
        let block = matrix.slice(s![rows.clone(), free + rows.start..free + rows.end]);
        block.mapv(|entry| entry.div_real(unit))
    });
    let is_default = options.tolerance == Tolerance::default();
    let tolerance =
        if is_default { Tolerance::relative(SOLUTION_NOISE) } else { options.tolerance };
    let mut judge = tolerance.judge(side.nrows(), 1.0)?;
    let mut degrees = vec![0; side.ncols()];
    for (degree, column) in degrees.iter_mut().zip(side.columns()) {
        let mut term = column_major(&column.slice(s![rows.clone()]).insert_axis(Axis(1)));
        let mut size = frobenius_norm(&column).max(f64::MIN_POSITIVE);
        for _ in 1..form.pencil.infinite_stairs.len() {
            term.mapv_inplace(|entry| entry.div_real(size));
            solve_triangular(Side::Left, Triangle::Upper, &a, &mut term)?;
            term = product(&e, &term)?;
            size = frobenius_norm(&term);
            if !judge.keeps(size) {
                break;
            }
            *degree += 1;
        }
    }
    Ok((degrees, judge.gap()))
}
