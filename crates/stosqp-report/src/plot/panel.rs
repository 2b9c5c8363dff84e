//! One pair of axes, with its title, ticks and marks.

use std::rc::Rc;

use super::axis::{Axis, Tick};
use super::drawing::{Anchor, Drawing, Pen, Shape, Text, short};
use super::marks::{Frame, Line, Mark, Series};
use super::sizes::{FONT, SMALL_FONT, TINY_FONT};
use super::style::{GREY, GRID, INK};
use crate::text::{Label, widest};

/// The room for the ticks and the title of a vertical axis.
pub(super) const Y_GUTTER: f64 = 40.0;
pub(super) const X_TITLE: f64 = 12.0;
const COUNT_LINE: f64 = 7.0;
const LONGEST_CATEGORY: f64 = 90.0;

pub(crate) struct Panel {
    pub title: Label,
    pub x: Axis,
    pub y: Axis,
    pub marks: Vec<Mark>,
    /// What each box leaves out, from left to right.
    pub counts: Vec<Count>,
}

/// A number printed over the panel at `x`, with `width` to its neighbours.
pub(crate) struct Count {
    pub series: Rc<Series>,
    pub x: f64,
    pub width: f64,
    pub value: usize,
    /// What the value is out of.
    pub total: usize,
}

impl Panel {
    pub fn new(title: impl Into<Label>, x: Axis, y: Axis, marks: Vec<Mark>) -> Self {
        Self { title: title.into(), x, y, marks, counts: Vec::new() }
    }

    /// The narrowest frame in which the title and the boxes can be read.
    pub(super) fn least_width(&self) -> f64 {
        let boxes = self.counts.first().map_or(0.0, |count| 9.0 * self.categories() / count.width);
        self.title.width(FONT).max(boxes)
    }

    /// The room that a frame of this width needs above itself.
    pub(super) fn head(&self, width: f64) -> f64 {
        let title = if self.title.is_empty() { 4.0 } else { FONT + 7.0 };
        let counts = if self.counts.is_empty() { 0.0 } else { 2.0 };
        title + counts + self.count_lines(width) as f64 * COUNT_LINE
    }

    /// The room that the tick labels need below a frame of this width.
    pub(super) fn foot(&self, width: f64) -> f64 {
        14.0 + self.upright_labels(width).map_or(0.0, |length| length - SMALL_FONT)
    }

    fn categories(&self) -> f64 {
        self.x.names().map_or(1, <[Label]>::len) as f64
    }

    /// The length of the category labels, if they are too wide to lie side by side.
    fn upright_labels(&self, width: f64) -> Option<f64> {
        let length = widest(self.x.names()?, SMALL_FONT);
        (length + 3.0 > width / self.categories()).then_some(length.min(LONGEST_CATEGORY))
    }

    /// Counts that would touch are staggered over this many lines.
    fn count_lines(&self, width: f64) -> usize {
        let lines = |count: &Count| {
            let needed = Label::from(count.value.to_string()).width(TINY_FONT) + 3.0;
            (needed / (count.width * width / self.categories())).ceil() as usize
        };
        self.counts.iter().map(lines).max().unwrap_or(0)
    }
}

/// A panel at its place in a chart.
pub(super) struct Placed<'a> {
    pub panel: &'a Panel,
    pub frame: Frame<'a>,
    /// Whether it has these itself, or leaves them to a neighbour.
    pub y_labels: bool,
    pub x_title: bool,
}

impl Placed<'_> {
    pub fn has_upright_labels(&self) -> bool {
        self.panel.upright_labels(self.frame.width).is_some()
    }

    pub fn x_ticks(&self) -> Vec<Tick> {
        let mut ticks = self.frame.x.ticks(self.frame.width, 24.0);
        for label in ticks.iter_mut().filter_map(|tick| tick.label.as_mut()) {
            let room = (self.frame.width / self.panel.categories()).max(LONGEST_CATEGORY);
            *label = label.fitted(room, SMALL_FONT);
        }
        ticks
    }

    pub fn y_ticks(&self) -> Vec<Tick> {
        self.frame.y.ticks(self.frame.height, 15.0)
    }

    /// The marks, from the back to the front.
    pub fn shapes(&self) -> Vec<Shape> {
        let marks = &self.panel.marks;
        let curves = marks.iter().filter(|mark| matches!(mark, Mark::Line(Line::Curve, ..)));
        // Many bands on top of each other must still let the lines show.
        let opacity = short((0.5 / curves.count() as f64).clamp(0.06, 0.16));
        let bands = marks.iter().filter_map(|mark| mark.band(&self.frame, opacity));
        bands.chain(marks.iter().flat_map(|mark| mark.shapes(&self.frame))).collect()
    }

    /// Every text but the ticks' labels.
    pub fn titles_and_counts(&self) -> Vec<Text> {
        let Self { panel, frame, .. } = self;
        let middle = frame.left + frame.width / 2.0;
        let title =
            |at, label: &Label, room| Text::new(at, label.fitted(room, FONT), FONT, Anchor::Middle);
        let baseline = frame.top - panel.head(frame.width) + FONT + 3.0;
        let mut texts = vec![title((middle, baseline), &panel.title, frame.width + 4.0)];
        if self.x_title {
            let baseline = frame.bottom() + panel.foot(frame.width) + FONT + 1.0;
            texts.push(title((middle, baseline), &panel.x.title, frame.width + 16.0));
        }
        if self.y_labels {
            let at = (frame.left - Y_GUTTER + FONT + 1.0, frame.top + frame.height / 2.0);
            texts.push(title(at, &panel.y.title, frame.height + 24.0).upright());
        }
        let lines = panel.count_lines(frame.width);
        let baseline = |line: usize| frame.top - 2.5 - COUNT_LINE * (lines - 1 - line) as f64;
        let small = |at, text: &str, anchor| Text::new(at, text, TINY_FONT, anchor).coloured(GREY);
        for (index, count) in panel.counts.iter().enumerate() {
            let at = (frame.place((count.x, 1.0)).0, baseline(index % lines));
            texts.push(small(at, &count.value.to_string(), Anchor::Middle));
        }
        if self.y_labels && lines > 0 {
            texts.push(small((frame.left - 5.0, baseline(0)), "left out", Anchor::End));
        }
        texts.retain(|text| !text.label.is_empty());
        texts
    }

    pub fn draw(&self, drawing: &mut Drawing) {
        self.draw_y_axis(drawing);
        self.draw_x_axis(drawing);
        drawing.shapes.extend(self.shapes());
        let Frame { left, top, .. } = self.frame;
        let (right, bottom) = (self.frame.right(), self.frame.bottom());
        let border = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
        drawing.shapes.push(Shape::line(border, Pen::solid(INK, 0.5)));
        drawing.texts.extend(self.titles_and_counts());
    }

    fn draw_x_axis(&self, drawing: &mut Drawing) {
        let (frame, upright) = (&self.frame, self.has_upright_labels());
        for tick in self.x_ticks() {
            let (x, y) = (frame.left + frame.width * tick.position, frame.bottom());
            drawing
                .shapes
                .push(Shape::line([(x, y), (x, y + length(&tick))], Pen::solid(INK, 0.5)));
            let Some(label) = tick.label else { continue };
            if self.panel.x.names().is_none() {
                drawing.shapes.push(Shape::line([(x, frame.top), (x, y)], Pen::solid(GRID, 0.4)));
            }
            drawing.texts.push(if upright {
                Text::new((x + 2.5, y + 5.0), label, SMALL_FONT, Anchor::End).upright()
            } else {
                Text::new((x, y + 12.0), label, SMALL_FONT, Anchor::Middle)
            });
        }
    }

    fn draw_y_axis(&self, drawing: &mut Drawing) {
        let frame = &self.frame;
        for tick in self.y_ticks() {
            let (x, y) = (frame.left, frame.bottom() - frame.height * tick.position);
            drawing
                .shapes
                .push(Shape::line([(x - length(&tick), y), (x, y)], Pen::solid(INK, 0.5)));
            let Some(label) = tick.label else { continue };
            drawing.shapes.push(Shape::line([(x, y), (frame.right(), y)], Pen::solid(GRID, 0.4)));
            if self.y_labels {
                drawing.texts.push(Text::new((x - 4.5, y + 2.5), label, SMALL_FONT, Anchor::End));
            }
        }
    }
}

fn length(tick: &Tick) -> f64 {
    if tick.label.is_some() { 3.0 } else { 1.6 }
}
