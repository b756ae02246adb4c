//! Text files, in the encodings that editors and shells give them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Fault;
use crate::budget::Budget;

/// Reads a whole file that is within the size limit.
pub(crate) fn read(path: &Path, budget: &Budget) -> Result<String, Fault> {
    let file = File::open(path).map_err(Fault::Read)?;
    budget.allow("the text", file.metadata().map_err(Fault::Read)?.len())?;
    // A pipe reports no length, so the read is bounded too.
    let mut bytes = Vec::new();
    file.take(budget.limit() + 1).read_to_end(&mut bytes).map_err(Fault::Read)?;
    budget.allow("the text", bytes.len() as u64)?;
    Ok(decode(bytes))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
///
/// Names and numbers are ASCII in every format. So the bytes of a legacy code page can only be in
/// comments and strings, where replacing them does no harm.
fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let mut text = match bytes[..] {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|other| String::from_utf8_lossy(other.as_bytes()).into_owned()),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// The start of a piece of a file, made safe to show on one line of a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(40).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
