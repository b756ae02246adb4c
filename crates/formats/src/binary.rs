//! Numbers as binary formats store them.

use std::io::{self, Read};

/// The order of a number's bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Endian {
    Little,
    Big,
}

impl Endian {
    /// The unsigned integer in up to eight bytes.
    pub(crate) fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |high: u64, &low: &u8| high << 8 | u64::from(low);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

/// A type of number. Integers carry their width in bytes, from 1 to 8.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Signed(usize),
    Unsigned(usize),
    Half,
    Single,
    Double,
}

impl Number {
    pub(crate) fn width(self) -> usize {
        match self {
            Self::Signed(width) | Self::Unsigned(width) => width,
            Self::Half => 2,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// The numbers in `bytes`.
    pub(crate) fn decode(self, endian: Endian, bytes: &[u8]) -> impl ExactSizeIterator<Item = f64> {
        bytes.chunks_exact(self.width()).map(move |bytes| {
            let bits = endian.unsigned(bytes);
            match self {
                Self::Signed(width) => {
                    let spare = 64 - 8 * width;
                    ((bits << spare).cast_signed() >> spare) as f64
                }
                Self::Unsigned(_) => bits as f64,
                Self::Half => half(bits),
                Self::Single => f32::from_bits(bits as u32).into(),
                Self::Double => f64::from_bits(bits),
            }
        })
    }
}

/// IEEE 754's binary16. Its infinities become NaN, since both are refused.
fn half(bits: u64) -> f64 {
    let fraction = (bits & 0x3FF) as f64;
    let size = match (bits >> 10 & 0x1F) as i32 {
        0 => fraction * 2f64.powi(-24),
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { size } else { -size }
}

/// Reads `count` bytes. Memory grows with what arrives, not with what a header promised.
pub(crate) fn read_bytes(source: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(count).read_to_end(&mut bytes)?;
    if (bytes.len() as u64) < count {
        let problem = format!("the data end after {} of {count} bytes", bytes.len());
        return Err(io::Error::new(io::ErrorKind::UnexpectedEof, problem));
    }
    Ok(bytes)
}

/// Checks that nothing follows. Reaching the end also makes a decompressor verify its checksum.
pub(crate) fn expect_end(source: &mut impl Read) -> io::Result<()> {
    match source.read(&mut [0])? {
        0 => Ok(()),
        _ => Err(io::Error::other("there are more data than the header declares")),
    }
}
