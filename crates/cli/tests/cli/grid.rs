//! `dsys grid`.
