//! Text files as people save them.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

/// The name of a file for messages, and its bytes.
pub(crate) fn load(path: &Path) -> Result<(String, Vec<u8>), Error> {
    let file = path.display().to_string();
    match std::fs::read(path) {
        Ok(bytes) => Ok((file, bytes)),
        Err(cause) => Err(Error::Unreadable { file, cause: cause.to_string() }),
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252, and ends
/// every line with a line feed alone. Only names can be misread by a wrong code page.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (text, ..) = guess_encoding(bytes).decode(bytes);
    let text: Cow<str> = if text.contains('\n') {
        text.replace('\r', "").into()
    } else {
        text.replace('\r', "\n").into()
    };
    // DOS marks the end of a file, and files that were joined carry marks in the middle.
    text.trim_end_matches(['\u{1a}', '\0']).replace('\u{feff}', "")
}

/// The encoding to assume where no byte-order mark overrides it.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// A finite number, also in Fortran's spellings `1.5D-3` and `1.5-3`.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let fortran = || {
        let text = text.replace(['D', 'd'], "e").replace('\u{2212}', "-");
        text.parse().ok().or_else(|| {
            let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
            mantissa.contains('.').then(|| format!("{mantissa}e{exponent}").parse().ok())?
        })
    };
    text.parse().ok().or_else(fortran).filter(|value: &f64| value.is_finite())
}
