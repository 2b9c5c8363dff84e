//! What a panel shows.

use super::axis::Ruler;
use super::style::{GREY, INK, Pen, Style};
use super::svg::{Svg, short, tinted};

pub(crate) type Point = (f64, f64);

const WIDEST_BOX: f64 = 16.0;

/// A drawing in the units of the data.
#[derive(Clone, Debug)]
pub(crate) enum Mark {
    Line(Vec<Point>, Pen),
    /// A dotted line across the panel at this height.
    Level(f64),
    /// A marker with an error bar.
    Estimate {
        x: f64,
        y: f64,
        interval: (f64, f64),
        style: Style,
    },
    /// From the lower whisker to the upper one, at most `width` wide.
    Box {
        x: f64,
        width: f64,
        quantiles: [f64; 5],
        mean: Option<f64>,
        style: Style,
    },
}

/// Where a panel lies on the page.
pub(super) struct Frame<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: &'a Ruler<'a>,
    pub y: &'a Ruler<'a>,
}

impl Frame<'_> {
    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn across(&self, x: f64) -> f64 {
        self.left + self.width * self.x.position(x)
    }

    fn up(&self, y: f64) -> f64 {
        self.bottom() - self.height * self.y.position(y)
    }
}

impl Mark {
    /// The points that the axes must cover.
    pub(super) fn extent(&self) -> Vec<Point> {
        match self {
            Self::Line(points, _) => points.clone(),
            Self::Level(y) => vec![(f64::NAN, *y)],
            Self::Estimate { x, interval, .. } => vec![(*x, interval.0), (*x, interval.1)],
            Self::Box { x, quantiles, mean, .. } => {
                quantiles.iter().chain(mean).map(|&y| (*x, y)).collect()
            }
        }
    }

    /// Whether this is a box whose whiskers leave the axis.
    pub(super) fn is_cut(&self, axis: &Ruler) -> bool {
        let at_an_end = |&y: &f64| [0.0, 1.0].contains(&axis.position(y));
        matches!(self, Self::Box { quantiles, .. } if quantiles.iter().any(at_an_end))
    }

    pub(super) fn draw(&self, svg: &mut Svg, frame: &Frame) {
        match *self {
            Self::Line(ref points, pen) => {
                let placed: Vec<Point> =
                    points.iter().map(|&(x, y)| (frame.across(x), frame.up(y))).collect();
                svg.line(&placed, pen);
            }
            Self::Level(y) => {
                let pen = Pen { dash: "1 1.5", ..Pen::solid(GREY, 0.6) };
                svg.line(&[(frame.left, frame.up(y)), (frame.right(), frame.up(y))], pen);
            }
            Self::Estimate { x, y, interval, style } => {
                let [x, low, high] =
                    [frame.across(x), frame.up(interval.0), frame.up(interval.1)].map(short);
                let bar = format!("M{x} {low}m-2 0h4m-2 0V{high}m-2 0h4");
                svg.path(&bar, Pen::solid(style.colour(), 0.6));
                svg.shape((x, frame.up(y)), style.marker(), style.colour(), "#ffffff");
            }
            Self::Box { x, width, quantiles, mean, style } => {
                let width =
                    (frame.across(x + width / 2.0) - frame.across(x - width / 2.0)).min(WIDEST_BOX);
                draw_box(
                    svg,
                    frame,
                    (frame.across(x), width),
                    quantiles.map(|y| frame.up(y)),
                    style,
                );
                if let Some(mean) = mean {
                    svg.shape(
                        (frame.across(x), frame.up(mean)),
                        "m0-2l2 2-2 2-2-2z",
                        "#ffffff",
                        INK,
                    );
                }
            }
        }
    }
}

fn draw_box(svg: &mut Svg, frame: &Frame, (x, width): Point, heights: [f64; 5], style: Style) {
    let [low, lower, median, upper, high] = heights;
    let pen = Pen::solid(style.colour(), 0.7);
    svg.line(&[(x, low), (x, high)], pen);
    swatch(svg, (x - width / 2.0, upper), (width, lower - upper), style);
    if median > frame.top && median < frame.bottom() {
        svg.line(&[(x - width / 2.0, median), (x + width / 2.0, median)], Pen::solid(INK, 1.2));
    }
    for end in [low, high] {
        if end <= frame.top {
            svg.shape((x, end), "l2 3.5h-4z", style.colour(), style.colour());
        } else if end >= frame.bottom() {
            svg.shape((x, end), "l2-3.5h-4z", style.colour(), style.colour());
        } else {
            svg.line(&[(x - width / 4.0, end), (x + width / 4.0, end)], pen);
        }
    }
}

/// The body of a box, which is also its key in a legend.
pub(super) fn swatch(svg: &mut Svg, corner: Point, size: Point, style: Style) {
    let outline = format!("h{0}v{1}h-{0}z", short(size.0), short(size.1));
    svg.shape(corner, &outline, &tinted(style.colour(), style.tint()), style.colour());
}
