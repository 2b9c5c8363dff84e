//! GitHub's Markdown.

use super::content::{Cell, Document, Table};
use crate::text::printable;

impl Document {
    pub fn markdown(&self) -> String {
        let paragraphs = self.paragraphs.iter().map(|text| escape(text) + "\n");
        let blocks: Vec<String> = paragraphs.chain(self.tables.iter().map(table)).collect();
        blocks.join("\n")
    }
}

/// Sections become a first column, since Markdown has no row that spans the table.
fn table(table: &Table) -> String {
    let has_setups = table.sections.iter().any(|section| section.name.is_some());
    let line = |setup: &str, cells: Vec<String>| {
        let first = if has_setups { format!("| {setup} ") } else { String::new() };
        format!("{first}| {} |\n", cells.join(" | "))
    };
    let rule = |column| if table.is_text(column) { ":--" } else { "--:" }.to_owned();
    let mut text = format!("**{}**\n\n", escape(&table.title));
    text += &line("setup", table.headings.iter().map(cell).collect());
    text += &line(":--", (0..table.headings.len()).map(rule).collect());
    for section in &table.sections {
        let setup = escape(section.name.as_deref().unwrap_or_default());
        text.extend(section.rows.iter().map(|row| line(&setup, row.iter().map(cell).collect())));
    }
    if !table.notes.is_empty() {
        text += &format!("\n{}\n", escape(&table.notes.join(" ")));
    }
    text
}

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) | Cell::Solver(text, _) => escape(text),
        _ => cell.plain(),
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text).chars() {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}
