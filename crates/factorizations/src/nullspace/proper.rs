//! Proper minimal bases.

use dsys_linalg::{Complex64, InputError, RankGap, Scalar};
use dsys_pencil::kronecker::FormKind;
use dsys_systems::DescriptorSystem;
use dsys_systems::algebra::transpose;
use serde::{Deserialize, Serialize};

use super::form::SystemForm;
use super::placement::Placement;
use super::{NullspaceOptions, inner, simple};
use crate::Error;
use crate::covers::joint::join_outputs;
use crate::equations::identities;

/// The result of [`right_nullspace`] and its kin.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "T: Scalar")]
#[non_exhaustive]
pub struct Nullspace<T = f64> {
    /// The proper basis `N`: a right one in its columns, a left one in its rows. Its `E` is
    /// invertible. A simple basis has `E = I`, and a diagonal block of `A` for each vector.
    pub basis: DescriptorSystem<T>,
    /// `G₂ N`, or `N G₂`, with the states of the basis. It is empty without a second system.
    pub product: DescriptorSystem<T>,
    /// The normal rank of `G`.
    #[doc(alias = "nrank")]
    pub rank: usize,
    /// The minimal indices, ascending: the orders of the vectors of a simple basis.
    #[doc(alias = "degs")]
    pub indices: Vec<usize>,
    /// The orders of the stairs of the basis before any feedback. Stair `i` counts the indices of
    /// at least `i`.
    #[doc(alias = "stdim")]
    pub stairs: Vec<usize>,
    /// The requested poles for which there was no room.
    pub unused_poles: Vec<Complex64>,
    /// The worst [condition](crate::covers::Cover::condition) of the covers that decouple a simple
    /// basis; otherwise 1.
    #[doc(alias = "tcond")]
    pub condition: f64,
    /// The Frobenius norm of the feedback that has moved the poles.
    #[doc(alias = "fnorm")]
    pub feedback_norm: f64,
    /// The largest relative residual, at sample points, of `G N = 0`, of the product, and for an
    /// inner basis of `N~N = I`.
    pub residual: f64,
    /// The narrowest gap of the rank decisions.
    pub rank_gap: RankGap,
}

impl<T: Scalar> Nullspace<T> {
    fn transposed(self) -> Self {
        Self { basis: transpose(&self.basis), product: transpose(&self.product), ..self }
    }
}

/// A minimal proper basis `N` of the right nullspace of a `p × m` matrix `G` of normal rank `r`:
/// `G N = 0`, and `N` is `m × (m − r)`, has no zeros, and has the least degree.
///
/// The system pencil of an irreducible realization is scaled and reduced to
///
/// ```text
///    ⎡A − λE  B⎤     ⎡B_r  A_r − λE_r  *⎤
/// Qᴴ ⎣  C     D⎦ Z = ⎣ 0       0       *⎦,    [0 I] Z = [D_r  C_r  *],
/// ```
///
/// and `N` is `(A_r − B_r K − λE_r, B_r, C_r − D_r K, D_r)` for any feedback `K` (Varga,
/// "Descriptor System Tools User's Guide", section 3.5.1). `K` places the poles, or comes from a
/// Riccati equation for an inner basis. The cost is O(n³), and for a simple basis as much again
/// for the [minimal cover](crate::covers) of each vector.
///
/// # Errors
/// - [`Error::Input`] for poles that lack their conjugates or the stability degree, for a degree
///   that is not stable, and for either of them with an inner basis.
/// - [`Error::System`] for a singular pencil `A − λE`, for poles that are too sensitive to assign,
///   and for a condition number above the limit.
/// - [`Error::Inaccurate`] if the result fails its check.
///
/// # Examples
/// ```
/// use dsys_factorizations::nullspace::{NullspaceOptions, right_nullspace};
/// use dsys_systems::{DescriptorSystem, response::evaluate};
/// use ndarray::array;
/// // G = [1/s, −1] has the basis [s; 1] / (s + 2).
/// let (b, d) = (array![[1.0, 0.0]], array![[0.0, -1.0]]);
/// let g = DescriptorSystem::new(&array![[0.0]], &b, &array![[1.0]], &d)?;
/// let nullspace = right_nullspace(&g, &NullspaceOptions::default().poles(vec![(-2.0).into()]))?;
/// assert_eq!(nullspace.indices, [1]);
/// let value = evaluate(&nullspace.basis, 3.0.into())?;
/// assert!((value[[0, 0]] / value[[1, 0]] - 3.0).norm() < 1e-14);
/// # Ok::<(), dsys_factorizations::Error>(())
/// ```
#[doc(alias("grnull", "null", "kernel"))]
pub fn right_nullspace<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &NullspaceOptions,
) -> Result<Nullspace<T>, Error> {
    nullspace(g, None, options)
}

/// A minimal proper basis `N` of the left nullspace, `N G = 0`, as the dual of
/// [`right_nullspace`].
///
/// # Errors
/// Those of [`right_nullspace`].
#[doc(alias = "glnull")]
pub fn left_nullspace<T: Scalar>(
    g: &DescriptorSystem<T>,
    options: &NullspaceOptions,
) -> Result<Nullspace<T>, Error> {
    Ok(right_nullspace(&transpose(g), options)?.transposed())
}

/// [`right_nullspace`] of `G`, together with `G₂ N`, in which the poles of `G` have cancelled.
///
/// `[N; G₂ N]` is proper, has the requested poles and has the least degree. If `G₂` has no poles
/// but those that it shares with `G` in a realization of `[G; G₂]`, then `N` is minimal by itself.
/// Otherwise `N` gets zeros that cancel the others, and the indices are those of `[G 0; G₂ −I]`.
/// Two [subsystems](dsys_systems::algebra::subsystem) of one system are joined without new states.
///
/// # Errors
/// Those of [`right_nullspace`], and [`Error::System`] for systems that do not fit. An inner basis
/// can have no zero on the stability boundary; where it would need one, the error names that pole
/// of `G₂`. The toolbox returns a basis that is not inner in this case.
#[doc(alias = "grnull")]
pub fn right_nullspace_with<T: Scalar>(
    g: &DescriptorSystem<T>,
    g2: &DescriptorSystem<T>,
    options: &NullspaceOptions,
) -> Result<Nullspace<T>, Error> {
    nullspace(g, Some(g2), options)
}

/// [`left_nullspace`] of `G`, together with `N G₂`, as the dual of [`right_nullspace_with`]. With
/// disturbances in `G` and faults in `G₂`, these are a fault detection filter and its response.
///
/// # Errors
/// Those of [`right_nullspace_with`], which here speak of the transposed systems.
#[doc(alias = "glnull")]
pub fn left_nullspace_with<T: Scalar>(
    g: &DescriptorSystem<T>,
    g2: &DescriptorSystem<T>,
    options: &NullspaceOptions,
) -> Result<Nullspace<T>, Error> {
    Ok(right_nullspace_with(&transpose(g), &transpose(g2), options)?.transposed())
}

fn nullspace<T: Scalar>(
    g: &DescriptorSystem<T>,
    g2: Option<&DescriptorSystem<T>>,
    options: &NullspaceOptions,
) -> Result<Nullspace<T>, Error> {
    let NullspaceOptions { ref poles, stability_degree, boundary, .. } = *options;
    if options.inner && (!poles.is_empty() || stability_degree.is_some()) {
        let problem = "has fixed poles, so it takes neither poles nor a stability degree";
        return Err(InputError::value("an inner basis", problem).into());
    }
    let (sampling, inputs, decisions) = (g.sampling(), g.inputs(), options.decisions());
    let domain = sampling.domain();
    let mut placement = Placement::new::<T>(poles, stability_degree, domain, boundary, decisions)?;
    let joint = g2.map(|g2| join_outputs(g, g2)).transpose()?;
    let form = SystemForm::new(g, joint.as_ref().unwrap_or(g), FormKind::Right, decisions)?;
    let (whole, stairs) = (form.leading_system(form.right_size().1)?, simple::stair_orders(&form));
    let outputs = whole.c.nrows();

    let (mut parts, condition) = if options.simple {
        simple::vectors(whole, &stairs, options.condition_limit)?
    } else {
        (vec![whole], 1.0)
    };
    let shares = placement.deal::<T>(&Vec::from_iter(parts.iter().map(|part| part.a.nrows())));
    let (mut inner_norm, mut residual) = (0.0_f64, 0.0_f64);
    for (part, share) in parts.iter_mut().zip(shares) {
        if options.inner {
            if g2.is_some() {
                inner::check_zeros(&part.rows(0..inputs).system(sampling)?, options)?;
            }
            let (gain_norm, defect) = inner::make_inner(part, inputs, sampling)?;
            (inner_norm, residual) = (inner_norm.hypot(gain_norm), residual.max(defect));
        } else {
            part.feed_back(&placement.gain(&part.a, part.e.as_deref(), &part.b, share)?)?;
        }
    }
    let whole =
        if options.simple { simple::side_by_side(&parts, outputs)? } else { parts.remove(0) };

    let basis = whole.rows(0..inputs).system(sampling)?;
    let product = whole.rows(inputs..outputs).system(sampling)?;
    residual = residual.max(identities::product("G N = 0", g, &basis, None)?);
    if let Some(g2) = g2 {
        residual = residual.max(identities::product("G₂ N = product", g2, &basis, Some(&product))?);
    }
    Ok(Nullspace {
        basis,
        product,
        rank: form.rank,
        indices: form.pencil.right.indices().unwrap_or_default(),
        stairs,
        unused_poles: placement.unused_poles,
        condition,
        feedback_norm: placement.gain_norm.hypot(inner_norm),
        residual,
        rank_gap: form.rank_gap.merge(placement.rank_gap),
    })
}
