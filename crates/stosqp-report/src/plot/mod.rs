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
mod sizes;
mod style;
mod thin;

pub(crate) use axis::Axis;
pub(crate) use chart::Chart;
pub(crate) use drawing::Point;
pub(crate) use export::{EXTENSIONS, Files, Picture, key_svg, marker_path};
pub(crate) use heat::{HeatMap, Shade, shade_colour};
pub(crate) use marks::{Datum, Line, Mark, Series};
pub(crate) use panel::{Count, Panel};
pub(crate) use sizes::FULL_WIDTH;
pub(crate) use style::Style;
pub(crate) use thin::Thinned;
