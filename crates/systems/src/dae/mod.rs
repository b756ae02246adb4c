//! Solvability, regularization, controllability and reachable sets of linear DAEs.
