//! How a solver is shown in tables and figures. This never bears on its results.

use serde::{Deserialize, Serialize};

/// The values of [`Style::dash`].
pub const DASHES: &[&str] = &["solid", "dashed", "dotted", "dash-dot", "long-dash", "dash-dot-dot"];

/// The values of [`Style::marker`].
pub const MARKERS: &[&str] = &[
    "circle",
    "square",
    "triangle",
    "diamond",
    "pentagon",
    "triangle-down",
    "triangle-left",
    "triangle-right",
    "open-circle",
    "open-square",
    "open-triangle",
    "open-diamond",
    "open-pentagon",
    "open-triangle-down",
    "open-triangle-left",
    "open-triangle-right",
    "plus",
    "cross",
    "asterisk",
    "star",
];

/// The key of the manifest's config under which the styles stand, by the solver's label.
pub const STYLES: &str = "styles";

/// What a config says of a solver's look. What it leaves out follows from the solver's label.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Style {
    /// The name to show in place of the label, as plain text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The name to show, in which the parts between dollar signs are LaTeX mathematics.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latex: Option<String>,
    /// A colour that [`rgb`] reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<String>,
    /// One of [`DASHES`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dash: Option<String>,
    /// One of [`MARKERS`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marker: Option<String>,
}

/// The red, green and blue of a colour that is written as in HTML.
///
/// ```
/// use stosqp_format::style::rgb;
///
/// assert_eq!(rgb("#0072B2"), Some([0x00, 0x72, 0xb2]));
/// assert_eq!(rgb("#f80"), Some([0xff, 0x88, 0x00]));
/// assert_eq!(rgb("blue"), None);
/// ```
pub fn rgb(color: &str) -> Option<[u8; 3]> {
    let digits = color.strip_prefix('#')?.chars().map(|digit| Some(digit.to_digit(16)? as u8));
    match digits.collect::<Option<Vec<u8>>>()?[..] {
        [red, green, blue] => Some([red, green, blue].map(|digit| 17 * digit)),
        [a, b, c, d, e, f] => Some([16 * a + b, 16 * c + d, 16 * e + f]),
        _ => None,
    }
}
