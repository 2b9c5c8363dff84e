//! The HTML page: the answer, the failures, the figures, the tables, and what made them.
//!
//! All text is escaped here. The page's script only shows what is hidden, and draws traces.

mod map;
mod objectives;
mod problem;
mod provenance;
mod traces;

use stosqp_format::FIGURES;

use super::contents::{Contents, Drawn, PAPER_NOTE};
use crate::figures::{Scene, success};
use crate::table::Table;
use crate::text::{escape_markup, with_code};

const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 2] = [include_str!("charts.js"), include_str!("page.js")];
/// The page leaves larger tables to `summarize`.
const MOST_ROWS: usize = 600;
/// How much larger than in print a figure is shown, and the least that it shrinks to before it
/// scrolls, in pixels to a point.
const FIGURE_SCALES: (f64, f64) = (1.85, 1.25);

/// Filled by the script when a problem is opened.
const DIALOG: &str = "<dialog id=\"problem\" aria-labelledby=\"problem-name\">\n<nav>\
    <button data-step=\"-1\">Previous</button> <button data-step=\"1\">Next</button> \
    <button data-close>Close</button></nav>\n<div id=\"problem-body\"></div>\n</dialog>\n";

pub(super) fn html(scene: &Scene, contents: &Contents) -> String {
    let (maps, comparisons): (Vec<&Drawn>, Vec<&Drawn>) =
        contents.comparisons.iter().partition(|figure| figure.name == success::MAP);
    let problems = problem::Problems::new(scene);
    let failures = format!(
        "{}{}<details><summary>The map as it is printed</summary>\n{}</details>\n",
        contents.reasons.as_ref().map(table).unwrap_or_default(),
        map::html(scene, &problems),
        figures(maps),
    );
    let sections = [
        ("result", "Result", answer(scene, contents)),
        ("failures", "Where and why runs fail", failures),
        ("solvers", "The solvers side by side", figures(comparisons)),
        (
            "paper",
            "The figures of the paper",
            paragraph("caption", PAPER_NOTE) + &figures(&contents.of_the_paper),
        ),
        ("tables", "Tables", contents.tables.iter().map(table).collect()),
        ("provenance", "Config and version", provenance::html(scene.source)),
    ];
    let links = sections.each_ref().map(|(id, title, _)| format!("<a href=\"#{id}\">{title}</a>"));
    let notices = scene.source.warnings().into_iter().chain(scene.cast_note.clone());
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>stosqp-bench report</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<main>\n\
         <h1>stosqp-bench report</h1>\n{}<nav>\n{}\n</nav>\n{}",
        paragraph("extent", &scene.source.extent()),
        links.join("\n"),
        notices.map(|text| paragraph("notice", &text)).collect::<String>(),
    );
    page.extend(
        sections.map(|(id, title, content)| format!("<h2 id=\"{id}\">{title}</h2>\n{content}")),
    );
    page += "</main>\n";
    page += DIALOG;
    problems.write(&mut page);
    page + &format!("<script>\n{}</script>\n</body>\n</html>\n", SCRIPTS.concat())
}

fn answer(scene: &Scene, contents: &Contents) -> String {
    let note = |text: &String| format!("<li>{}</li>\n", with_code(text));
    format!(
        "{}<ul class=\"notes\">\n{}</ul>\n{}",
        paragraph("verdict", &contents.verdict),
        scene.view.notes().iter().map(note).collect::<String>(),
        table(&contents.overview)
    )
}

/// The figures that could be drawn, then a line for each of the others.
fn figures<'a>(figures: impl IntoIterator<Item = &'a Drawn>) -> String {
    let (mut drawn, mut left_out) = (String::new(), String::new());
    for Drawn { name, title, caption, files } in figures {
        let title = escape_markup(title);
        match files {
            Ok(files) => {
                let [most, least] =
                    <[f64; 2]>::from(FIGURE_SCALES).map(|scale| (scale * files.size.0).round());
                drawn += &format!(
                    "<figure id=\"{name}\">\n<figcaption><b>{title}.</b> {} \
                     <code>{FIGURES}/{name}.*</code></figcaption>\n\
                     <div class=\"wide\" style=\"--most:{most}px;--least:{least}px\">{}</div></figure>\n",
                    with_code(caption),
                    files.svg
                );
            }
            Err(how) => {
                left_out += &format!(
                    "<p class=\"left-out\" id=\"{name}\"><b>{title}</b> is left out. {}</p>\n",
                    with_code(how)
                );
            }
        }
    }
    drawn + &left_out
}

fn table(table: &Table) -> String {
    let total: usize = table.sections.iter().map(|section| section.rows.len()).sum();
    if total <= MOST_ROWS {
        return table.html();
    }
    let (mut table, mut room) = (table.clone(), MOST_ROWS);
    table.sections.retain_mut(|section| {
        section.rows.truncate(room);
        room -= section.rows.len();
        !section.rows.is_empty()
    });
    table.with_note(format!("These are the first {MOST_ROWS} rows; the LaTeX file has all.")).html()
}

fn paragraph(class: &str, text: &str) -> String {
    format!("<p class=\"{class}\">{}</p>\n", with_code(text))
}
