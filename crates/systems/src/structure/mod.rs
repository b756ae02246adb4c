//! Poles, zeros, normal rank, properness and stability.
