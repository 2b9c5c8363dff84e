//! A grid of panels under one legend.

use super::axis::{Axis, Ruler};
use super::label::Label;
use super::marks::{Frame, Mark, Point, swatch};
use super::panel::{Panel, X_TITLE, Y_GUTTER};
use super::style::{Pen, Style};
use super::svg::{Font, Svg};
use super::{FONT, FULL_WIDTH, MARGIN};

/// Between panels that share their vertical axis.
const GAP: f64 = 12.0;
/// For a tick label at the end of the last panel.
const RIGHT_MARGIN: f64 = 8.0;
/// A lone panel fits one column of a two-column page.
const SINGLE_WIDTH: f64 = 252.0;
const LEGEND_KEY: f64 = 20.0;
const LEGEND_LINE: f64 = 12.0;

pub(crate) struct Chart {
    /// Row by row. There is at least one.
    pub panels: Vec<Panel>,
    /// The most panels in a row. A chart takes fewer where they would be cramped.
    pub columns: usize,
    pub legend: Vec<(Label, Style)>,
}

impl Chart {
    pub fn svg(&self, title: &str, footnote: &str) -> String {
        let grid = self.grid();
        let mut svg = Svg::default();
        let mut top = self.draw_legend(&mut svg, grid.width);
        let (across, up) =
            (self.rulers(|panel| &panel.x, |at| at.0), self.rulers(|panel| &panel.y, |at| at.1));
        let (width, height) = (grid.panel_width(), self.panel_height(grid.columns));
        for (row, panels) in self.panels.chunks(grid.columns).enumerate() {
            top += panels.iter().map(|panel| panel.head(width)).fold(0.0, f64::max);
            let mut foot: f64 = 0.0;
            for (column, panel) in panels.iter().enumerate() {
                let below = self.panels.get((row + 1) * grid.columns + column);
                let x_title = below.is_none_or(|below| below.x.title != panel.x.title);
                let left = MARGIN + Y_GUTTER + column as f64 * (width + grid.gap());
                let (x, y) = (ruler_of(&across, &panel.x), ruler_of(&up, &panel.y));
                let frame = Frame { left, top, width, height, x, y };
                panel.draw(&mut svg, &frame, column == 0 || !grid.shared, x_title);
                foot = foot.max(panel.foot(width) + if x_title { X_TITLE } else { 0.0 });
            }
            top += height + foot + 3.0;
        }
        let cut =
            |panel: &Panel| panel.marks.iter().any(|mark| mark.is_cut(ruler_of(&up, &panel.y)));
        let arrows = if self.panels.iter().any(cut) { " Arrowheads: beyond the axis." } else { "" };
        svg.finish(title, &format!("{footnote}{arrows}"), grid.width, top)
    }

    fn grid(&self) -> Grid {
        let with = |columns: usize| Grid {
            columns,
            width: FULL_WIDTH,
            shared: self
                .panels
                .chunks(columns)
                .all(|row| row.iter().all(|panel| panel.y == row[0].y)),
        };
        let needed = self.panels.iter().map(Panel::least_width).fold(0.0, f64::max);
        let single = Grid { width: SINGLE_WIDTH, ..with(1) };
        if self.panels.len() == 1 && single.panel_width() >= needed {
            return single;
        }
        let mut grids = (1..=self.columns.min(self.panels.len())).rev().map(with);
        let most = grids.find(|grid| grid.panel_width() >= needed).map_or(1, |grid| grid.columns);
        // As few columns as give the same number of rows, so that four panels make a square.
        with(self.panels.len().div_ceil(self.panels.len().div_ceil(most)))
    }

    fn panel_height(&self, columns: usize) -> f64 {
        match self.panels.len().div_ceil(columns) {
            1 => 130.0,
            2 => 110.0,
            3 | 4 => 92.0,
            _ => 78.0,
        }
    }

    /// Each distinct axis, fitted to all the panels that use it.
    fn rulers(&self, axis: fn(&Panel) -> &Axis, value: fn(Point) -> f64) -> Vec<Ruler<'_>> {
        let mut rulers: Vec<Ruler> = Vec::new();
        for wanted in self.panels.iter().map(axis) {
            if rulers.iter().all(|ruler| ruler.axis != wanted) {
                let users = self.panels.iter().filter(|panel| axis(panel) == wanted);
                let points = users.flat_map(|panel| &panel.marks).flat_map(Mark::extent);
                rulers.push(wanted.fit(points.map(value)));
            }
        }
        rulers
    }

    /// Draws centred lines of keys, and gives the height that they take.
    fn draw_legend(&self, svg: &mut Svg, width: f64) -> f64 {
        let room = width - 2.0 * MARGIN;
        let length = |label: &Label| LEGEND_KEY + label.width(FONT) + GAP;
        let total =
            |line: &[(Label, Style)]| line.iter().map(|entry| length(&entry.0)).sum::<f64>();
        let mut lines: Vec<Vec<(Label, Style)>> = Vec::new();
        for (label, style) in &self.legend {
            let label = label.fitted(room - LEGEND_KEY - GAP, FONT);
            match lines.last_mut() {
                Some(line) if total(line) + length(&label) <= room => line.push((label, *style)),
                _ => lines.push(vec![(label, *style)]),
            }
        }
        let mut top = MARGIN;
        for line in &lines {
            let mut left = (width - total(line) + GAP) / 2.0;
            for (label, style) in line {
                self.draw_key(svg, (left, top + 5.0), *style);
                svg.text((left + LEGEND_KEY, top + 7.8), label, Font::flush_left(FONT));
                left += length(label);
            }
            top += LEGEND_LINE;
        }
        top
    }

    /// A key of the kind that the panels show in front.
    fn draw_key(&self, svg: &mut Svg, (x, y): Point, style: Style) {
        let ends = [(x, y), (x + 16.0, y)];
        let mut marks = self.panels.iter().flat_map(|panel| &panel.marks);
        match marks.rfind(|mark| !matches!(mark, Mark::Level(_))) {
            Some(Mark::Line(_, pen)) if pen.width < 1.0 => {
                svg.line(&ends, Pen { width: 1.3, ..style.fine() })
            }
            Some(Mark::Line(..)) => svg.line(&ends, style.bold()),
            Some(Mark::Estimate { .. }) => {
                svg.line(&ends, style.bold());
                svg.shape((x + 8.0, y), style.marker(), style.colour(), "#ffffff");
            }
            _ => swatch(svg, (x + 4.0, y - 3.5), (12.0, 7.0), style),
        }
    }
}

fn ruler_of<'a>(rulers: &'a [Ruler<'a>], axis: &Axis) -> &'a Ruler<'a> {
    rulers.iter().find(|ruler| ruler.axis == axis).expect("every panel's axis has been fitted")
}

struct Grid {
    columns: usize,
    width: f64,
    /// Whether the panels of each row have the same vertical axis.
    shared: bool,
}

impl Grid {
    fn gap(&self) -> f64 {
        if self.shared { GAP } else { Y_GUTTER + 6.0 }
    }

    fn panel_width(&self) -> f64 {
        let columns = self.columns as f64;
        (self.width - MARGIN - Y_GUTTER - RIGHT_MARGIN - (columns - 1.0) * self.gap()) / columns
    }
}
