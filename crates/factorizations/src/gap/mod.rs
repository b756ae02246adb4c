//! The ν-gap.
