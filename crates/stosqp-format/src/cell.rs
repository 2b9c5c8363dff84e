//! Keeping text cells as text when a spreadsheet opens a CSV file.

use std::borrow::Cow;

/// First characters that make a spreadsheet evaluate a cell, and the guard itself.
const GUARDED: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

/// Puts an apostrophe in front of text that a spreadsheet would take for a formula.
///
/// ```
/// use stosqp_format::spreadsheet_safe;
///
/// assert_eq!(spreadsheet_safe("=mine"), "'=mine");
/// assert_eq!(spreadsheet_safe("adap-gd"), "adap-gd");
/// ```
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    if text.starts_with(GUARDED) { Cow::Owned(format!("'{text}")) } else { Cow::Borrowed(text) }
}

/// Undoes [`spreadsheet_safe`].
///
/// ```
/// use stosqp_format::{spreadsheet_original, spreadsheet_safe};
///
/// for label in ["=mine", "'quoted'", "adap-gd"] {
///     assert_eq!(spreadsheet_original(&spreadsheet_safe(label)), label);
/// }
/// ```
pub fn spreadsheet_original(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(GUARDED)).unwrap_or(cell)
}
