//! A table of shares, each on a shade of blue.

use super::label::{Label, widest};
use super::style::{GREY, INK, Style};
use super::svg::{Font, Svg, tinted};
use super::{FULL_WIDTH, MARGIN, SMALL_FONT};
use crate::words::percent;

const ROW: f64 = 10.0;
const NARROWEST_CELL: f64 = 18.0;
const WIDEST_CELL: f64 = 60.0;
const GROUP_GAP: f64 = 3.0;
const BLOCK_GAP: f64 = 14.0;
const LONGEST_NAME: f64 = 110.0;
const CELL_FONT: f64 = 6.5;

pub(crate) struct HeatMap {
    /// The headings over groups of columns.
    pub groups: Vec<Label>,
    /// The headings of each group's columns.
    pub columns: Vec<Label>,
    /// A name and a share for each column of each group.
    pub rows: Vec<(Label, Vec<Option<f64>>)>,
}

/// The measures of a block of rows. A long, narrow map is set as several blocks side by side.
struct Block {
    names: f64,
    cell: f64,
    group: f64,
    width: f64,
    /// The room for the group headings, which stand upright if they are too wide.
    head: f64,
    upright: bool,
}

impl HeatMap {
    pub fn svg(&self, title: &str, footnote: &str) -> String {
        let narrowest = self.block(0.0).width + BLOCK_GAP;
        let fitting = ((FULL_WIDTH - 2.0 * MARGIN + BLOCK_GAP) / narrowest) as usize;
        let blocks = fitting.clamp(1, 3).min(self.rows.len().div_ceil(20));
        let block = self.block((FULL_WIDTH - 2.0 * MARGIN + BLOCK_GAP) / blocks as f64 - BLOCK_GAP);
        let rows = self.rows.len().div_ceil(blocks);
        let top = MARGIN + block.head + if self.columns.len() > 1 { ROW + 2.0 } else { 0.0 };
        let mut svg = Svg::default();
        for (index, part) in self.rows.chunks(rows).enumerate() {
            let left = MARGIN + index as f64 * (block.width + BLOCK_GAP) + block.names;
            self.draw_headings(&mut svg, &block, left);
            for (row, (name, shares)) in part.iter().enumerate() {
                let y = top + row as f64 * ROW;
                let name = name.fitted(LONGEST_NAME, SMALL_FONT);
                svg.text((left - 3.0, y + 7.2), &name, Font::flush_right(SMALL_FONT));
                for (column, share) in shares.iter().enumerate() {
                    let gaps = (column / self.columns.len()) as f64 * GROUP_GAP;
                    draw_cell(
                        &mut svg,
                        (left + column as f64 * block.cell + gaps, y),
                        block.cell,
                        *share,
                    );
                }
            }
        }
        let width = 2.0 * MARGIN + blocks as f64 * (block.width + BLOCK_GAP) - BLOCK_GAP;
        svg.finish(title, footnote, width.max(FULL_WIDTH / 2.0), top + rows as f64 * ROW + 3.0)
    }

    /// A block as near to `room` wide as its cells allow.
    fn block(&self, room: f64) -> Block {
        let names = widest(self.rows.iter().map(|row| &row.0), SMALL_FONT).min(LONGEST_NAME) + 4.0;
        let (groups, columns) = (self.groups.len() as f64, self.columns.len() as f64);
        let heading = widest(&self.groups, SMALL_FONT).min(LONGEST_NAME);
        let headed =
            if self.columns.len() > 1 { widest(&self.columns, CELL_FONT) + 2.0 } else { 0.0 };
        let least =
            NARROWEST_CELL.max(headed).max(if groups <= 4.0 { heading / columns } else { 0.0 });
        let cell = (((room - names) / groups - GROUP_GAP) / columns).min(WIDEST_CELL).max(least);
        let (group, upright) = (cell * columns + GROUP_GAP, heading > cell * columns + 1.0);
        let head = if upright { heading + 4.0 } else { ROW + 1.0 };
        Block { names, cell, group, width: names + groups * group, head, upright }
    }

    fn draw_headings(&self, svg: &mut Svg, block: &Block, left: f64) {
        let baseline = MARGIN + block.head - 3.0;
        for (index, name) in self.groups.iter().enumerate() {
            let start = left + index as f64 * block.group;
            let middle = start + (block.group - GROUP_GAP) / 2.0;
            let name = name.fitted(LONGEST_NAME, SMALL_FONT);
            if block.upright {
                svg.text(
                    (middle + 2.5, baseline),
                    &name,
                    Font::flush_left(SMALL_FONT).turned(90.0),
                );
            } else {
                svg.text((middle, baseline), &name, Font::centred(SMALL_FONT));
            }
            for (column, name) in self.columns.iter().enumerate().filter(|_| self.columns.len() > 1)
            {
                let at = (start + (column as f64 + 0.5) * block.cell, baseline + ROW + 2.0);
                svg.text(at, name, Font::centred(CELL_FONT).coloured(GREY));
            }
        }
    }
}

fn draw_cell(svg: &mut Svg, (x, y): (f64, f64), width: f64, share: Option<f64>) {
    let Some(share) = share else { return };
    svg.rectangle(
        (x, y),
        (width - 0.5, ROW - 0.5),
        &tinted(Style(0).colour(), 0.06 + 0.94 * share),
    );
    let font = Font::centred(CELL_FONT).coloured(if share > 0.75 { "#ffffff" } else { INK });
    svg.text((x + width / 2.0, y + 7.1), &percent(share).trim_end_matches('%').into(), font);
}
