//! The tagged elements of a MAT-file.

use std::io::{self, Read};

use super::kind;
use crate::binary::{Endian, Number, read_bytes};

/// The type and length of an element.
pub(super) struct Tag {
    pub(super) kind: u32,
    pub(super) bytes: u64,
    /// Whether the data, at most four bytes, share eight bytes with the tag.
    is_small: bool,
}

impl Tag {
    /// The type in which the element stores numbers. It may be narrower than the variable's class.
    pub(super) fn number(&self) -> io::Result<Number> {
        Ok(match self.kind {
            kind::INT8 => Number::Signed(1),
            2 => Number::Unsigned(1),
            3 => Number::Signed(2),
            4 => Number::Unsigned(2),
            kind::INT32 => Number::Signed(4),
            kind::UINT32 => Number::Unsigned(4),
            7 => Number::Single,
            kind::DOUBLE => Number::Double,
            12 => Number::Signed(8),
            13 => Number::Unsigned(8),
            other => {
                return Err(io::Error::other(format!("numbers have the unknown type {other}")));
            }
        })
    }

    /// How many numbers the element holds.
    pub(super) fn count(&self) -> io::Result<usize> {
        Ok(self.bytes as usize / self.number()?.width())
    }
}

/// Reads elements one after the other.
pub(super) struct Elements<R> {
    pub(super) source: R,
    pub(super) endian: Endian,
    /// The bytes between the last data and the next tag. Some writers omit them at the very end.
    padding: u64,
}

impl<R: Read> Elements<R> {
    pub(super) fn new(source: R, endian: Endian) -> Self {
        Self { source, endian, padding: 0 }
    }

    pub(super) fn tag(&mut self) -> io::Result<Tag> {
        read_bytes(&mut self.source, std::mem::take(&mut self.padding))?;
        let first = self.word()?;
        match first >> 16 {
            0 => Ok(Tag { kind: first, bytes: self.word()?.into(), is_small: false }),
            bytes @ 1..=4 => Ok(Tag { kind: first & 0xFFFF, bytes: bytes.into(), is_small: true }),
            _ => Err(io::Error::other(format!("{first:#010x} is not the tag of an element"))),
        }
    }

    /// The data that follow a tag.
    pub(super) fn data(&mut self, tag: &Tag) -> io::Result<Vec<u8>> {
        self.padding = if tag.is_small { 4 } else { tag.bytes.next_multiple_of(8) } - tag.bytes;
        read_bytes(&mut self.source, tag.bytes)
    }

    /// The numbers that follow a tag.
    pub(super) fn numbers(&mut self, tag: &Tag) -> io::Result<Vec<f64>> {
        Ok(tag.number()?.decode(self.endian, &self.data(tag)?).collect())
    }

    /// The sizes or indices that follow a tag.
    pub(super) fn indices(&mut self, tag: &Tag) -> io::Result<Vec<usize>> {
        let index = |value: f64| match value as usize {
            index if index as f64 == value => Ok(index),
            _ => Err(io::Error::other(format!("{value} is not a size or an index"))),
        };
        self.numbers(tag)?.into_iter().map(index).collect()
    }

    /// The tag of flags, dimensions or a name, which are short in any sound file.
    pub(super) fn short_tag(&mut self, what: &str) -> io::Result<Tag> {
        match self.tag()? {
            tag if tag.bytes <= 4096 => Ok(tag),
            tag => Err(io::Error::other(format!("{} bytes are declared for {what}", tag.bytes))),
        }
    }

    fn word(&mut self) -> io::Result<u32> {
        Ok(self.endian.unsigned(&read_bytes(&mut self.source, 4)?) as u32)
    }
}
