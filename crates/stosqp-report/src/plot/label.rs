//! A line of text, and how wide it is.

use crate::table::printable;
use crate::words::exact;

/// The size of an exponent beside its base.
pub(super) const EXPONENT_SCALE: f64 = 0.75;

/// Text that may end in an exponent.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Label {
    pub(super) text: String,
    pub(super) exponent: String,
}

impl<T: AsRef<str>> From<T> for Label {
    fn from(text: T) -> Self {
        Self { text: printable(text.as_ref()), exponent: String::new() }
    }
}

impl Label {
    /// `prefix`, then a number with its power of ten raised.
    pub fn number(prefix: &str, value: f64) -> Self {
        let plain = exact(value);
        let (text, exponent) = match plain.split_once('e') {
            Some(("1", exponent)) => ("10".to_owned(), exponent),
            Some((digits, exponent)) => (format!("{digits}×10"), exponent),
            None => (plain.clone(), ""),
        };
        Self { text: printable(prefix) + &text, exponent: exponent.replace('-', "−") }
    }

    pub(super) fn power_of_ten(exponent: i32) -> Self {
        Self { text: "10".to_owned(), exponent: exponent.to_string().replace('-', "−") }
    }

    pub(super) fn width(&self, size: f64) -> f64 {
        size * (ems(&self.text) + EXPONENT_SCALE * ems(&self.exponent))
    }

    /// The label, with an ellipsis for as much of its middle as does not fit `width`.
    pub(super) fn fitted(&self, width: f64, size: f64) -> Self {
        if self.width(size) <= width {
            return self.clone();
        }
        let half = (width / size - 1.0 - EXPONENT_SCALE * ems(&self.exponent)) / 2.0;
        let take = |characters: &mut dyn Iterator<Item = char>| {
            let mut used = 0.0;
            let fits = |&c: &char| {
                used += em(c);
                used <= half
            };
            characters.take_while(fits).collect::<Vec<char>>()
        };
        let (head, tail) = (take(&mut self.text.chars()), take(&mut self.text.chars().rev()));
        let text = head.into_iter().chain(['…']).chain(tail.into_iter().rev()).collect();
        Self { text, exponent: self.exponent.clone() }
    }
}

pub(super) fn widest<'a>(labels: impl IntoIterator<Item = &'a Label>, size: f64) -> f64 {
    labels.into_iter().map(|label| label.width(size)).fold(0.0, f64::max)
}

fn ems(text: &str) -> f64 {
    text.chars().map(em).sum()
}

/// A character's width in Helvetica, by class and rounded up.
fn em(c: char) -> f64 {
    match c {
        'i' | 'j' | 'l' | '\'' | '|' => 0.26,
        ' ' | '.' | ',' | ':' | ';' | '!' | '/' | 'f' | 't' | 'I' | '[' | ']' => 0.29,
        'r' | '(' | ')' | '-' | '²' => 0.35,
        'w' | '&' => 0.73,
        'm' | 'M' | '%' => 0.89,
        'W' | '@' | '…' => 1.02,
        'A'..='Z' => 0.75,
        'a'..='z' | '0'..='9' | '_' => 0.56,
        '\u{2e80}'.. => 1.1,
        _ => 0.66,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_label_keeps_both_ends() {
        let fitted = Label::from("batch_constant=8,kappa=64,chi_err=100").fitted(80.0, 8.0);
        assert!(fitted.width(8.0) <= 80.0);
        assert!(fitted.text.starts_with("batch") && fitted.text.ends_with("=100"), "{fitted:?}");
    }
}
