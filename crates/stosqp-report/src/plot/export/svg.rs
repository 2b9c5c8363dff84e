//! SVG with presentation attributes alone: no style sheet, clip path or id. It looks the same in a
//! browser, in Inkscape and beside other figures in one page.

use std::rc::Rc;

use crate::plot::drawing::{
    Anchor, Drawing, MARKER_EDGE, MARKER_SIZE, Paint, Pen, Point, Shape, Text, short,
};
use crate::plot::legend;
use crate::plot::marks::{Line, Mark, Series};
use crate::plot::style::{Marker, Outline, WHITE};
use crate::text::escape_markup;

/// The fonts that are about as wide as the one that the figure was laid out with.
const FONTS: &str = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans Condensed', sans-serif";

pub(super) fn file(drawing: &Drawing, title: &str, caption: &str) -> String {
    let Drawing { width, height, shapes, texts } = drawing;
    let elements: String = shapes.iter().map(shape).chain(texts.iter().map(text)).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
         viewBox=\"0 0 {width} {height}\" role=\"img\" stroke-linejoin=\"round\" \
         font-family=\"{FONTS}\">\n<title>{}</title>\n<desc>{}</desc>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"{WHITE}\"/>\n{elements}</svg>\n",
        escape_markup(title),
        escape_markup(caption),
    )
}

/// A series' key by itself, to stand in a line of HTML.
pub(crate) fn key_svg(series: &Rc<Series>) -> String {
    let mark = Mark::Line(Line::Curve, Rc::clone(series), Vec::new());
    let shapes: String = legend::key((0.0, 4.0), series, &mark).iter().map(shape).collect();
    format!(
        "<svg class=\"key\" viewBox=\"0 0 {} 8\" aria-hidden=\"true\">{shapes}</svg>",
        legend::KEY
    )
}

/// A series' marker as path commands from its centre.
pub(crate) fn marker_path(series: &Series) -> String {
    outline(series.style.marker, MARKER_SIZE)
}

fn pair((x, y): Point) -> String {
    format!("{} {}", short(x), short(y))
}

fn outline(marker: Marker, size: f64) -> String {
    let radius = marker.radius(size);
    let corners = marker.outline.corners(radius);
    match marker.outline {
        Outline::Circle => {
            let (r, d) = (short(radius), 2.0 * short(radius));
            format!("m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0-{d} 0z")
        }
        Outline::Polygon(..) => {
            let sides =
                corners.windows(2).map(|ends| pair((ends[1].0 - ends[0].0, ends[1].1 - ends[0].1)));
            format!("m{} {}z", pair(corners[0]), sides.collect::<Vec<_>>().join(" "))
        }
        Outline::Spokes(..) => {
            corners.iter().map(|&(x, y)| format!("l{}m{}", pair((x, y)), pair((-x, -y)))).collect()
        }
    }
}

fn stroke(Pen { colour, width, dash }: Pen) -> String {
    let mut attributes = format!(r#" stroke="{colour}" stroke-width="{width}""#);
    if !dash.is_empty() {
        let lengths: Vec<String> = dash.iter().map(f64::to_string).collect();
        attributes += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
    }
    attributes
}

fn shape(shape: &Shape) -> String {
    let points = || shape.points.iter().copied().map(pair);
    let line = || format!("M{}", points().collect::<Vec<_>>().join(" "));
    let (path, attributes) = match shape.paint {
        Paint::Stroke(pen) => (line(), format!(r#"fill="none"{}"#, stroke(pen))),
        Paint::Fill { colour, opacity, edge } => {
            let opacity =
                if opacity < 1.0 { format!(r#" fill-opacity="{opacity}""#) } else { String::new() };
            (
                line() + "z",
                format!(r#"fill="{colour}"{opacity}{}"#, edge.map(stroke).unwrap_or_default()),
            )
        }
        Paint::Markers { marker, colour, size } => {
            let (outline, fill) = (outline(marker, size), if marker.open { WHITE } else { colour });
            let path = points().map(|centre| format!("M{centre}{outline}")).collect();
            (path, format!(r#"fill="{fill}"{}"#, stroke(Pen::solid(colour, MARKER_EDGE))))
        }
    };
    format!("<path d=\"{path}\" {attributes}/>\n")
}

fn text(text: &Text) -> String {
    let Text { at, label, size, anchor, colour, upright } = text;
    let (x, y) = (short(at.0), short(at.1));
    let anchor = match anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn =
        if *upright { format!(r#" transform="rotate(-90 {x} {y})""#) } else { String::new() };
    let (mut content, mut rise) = (String::new(), 0.0);
    for span in label.spans() {
        let mut attributes = String::new();
        if span.rise != rise {
            attributes += &format!(r#" dy="{}""#, short((rise - span.rise) * size));
            rise = span.rise;
        }
        if span.scale != 1.0 {
            attributes += &format!(r#" font-size="{}""#, short(span.scale * size));
        }
        if span.italic {
            attributes += r#" font-style="italic""#;
        }
        content += &match escape_markup(&span.text) {
            words if attributes.is_empty() => words,
            words => format!("<tspan{attributes}>{words}</tspan>"),
        };
    }
    format!(
        "<text x=\"{x}\" y=\"{y}\" font-size=\"{size}\" text-anchor=\"{anchor}\" \
         fill=\"{colour}\"{turn}>{content}</text>\n"
    )
}
