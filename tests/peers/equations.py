"""SLICOT's dense Lyapunov and Riccati solvers, through both of its Python packages.

The routines overwrite their arguments, so each call copies them, as dsys does. Slycot gets a
workspace large enough for LAPACK's blocked code.
"""

import ctrlsys
import numpy as np
import slycot

from run import Candidates, Matrix


def fresh(matrix: Matrix) -> Matrix:
    return matrix.copy(order="F")


def workspace(n: int) -> int:
    return 4 * n * n + 256 * n + 1024


def lyapunov(a: Matrix, q: Matrix, e: Matrix | None = None) -> Candidates:
    # The routines' untransposed form is A^T X E + E^T X A.
    n, work, at = len(a), workspace(len(a)), fresh(a.T)
    if e is None:
        return {
            "SB03MD (ctrlsys)": lambda: ctrlsys.sb03md("C", "X", "N", "N", n, fresh(at), -q)[0],
            "SB03MD (Slycot)": lambda: slycot.sb03md57(fresh(at), C=-q, ldwork=work)[2],
        }
    mode, et = ("C", "X", "N", "N", "L", n), fresh(e.T)
    return {
        "SG03AD (ctrlsys)": lambda: ctrlsys.sg03ad(*mode, fresh(at), fresh(et), -q)[0],
        "SG03AD (Slycot)": lambda: slycot.sg03ad(*mode, *map(fresh, (at, et, q, q)), -q, work)[4],
    }


def riccati(
    a: Matrix, b: Matrix, q: Matrix, r: Matrix, dico: str, e: Matrix | None = None
) -> Candidates:
    (n, m), work = b.shape, workspace(len(a))
    if e is None:

        def standard() -> tuple[Matrix, Matrix, Matrix]:
            """SB02MD takes G = B R^-1 B^T, and SB02MT is the routine that forms it."""
            inputs = (None, fresh(b), None, fresh(r), None, np.empty_like(a))
            return fresh(a), ctrlsys.sb02mt("G", "Z", "N", "U", n, m, *inputs)[0], fresh(q)

        mode = (dico, "D", "U", "N", "S" if dico == "C" else "U")
        return {
            "SB02MD (ctrlsys)": lambda: ctrlsys.sb02md(*mode, n, *standard())[0],
            "SB02MD (Slycot)": lambda: slycot.sb02md(n, *standard(), *mode, ldwork=work)[0],
        }
    head = (dico, "B", "N", "U", "Z", "N", "S", "N", n, m, 0)
    given = (a, e, b, q, r, np.zeros_like(b))
    return {
        "SG02AD (ctrlsys)": lambda: ctrlsys.sg02ad(*head, *map(fresh, given), 0.0)[0],
        "SG02AD (Slycot)": lambda: slycot.sg02ad(*head, *map(fresh, given), ldwork=work)[1],
    }
