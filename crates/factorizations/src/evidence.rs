//! The residuals of defining identities.
