//! The SVG elements that the charts are made of.

use super::label::{EXPONENT_SCALE, Label};
use super::marks::Point;
use super::style::{GREY, INK, Pen};
use super::{MARGIN, SMALL_FONT};
use crate::table::escape_markup;
use crate::words::wrap;

/// A corner nearer than this to the one before it does not show.
const RESOLUTION: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Font {
    size: f64,
    anchor: &'static str,
    colour: &'static str,
    angle: f64,
}

impl Font {
    pub fn centred(size: f64) -> Self {
        Self { size, anchor: "middle", colour: INK, angle: 0.0 }
    }

    pub fn flush_left(size: f64) -> Self {
        Self { anchor: "start", ..Self::centred(size) }
    }

    pub fn flush_right(size: f64) -> Self {
        Self { anchor: "end", ..Self::centred(size) }
    }

    pub fn coloured(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }

    /// Turned anticlockwise.
    pub fn turned(self, degrees: f64) -> Self {
        Self { angle: -degrees, ..self }
    }
}

#[derive(Default)]
pub(super) struct Svg {
    elements: String,
}

impl Svg {
    pub fn line(&mut self, points: &[Point], pen: Pen) {
        let mut corners = String::new();
        let mut last = (f64::INFINITY, f64::INFINITY);
        for &(x, y) in points {
            if (x - last.0).abs().max((y - last.1).abs()) >= RESOLUTION {
                corners += &format!("{} {} ", short(x), short(y));
                last = (x, y);
            }
        }
        self.path(&format!("M{}", corners.trim_end()), pen);
    }

    pub fn path(&mut self, commands: &str, pen: Pen) {
        let Pen { colour, width, dash, opacity } = pen;
        self.elements += &format!(
            r#"<path d="{commands}" fill="none" stroke="{colour}" stroke-width="{width}""#
        );
        if !dash.is_empty() {
            self.elements += &format!(r#" stroke-dasharray="{dash}""#);
        }
        if opacity < 1.0 {
            self.elements += &format!(r#" stroke-opacity="{opacity}""#);
        }
        self.elements += "/>\n";
    }

    /// A filled outline, given as path commands from `at`.
    pub fn shape(&mut self, at: Point, outline: &str, fill: &str, edge: &str) {
        let (x, y) = (short(at.0), short(at.1));
        self.elements += &format!(
            "<path d=\"M{x} {y}{outline}\" fill=\"{fill}\" stroke=\"{edge}\" stroke-width=\"0.5\"/>\n"
        );
    }

    pub fn rectangle(&mut self, corner: Point, size: Point, fill: &str) {
        let [x, y, width, height] = [corner.0, corner.1, size.0, size.1].map(short);
        self.elements += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{fill}\"/>\n"
        );
    }

    /// Text whose baseline passes through `at`.
    pub fn text(&mut self, at: Point, label: &Label, font: Font) {
        let Font { size, anchor, colour, angle } = font;
        let (x, y) = (short(at.0), short(at.1));
        self.elements += &format!(
            r#"<text x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}" fill="{colour}""#
        );
        if angle != 0.0 {
            self.elements += &format!(r#" transform="rotate({angle} {x} {y})""#);
        }
        self.elements += &format!(">{}", escape_markup(&label.text));
        if !label.exponent.is_empty() {
            let (rise, small) = (short(-0.4 * size), short(EXPONENT_SCALE * size));
            self.elements +=
                &format!(r#"<tspan dy="{rise}" font-size="{small}">{}</tspan>"#, label.exponent);
        }
        self.elements += "</text>\n";
    }

    /// The whole file, with `footnote` in small print under the `height` drawn so far.
    pub fn finish(mut self, title: &str, footnote: &str, width: f64, mut height: f64) -> String {
        let fits = |line: &str| Label::from(line).width(SMALL_FONT) <= width - 2.0 * MARGIN;
        for line in wrap(footnote, fits).iter().filter(|line| !line.is_empty()) {
            height += SMALL_FONT + 2.0;
            let line = Label::from(line).fitted(width - 2.0 * MARGIN, SMALL_FONT);
            self.text((MARGIN, height), &line, Font::flush_left(SMALL_FONT).coloured(GREY));
        }
        let (width, height) = (width.ceil(), (height + MARGIN).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" stroke-linejoin=\"round\" \
             font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\">\n\
             <title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{}</svg>\n",
            escape_markup(title),
            self.elements
        )
    }
}

/// A length to a tenth of a point.
pub(super) fn short(length: f64) -> f64 {
    (length * 10.0).round() / 10.0
}

/// `strength` of a colour over white. Unlike transparency, this survives every converter.
pub(super) fn tinted(colour: &str, strength: f64) -> String {
    let rgb = u32::from_str_radix(&colour[1..], 16).unwrap_or_default().to_be_bytes();
    let [_, red, green, blue] =
        rgb.map(|channel| 255 - (f64::from(255 - channel) * strength) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
