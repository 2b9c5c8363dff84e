//! What a panel shows, and the shapes that show it.

use std::rc::Rc;

use super::axis::Ruler;
use super::drawing::{MARKER_SIZE, Paint, Pen, Point, Shape};
use super::style::{GREY, INK, Marker, Style, WHITE};
use super::thin::{corners, spaced};
use crate::text::Label;

const WIDEST_BOX: f64 = 16.0;
/// The distance between the markers of a curve.
const MARKER_SPACING: f64 = 46.0;
/// Half the length of the cap of an error bar.
const CAP: f64 = 1.8;

/// What one entry of a legend stands for.
#[derive(Debug, PartialEq)]
pub(crate) struct Series {
    /// Its place in the legend.
    pub rank: usize,
    /// For the CSV file.
    pub name: String,
    pub label: Label,
    pub style: Style,
}

#[derive(Clone, Debug)]
pub(crate) struct Datum {
    pub x: f64,
    pub y: f64,
    /// An interval around `y`.
    pub range: Option<(f64, f64)>,
    /// What the point stands for, if it is one of many.
    pub name: Option<Rc<str>>,
}

impl From<Point> for Datum {
    fn from((x, y): Point) -> Self {
        Self { x, y, range: None, name: None }
    }
}

/// How the points of a series are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Line {
    /// A line with a marker now and then. Ranges are a band.
    Curve,
    /// The same as a staircase, in which each height holds up to the next point.
    Steps,
    /// A thin, solid line, for a jagged one that dashes would garble.
    Fine,
    /// A line with a marker at each point. Ranges are error bars.
    Joined,
    /// Markers alone.
    Dots,
    /// A bound, with no markers.
    Bound,
    /// The same, but the axes do not make room for it. It is straight, and cut off at the frame.
    Guide,
}

/// A drawing in the units of the data.
#[derive(Clone, Debug)]
pub(crate) enum Mark {
    Line(Line, Rc<Series>, Vec<Datum>),
    /// A dotted line across the panel at this height.
    Level(f64),
    /// From the lower whisker to the upper one, at most `width` wide.
    Box {
        series: Rc<Series>,
        x: f64,
        width: f64,
        quantiles: [f64; 5],
        mean: Option<f64>,
    },
}

/// Where a panel lies on the page.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: Ruler<'a>,
    pub y: Ruler<'a>,
}

impl Frame<'_> {
    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    /// Where a point of the data lies on the page. One beyond the axes lies on the frame.
    pub fn place(&self, (x, y): Point) -> Point {
        (
            self.left + self.width * self.x.position(x),
            self.bottom() - self.height * self.y.position(y),
        )
    }

    /// The point of the data that lies at a place on the page.
    pub fn datum(&self, (x, y): Point) -> Point {
        (
            self.x.value((x - self.left) / self.width),
            self.y.value((self.bottom() - y) / self.height),
        )
    }
}

impl Line {
    /// None for a kind without a line.
    pub(super) fn pen(self, style: Style) -> Option<Pen> {
        let pen = Pen { colour: style.colour, width: 1.1, dash: style.dash };
        match self {
            Self::Curve | Self::Steps | Self::Joined => Some(pen),
            Self::Fine => Some(Pen::solid(style.colour, 0.6)),
            Self::Bound | Self::Guide => Some(Pen { width: 0.7, ..pen }),
            Self::Dots => None,
        }
    }

    pub(super) fn markers(self, style: Style) -> Option<Paint> {
        match self {
            Self::Curve | Self::Steps | Self::Joined => Some(Paint::markers(style, MARKER_SIZE)),
            Self::Fine | Self::Dots => Some(Paint::markers(style, 0.8 * MARKER_SIZE)),
            Self::Bound | Self::Guide => None,
        }
    }
}

impl Mark {
    pub fn line(
        kind: Line,
        series: &Rc<Series>,
        points: impl IntoIterator<Item: Into<Datum>>,
    ) -> Self {
        Self::Line(kind, Rc::clone(series), points.into_iter().map(Into::into).collect())
    }

    pub(super) fn series(&self) -> Option<&Series> {
        match self {
            Self::Line(_, series, _) | Self::Box { series, .. } => Some(series),
            Self::Level(_) => None,
        }
    }

    /// The points that the axes must cover.
    pub(super) fn extent(&self) -> Vec<Point> {
        match self {
            Self::Line(Line::Guide, ..) => Vec::new(),
            Self::Line(_, _, data) => {
                let heights = |datum: &Datum| {
                    let (low, high) = datum.range.unwrap_or((datum.y, datum.y));
                    [low, datum.y, high].map(|y| (datum.x, y))
                };
                data.iter().flat_map(heights).collect()
            }
            Self::Level(y) => vec![(f64::NAN, *y)],
            Self::Box { x, quantiles, mean, .. } => {
                quantiles.iter().chain(mean).map(|&y| (*x, y)).collect()
            }
        }
    }

    /// Whether some of the mark lies beyond the vertical axis.
    pub(super) fn is_cut(&self, axis: &Ruler) -> bool {
        self.extent().iter().any(|point| [0.0, 1.0].contains(&axis.position(point.1)))
    }

    /// The band around a curve, which lies behind all the lines of its panel.
    pub(super) fn band(&self, frame: &Frame, opacity: f64) -> Option<Shape> {
        let Self::Line(Line::Curve, series, data) = self else { return None };
        let edge = |side: fn((f64, f64)) -> f64| {
            let points = data.iter().filter_map(|datum| Some((datum.x, side(datum.range?))));
            corners(&points.map(|point| frame.place(point)).collect::<Vec<_>>())
        };
        let mut points = edge(|range| range.0);
        points.extend(edge(|range| range.1).iter().rev());
        let paint = Paint::Fill { colour: series.style.colour, opacity, edge: None };
        (!points.is_empty()).then_some(Shape { points, paint })
    }

    /// The rest of the mark, on the page.
    pub(super) fn shapes(&self, frame: &Frame) -> Vec<Shape> {
        match self {
            Self::Line(kind, series, data) => line_shapes(frame, *kind, series, data),
            &Self::Level(y) => {
                let (pen, y) =
                    (Pen { dash: &[1.0, 1.5], ..Pen::solid(GREY, 0.6) }, frame.place((1.0, y)).1);
                vec![Shape::line([(frame.left, y), (frame.right(), y)], pen)]
            }
            &Self::Box { ref series, x, width, quantiles, mean } => {
                let [left, right] = [-0.5, 0.5].map(|side| frame.place((x + side * width, 1.0)).0);
                let heights = quantiles.map(|y| frame.place((x, y)).1);
                let across = ((left + right) / 2.0, (right - left).min(WIDEST_BOX));
                let mut shapes = box_shapes(frame, across, heights, series.style);
                let paint =
                    Paint::Markers { marker: Marker::named("cross"), colour: INK, size: 1.6 };
                shapes.extend(mean.map(|y| Shape { points: vec![frame.place((x, y))], paint }));
                shapes
            }
        }
    }
}

fn line_shapes(frame: &Frame, kind: Line, series: &Series, data: &[Datum]) -> Vec<Shape> {
    let style = series.style;
    let mut places = Vec::with_capacity(data.len());
    for place in data.iter().filter(|datum| !datum.y.is_nan()).map(|d| frame.place((d.x, d.y))) {
        let tread = places.last().filter(|_| kind == Line::Steps).map(|&(_, y)| (place.0, y));
        places.extend(tread.into_iter().chain([place]));
    }
    let (path, marked) = match kind {
        Line::Joined | Line::Dots | Line::Bound => (places.clone(), places),
        Line::Guide => (cut_to_frame(frame, data), Vec::new()),
        Line::Curve | Line::Steps | Line::Fine => {
            // Steps of the golden ratio keep the markers of curves that coincide apart.
            let phase = (0.3 + 0.618 * (series.rank % 1000) as f64).fract();
            // A jagged line is long, and would be all markers.
            let length = if kind == Line::Fine { |across, _| across } else { f64::hypot };
            let path = corners(&places);
            let marked = spaced(&path, length, MARKER_SPACING, phase);
            (path, marked)
        }
    };
    let bar = |datum: &Datum| {
        let (low, high) = datum.range.filter(|_| kind == Line::Joined)?;
        let ((x, low), (_, high)) = (frame.place((datum.x, low)), frame.place((datum.x, high)));
        Some(Shape::line(capped(x, [low, high], CAP), Pen::solid(style.colour, 0.5)))
    };
    let mut shapes: Vec<Shape> = data.iter().filter_map(bar).collect();
    shapes.extend(kind.pen(style).filter(|_| path.len() > 1).map(|pen| Shape::line(path, pen)));
    let markers = kind.markers(style).filter(|_| !marked.is_empty());
    shapes.extend(markers.map(|paint| Shape { points: marked, paint }));
    shapes
}

/// The part of a straight line that lies within the frame.
fn cut_to_frame(frame: &Frame, data: &[Datum]) -> Vec<Point> {
    let [first, .., last] = data else { return Vec::new() };
    let [from, to] = [first, last].map(|end| [frame.x.beyond(end.x), frame.y.beyond(end.y)]);
    // The line is from + t·(to − from). Each axis admits an interval of t.
    let (start, end) = (0..2).fold((0.0_f64, 1.0_f64), |(start, end), axis| {
        let [a, b] = [0.0, 1.0].map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
        (start.max(a.min(b)), end.min(a.max(b)))
    });
    let place = |t: f64| {
        let [x, y] = [0, 1].map(|axis| from[axis] + t * (to[axis] - from[axis]));
        (frame.left + frame.width * x, frame.bottom() - frame.height * y)
    };
    let finite = from.iter().chain(&to).all(|position| position.is_finite());
    if finite && start < end { vec![place(start), place(end)] } else { Vec::new() }
}

/// A vertical line with a cap at each end, as one path.
fn capped(x: f64, [low, high]: [f64; 2], cap: f64) -> [Point; 6] {
    [(x - cap, low), (x + cap, low), (x, low), (x, high), (x - cap, high), (x + cap, high)]
}

fn box_shapes(frame: &Frame, (x, width): Point, heights: [f64; 5], style: Style) -> Vec<Shape> {
    let [low, lower, median, upper, high] = heights;
    let (left, right) = (x - width / 2.0, x + width / 2.0);
    let mut shapes = vec![
        Shape::line(capped(x, [low, high], width / 4.0), Pen::solid(style.colour, 0.7)),
        swatch((left, upper), (right, lower), style),
    ];
    if median > frame.top && median < frame.bottom() {
        shapes.push(Shape::line([(left, median), (right, median)], Pen::solid(INK, 1.0)));
        // The marker tells the boxes apart in grey.
        let paint = Paint::markers(style, (0.24 * width).min(MARKER_SIZE));
        shapes.push(Shape { points: vec![(x, median)], paint });
    }
    for (end, inward) in [(frame.top, 3.5), (frame.bottom(), -3.5)] {
        if [low, high].iter().any(|whisker| (whisker - end).abs() < 1e-9) {
            let points = vec![(x, end), (x + 2.0, end + inward), (x - 2.0, end + inward)];
            let edge = Some(Pen::solid(WHITE, 0.3));
            shapes.push(Shape {
                points,
                paint: Paint::Fill { colour: style.colour, opacity: 1.0, edge },
            });
        }
    }
    shapes
}

/// The body of a box, which is also its key in a legend.
pub(super) fn swatch(corner: Point, opposite: Point, style: Style) -> Shape {
    Shape::rectangle(
        corner,
        opposite,
        style.colour.tinted(0.3),
        Some(Pen::solid(style.colour, 0.5)),
    )
}
