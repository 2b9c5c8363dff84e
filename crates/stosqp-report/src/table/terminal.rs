//! Aligned text for a terminal.

use unicode_width::UnicodeWidthStr;

use super::content::{Cell, Document, Table};
use crate::text::printable;
use crate::words::wrap;

const PROSE_WIDTH: usize = 80;
/// A wider table is split.
const TABLE_WIDTH: usize = 100;

impl Document {
    pub fn terminal(&self) -> String {
        let paragraphs = self.paragraphs.iter().map(|text| prose(text));
        let blocks: Vec<String> = paragraphs.chain(self.tables.iter().map(table)).collect();
        blocks.join("\n")
    }
}

fn prose(text: &str) -> String {
    wrap(&printable(text), |line| line.width() <= PROSE_WIDTH).join("\n") + "\n"
}

fn table(table: &Table) -> String {
    let widths = table.widths(|cell| shown(cell).width());
    let flush_left: Vec<bool> = (0..widths.len()).map(|column| table.is_text(column)).collect();
    let mut text = prose(&table.title);
    for columns in table.parts(&widths, TABLE_WIDTH) {
        let line = |content: &dyn Fn(usize) -> String| {
            let cells = columns.iter().map(|&at| pad(&content(at), widths[at], flush_left[at]));
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        text += "\n";
        text += &line(&|column| shown(&table.headings[column]));
        text += &line(&|column| "-".repeat(widths[column]));
        for (index, section) in table.sections.iter().enumerate() {
            if let Some(name) = &section.name {
                text += &format!("{}[{}]\n", if index == 0 { "" } else { "\n" }, printable(name));
            }
            text.extend(section.rows.iter().map(|row| line(&|column| shown(&row[column]))));
        }
    }
    if !table.notes.is_empty() {
        text += &format!("\n{}", prose(&table.notes.join(" ")));
    }
    text
}

fn shown(cell: &Cell) -> String {
    match cell {
        Cell::Share(share) => format!("{} {:>9}", share.text(), share.interval_text()),
        Cell::Best(cell) => shown(cell),
        _ => printable(&cell.plain()),
    }
}

fn pad(text: &str, width: usize, flush_left: bool) -> String {
    let padding = " ".repeat(width.saturating_sub(text.width()));
    if flush_left { format!("{text}{padding}") } else { format!("{padding}{text}") }
}
