//! Bilinear transforms and sampling.
