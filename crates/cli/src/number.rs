//! Numbers for people.

use dsys_linalg::Complex64;

/// A number to six significant digits, with an exponent only where that is shorter to read.
pub(crate) fn real(value: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let scientific = format!("{value:.5e}");
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    let trim = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    match exponent.parse::<i32>() {
        Ok(5) => format!("{value:.0}"),
        Ok(exponent @ -3..5) => trim(&format!("{value:.*}", (5 - exponent) as usize)),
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
