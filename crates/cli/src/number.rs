//! Numbers for people.

use dsys_linalg::Complex64;
use serde_json::Value;

/// A number to six significant digits, with an exponent only where that is shorter to read.
pub(crate) fn real(value: f64) -> String {
    with_digits(value, 6)
}

/// Like [`real`], to a number of significant digits from 1 on.
pub(crate) fn with_digits(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let last = digits as i32 - 1;
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    let trim = |digits: &str| match digits.contains('.') {
        true => digits.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => digits.to_owned(),
    };
    match exponent.parse::<i32>() {
        Ok(exponent) if (-3..=last).contains(&exponent) => {
            trim(&format!("{value:.*}", (last - exponent) as usize))
        }
        _ => format!("{}e{exponent}", trim(digits)),
    }
}

/// A complex number as `a + bi`, or as `a` if it is real.
pub(crate) fn complex(value: Complex64) -> String {
    if value.im == 0.0 {
        return real(value.re);
    }
    let sign = if value.im < 0.0 { '-' } else { '+' };
    format!("{} {sign} {}i", real(value.re), real(value.im.abs()))
}

/// A number for JSON, which has no infinity: that is the string `"inf"`.
pub(crate) fn json(value: f64) -> Value {
    if value.is_infinite() { value.to_string().into() } else { value.into() }
}

/// A count with its noun, such as `1 input` or `2 inputs`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Parses a finite number above 0.
pub(crate) fn parse_positive(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value: &f64| value.is_normal() && *value > 0.0);
    value.ok_or("expected a positive number")
}

/// Parses a finite number such as `-2`, `3i` or `-1+2j`.
pub(crate) fn parse_complex(text: &str) -> Result<Complex64, &'static str> {
    let value = text.trim().parse().ok().filter(|value: &Complex64| value.is_finite());
    value.ok_or("expected a number such as -2 or -1+3i")
}

/// Parses `LO:HI`.
pub(crate) fn parse_range(text: &str) -> Result<[f64; 2], &'static str> {
    let end = |text: &str| text.trim().parse().ok().filter(|end: &f64| end.abs() <= 1e300);
    let ends = text.split_once(':').and_then(|(low, high)| Some([end(low)?, end(high)?]));
    ends.filter(|[low, high]| high - low > 1e-300).ok_or("expected LO:HI with finite LO below HI")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_six_digits_at_every_scale() {
        let values = [-0.0, 100.0, 1.0 / 3.0, 99999.99, 999999.9, -1.5e-4, 1e-300, f64::INFINITY];
        let expected = ["0", "100", "0.333333", "100000", "1e6", "-1.5e-4", "1e-300", "inf"];
        assert_eq!(values.map(real), expected);
        assert_eq!(complex(Complex64::new(1.0, -2.5)), "1 - 2.5i");
    }
}
