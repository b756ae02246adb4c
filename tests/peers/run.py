"""Times the peers of one benchmark row.

Usage: run.py MODULE.FUNCTION SECONDS FOLDER [NAME=TEXT ...]

The function gets the matrices of FOLDER/input.npz and the texts as keyword arguments, does what is
not to be timed, and returns `Candidates`: each peer's name with a call that does the job and
returns a real matrix. The fastest one's name and time go to FOLDER/timing.json, and its matrix to
FOLDER/result.npy.
"""

import importlib
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Candidates = dict[str, Callable[[], Matrix]]


def best_time(job: Callable[[], Matrix], seconds: float) -> tuple[float, Matrix]:
    """Runs the job at least once and for the given time; returns its best time and its result."""
    best, start = math.inf, time.perf_counter()
    while True:
        lap = time.perf_counter()
        result = job()
        now = time.perf_counter()
        best = min(best, now - lap)
        if now - start >= seconds:
            return best, result


def main() -> None:
    target, seconds, folder_name, *texts = sys.argv[1:]
    folder = Path(folder_name)
    module, function = target.split(".")
    with np.load(folder / "input.npz") as archive:
        matrices = {name: np.asfortranarray(archive[name]) for name in archive.files}
    prepare = getattr(importlib.import_module(module), function)
    candidates: Candidates = prepare(**matrices, **dict(text.split("=", 1) for text in texts))
    runs = {name: best_time(job, float(seconds)) for name, job in candidates.items()}
    name, (best, result) = min(runs.items(), key=lambda run: run[1][0])
    (folder / "timing.json").write_text(json.dumps({"name": name, "seconds": best}))
    np.save(folder / "result.npy", np.atleast_2d(np.asarray(result, dtype=np.float64)))


if __name__ == "__main__":
    main()
