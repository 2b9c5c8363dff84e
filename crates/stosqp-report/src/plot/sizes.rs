//! The width of a figure, its margin and the sizes of its fonts, in points.

/// Seven inches: the full width of a two-column page.
pub(crate) const FULL_WIDTH: f64 = 504.0;
pub(super) const MARGIN: f64 = 4.0;
pub(super) const FONT: f64 = 8.0;
pub(super) const SMALL_FONT: f64 = 7.0;
pub(super) const TINY_FONT: f64 = 6.0;
