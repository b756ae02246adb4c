//! The strangeness-free form, with its tests of solvability and consistency.

use dsys_linalg::{RankGap, RankJudge, Scalar, adjoint, frobenius_norm, identity, zeros};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, s};
use serde::{Deserialize, Serialize};

use super::dense::{
    Subspaces, beside, check_forcing, column, columns, flushed, in_range, inner, least_norm, rows,
    scale_columns, share, stacked, times, vector,
};
use super::scaling::Scaled;
use super::{Dae, DaeError, DaeOptions, SLACK};

/// The result of [`strangeness_free_form`]: a DAE in the given variables, with their solutions.
///
/// ```text
/// E₁ x' = A₁ x + B₁ u + f₁     d rows
///     0 = A₂ x + B₂ u + f₂     a rows
///     0 =               f₃     v rows
/// ```
///
/// `[E₁ 0; A₂ B₂]` has full row rank.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StrangenessFreeForm<T = f64> {
    /// The first `d + a` rows, with the given outputs.
    pub dae: Dae<T>,
    /// `μ`: how often equations were differentiated.
    pub strangeness_index: usize,
    /// `d`, the number of differential equations.
    pub differential: usize,
    /// `a`, the number of constraints, hidden ones included.
    pub algebraic: usize,
    /// How many of the constraints, the last ones, bind the input alone.
    pub input_constraints: usize,
    /// For each of the `v` solvability conditions, the highest derivative of `f` in it.
    pub condition_orders: Vec<usize>,
    /// `[f₁; f₂] = forcing · [f; f'; …; f⁽ᵘ⁾]`.
    pub forcing: Array2<T>,
    /// `f₃ = conditions · [f; f'; …; f⁽ᵘ⁾]`.
    pub conditions: Array2<T>,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

/// The result of [`StrangenessFreeForm::consistency`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Consistency<T = f64> {
    /// Whether the given values satisfy the constraints, to 1e-8.
    pub is_consistent: bool,
    /// The residual of the constraints at the given values, relative to their terms.
    pub defect: f64,
    /// The nearest state that is consistent with `input`.
    pub state: Array1<T>,
    /// The nearest input that any state is consistent with: as a rule, the given one.
    pub input: Array1<T>,
}

/// Uncovers the hidden constraints and solvability conditions of any DAE, without changing its
/// variables or differentiating its inputs (Theorem 3 and equations 7 to 9 of the survey).
///
/// Each pass finds the equations whose derivatives the known constraints determine, and turns them
/// into constraints or conditions. That yields the left kernel of the
/// [`derivative_array`](super::derivative_array) without forming it, in O(μ n³) instead of O(μ⁴ n³).
///
/// For the Kronecker blocks of `[A − λE, B]`, `μ` is the largest of the left minimal indices and
/// the sizes of the infinite blocks less one. The survey names the right indices instead, and
/// its stopping rule can hold too early.
///
/// # Errors
/// [`DaeError::System`] for malformed data or options, or for overflow.
///
/// # Examples
/// ```
/// use dsys_systems::dae::{Dae, strangeness_free_form};
/// use ndarray::array;
/// // x₂' = x₁ + u and 0 = x₂ hide the constraint 0 = x₁ + u.
/// let (a, e) = (array![[1.0, 0.0], [0.0, 1.0]], array![[0.0, 1.0], [0.0, 0.0]]);
/// let dae = Dae::new(&a, &e, &array![[1.0], [0.0]])?;
/// let form = strangeness_free_form(&dae, &Default::default())?;
/// assert_eq!((form.strangeness_index, form.differential, form.algebraic), (1, 0, 2));
/// # Ok::<(), dsys_systems::dae::DaeError>(())
/// ```
pub fn strangeness_free_form<T: Scalar>(
    dae: &Dae<T>,
    options: &DaeOptions,
) -> Result<StrangenessFreeForm<T>, DaeError> {
    let mut scaled = Scaled::new(dae, options)?;
    let reduction = Reduction::new(&scaled.dae, &mut scaled.judge)?;
    let Dae { e, a, b, .. } = reduction.equations(&scaled.dae, &scaled.judge)?;
    let (states, inputs) = (scaled.states.recip(), scaled.inputs.recip());
    let e = in_range(times(&scale_columns(&e, &states), scaled.rate.recip()))?;
    let (a, b) = (in_range(scale_columns(&a, &states))?, in_range(scale_columns(&b, &inputs))?);

    let mut of_order = Vec::new();
    for order in 0..reduction.levels {
        of_order.extend(&scaled.equations * scaled.rate.powi(-(order as i32)));
    }
    let of_order = Array1::from(of_order);
    let unscaled = |map: &Array2<T>| {
        in_range(scale_columns(&flushed(widened(map, of_order.len()), &scaled.judge), &of_order))
    };
    let forcing = [unscaled(&adjoint(&reduction.active))?, unscaled(&reduction.forcing)?];
    Ok(StrangenessFreeForm {
        dae: Dae { e, a, b, ..dae.clone() },
        strangeness_index: reduction.levels - 1,
        differential: reduction.active.ncols(),
        algebraic: reduction.constraints.nrows(),
        input_constraints: reduction.input_constraints,
        forcing: stacked(&forcing.each_ref())?,
        conditions: unscaled(&reduction.conditions)?,
        condition_orders: reduction.condition_orders,
        rank_gap: scaled.judge.gap(),
    })
}

/// A map of derivatives of the forcing, padded with zeros for higher ones.
fn widened<T: Scalar>(map: &Array2<T>, width: usize) -> Array2<T> {
    let mut wide = zeros(map.nrows(), width);
    wide.slice_mut(s![.., ..map.ncols()]).assign(map);
    wide
}

/// The state of the search for constraints, in scaled variables.
pub(super) struct Reduction<T> {
    /// The combinations of the equations that are still differential: `Z₁`.
    active: Array2<T>,
    /// Orthonormal rows `Â₂`, with `0 = Â₂ z + forcing · [f; f'; …]`.
    constraints: Array2<T>,
    forcing: Array2<T>,
    conditions: Array2<T>,
    condition_orders: Vec<usize>,
    input_constraints: usize,
    /// `μ + 1`.
    levels: usize,
}

impl<T: Scalar> Reduction<T> {
    pub(super) fn new(dae: &Dae<T>, judge: &mut RankJudge) -> Result<Self, DaeError> {
        let [a, e] = dae.behaviour()?;
        let mut this = Self {
            active: identity(a.nrows()),
            constraints: zeros(0, a.ncols()),
            forcing: zeros(0, 0),
            conditions: zeros(0, 0),
            condition_orders: Vec::new(),
            input_constraints: 0,
            levels: 1,
        };
        let mut free = identity(a.ncols());
        for level in 0..a.nrows() {
            let leading = Subspaces::new(&inner(&this.active, &e.dot(&free)), judge)?;
            if leading.cokernel.ncols() == 0 {
                break;
            }
            let retired = adjoint(&this.active.dot(&leading.cokernel));
            this.active = this.active.dot(&leading.range);
            this.levels = level + 1;
            free = this.absorb(&retired, [&a, &e], &free, judge)?;
        }
        let on_states = Subspaces::new(&columns(&this.constraints, 0..dae.a.ncols()), judge)?;
        this.input_constraints = on_states.cokernel.ncols();
        let rotation = beside(&[&on_states.range, &on_states.cokernel])?;
        this.constraints = inner(&rotation, &this.constraints);
        this.forcing = inner(&rotation, &this.forcing);
        Ok(this)
    }

    /// Turns equations without a free derivative into constraints and conditions, and returns
    /// the directions that stay free.
    fn absorb(
        &mut self,
        retired: &Array2<T>,
        [a, e]: [&Array2<T>; 2],
        free: &Array2<T>,
        judge: &mut RankJudge,
    ) -> Result<Array2<T>, DaeError> {
        let (equations, width) = (a.nrows(), self.levels * a.nrows());
        let (a, e) = (retired.dot(a), retired.dot(e));
        // Along the known constraints, the variables and their derivatives are terms in `f`.
        let known = inner(&self.constraints, &self.forcing);
        let mut forcing = widened(retired, width) - widened(&a.dot(&known), width);
        forcing.slice_mut(s![.., equations..]).scaled_add(T::one(), &e.dot(&known));

        let new = Subspaces::new(&a.dot(free), judge)?;
        let constraints = adjoint(&free.dot(&new.corange));
        let solved = inner(&scale_columns(&new.range, &new.values.recip()), &forcing);
        self.constraints = stacked(&[&self.constraints, &constraints])?;
        self.forcing = in_range(stacked(&[&widened(&self.forcing, width), &solved])?)?;
        let conditions = inner(&new.cokernel, &forcing);
        self.conditions = stacked(&[&widened(&self.conditions, width), &conditions])?;
        self.condition_orders.resize(self.conditions.nrows(), self.levels - 1);
        Ok(free.dot(&new.kernel))
    }

    /// The differential equations above the constraints.
    pub(super) fn equations(&self, dae: &Dae<T>, judge: &RankJudge) -> Result<Dae<T>, DaeError> {
        let (states, all) = (dae.a.ncols(), self.constraints.ncols());
        let below = |matrix, lower: Array2<T>| {
            stacked(&[&inner(&self.active, matrix), &lower]).map(|whole| flushed(whole, judge))
        };
        Ok(Dae {
            e: below(&dae.e, zeros(self.constraints.nrows(), states))?,
            a: below(&dae.a, columns(&self.constraints, 0..states))?,
            b: below(&dae.b, columns(&self.constraints, states..all))?,
            ..dae.clone()
        })
    }

    pub(super) fn differential(&self) -> usize {
        self.active.ncols()
    }
}

impl<T: Scalar> StrangenessFreeForm<T> {
    /// `v`, the number of equations that only restrict the forcing.
    pub fn vanishing(&self) -> usize {
        self.condition_orders.len()
    }

    /// The number of equations of the given DAE.
    pub(super) fn given_equations(&self) -> usize {
        self.differential + self.algebraic + self.vanishing()
    }

    /// Tests `f₃ = 0` at one instant, given the columns `f, …, f⁽ᵘ⁾`. The DAE has a solution
    /// exactly when this holds at all times.
    ///
    /// # Errors
    /// [`DaeError::Unsolvable`], or [`DaeError::System`] for a malformed forcing.
    pub fn check_solvable(&self, forcing: &ArrayRef2<T>) -> Result<(), DaeError> {
        let defect = defect(&self.conditions, &self.derivatives(forcing)?)?;
        if defect <= SLACK { Ok(()) } else { Err(DaeError::Unsolvable { defect }) }
    }

    /// Tests `0 = A₂ x + B₂ u + f₂` (equation 10 of the survey), and finds the least correction of
    /// `x` in the Euclidean norm. `u` changes only where the constraints bind it alone.
    ///
    /// `forcing` has the columns `f, …, f⁽ᵘ⁾`; `None` stands for zero.
    ///
    /// # Errors
    /// [`DaeError::System`] for malformed data, or for overflow.
    pub fn consistency(
        &self,
        state: &ArrayRef1<T>,
        input: &ArrayRef1<T>,
        forcing: Option<&ArrayRef2<T>>,
    ) -> Result<Consistency<T>, DaeError> {
        let mut x = column("the state", state, self.dae.a.ncols())?;
        let mut u = column("the input", input, self.dae.b.ncols())?;
        let f = forcing.map_or(Ok(zeros(self.forcing.ncols(), 1)), |f| self.derivatives(f))?;
        let (first, end) = (self.differential, self.dae.a.nrows());
        let whole = beside(&[&self.dae.a, &self.dae.b, &self.forcing])?;
        let defect = defect(&rows(&whole, first..end), &stacked(&[&x, &u, &f])?)?;

        let (on_state, on_input) =
            (first..end - self.input_constraints, end - self.input_constraints..end);
        let residual = in_range(rows(&whole, on_input.clone()).dot(&stacked(&[&x, &u, &f])?))?;
        u -= &least_norm(&rows(&self.dae.b, on_input), &residual)?;
        let residual = in_range(rows(&whole, on_state.clone()).dot(&stacked(&[&x, &u, &f])?))?;
        x -= &least_norm(&rows(&self.dae.a, on_state), &residual)?;
        Ok(Consistency {
            is_consistent: defect <= SLACK,
            defect,
            state: vector(x)?,
            input: vector(u)?,
        })
    }

    /// `[f; f'; …; f⁽ᵘ⁾]`.
    fn derivatives(&self, forcing: &ArrayRef2<T>) -> Result<Array2<T>, DaeError> {
        let equations = self.given_equations();
        check_forcing(forcing, equations, self.strangeness_index + 1)?;
        let entry = |(i, _): (usize, usize)| forcing[[i % equations, i / equations]];
        Ok(Array2::from_shape_fn((self.forcing.ncols(), 1), entry))
    }
}

/// The norm of `M z`, relative to that of the sums of the moduli of its terms. The rows are in
/// balanced units, so neither depends on those of `z`.
fn defect<T: Scalar>(matrix: &Array2<T>, z: &Array2<T>) -> Result<f64, DaeError> {
    let [moduli, sizes] = [matrix, z].map(|m| m.mapv(|entry| entry.abs()));
    let terms = in_range(moduli.dot(&sizes))?;
    Ok(share(frobenius_norm(&matrix.dot(z)), frobenius_norm(&terms)))
}
