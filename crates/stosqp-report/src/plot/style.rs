//! Colours, dashes and markers. Any two of the first 56 series differ, and any two of the first
//! seven differ in greyscale.

/// Okabe and Ito's palette for colour-blind readers, with grey for their yellow.
const COLOURS: [&str; 8] =
    ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777"];
const DASHES: [&str; 7] =
    ["", "4 1.6", "1.2 1.2", "5 1.4 1.2 1.4", "8 2", "2.5 2.5", "5 1 1 1 1 1"];
const TINTS: [f64; 3] = [0.6, 0.15, 0.38];

pub(super) const INK: &str = "#222222";
pub(super) const GREY: &str = "#555555";
pub(super) const GRID: &str = "#e4e4e4";

/// The look of the series with this number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style(pub usize);

impl Style {
    pub(super) fn colour(self) -> &'static str {
        COLOURS[self.0 % COLOURS.len()]
    }

    /// How opaque the fill of a box is.
    pub(super) fn tint(self) -> f64 {
        TINTS[self.0 % TINTS.len()]
    }

    /// A marker's outline, as path commands from its centre.
    pub(super) fn marker(self) -> &'static str {
        match self.0 % 3 {
            0 => "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0z",
            1 => "m-1.8-1.8h3.6v3.6h-3.6z",
            _ => "m0-2.5l2.4 4.2h-4.8z",
        }
    }

    /// For a line that carries the result.
    pub fn bold(self) -> Pen {
        Pen { dash: DASHES[self.0 % DASHES.len()], ..Pen::solid(self.colour(), 1.3) }
    }

    /// For a jagged line, which dashes would garble.
    pub fn fine(self) -> Pen {
        Pen::solid(self.colour(), 0.6)
    }

    /// For one of many lines in the background.
    pub fn faint(self) -> Pen {
        Pen { opacity: 0.25, ..Pen::solid(self.colour(), 0.4) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub(super) colour: &'static str,
    pub(super) width: f64,
    pub(super) dash: &'static str,
    pub(super) opacity: f64,
}

impl Pen {
    pub(super) fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dash: "", opacity: 1.0 }
    }
}
