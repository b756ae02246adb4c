"""SLICOT's structured eigenvalue solvers. Eigenvalues come back as rows of [re, im]."""

import ctrlsys
import numpy as np

from run import Candidates, Matrix


def packed(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """The leading block, and the triangles of the off-diagonal blocks side by side."""
    half = len(matrix) // 2
    triangles = np.zeros((half, half + 1), order="F")
    triangles[:, :half] = np.tril(matrix[half:, :half])
    triangles[:, 1:] += np.triu(matrix[:half, half:])
    return np.asfortranarray(matrix[:half, :half]), triangles


def pencil(s: Matrix, h: Matrix) -> Candidates:
    """One eigenvalue of each pair of a skew-Hamiltonian/Hamiltonian pencil."""
    blocks = (*packed(s), *packed(h))

    def mb04bd() -> Matrix:
        *_, re, im, beta, info = ctrlsys.mb04bd("E", "N", "N", *(x.copy("F") for x in blocks))
        if info not in (0, 3):
            raise RuntimeError(f"MB04BD failed with INFO = {info}")
        return np.column_stack([re / beta, im / beta])

    return {"SLICOT MB04BD": mb04bd}


def hamiltonian(h: Matrix) -> Candidates:
    """One eigenvalue of each pair of a Hamiltonian matrix."""
    blocks = packed(h)

    def mb03xd() -> Matrix:
        copies = (x.copy("F") for x in blocks)
        *_, re, im, _, _, info = ctrlsys.mb03xd("B", "E", "N", "N", len(h) // 2, *copies)
        if info != 0:
            raise RuntimeError(f"MB03XD failed with INFO = {info}")
        return np.column_stack([re, im])

    return {"SLICOT MB03XD": mb03xd}
