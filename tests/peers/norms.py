"""SLICOT's L-infinity norm and frequency response, for continuous-time systems with D = 0."""

import ctrlsys
import numpy as np
import slycot

from equations import fresh
from run import Candidates, Matrix


def linf(a: Matrix, b: Matrix, c: Matrix, accuracy: str, e: Matrix | None = None) -> Candidates:
    """Each candidate returns the norm and the peak frequency."""
    (n, m), p, tolerance = b.shape, len(c), float(accuracy)
    mode = ("C", "I" if e is None else "G", "N", "Z", n, m, p)
    matrices = (a, np.eye(n) if e is None else e, b, c, np.zeros((p, m)))

    def with_ctrlsys() -> Matrix:
        start = np.array([0.0, 1.0])
        gain, frequency, _ = ctrlsys.ab13dd(*mode, start, *map(fresh, matrices), tolerance)
        return np.array([gain[0], frequency[0]])

    candidates: Candidates = {
        "AB13DD (Slycot)": lambda: np.array(slycot.ab13dd(*mode, *matrices, tolerance))
    }
    # From order 100 on, Slycot's build is the faster one, and a large run takes long.
    return candidates if n > 100 else candidates | {"AB13DD (ctrlsys)": with_ctrlsys}


def response(a: Matrix, b: Matrix, c: Matrix, frequencies: Matrix) -> Candidates:
    """One reduction to Hessenberg form serves all points. Returns the moduli at the last one."""
    sizes = (len(a), b.shape[1], len(c))

    def sweep() -> Matrix:
        first, *others = 1j * frequencies[0]
        *reduced, value = slycot.tb05ad(*sizes, first, a, b, c, job="NG")[:4]
        for point in others:
            value = slycot.tb05ad(*sizes, point, *reduced, job="NH")[0]
        return np.asarray(np.abs(value), dtype=np.float64)

    return {"TB05AD (Slycot)": sweep}
