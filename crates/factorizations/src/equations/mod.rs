//! Linear rational matrix equations and generalized inverses.
