//! MATLAB's level 5 MAT-files, which `save -v6` and `save -v7` write.
//!
//! After a header, such a file is a list of elements, each with a tag that gives its type and
//! length. A variable is an element that holds further ones: flags, dimensions, name and data.
//! Version 7 wraps each variable in a zlib stream. See MathWorks, "MAT-File Format".

mod element;
mod read;
mod variable;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

const HEADER_BYTES: usize = 128;
const LEVEL_5: u16 = 0x0100;

/// The types of elements.
mod kind {
    pub(super) const INT8: u32 = 1;
    pub(super) const INT32: u32 = 5;
    pub(super) const UINT32: u32 = 6;
    pub(super) const DOUBLE: u32 = 9;
    pub(super) const VARIABLE: u32 = 14;
    pub(super) const COMPRESSED: u32 = 15;
}

/// The classes of variables, which are the low byte of their flags.
mod class {
    pub(super) const CELL: u32 = 1;
    pub(super) const STRUCT: u32 = 2;
    pub(super) const OBJECT: u32 = 3;
    pub(super) const TEXT: u32 = 4;
    pub(super) const SPARSE: u32 = 5;
    pub(super) const DOUBLE: u32 = 6;
    /// The last of the dense numeric classes, which start with `DOUBLE`.
    pub(super) const UINT64: u32 = 15;
    pub(super) const FUNCTION: u32 = 16;
    /// An instance of a `classdef`, such as `ss`.
    pub(super) const OPAQUE: u32 = 17;
}

const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;
