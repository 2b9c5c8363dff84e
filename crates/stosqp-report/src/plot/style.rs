//! Colours, dashes and markers, and which solver gets which.

use std::f64::consts::TAU;
use std::fmt;

use stosqp_format::style::{self as configured, DASHES, MARKERS};

use crate::words::stable_hash;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Colour(pub [u8; 3]);

pub(super) const INK: Colour = Colour::hex(0x222222);
pub(super) const GREY: Colour = Colour::hex(0x555555);
pub(super) const GRID: Colour = Colour::hex(0xe4e4e4);
pub(super) const WHITE: Colour = Colour::hex(0xffffff);

impl Colour {
    pub(super) const fn hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self([red, green, blue])
    }

    /// `strength` of the colour over white. Unlike transparency, this survives every converter.
    pub(super) fn tinted(self, strength: f64) -> Self {
        Self(self.0.map(|channel| 255 - (f64::from(255 - channel) * strength) as u8))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// The lengths of the strokes and gaps of one of the format's [`DASHES`].
fn dash_pattern(name: &str) -> &'static [f64] {
    match name {
        "dashed" => &[4.0, 1.8],
        "dotted" => &[1.2, 1.4],
        "dash-dot" => &[5.0, 1.4, 1.2, 1.4],
        "long-dash" => &[9.0, 2.4],
        "dash-dot-dot" => &[5.0, 1.2, 1.2, 1.2, 1.2, 1.2],
        _ => &[],
    }
}

/// The outline of a marker, around its centre and with a radius of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outline {
    Circle,
    /// A regular polygon: its number of corners, and the angle of one, in degrees from the right.
    Polygon(u8, i16),
    /// The lines from the centre to the corners of such a polygon.
    Spokes(u8, i16),
}

impl Outline {
    /// The corners, with the vertical axis pointing down. A circle has none.
    pub(super) fn corners(self, radius: f64) -> Vec<(f64, f64)> {
        let (Self::Polygon(count, angle) | Self::Spokes(count, angle)) = self else {
            return Vec::new();
        };
        let corner = |index: u8| {
            let angle = f64::from(angle).to_radians() + TAU * f64::from(index) / f64::from(count);
            (radius * angle.cos(), -radius * angle.sin())
        };
        (0..count).map(corner).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Marker {
    pub(super) outline: Outline,
    /// Whether it is white inside.
    pub(crate) open: bool,
}

impl Marker {
    /// One of the format's [`MARKERS`].
    pub(super) fn named(name: &str) -> Self {
        let outline = match name.trim_start_matches("open-") {
            "square" => Outline::Polygon(4, 45),
            "triangle" => Outline::Polygon(3, 90),
            "diamond" => Outline::Polygon(4, 90),
            "pentagon" => Outline::Polygon(5, 90),
            "triangle-down" => Outline::Polygon(3, 270),
            "triangle-left" => Outline::Polygon(3, 180),
            "triangle-right" => Outline::Polygon(3, 0),
            "plus" => Outline::Spokes(4, 90),
            "cross" => Outline::Spokes(4, 45),
            "asterisk" => Outline::Spokes(6, 90),
            "star" => Outline::Spokes(3, 90),
            _ => Outline::Circle,
        };
        Self { outline, open: name.starts_with("open-") }
    }

    /// The radius at which the marker weighs about as much as a circle of radius `size`.
    pub(super) fn radius(self, size: f64) -> f64 {
        size * match self.outline {
            Outline::Circle => 1.0,
            Outline::Polygon(5, _) => 1.15,
            Outline::Polygon(4, _) => 1.3,
            Outline::Polygon(..) | Outline::Spokes(..) => 1.45,
        }
    }
}

/// The look of a series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Style {
    pub colour: Colour,
    pub dash: &'static [f64],
    pub marker: Marker,
}

/// The built-in solvers. The colours are from the palettes for colour-blind readers of Okabe and Ito
/// and of Tol. No two markers are alike, so the solvers can be told apart in grey too.
const BUILT_IN: [(&str, u32, &str, &str); 11] = [
    ("adap-newton", 0x0072b2, "solid", "circle"),
    ("adap-gd", 0xd55e00, "dashed", "square"),
    ("adap-qp", 0x009e73, "dotted", "triangle"),
    ("sqp-bcrz", 0xcc79a7, "solid", "diamond"),
    ("adap-gd-robust", 0xe69f00, "long-dash", "open-square"),
    ("adap-newton-robust", 0x56b4e9, "dash-dot", "open-circle"),
    ("tr-sqp", 0x000000, "long-dash", "cross"),
    ("subgradient", 0x888888, "dotted", "plus"),
    ("sqp-bcor", 0x882255, "dashed", "open-diamond"),
    ("sqp-crz", 0x332288, "dash-dot", "triangle-down"),
    ("ssl-alm", 0x999933, "dash-dot-dot", "open-triangle"),
];

/// For all other labels. None is near the colour of a solver of the default study.
const OTHER_COLOURS: [u32; 11] = [
    0xe6194b, 0x911eb4, 0x8c510a, 0xf032e6, 0x4d7c0f, 0x17becf, 0xb8860b, 0x1f3a5f, 0x7f7fff,
    0x800000, 0xff7f9f,
];

impl Style {
    fn new(colour: u32, dash: &str, marker: &str) -> Self {
        Self {
            colour: Colour::hex(colour),
            dash: dash_pattern(dash),
            marker: Marker::named(marker),
        }
    }

    /// For series that are no solvers. Any eight in a row differ in colour and in marker.
    pub fn numbered(index: usize) -> Self {
        let (_, colour, _, marker) = BUILT_IN[index % 8];
        Self::new(colour, "solid", marker)
    }

    /// For a line that stands for a bound.
    pub fn reference() -> Self {
        Self { colour: GREY, ..Self::new(0, "dashed", "circle") }
    }

    /// The style of each solver, and the places of those that could not keep their usual one.
    ///
    /// A style follows from the label and the config alone, so it is the same in every study. Only
    /// where two labels would share both dash and marker does the later one move on to other ones.
    pub fn of_solvers(solvers: &[(&str, configured::Style)]) -> (Vec<Self>, Vec<usize>) {
        let built_in = |label: &str| {
            let (_, colour, dash, marker) = BUILT_IN.iter().find(|solver| solver.0 == label)?;
            Some(Self::new(*colour, dash, marker))
        };
        let reserved: Vec<Self> = BUILT_IN.iter().filter_map(|solver| built_in(solver.0)).collect();
        let candidates = |label: &str| {
            let free = |style: &Self| !reserved.iter().any(|other| style.is_like_in_grey(other));
            built_in(label).into_iter().chain(Self::hashed(label).filter(free)).collect::<Vec<_>>()
        };
        let usual = |(label, wish): &(&str, _)| candidates(label)[0].with(wish);
        let mut styles: Vec<Self> = solvers.iter().map(usual).collect();
        let may_move = |(label, wish): &(&str, configured::Style)| {
            built_in(label).is_none() && (wish.dash.is_none() || wish.marker.is_none())
        };
        let mut moved = Vec::new();
        for (place, (label, wish)) in solvers.iter().enumerate().filter(|entry| may_move(entry.1)) {
            let outranks = |other: usize| other < place || !may_move(&solvers[other]);
            let twin =
                |other: usize| outranks(other) && styles[other].is_like_in_grey(&styles[place]);
            if (0..styles.len()).any(twin) {
                let unused =
                    |style: &Self| !styles.iter().any(|other| style.is_like_in_grey(other));
                let others = candidates(label).into_iter().map(|style| style.with(wish));
                styles[place] = others.into_iter().find(unused).unwrap_or(styles[place]);
                moved.push(place);
            }
        }
        (styles, moved)
    }

    /// Every pair of a dash and a marker, starting from one that the label picks.
    fn hashed(label: &str) -> impl Iterator<Item = Self> {
        let (hash, pairs) = (stable_hash(label.bytes()) as usize, DASHES.len() * MARKERS.len());
        (0..pairs).map(move |attempt| {
            let pair = (hash % pairs + attempt) % pairs;
            let (dash, marker) = (pair / MARKERS.len(), pair % MARKERS.len());
            // A box or a dot shows no dash, so styles with the same marker differ in colour.
            let colour = OTHER_COLOURS[(dash + DASHES.len() * marker) % OTHER_COLOURS.len()];
            Self::new(colour, DASHES[dash], MARKERS[marker])
        })
    }

    fn with(self, wish: &configured::Style) -> Self {
        Self {
            colour: wish.color.as_deref().and_then(configured::rgb).map_or(self.colour, Colour),
            dash: wish.dash.as_deref().map_or(self.dash, dash_pattern),
            marker: wish.marker.as_deref().map_or(self.marker, Marker::named),
        }
    }

    fn is_like_in_grey(&self, other: &Self) -> bool {
        self.dash == other.dash && self.marker == other.marker
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn styles(labels: &[String]) -> (Vec<Style>, Vec<usize>) {
        let solvers = labels.iter().map(|label| (label.as_str(), configured::Style::default()));
        Style::of_solvers(&solvers.collect::<Vec<_>>())
    }

    fn all_differ<T>(items: &[T], same: impl Fn(&T, &T) -> bool) -> bool {
        (0..items.len()).all(|at| !items[..at].iter().any(|other| same(other, &items[at])))
    }

    #[test]
    fn every_name_of_the_format_draws_something_else() {
        assert!(all_differ(DASHES, |a, b| dash_pattern(a) == dash_pattern(b)));
        assert!(all_differ(MARKERS, |a, b| Marker::named(a) == Marker::named(b)));
    }

    #[test]
    fn any_twelve_solvers_differ_in_grey_and_keep_their_style_unless_it_is_said() {
        let mut moves = 0;
        for study in 0..100 {
            let own = (0..12).map(|solver| format!("mine-{study}-{}", solver * 37));
            let built_in = BUILT_IN.iter().take(study % 12).map(|solver| solver.0.to_owned());
            let labels: Vec<String> = built_in.chain(own).take(12).collect();
            let (together, moved) = styles(&labels);
            assert!(all_differ(&together, Style::is_like_in_grey), "{labels:?}");
            assert!(all_differ(&together, |a, b| (a.colour, a.marker) == (b.colour, b.marker)));
            for (place, style) in together.iter().enumerate() {
                let alone = styles(&labels[place..=place]).0[0];
                assert_eq!(alone != *style, moved.contains(&place));
            }
            moves += moved.len();
        }
        assert!((1..60).contains(&moves), "{moves} of 1,200 moved");
    }
}
