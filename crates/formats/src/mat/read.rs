//! The walk through a MAT-file's variables.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use flate2::bufread::ZlibDecoder;

use super::element::Elements;
use super::variable::Variable;
use super::{HEADER_BYTES, LEVEL_5, kind};
use crate::Fault;
use crate::binary::{Endian, expect_end};
use crate::collector::Collector;

const RESAVE: &str = "save the matrices in MATLAB or Octave with save('model.mat', 'A', 'B', 'C', \
                      'D', 'E', '-v7'), or in Python with scipy.io.savemat";

pub(crate) fn read(
    mut source: impl BufRead + Seek,
    collector: &mut Collector,
) -> Result<(), Fault> {
    let mut header = Vec::new();
    source.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut header).map_err(Fault::Read)?;
    let endian = byte_order(&header)?;
    let length = source.seek(SeekFrom::End(0)).map_err(Fault::Read)?;
    let mut offset = HEADER_BYTES as u64;
    while offset < length {
        let damaged = |cause| damaged_at(offset, cause);
        source.seek(SeekFrom::Start(offset)).map_err(Fault::Read)?;
        let tag = Elements::new(&mut source, endian).tag().map_err(damaged)?;
        let end = offset + 8 + tag.bytes;
        if end > length {
            let problem = format!("it ends at byte {end}, but the file at {length}");
            return Err(damaged(io::Error::other(problem)));
        }
        let mut body = source.by_ref().take(tag.bytes);
        if tag.kind == kind::COMPRESSED {
            read_variable(&mut ZlibDecoder::new(body), endian, offset, collector)?;
            offset = end;
        } else {
            body.get_mut().seek(SeekFrom::Start(offset)).map_err(Fault::Read)?;
            body.set_limit(8 + tag.bytes);
            read_variable(&mut body, endian, offset, collector)?;
            offset += 8 + tag.bytes.next_multiple_of(8);
        }
    }
    Ok(())
}

fn damaged_at(offset: u64, cause: io::Error) -> Fault {
    Fault::malformed(format_args!("the variable at byte {offset} is damaged"), cause)
}

/// Checks the header, and tells files that merely share the extension by what they are.
fn byte_order(header: &[u8]) -> Result<Endian, Fault> {
    let version = match header.get(HEADER_BYTES - 4..) {
        Some(&[low, high, b'I', b'M']) => Some((u16::from_le_bytes([low, high]), Endian::Little)),
        Some(&[high, low, b'M', b'I']) => Some((u16::from_be_bytes([high, low]), Endian::Big)),
        _ => None,
    };
    let what = match (version, header) {
        (Some((LEVEL_5, endian)), _) => return Ok(endian),
        (Some((0x0200, _)), _) | (_, [0x89, b'H', b'D', b'F', ..]) => {
            "this is a MAT-file of version 7.3 (HDF5), which dsys does not read"
        }
        (_, [_, _, 0, 0, ..] | [0, 0, _, _, ..]) => {
            "this seems to be a MAT-file of version 4, which dsys does not read"
        }
        (_, [b'#', ..]) => "this is Octave's text format, not a MAT-file",
        _ if header.starts_with(b"MATLAB 7.3") => "this is a MAT-file of version 7.3 (HDF5)",
        _ => {
            return Err(Fault::malformed(
                "header",
                "not a MAT-file of version 5 to 7, or cut short",
            ));
        }
    };
    Err(Fault::Unsupported { what: what.into(), advice: RESAVE })
}

/// Offers the variable that is all of `source`. Of an unwanted one only the head is read.
fn read_variable(
    source: &mut dyn Read,
    endian: Endian,
    offset: u64,
    collector: &mut Collector,
) -> Result<(), Fault> {
    let damaged = |cause| damaged_at(offset, cause);
    let tag = Elements::new(&mut *source, endian).tag().map_err(damaged)?;
    if tag.kind != kind::VARIABLE {
        return Err(damaged(io::Error::other(format!("its tag has the type {}", tag.kind))));
    }
    if tag.bytes == 0 {
        return Ok(());
    }
    let mut elements = Elements::new(source.take(tag.bytes), endian);
    let variable = Variable::read_head(&mut elements).map_err(damaged)?;
    // The nameless variable holds the insides of objects.
    if variable.name.is_empty() {
        return Ok(());
    }
    collector.matrices.advice = variable.unpacking_advice().or(collector.matrices.advice);
    collector.offer(&variable.name, |budget| {
        budget.allow(format_args!("{}, unpacked,", variable.name), tag.bytes)?;
        let matrix = variable.read_matrix(&mut elements, budget)?;
        io::copy(&mut elements.source, &mut io::sink())
            .and_then(|_| expect_end(elements.source.get_mut()))
            .map_err(|cause| variable.damaged(cause))?;
        Ok(matrix)
    })
}
