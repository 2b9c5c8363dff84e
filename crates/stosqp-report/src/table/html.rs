//! HTML.

use super::{Cell, Table};

impl Table {
    pub fn html(&self) -> String {
        let flush_left: Vec<bool> = (0..self.headings.len()).map(|at| self.is_text(at)).collect();
        let row = |tag: &str, cells: &mut dyn Iterator<Item = String>| {
            let cell = |(column, content): (usize, String)| {
                let class = if flush_left[column] { " class=\"text\"" } else { "" };
                format!("<{tag}{class}>{content}</{tag}>")
            };
            format!("<tr>{}</tr>\n", cells.enumerate().map(cell).collect::<String>())
        };
        let mut body = row("th", &mut self.headings.iter().map(|heading| escape_markup(heading)));
        for section in &self.sections {
            if let Some(name) = &section.name {
                let (span, name) = (self.headings.len(), escape_markup(name));
                body += &format!("<tr><th class=\"section\" colspan=\"{span}\">{name}</th></tr>\n");
            }
            body.extend(section.rows.iter().map(|cells| row("td", &mut cells.iter().map(content))));
        }
        let title = escape_markup(&self.title);
        format!(
            "<p class=\"caption\">{title}</p>\n<div class=\"wide\"><table>\n{body}</table></div>\n"
        )
    }
}

fn content(cell: &Cell) -> String {
    match cell {
        Cell::Share(share) => {
            format!("{} <small>{}</small>", escape_markup(&share.text()), share.interval_text())
        }
        Cell::Best(cell) => format!("<b>{}</b>", content(cell)),
        _ => escape_markup(&cell.plain()),
    }
}

/// Text for the content or a quoted attribute of an HTML or SVG element.
pub(crate) fn escape_markup(text: &str) -> String {
    let text = super::printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
