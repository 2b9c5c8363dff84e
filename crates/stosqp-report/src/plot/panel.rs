//! One pair of axes, with its title, ticks and marks.

use super::axis::Axis;
use super::label::{Label, widest};
use super::marks::{Frame, Mark};
use super::style::{GREY, GRID, INK, Pen};
use super::svg::{Font, Svg, short};
use super::{FONT, SMALL_FONT};

/// The room for the ticks and the title of a vertical axis.
pub(super) const Y_GUTTER: f64 = 40.0;
pub(super) const X_TITLE: f64 = 12.0;
const COUNT_FONT: f64 = 6.5;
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
        let title = if self.title.text.is_empty() { 4.0 } else { FONT + 7.0 };
        let counts = if self.counts.is_empty() { 0.0 } else { 2.0 };
        title + counts + self.count_lines(width) as f64 * COUNT_LINE
    }

    /// The room that the tick labels need below a frame of this width.
    pub(super) fn foot(&self, width: f64) -> f64 {
        14.0 + self.upright_labels(width).map_or(0.0, |length| length - SMALL_FONT)
    }

    pub(super) fn draw(&self, svg: &mut Svg, frame: &Frame, y_labels: bool, x_title: bool) {
        let middle = frame.left + frame.width / 2.0;
        draw_y_axis(svg, frame, y_labels);
        self.draw_x_axis(svg, frame);
        self.marks.iter().for_each(|mark| mark.draw(svg, frame));
        let [left, top, right, bottom] =
            [frame.left, frame.top, frame.right(), frame.bottom()].map(short);
        svg.path(&format!("M{left} {top}H{right}V{bottom}H{left}z"), Pen::solid(INK, 0.5));
        self.draw_counts(svg, frame, y_labels);
        let baseline = frame.top - self.head(frame.width) + FONT + 3.0;
        svg.text(
            (middle, baseline),
            &self.title.fitted(frame.width + 4.0, FONT),
            Font::centred(FONT),
        );
        if x_title {
            let baseline = frame.bottom() + self.foot(frame.width) + FONT + 1.0;
            svg.text((middle, baseline), &Label::from(&self.x.title), Font::centred(FONT));
        }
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
            let needed = Label::from(count.value.to_string()).width(COUNT_FONT) + 3.0;
            (needed / (count.width * width / self.categories())).ceil() as usize
        };
        self.counts.iter().map(lines).max().unwrap_or(0)
    }

    fn draw_counts(&self, svg: &mut Svg, frame: &Frame, labelled: bool) {
        let lines = self.count_lines(frame.width);
        let baseline = |line: usize| frame.top - 2.5 - COUNT_LINE * (lines - 1 - line) as f64;
        for (index, count) in self.counts.iter().enumerate() {
            let at = (frame.across(count.x), baseline(index % lines));
            svg.text(at, &count.value.to_string().into(), Font::centred(COUNT_FONT).coloured(GREY));
        }
        if labelled && lines > 0 {
            let font = Font::flush_right(COUNT_FONT).coloured(GREY);
            svg.text((frame.left - 5.0, baseline(0)), &"left out".into(), font);
        }
    }

    fn draw_x_axis(&self, svg: &mut Svg, frame: &Frame) {
        let upright = self.upright_labels(frame.width).is_some();
        for tick in frame.x.ticks(frame.width, 22.0) {
            let (x, y) = (frame.left + frame.width * tick.position, frame.bottom());
            let length = if tick.label.is_some() { 3.0 } else { 1.6 };
            svg.line(&[(x, y), (x, y + length)], Pen::solid(INK, 0.5));
            let Some(label) = tick.label else { continue };
            if self.x.names().is_none() {
                svg.line(&[(x, frame.top), (x, y)], Pen::solid(GRID, 0.4));
            }
            if upright {
                let label = label.fitted(LONGEST_CATEGORY, SMALL_FONT);
                svg.text((x + 2.5, y + 5.0), &label, Font::flush_right(SMALL_FONT).turned(90.0));
            } else {
                svg.text((x, y + 12.0), &label, Font::centred(SMALL_FONT));
            }
        }
    }
}

fn draw_y_axis(svg: &mut Svg, frame: &Frame, labelled: bool) {
    for tick in frame.y.ticks(frame.height, 15.0) {
        let (x, y) = (frame.left, frame.bottom() - frame.height * tick.position);
        let length = if tick.label.is_some() { 3.0 } else { 1.6 };
        svg.line(&[(x - length, y), (x, y)], Pen::solid(INK, 0.5));
        let Some(label) = tick.label else { continue };
        svg.line(&[(x, y), (frame.right(), y)], Pen::solid(GRID, 0.4));
        if labelled {
            svg.text((x - 4.5, y + 2.5), &label, Font::flush_right(SMALL_FONT));
        }
    }
    if labelled {
        let at = (frame.left - Y_GUTTER + FONT + 2.0, frame.top + frame.height / 2.0);
        svg.text(at, &Label::from(&frame.y.axis.title), Font::centred(FONT).turned(90.0));
    }
}
