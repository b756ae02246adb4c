//! Dissipativity, passivity and contractivity.
