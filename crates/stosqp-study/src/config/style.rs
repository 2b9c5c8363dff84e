//! A solver's `style`: how reports show it. It has no bearing on any run.

use stosqp_format::style::{DASHES, MARKERS, Style, rgb};

use super::document::{Fault, Node, Table};
use crate::suggest;

/// Its key in a solver's table.
pub const STYLE: &str = "style";

pub fn read(solver: &Table<'_>) -> Result<Style, Fault> {
    let mut style = Style::default();
    let Some(node) = solver.get(STYLE) else { return Ok(style) };
    let table = node.table()?;
    table.allow(&["name", "latex", "color", "colour", "dash", "marker"])?;
    let one_of = |key: &str, names: &[&str]| {
        let pick = |node: &Node| {
            let choices = names.iter().map(|&name| (name, name.to_owned()));
            suggest::pick(key, node.text()?, choices).map_err(|message| node.fault(message))
        };
        table.get(key).map(pick).transpose()
    };
    style.name = table.get("name").map(Node::label).transpose()?;
    style.latex = table.get("latex").map(latex).transpose()?;
    style.color = table.get("color").or(table.get("colour")).map(colour).transpose()?;
    style.dash = one_of("dash", DASHES)?;
    style.marker = one_of("marker", MARKERS)?;
    Ok(style)
}

fn latex(node: &Node) -> Result<String, Fault> {
    match node.text()? {
        // Between double quotes, TOML reads the `\b` of `\beta` as a backspace.
        text if text.contains(char::is_control) => Err(node.fault(
            r"a backslash was read as an escape; put the name in single quotes, as in '$\beta$'",
        )),
        _ => node.label(),
    }
}

fn colour(node: &Node) -> Result<String, Fault> {
    let text = node.text()?;
    let colour = rgb(text).map(|_| text.to_owned());
    colour.ok_or_else(|| node.fault("write a colour as in HTML, such as \"#0072b2\""))
}
