//! Numbers with thousands separators, which can be read once the decimal mark is known.

/// The sign between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

impl DecimalMark {
    /// The number, in whose whole part the other mark, spaces or apostrophes may group the digits.
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let separators = [other, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
        let (whole, fraction) = text.split_at(text.find(mark).unwrap_or(text.len()));
        let is_group = |(index, group): (usize, &str)| {
            let leads = (1..=3).contains(&group.len()) && !group.starts_with('0');
            (if index == 0 { leads } else { group.len() == 3 })
                && group.bytes().all(|byte| byte.is_ascii_digit())
        };
        if whole.contains(separators) && !whole.split(separators).enumerate().all(is_group) {
            return None;
        }
        (whole.replace(separators, "") + &fraction.replace(mark, ".")).parse().ok()
    }
}
