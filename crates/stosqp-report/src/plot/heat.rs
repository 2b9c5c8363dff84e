//! A table of shares, each on a shade of blue.

use super::drawing::{Anchor, Drawing, Point, Shape, Text};
use super::sizes::{FULL_WIDTH, MARGIN, SMALL_FONT, TINY_FONT};
use super::style::{Colour, GREY};
use crate::text::{Label, widest};
use crate::words::percent;

pub(super) const ROW: f64 = 9.5;
/// The white line between two cells.
pub(super) const SEAM: f64 = 0.5;
/// The most rows of a block, which leave room on a page for the headings and a caption.
const MOST_ROWS: usize = 56;
const NARROWEST_CELL: f64 = 16.0;
const WIDEST_CELL: f64 = 60.0;
const GROUP_GAP: f64 = 3.0;
const BLOCK_GAP: f64 = 14.0;
const LONGEST_NAME: f64 = 110.0;
const BLUE: Colour = Colour::hex(0x0072b2);

pub(crate) struct HeatMap {
    /// What a row, a group, a column and a share stand for, as the columns of a CSV file.
    pub meanings: [&'static str; 4],
    /// Over each group of columns, a name for programs and a heading.
    pub groups: Vec<(String, Label)>,
    /// The headings of each group's columns. A lone one is not shown.
    pub columns: Vec<Label>,
    /// A name, and a cell for each column of each group.
    pub rows: Vec<(Label, Vec<Shade>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shade {
    Share(f64),
    /// There can be no share, which a dash shows.
    Impossible,
    Blank,
}

impl Shade {
    pub fn text(self) -> String {
        match self {
            Self::Share(share) => percent(share).trim_end_matches('%').to_owned(),
            Self::Impossible => "–".to_owned(),
            Self::Blank => String::new(),
        }
    }
}

/// The colour of a share's cell. Dark text can be read on the darkest.
pub(crate) fn shade_colour(share: f64) -> Colour {
    BLUE.tinted(0.04 + 0.62 * share)
}

/// The measures of a block of rows. A long, narrow map is set as several blocks side by side.
#[derive(Clone, Copy)]
struct Measures {
    names: f64,
    cell: f64,
    group: f64,
    width: f64,
    /// The room for the group headings, which stand upright if they are too wide.
    head: f64,
    upright: bool,
}

/// A block on the page.
pub(super) struct Block<'a> {
    /// The top left corner of its cells.
    pub corner: Point,
    pub cell_width: f64,
    /// The middle of each column, from the corner.
    pub middles: Vec<f64>,
    pub names: Vec<Label>,
    pub rows: &'a [(Label, Vec<Shade>)],
}

impl HeatMap {
    /// The most rows that fit on a page.
    pub fn capacity(&self) -> usize {
        MOST_ROWS * self.most_blocks()
    }

    fn most_blocks(&self) -> usize {
        let narrowest = self.measures(0.0).width + BLOCK_GAP;
        (((FULL_WIDTH - 2.0 * MARGIN + BLOCK_GAP) / narrowest) as usize).clamp(1, 3)
    }

    /// The blocks, and a drawing of the headings over them.
    pub(super) fn layout(&self) -> (Vec<Block<'_>>, Drawing) {
        let count = self.most_blocks().min(self.rows.len().div_ceil(20));
        let measures =
            self.measures((FULL_WIDTH - 2.0 * MARGIN + BLOCK_GAP) / count as f64 - BLOCK_GAP);
        let height = self.rows.len().div_ceil(count);
        let top = MARGIN + measures.head + if self.columns.len() > 1 { ROW + 2.0 } else { 0.0 };
        let mut headings = Drawing {
            width: (2.0 * MARGIN + count as f64 * (measures.width + BLOCK_GAP) - BLOCK_GAP).ceil(),
            height: (top + height as f64 * ROW + MARGIN).ceil(),
            ..Drawing::default()
        };
        let middle = |column: usize| {
            (column as f64 + 0.5) * measures.cell + (column / self.columns.len()) as f64 * GROUP_GAP
        };
        let mut blocks = Vec::new();
        for (index, rows) in self.rows.chunks(height).enumerate() {
            let left = MARGIN + index as f64 * (measures.width + BLOCK_GAP) + measures.names;
            self.draw_headings(&mut headings.texts, measures, left);
            blocks.push(Block {
                corner: (left, top),
                cell_width: measures.cell,
                middles: (0..self.groups.len() * self.columns.len()).map(middle).collect(),
                names: rows.iter().map(|row| row.0.fitted(LONGEST_NAME, SMALL_FONT)).collect(),
                rows,
            });
        }
        (blocks, headings)
    }

    pub(super) fn drawing(&self) -> Drawing {
        let (blocks, mut drawing) = self.layout();
        for Block { corner: (left, top), cell_width, middles, names, rows } in blocks {
            for (index, (name, (_, shades))) in names.into_iter().zip(rows).enumerate() {
                let y = top + (index as f64 + 0.5) * ROW;
                drawing.texts.push(Text::new((left - 3.0, y + 2.5), name, SMALL_FONT, Anchor::End));
                for (middle, &shade) in middles.iter().zip(shades) {
                    draw_cell(&mut drawing, (left + middle, y), cell_width, shade);
                }
            }
        }
        drawing
    }

    /// Those of a block as near to `room` wide as its cells allow.
    fn measures(&self, room: f64) -> Measures {
        let names = widest(self.rows.iter().map(|row| &row.0), SMALL_FONT).min(LONGEST_NAME) + 4.0;
        let (groups, columns) = (self.groups.len() as f64, self.columns.len() as f64);
        let heading =
            widest(self.groups.iter().map(|group| &group.1), SMALL_FONT).min(LONGEST_NAME);
        let headed =
            if self.columns.len() > 1 { widest(&self.columns, TINY_FONT) + 2.0 } else { 0.0 };
        let least =
            NARROWEST_CELL.max(headed).max(if groups <= 4.0 { heading / columns } else { 0.0 });
        let cell = (((room - names) / groups - GROUP_GAP) / columns).min(WIDEST_CELL).max(least);
        let (group, upright) = (cell * columns + GROUP_GAP, heading > cell * columns + 1.0);
        let head = if upright { heading + 4.0 } else { ROW + 1.0 };
        Measures { names, cell, group, width: names + groups * group, head, upright }
    }

    fn draw_headings(&self, texts: &mut Vec<Text>, measures: Measures, left: f64) {
        let baseline = MARGIN + measures.head - 3.0;
        for (index, (_, name)) in self.groups.iter().enumerate() {
            let start = left + index as f64 * measures.group;
            let middle = start + (measures.group - GROUP_GAP) / 2.0;
            let name = name.fitted(LONGEST_NAME, SMALL_FONT);
            texts.push(if measures.upright {
                Text::new((middle + 2.5, baseline), name, SMALL_FONT, Anchor::Start).upright()
            } else {
                Text::new((middle, baseline), name, SMALL_FONT, Anchor::Middle)
            });
            for (column, name) in self.columns.iter().enumerate().filter(|_| self.columns.len() > 1)
            {
                let at = (start + (column as f64 + 0.5) * measures.cell, baseline + ROW + 2.0);
                texts.push(Text::new(at, name.clone(), TINY_FONT, Anchor::Middle).coloured(GREY));
            }
        }
    }
}

fn draw_cell(drawing: &mut Drawing, (x, y): Point, width: f64, shade: Shade) {
    if let Shade::Share(share) = shade {
        let (across, down) = ((width - SEAM) / 2.0, (ROW - SEAM) / 2.0);
        let (corner, opposite) = ((x - across, y - down), (x + across, y + down));
        drawing.shapes.push(Shape::rectangle(corner, opposite, shade_colour(share), None));
    }
    if shade != Shade::Blank {
        drawing.texts.push(Text::new((x, y + 2.2), shade.text(), TINY_FONT, Anchor::Middle));
    }
}
