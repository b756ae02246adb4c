//! Bases of the range and the coimage.
