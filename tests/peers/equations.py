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
    n, work = len(a), workspace(len(a))
    if e is None:
        return {
            "SB03MD (ctrlsys)": lambda: ctrlsys.sb03md("C", "X", "N", "T", n, fresh(a), -q)[0],
            "SB03MD (Slycot)": lambda: slycot.sb03md57(a, C=-q, trana="T", ldwork=work)[2],
        }
    mode, zero = ("C", "X", "N", "T", "U", n), np.zeros_like(a)
    return {
        "SG03AD (ctrlsys)": lambda: ctrlsys.sg03ad(*mode, fresh(a), fresh(e), -q)[0],
        "SG03AD (Slycot)": lambda: slycot.sg03ad(*mode, a, e, zero, zero, -q, ldwork=work)[4],
    }


def riccati(
    a: Matrix, b: Matrix, q: Matrix, r: Matrix, dico: str, e: Matrix | None = None
) -> Candidates:
    (n, m), work = b.shape, workspace(len(a))
    if e is None:

        def g() -> Matrix:
            """SB02MD takes B R^-1 B^T, and SB02MT is the routine that forms it."""
            room = np.empty_like(a)
            mode = ("G", "Z", "N", "U", n, m)
            return ctrlsys.sb02mt(*mode, None, fresh(b), None, fresh(r), None, room)[0]

        plain = (dico, "D", "U", "N", "S" if dico == "C" else "U", n)
        return {
            "SB02MD (ctrlsys)": lambda: ctrlsys.sb02md(*plain, fresh(a), g(), fresh(q))[0],
            "SB02MD (Slycot)": lambda: slycot.sb02md(n, a, g(), q, dico, ldwork=work)[0],
        }
    mode, zero = (dico, "B", "N", "U", "Z", "N", "S", "N", n, m, 0), np.zeros_like(b)
    return {
        "SG02AD (ctrlsys)": lambda: ctrlsys.sg02ad(*mode, *map(fresh, (a, e, b, q, r)), zero, 0.0)[0],
        "SG02AD (Slycot)": lambda: slycot.sg02ad(*mode, a, e, b, q, r, zero, ldwork=work)[1],
    }
