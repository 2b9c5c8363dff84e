//! The keys over a chart.

use super::drawing::{Anchor, Drawing, MARKER_SIZE, Paint, Point, Shape, Text};
use super::marks::{Mark, Series, swatch};
use super::sizes::{FONT, MARGIN};
use crate::text::widest;

/// Long enough to show a dash on each side of the marker.
pub(super) const KEY: f64 = 26.0;
const LINE: f64 = 11.0;
const AFTER_KEY: f64 = 3.0;
const AFTER_LABEL: f64 = 10.0;

/// Draws a centred table of the marks' series, and gives the height that it takes.
pub(super) fn draw<'a>(drawing: &mut Drawing, marks: impl Iterator<Item = &'a Mark>) -> f64 {
    let mut entries: Vec<(&Series, &Mark)> =
        marks.filter_map(|mark| Some((mark.series()?, mark))).collect();
    entries.sort_by_key(|entry| entry.0.rank);
    entries.dedup_by_key(|entry| entry.0.rank);
    let room = drawing.width - 2.0 * MARGIN;
    let longest = room - KEY - AFTER_KEY;
    let labels: Vec<_> = entries.iter().map(|entry| entry.0.label.fitted(longest, FONT)).collect();
    let widths = |columns: usize| -> Vec<f64> {
        let label = |column| widest(labels.iter().skip(column).step_by(columns), FONT);
        (0..columns).map(|column| KEY + AFTER_KEY + label(column) + AFTER_LABEL).collect()
    };
    let total = |columns: usize| widths(columns).iter().sum::<f64>() - AFTER_LABEL;
    let mut choices = (1..=labels.len()).map(|rows| labels.len().div_ceil(rows));
    let columns = choices.find(|&columns| total(columns) <= room).unwrap_or(1);
    let (widths, start) = (widths(columns), (drawing.width - total(columns)) / 2.0);
    for (index, ((series, mark), label)) in entries.iter().zip(&labels).enumerate() {
        let left = start + widths[..index % columns].iter().sum::<f64>();
        let middle = MARGIN + 5.0 + (index / columns) as f64 * LINE;
        drawing.shapes.extend(key((left, middle), series, mark));
        let at = (left + KEY + AFTER_KEY, middle + 2.8);
        drawing.texts.push(Text::new(at, label.clone(), FONT, Anchor::Start));
    }
    MARGIN + labels.len().div_ceil(columns) as f64 * LINE
}

/// A small copy of the mark, from its left end.
pub(super) fn key((x, y): Point, series: &Series, mark: &Mark) -> Vec<Shape> {
    let (style, centre) = (series.style, x + KEY / 2.0);
    let (body, markers) = match mark {
        Mark::Line(kind, ..) => (
            kind.pen(style).map(|pen| Shape::line([(x, y), (x + KEY, y)], pen)),
            kind.markers(style),
        ),
        _ => (
            Some(swatch((centre - 8.0, y - 4.0), (centre + 8.0, y + 4.0), style)),
            Some(Paint::markers(style, MARKER_SIZE)),
        ),
    };
    body.into_iter()
        .chain(markers.map(|paint| Shape { points: vec![(centre, y)], paint }))
        .collect()
}
