//! Frequency and time responses.
