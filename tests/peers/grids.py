"""Grid studies with ANDES."""

from pathlib import Path

import andes
import numpy as np

from run import Candidates, Matrix

# ANDES generates code on its first run, and would keep it in the home folder.
GENERATED_CODE = Path(__file__).resolve().parents[2] / "target" / "andes-pycode"


def modes(raw: str, dyr: str) -> Candidates:
    """From the files to the eigenvalues, as rows of real and imaginary part."""

    def study() -> Matrix:
        system = andes.load(
            raw, addfile=dyr, pycode_path=str(GENERATED_CODE), default_config=True, no_output=True
        )
        if not (system.PFlow.run() and system.EIG.run()):
            raise RuntimeError("ANDES found no power flow or no eigenvalues")
        return np.column_stack([system.EIG.mu.real, system.EIG.mu.imag])

    study()  # Generating and importing that code is not timed.
    return {"ANDES": study}
