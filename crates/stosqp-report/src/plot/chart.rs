//! A grid of panels under one legend.

use super::axis::{Axis, Ruler};
use super::drawing::{Drawing, Point};
use super::legend;
use super::marks::{Frame, Mark};
use super::panel::{Panel, Placed, X_TITLE, Y_GUTTER};
use super::sizes::{FULL_WIDTH, MARGIN};

/// Between panels that share their vertical axis.
const GAP: f64 = 12.0;
/// For a tick label at the end of the last panel.
const RIGHT_MARGIN: f64 = 8.0;
/// A lone panel fits one column of a two-column page.
const SINGLE_WIDTH: f64 = 252.0;
/// With more marks than this, a panel is drawn larger.
const CROWD: usize = 6;

pub(crate) struct Chart {
    /// Row by row. There is at least one.
    pub panels: Vec<Panel>,
    /// The most panels in a row. A chart takes fewer where they would be cramped.
    pub columns: usize,
}

impl Chart {
    /// Whether some mark reaches beyond its vertical axis.
    pub fn is_cut(&self) -> bool {
        let up = self.rulers(|panel| &panel.y, |at| at.1);
        let cut =
            |panel: &Panel| panel.marks.iter().any(|mark| mark.is_cut(&ruler_of(&up, &panel.y)));
        self.panels.iter().any(cut)
    }

    /// The panels at their places, and a drawing of the legend over them.
    pub(super) fn layout(&self) -> (Vec<Placed<'_>>, Drawing) {
        let grid = self.grid();
        let mut drawing = Drawing { width: grid.width, ..Drawing::default() };
        let mut top = legend::draw(&mut drawing, self.panels.iter().flat_map(|panel| &panel.marks));
        let (across, up) =
            (self.rulers(|panel| &panel.x, |at| at.0), self.rulers(|panel| &panel.y, |at| at.1));
        let (width, height) = (grid.panel_width(), self.panel_height(grid.columns));
        let mut placed = Vec::new();
        for (row, panels) in self.panels.chunks(grid.columns).enumerate() {
            top += panels.iter().map(|panel| panel.head(width)).fold(0.0, f64::max);
            let mut foot: f64 = 0.0;
            for (column, panel) in panels.iter().enumerate() {
                let below = self.panels.get((row + 1) * grid.columns + column);
                let x_title = below.is_none_or(|below| below.x.title != panel.x.title);
                let left = MARGIN + Y_GUTTER + column as f64 * (width + grid.gap());
                let (x, y) = (ruler_of(&across, &panel.x), ruler_of(&up, &panel.y));
                let frame = Frame { left, top, width, height, x, y };
                placed.push(Placed {
                    panel,
                    frame,
                    y_labels: column == 0 || !grid.shared,
                    x_title,
                });
                foot = foot.max(panel.foot(width) + if x_title { X_TITLE } else { 0.0 });
            }
            top += height + foot + 3.0;
        }
        drawing.height = top.ceil();
        (placed, drawing)
    }

    pub(super) fn drawing(&self) -> Drawing {
        let (panels, mut drawing) = self.layout();
        panels.iter().for_each(|panel| panel.draw(&mut drawing));
        drawing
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
        let crowded = |panel: &Panel| panel.counts.is_empty() && panel.marks.len() > CROWD;
        match self.panels.len().div_ceil(columns) {
            1 | 2 if self.panels.iter().any(crowded) => 170.0,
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
}

fn ruler_of<'a>(rulers: &[Ruler<'a>], axis: &Axis) -> Ruler<'a> {
    *rulers.iter().find(|ruler| ruler.axis == axis).expect("every panel's axis has been fitted")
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
