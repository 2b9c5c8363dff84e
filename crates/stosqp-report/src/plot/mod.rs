//! Draws charts as SVG for print. Lengths are points, and nothing here knows about runs.
//!
//! The files use presentation attributes alone, with no style sheet, clip path or id, so that they
//! look the same in a browser, in Inkscape and side by side in one page.

mod axis;
mod chart;
mod heat;
mod label;
mod marks;
mod panel;
mod style;
mod svg;
mod thin;

pub(crate) use axis::Axis;
pub(crate) use chart::Chart;
pub(crate) use heat::HeatMap;
pub(crate) use label::Label;
pub(crate) use marks::{Mark, Point};
pub(crate) use panel::{Count, Panel};
pub(crate) use style::Style;
pub(crate) use thin::Thinned;

/// Seven inches: the full width of a two-column page.
const FULL_WIDTH: f64 = 504.0;
const MARGIN: f64 = 4.0;
const FONT: f64 = 8.0;
const SMALL_FONT: f64 = 7.0;
