//! What a figure is made of once it is laid out. On the page, the vertical axis points down.

use super::style::{Colour, INK, Marker, Style};
use crate::text::Label;

pub(crate) type Point = (f64, f64);

/// The radius of a round marker.
pub(super) const MARKER_SIZE: f64 = 1.9;
/// The width of a marker's outline.
pub(super) const MARKER_EDGE: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dash: &'static [f64],
}

impl Pen {
    pub fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: &[] }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Paint {
    /// A line through the points.
    Stroke(Pen),
    /// The polygon of the points.
    Fill { colour: Colour, opacity: f64, edge: Option<Pen> },
    /// A marker at each point.
    Markers { marker: Marker, colour: Colour, size: f64 },
}

impl Paint {
    pub fn markers(style: Style, size: f64) -> Self {
        Self::Markers { marker: style.marker, colour: style.colour, size }
    }
}

/// Points, in the units of the data or on the page, and what is painted there.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    pub points: Vec<Point>,
    pub paint: Paint,
}

impl Shape {
    pub fn line(points: impl Into<Vec<Point>>, pen: Pen) -> Self {
        Self { points: points.into(), paint: Paint::Stroke(pen) }
    }

    /// The rectangle between two opposite corners.
    pub fn rectangle((x0, y0): Point, (x1, y1): Point, colour: Colour, edge: Option<Pen>) -> Self {
        let points = vec![(x0, y0), (x1, y0), (x1, y1), (x0, y1)];
        Self { points, paint: Paint::Fill { colour, opacity: 1.0, edge } }
    }
}

/// The part of a text that stands at its point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// A label whose baseline passes through `at`.
#[derive(Clone, Debug)]
pub(super) struct Text {
    pub at: Point,
    pub label: Label,
    pub size: f64,
    pub anchor: Anchor,
    pub colour: Colour,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

impl Text {
    pub fn new(at: Point, label: impl Into<Label>, size: f64, anchor: Anchor) -> Self {
        Self { at, label: label.into(), size, anchor, colour: INK, upright: false }
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    pub fn upright(self) -> Self {
        Self { upright: true, ..self }
    }
}

/// Shapes on the page, from the back to the front, and texts over them.
#[derive(Clone, Debug, Default)]
pub(super) struct Drawing {
    pub width: f64,
    pub height: f64,
    pub shapes: Vec<Shape>,
    pub texts: Vec<Text>,
}

/// A length to a hundredth of a point.
pub(super) fn short(length: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (length * 100.0).round() / 100.0 + 0.0
}
