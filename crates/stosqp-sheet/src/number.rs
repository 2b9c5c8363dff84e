//! Numbers with either decimal mark.

/// How R, pandas and spreadsheets write an empty cell.
const UNKNOWN: [&str; 7] = ["", "-", "na", "n/a", "#n/a", "null", "none"];

/// Whether a cell says that it has no value, as `NA` does.
pub fn is_unknown(text: &str) -> bool {
    UNKNOWN.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Reads the numbers of one file, which must all use the same decimal mark.
///
/// A file with both marks has thousands separators, or was opened in a locale that took its
/// decimal points for them. `1.234` then has two readings, so the file is refused.
#[derive(Default)]
pub(crate) struct Numbers {
    /// The first number with a decimal mark, and whether that is a comma.
    first_marked: Option<(String, bool)>,
    /// Whether that mark has been seen where it cannot part thousands.
    is_decimal: bool,
}

impl Numbers {
    /// A number, NaN if it is unknown or not finite, or what is wrong with it.
    pub fn parse(&mut self, text: &str) -> Result<f64, String> {
        let value = match text.parse::<f64>() {
            Ok(value) => value,
            Err(_) if is_unknown(text) => f64::NAN,
            Err(_) => text.replace(',', ".").replace('−', "-").parse().map_err(
                |_| "is not a number: write it plainly, with no thousands separator or unit",
            )?,
        };
        self.check_mark(text)?;
        Ok(if value.is_finite() { value } else { f64::NAN })
    }

    /// The first number with a mark, if every such number may be whole with a thousands separator,
    /// and the file's `separator` is not the one that goes with that decimal mark.
    pub fn ambiguous(&self, separator: u8) -> Option<&str> {
        let (first, comma) = self.first_marked.as_ref()?;
        (!self.is_decimal && *comma != (separator == b';')).then_some(first)
    }

    fn check_mark(&mut self, text: &str) -> Result<(), String> {
        let Some(mark) = text.bytes().find(|byte| matches!(byte, b'.' | b',')) else {
            return Ok(());
        };
        let comma = mark == b',';
        let (first, first_comma) =
            self.first_marked.get_or_insert_with(|| (text.to_owned(), comma));
        if comma == *first_comma {
            self.is_decimal = self.is_decimal || !may_be_thousands(text, char::from(mark));
            return Ok(());
        }
        // A spreadsheet may leave `7.1e-6` as text, and that has only one reading.
        if text.contains(['e', 'E']) {
            return Ok(());
        }
        Err(format!(
            "has another decimal mark than {first:?} before it: save the numbers with one decimal \
             mark and no thousands separator"
        ))
    }
}

/// Whether a number looks like 12,345.
fn may_be_thousands(text: &str, mark: char) -> bool {
    text.trim_start_matches(['+', '-', '−']).split_once(mark).is_some_and(|(high, low)| {
        let is_digits = high.bytes().chain(low.bytes()).all(|byte| byte.is_ascii_digit());
        is_digits && (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_commas_are_read() {
        let mut numbers = Numbers::default();
        assert_eq!(numbers.parse("1,5E-05"), Ok(1.5e-5));
        assert_eq!(numbers.parse("2000"), Ok(2000.0));
    }

    #[test]
    fn a_second_mark_is_refused() {
        let mut numbers = Numbers::default();
        assert_eq!(numbers.parse("0.25"), Ok(0.25));
        assert!(numbers.parse("2,000").unwrap_err().contains("thousands separator"));
    }

    #[test]
    fn what_is_not_finite_is_unknown() {
        for text in ["", "NA", "NaN", "inf", "-inf", "1e999"] {
            assert!(Numbers::default().parse(text).unwrap().is_nan(), "{text}");
        }
    }
}
