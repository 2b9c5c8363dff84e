//! Describes figures, lays them out for print and writes them. Lengths are points, and nothing here
//! knows about runs.
//!
//! A figure is a [`Picture`] in the units of its data. Laid out, it is a drawing of shapes and
//! texts, which `export` writes in each format.

mod axis;
mod chart;
mod drawing;
mod export;
mod heat;
mod legend;
mod marks;
mod panel;
mod style;
mod thin;

pub(crate) use axis::Axis;
pub(crate) use chart::Chart;
pub(crate) use drawing::Point;
pub(crate) use export::{EXTENSIONS, Files, Picture, key_svg, marker_path};
pub(crate) use heat::{HeatMap, Shade, shade_colour};
pub(crate) use marks::{Datum, Line, Mark, Series};
pub(crate) use panel::{Count, Panel};
pub(crate) use style::Style;
pub(crate) use thin::Thinned;

/// Seven inches: the full width of a two-column page.
pub(crate) const FULL_WIDTH: f64 = 504.0;
const MARGIN: f64 = 4.0;
const FONT: f64 = 8.0;
const SMALL_FONT: f64 = 7.0;
const TINY_FONT: f64 = 6.0;
