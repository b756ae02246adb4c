//! Even and skew-Hamiltonian/Hamiltonian pencils.
