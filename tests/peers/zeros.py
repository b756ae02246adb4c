"""SLICOT's zeros of a descriptor system: AG08BD, then the QZ algorithm on the pencil it leaves."""

import ctrlsys
import numpy as np
import scipy.linalg
import slycot

from equations import fresh, workspace
from run import Candidates, Matrix


def eigenvalues(a: Matrix, e: Matrix) -> Matrix:
    """The real and imaginary parts, as two columns."""
    values = np.sort_complex(scipy.linalg.eigvals(a, e, check_finite=False))
    return np.column_stack([values.real, values.imag])


def zeros(a: Matrix, e: Matrix, b: Matrix, c: Matrix, d: Matrix) -> Candidates:
    sizes = (len(a), len(a), b.shape[1], len(c))

    def with_ctrlsys() -> Matrix:
        af, ef, count, *_ = ctrlsys.ag08bd("N", *sizes, *map(fresh, (a, e, b, c, d)), 0.0)
        return eigenvalues(af[:count, :count], ef[:count, :count])

    def with_slycot() -> Matrix:
        af, ef, *_ = slycot.ag08bd(*sizes, a, e, b, c, d, ldwork=workspace(sum(sizes[1:])))
        return eigenvalues(af, ef)

    return {"AG08BD and QZ (ctrlsys)": with_ctrlsys, "AG08BD and QZ (Slycot)": with_slycot}
