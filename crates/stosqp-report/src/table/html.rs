//! HTML.

use super::content::{Cell, Table};
use crate::text::{escape_markup, with_code};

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
        let mut body = row("th", &mut self.headings.iter().map(content));
        for section in &self.sections {
            if let Some(name) = &section.name {
                let (span, name) = (self.headings.len(), escape_markup(name));
                body += &format!("<tr><th class=\"section\" colspan=\"{span}\">{name}</th></tr>\n");
            }
            body.extend(section.rows.iter().map(|cells| row("td", &mut cells.iter().map(content))));
        }
        let title = escape_markup(&self.title);
        let notes = with_code(&[&self.notes[..], &self.caveats].concat().join(" "));
        format!(
            "<p class=\"caption\"><b>{title}.</b> {notes}</p>\n\
             <div class=\"wide\" tabindex=\"0\" role=\"region\" aria-label=\"{title}\">\
             <table>\n{body}</table></div>\n"
        )
    }
}

fn content(cell: &Cell) -> String {
    match cell {
        Cell::Share(share) => {
            format!("{} <small>{}</small>", escape_markup(&share.text()), share.interval_text())
        }
        Cell::Solver(_, name) => name.html(),
        Cell::Best(cell) => format!("<b>{}</b>", content(cell)),
        _ => escape_markup(&cell.plain()),
    }
}
