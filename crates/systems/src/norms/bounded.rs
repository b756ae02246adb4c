//! Whether a norm is finite, and the proper system that then has the same norm.

use std::fmt;

use dsys_linalg::{Complex64, Scalar, block_diagonal, block_matrix, identity, zeros};
use dsys_pencil::splitting::LocatedEigenvalue;
use ndarray::s;
use serde::{Deserialize, Serialize};

use super::NormOptions;
use crate::response::Modal;
use crate::structure::Location;
use crate::system::Parts;
use crate::{DescriptorSystem, Error, Sampling};

/// Why a norm is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unbounded {
    /// `G` has a pole at infinity; in discrete time, it is not causal.
    Improper {
        /// The power of `λ` with which it grows.
        degree: usize,
    },
    /// `G` has a pole on the stability boundary.
    PoleOnBoundary {
        /// The pole.
        pole: Complex64,
    },
    /// `G` has a pole beyond the stability boundary.
    Unstable {
        /// The least stable pole.
        pole: Complex64,
    },
    /// `G(∞)` is not zero, so the continuous-time impulse response holds an impulse.
    Feedthrough {
        /// The Frobenius norm of `G(∞)`.
        gain: f64,
    },
}

impl fmt::Display for Unbounded {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Improper { degree } => {
                write!(f, "the system is improper: its polynomial part has degree {degree}")
            }
            Self::PoleOnBoundary { pole } => {
                write!(f, "the pole {pole:.6e} lies on the stability boundary")
            }
            Self::Unstable { pole } => write!(f, "the pole {pole:.6e} is unstable"),
            Self::Feedthrough { gain } => write!(f, "the gain at infinity is {gain:.6e}, not zero"),
        }
    }
}

/// Where a norm needs `G` to be free of poles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    /// On the stability boundary.
    Lebesgue,
    /// On the boundary and beyond it.
    Hardy,
}

impl Space {
    /// The modal form without the hidden modes that matter, and the first pole that is in the way.
    pub(super) fn examine<T: Scalar>(
        self,
        system: &DescriptorSystem<T>,
        options: &NormOptions,
    ) -> Result<(Modal<T>, Option<Unbounded>), Error> {
        let forbids = |location| match location {
            Location::Inside => false,
            Location::Boundary => true,
            Location::Outside => self == Self::Hardy,
        };
        let modal = Modal::without_hidden(system, &options.checked()?, forbids)?;
        let pole = |location| modal.worst_pole(location).filter(|_| forbids(location));
        let degree = modal.polynomial.len();
        let infinity_matters = self == Self::Hardy || system.sampling() == Sampling::Continuous;
        let reason = (degree > 0 && infinity_matters)
            .then_some(Unbounded::Improper { degree })
            .or(pole(Location::Outside).map(|pole| Unbounded::Unstable { pole }))
            .or(pole(Location::Boundary).map(|pole| Unbounded::PoleOnBoundary { pole }));
        Ok((modal, reason))
    }
}

/// `G(z) / zᵈ` in Schur form for a polynomial part of degree `d`, with its poles. It is proper, and
/// has the singular values of `G` on the unit circle.
pub(super) fn delayed<T: Scalar>(modal: &Modal<T>) -> Result<(Parts<T>, Vec<Complex64>), Error> {
    let mut poles: Vec<_> =
        modal.poles.iter().map(|&LocatedEigenvalue { value, .. }| value).collect();
    let Some((highest, lower)) = modal.polynomial.split_last() else {
        return Ok((modal.finite.clone(), poles));
    };
    let Parts { a, e, b, c, d, sampling } = &modal.finite;
    // The new states are the past inputs, oldest first. The oldest drives the proper part.
    let ((order, inputs), stored) = (b.dim(), modal.polynomial.len() * b.ncols());
    let mut a = block_diagonal(&[a.view(), zeros(stored, stored).view()]);
    a.slice_mut(s![..order, order..order + inputs]).assign(b);
    a.slice_mut(s![order.., order + inputs..]).diag_mut().fill(T::one());
    let e = e.as_ref().map(|e| block_diagonal(&[e.view(), identity(stored).view()]));
    let mut b = zeros(order + stored, inputs);
    b.slice_mut(s![order + stored - inputs.., ..]).diag_mut().fill(T::one());
    let readings: Vec<_> = [c, d].into_iter().chain(lower).map(|block| block.view()).collect();
    poles.resize(order + stored, Complex64::ZERO);
    let (c, d) = (block_matrix(&[&readings])?, highest.clone());
    Ok((Parts { a, e, b, c, d, sampling: *sampling }, poles))
}
