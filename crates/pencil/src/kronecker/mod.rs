//! Staircases, Kronecker-like forms and the Kronecker structure of arbitrary pencils.
