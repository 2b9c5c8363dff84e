//! A TikZ picture with a pgfplots axis for each panel, in the fonts of the document that inputs it.

use std::collections::BTreeSet;

use crate::plot::axis::{Ruler, Tick};
use crate::plot::chart::Chart;
use crate::plot::drawing::{Anchor, Drawing, MARKER_EDGE, Paint, Pen, Point, Text, short};
use crate::plot::heat::{Block, HeatMap, ROW, SEAM, Shade, shade_colour};
use crate::plot::panel::Placed;
use crate::plot::sizes::{SMALL_FONT, TINY_FONT};
use crate::plot::style::{Colour, GRID, INK, Marker, Outline, WHITE};
use crate::text::Label;

/// TeX reads a line into a buffer of limited size.
const POINTS_PER_LINE: usize = 5;

pub(super) fn header(caption: &str) -> String {
    let lines = crate::words::wrap(caption, |line| line.len() <= 96);
    let comment: String = lines.iter().map(|line| format!("% {line}\n")).collect();
    format!("% Needs \\usepackage{{pgfplots}} and \\pgfplotsset{{compat=1.16}}.\n{comment}")
}

pub(super) fn chart(chart: &Chart) -> String {
    let (panels, mut around) = chart.layout();
    let mut picture = Picture::default();
    for panel in &panels {
        picture.axis(panel);
        around.texts.extend(panel.titles_and_counts());
    }
    picture.finish(&around)
}

pub(super) fn heat_map(map: &HeatMap) -> String {
    let (blocks, headings) = map.layout();
    let mut picture = Picture::default();
    blocks.iter().for_each(|block| picture.block(block));
    picture.finish(&headings)
}

#[derive(Default)]
struct Picture {
    body: String,
    colours: BTreeSet<Colour>,
}

/// TikZ's vertical axis points up.
fn on_page((x, y): Point) -> String {
    format!("({}bp,{}bp)", short(x), short(-y))
}

/// Six digits are finer than any printer.
fn number(value: f64) -> String {
    let value: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if (1e-3..1e4).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

fn lines(points: impl Iterator<Item = String>, separator: &str) -> String {
    let points: Vec<String> = points.collect();
    let lines: Vec<String> =
        points.chunks(POINTS_PER_LINE).map(|line| line.join(separator)).collect();
    lines.join(&format!("{}\n    ", separator.trim_end()))
}

fn font(size: f64) -> String {
    format!("font=\\fontsize{{{size}}}{{{size}}}\\selectfont")
}

fn label_list<'a>(labels: impl Iterator<Item = &'a Label>) -> String {
    labels.map(|label| format!("{{{}}}", label.latex())).collect::<Vec<_>>().join(",")
}

/// The name of a plot mark, its angle, and its size for a radius of 1.
fn plot_mark(marker: Marker) -> (&'static str, i16, f64) {
    match marker.outline {
        Outline::Circle => ("*", 0, 1.0),
        Outline::Polygon(3, angle) => ("triangle*", angle - 90, 1.0),
        Outline::Polygon(4, angle) => ("square*", angle - 45, std::f64::consts::FRAC_1_SQRT_2),
        Outline::Polygon(_, angle) => ("pentagon*", angle - 90, 1.0),
        Outline::Spokes(3, angle) => ("Mercedes star", angle - 90, 1.0),
        Outline::Spokes(4, angle) => ("+", angle - 90, 1.0),
        Outline::Spokes(_, angle) => ("asterisk", angle - 90, 1.0),
    }
}

impl Picture {
    fn colour(&mut self, colour: Colour) -> String {
        self.colours.insert(colour);
        format!("rgb{}", &colour.to_string()[1..])
    }

    fn pen(&mut self, Pen { colour, width, dash }: Pen) -> String {
        let mut options = format!("draw={}, line width={width}bp", self.colour(colour));
        if !dash.is_empty() {
            options += ", dash pattern=";
            options
                .extend(dash.chunks(2).map(|pair| format!("on {}bp off {}bp ", pair[0], pair[1])));
        }
        options.trim_end().to_owned()
    }

    fn paint(&mut self, paint: Paint) -> String {
        match paint {
            Paint::Stroke(pen) => self.pen(pen),
            Paint::Fill { colour, opacity, edge } => {
                let edge = edge.map_or("draw=none".to_owned(), |pen| self.pen(pen));
                format!("{edge}, fill={}, fill opacity={opacity}", self.colour(colour))
            }
            Paint::Markers { marker, colour, size } => {
                let (name, angle, scale) = plot_mark(marker);
                format!(
                    "only marks, mark={name}, mark size={}bp, mark options={{{}, fill={}, rotate={angle}}}",
                    short(scale * marker.radius(size)),
                    self.pen(Pen::solid(colour, MARKER_EDGE)),
                    self.colour(if marker.open { WHITE } else { colour }),
                )
            }
        }
    }

    /// The options that put an axis on the page.
    fn open_axis(&mut self, corner: Point, (width, height): Point, options: &[String]) {
        self.body += &format!(
            "\\begin{{axis}}[at={{{}}}, anchor=north west, scale only axis, width={}bp, height={}bp,\n  \
             clip=false, clip mode=individual, scaled ticks=false, tick label style={{{}, inner sep=1.5bp}},\n  {}]\n",
            on_page(corner),
            short(width),
            short(height),
            font(SMALL_FONT),
            options.join(",\n  "),
        );
    }

    fn axis(&mut self, panel: &Placed) {
        let frame = &panel.frame;
        let (ink, grid) = (self.pen(Pen::solid(INK, 0.5)), self.pen(Pen::solid(GRID, 0.4)));
        let mut options = vec![
            format!("axis line style={{{ink}}}, tick style={{{ink}}}, grid style={{{grid}}}"),
            "tick align=outside, tick pos=left, major tick length=3bp, minor tick length=1.6bp"
                .to_owned(),
            ticks('x', &frame.x, &panel.x_ticks(), true),
            ticks('y', &frame.y, &panel.y_ticks(), panel.y_labels),
        ];
        if panel.has_upright_labels() {
            options.push("x tick label style={rotate=90, anchor=east}".to_owned());
        }
        self.open_axis((frame.left, frame.top), (frame.width, frame.height), &options);
        let has_boxes = !panel.panel.counts.is_empty();
        for shape in &panel.shapes() {
            let data = shape.points.iter().map(|&place| frame.datum(place));
            let points = data.map(|(x, y)| format!("({},{})", number(x), number(y)));
            // A plot takes TeX many times as long as a path, and a box is several shapes.
            if has_boxes && !matches!(shape.paint, Paint::Markers { .. }) {
                self.path(shape.paint, points);
            } else {
                self.plot(shape.paint, points);
            }
        }
        self.body += "\\end{axis}\n";
    }

    fn plot(&mut self, paint: Paint, points: impl Iterator<Item = String>) {
        let cycle = if matches!(paint, Paint::Fill { .. }) { " -- cycle" } else { "" };
        let (options, points) = (self.paint(paint), lines(points, " "));
        self.body += &format!("  \\addplot[{options}] coordinates {{\n    {points}}}{cycle};\n");
    }

    /// An axis whose unit is a cell, with the rows counted from the top.
    fn block(&mut self, block: &Block) {
        let (rows, cell) = (block.rows.len(), block.cell_width);
        let width = block.middles.last().map_or(cell, |middle| middle + cell / 2.0);
        let [pale, dark] = [0.0, 1.0].map(|share| self.colour(shade_colour(share)));
        let heights: Vec<String> = (1..=rows).map(|row| row.to_string()).collect();
        let options = [
            format!(
                "xmin=0, xmax={}, ymin=0.5, ymax={rows}.5, y dir=reverse",
                number(width / cell)
            ),
            "axis line style={draw=none}, tick style={draw=none}, xtick=\\empty".to_owned(),
            format!(
                "ytick={{{}}}, yticklabels={{{}}}",
                heights.join(","),
                label_list(block.names.iter())
            ),
            format!("colormap={{shares}}{{color=({pale}) color=({dark})}}"),
            "point meta min=0, point meta max=1".to_owned(),
        ];
        self.open_axis(block.corner, (width, rows as f64 * ROW), &options);
        let (mut shares, mut texts) = (Vec::new(), String::new());
        for ((_, shades), row) in block.rows.iter().zip(1..) {
            for (middle, &shade) in block.middles.iter().zip(shades) {
                let at = format!("({},{row})", number(middle / cell));
                if let Shade::Share(share) = shade {
                    shares.push(format!("{at} [{}]", number(share)));
                }
                let text = Label::from(shade.text());
                texts += &format!("  \\node[{}] at {at} {{{}}};\n", font(TINY_FONT), text.latex());
            }
        }
        self.body += &format!(
            "  \\addplot[scatter, only marks, point meta=explicit, mark=square*, mark size=0.5bp,\n    \
             mark options={{xscale={}, yscale={}, line width=0bp}},\n    \
             scatter/use mapped color={{draw opacity=0, fill=mapped color}}] coordinates {{\n    {}}};\n\
             {texts}\\end{{axis}}\n",
            short(cell - SEAM),
            ROW - SEAM,
            lines(shares.into_iter(), " "),
        );
    }

    fn path(&mut self, paint: Paint, points: impl Iterator<Item = String>) {
        let options = self.paint(paint);
        self.body += &match paint {
            Paint::Stroke(_) => format!("\\path[{options}] {};\n", lines(points, " -- ")),
            Paint::Fill { .. } => {
                format!("\\path[{options}] {} -- cycle;\n", lines(points, " -- "))
            }
            Paint::Markers { .. } => {
                format!("\\path plot[{options}] coordinates {{{}}};\n", lines(points, " "))
            }
        };
    }

    fn text(&mut self, text: &Text) {
        let anchor = match text.anchor {
            Anchor::Start => "base west",
            Anchor::Middle => "base",
            Anchor::End => "base east",
        };
        let (colour, turn) =
            (self.colour(text.colour), if text.upright { ", rotate=90" } else { "" });
        self.body += &format!(
            "\\node[{colour}, anchor={anchor}, inner sep=0, {}{turn}] at {} {{{}}};\n",
            font(text.size),
            on_page(text.at),
            text.label.latex()
        );
    }

    /// Adds what lies around the axes, and gives the picture the size that the other formats have.
    fn finish(mut self, around: &Drawing) -> String {
        for shape in &around.shapes {
            self.path(shape.paint, shape.points.iter().copied().map(on_page));
        }
        around.texts.iter().for_each(|text| self.text(text));
        let define = |colour: &Colour| {
            let digits = &colour.to_string()[1..];
            format!("\\definecolor{{rgb{digits}}}{{HTML}}{{{}}}\n", digits.to_uppercase())
        };
        format!(
            "\\begin{{tikzpicture}}[line join=round]\n{}{}\\pgfresetboundingbox\n\
             \\useasboundingbox (0,0) rectangle {};\n\\end{{tikzpicture}}%\n",
            self.colours.iter().map(define).collect::<String>(),
            self.body,
            on_page((around.width, around.height)),
        )
    }
}

/// The options for the range and the ticks of the axis `x` or `y`.
fn ticks(axis: char, ruler: &Ruler, ticks: &[Tick], labelled: bool) -> String {
    let values = |major: bool| {
        let chosen = ticks.iter().filter(|tick| tick.label.is_some() == major);
        let values: Vec<String> = chosen.map(|tick| number(ruler.value(tick.position))).collect();
        if values.is_empty() { "\\empty".to_owned() } else { format!("{{{}}}", values.join(",")) }
    };
    let labels = ticks.iter().filter_map(|tick| tick.label.as_ref()).filter(|_| labelled);
    let minor = match values(false) {
        none if none.starts_with('\\') => String::new(),
        minor => format!(", minor {axis}tick={minor}"),
    };
    format!(
        "{axis}mode={}, {axis}min={}, {axis}max={}, {axis}majorgrids={},\n  \
         {axis}tick={}{minor},\n  {axis}ticklabels={{{}}}",
        if ruler.is_logarithmic() { "log" } else { "linear" },
        number(ruler.value(0.0)),
        number(ruler.value(1.0)),
        ruler.axis.names().is_none(),
        values(true),
        label_list(labels),
    )
}
