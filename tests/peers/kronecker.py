"""SLICOT's side of the rows on Kronecker structure."""

import ctrlsys
import numpy as np
import scipy.linalg

from run import Candidates, Matrix


def structure(a: Matrix, e: Matrix, ports: str) -> Candidates:
    """The normal rank and the numbers of finite zeros and infinite blocks, by AG08BD and QZ."""
    m = int(ports)
    rows, columns = a.shape[0] - m, a.shape[1] - m
    blocks = (
        a[:rows, :columns],
        e[:rows, :columns],
        a[:rows, columns:],
        a[rows:, :columns],
        a[rows:, columns:],
    )
    # With scaling and the default threshold of dsys, so that both sides do the same job.
    tolerance = 100 * max(a.shape) * np.finfo(float).eps

    def ag08bd() -> Matrix:
        copies = [np.array(block, order="F") for block in blocks]
        result = ctrlsys.ag08bd("S", rows, columns, m, m, *copies, tolerance)
        finite_a, finite_e, count, rank = result[:4]
        if result[-1] != 0:
            raise RuntimeError(f"AG08BD failed with status {result[-1]}")
        zeros = scipy.linalg.eigvals(finite_a[:count, :count], finite_e[:count, :count])
        return np.array([[rank, len(zeros), result[7]]], dtype=np.float64)

    return {"AG08BD, QZ": ag08bd}
