//! Numbers as Fortran reads them from a field.

/// Blanks are skipped, a blank field is zero, and an exponent starts with `E`, `D` or a sign.
pub(crate) fn real(field: &[u8]) -> Option<f64> {
    let mut text = [0; 64];
    let mut length = 0_usize;
    for &byte in field.iter().filter(|&&byte| byte != b' ') {
        let follows_mantissa = length > 0 && matches!(text[length - 1], b'0'..=b'9' | b'.');
        let bytes: &[u8] = match byte {
            b'E' | b'e' | b'D' | b'd' => b"e",
            b'+' | b'-' if follows_mantissa => &[b'e', byte],
            b'0'..=b'9' | b'.' | b'+' | b'-' => &[byte],
            _ => return None,
        };
        text.get_mut(length..length + bytes.len())?.copy_from_slice(bytes);
        length += bytes.len();
    }
    match &text[..length] {
        [] | b"+" | b"-" | b"." => Some(0.0),
        text => str::from_utf8(text).ok()?.parse().ok().filter(|value: &f64| value.is_finite()),
    }
}

/// The value as one of Fortran's integers, if it is one.
pub(crate) fn integer(value: f64) -> Option<i32> {
    (f64::from(value as i32) == value).then_some(value as i32)
}

/// The value rounded to the 11 significant digits with which SIFDecode hands data to CUTEst.
pub(crate) fn stored(value: f64) -> f64 {
    /// The powers of ten that are exact.
    const POWERS: [f64; 23] = {
        let mut powers = [1.0; 23];
        let mut index = 1;
        while index < powers.len() {
            powers[index] = 10.0 * powers[index - 1];
            index += 1;
        }
        powers
    };
    if integer(value).is_some() || !value.is_finite() {
        return value;
    }
    match POWERS.iter().find(|&&power| value.abs() * power >= 1e10) {
        Some(power) if value.abs() < 1e11 => (value * power).round_ties_even() / power,
        _ => format!("{value:.10e}").parse().unwrap_or(value),
    }
}

#[cfg(test)]
mod tests {
    use super::{real, stored};

    #[test]
    fn stored_values_keep_eleven_digits() {
        for exponent in -40..40 {
            let value = -std::f64::consts::PI * 10_f64.powi(exponent);
            assert_eq!(stored(value), format!("-3.1415926536e{exponent}").parse().unwrap());
        }
        assert_eq!([0.1, 2.5, 1e-7].map(stored), [0.1, 2.5, 1e-7]);
    }

    #[test]
    fn reads_what_fortran_reads() {
        for (text, value) in [("- 2.0", -2.0), ("1.5D+2", 150.0), ("1.5-1", 0.15), ("", 0.0)] {
            assert_eq!(real(text.as_bytes()), Some(value), "{text}");
        }
        for text in ["1,5", "1.2.3", "nan", "inf", "1e999", "--1"] {
            assert_eq!(real(text.as_bytes()), None, "{text}");
        }
    }
}
