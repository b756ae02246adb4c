//! Rational matrices, to and from realizations.
