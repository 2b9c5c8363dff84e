//! The HTML page: the answer, the figures, the tables, and what made them.

use super::{provenance, verdict};
use crate::figures::{Figure, Scene};
use crate::summary::by_solver;
use crate::table::{Table, escape_markup};

const STYLE: &str = include_str!("page.css");
/// The page leaves larger tables to `summarize`.
const MOST_ROWS: usize = 600;

pub(super) fn html(
    scene: &Scene,
    verdict: &str,
    comparisons: &[Figure],
    of_the_paper: &[Figure],
) -> String {
    let tables =
        by_solver(scene.view, &scene.options.costs).into_iter().map(table).collect::<String>();
    let sections = [
        ("result", "Result", answer(scene, verdict)),
        ("solvers", "The solvers side by side", figures(comparisons)),
        ("paper", "The figures of the paper", paper_note() + &figures(of_the_paper)),
        ("tables", "Tables", tables),
        ("provenance", "Config and version", provenance::html(scene.source)),
    ];
    let links = sections
        .each_ref()
        .map(|(id, title, _)| format!("<a href=\"#{id}\">{title}</a>"))
        .join("\n");
    let body = sections
        .map(|(id, title, content)| format!("<h2 id=\"{id}\">{title}</h2>\n{content}"))
        .concat();
    let mut notices = scene.source.warnings();
    notices.extend(scene.view.notes());
    let notices: String = notices.iter().map(|text| paragraph("notice", text)).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>stosqp-bench report</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <h1>stosqp-bench report</h1>\n{}<nav>\n{links}\n</nav>\n{notices}{body}</body>\n</html>\n",
        paragraph("extent", &scene.source.extent())
    )
}

fn answer(scene: &Scene, verdict: &str) -> String {
    let item = |(solver, text): (&str, String)| {
        format!("<li><b>{}</b> {}</li>\n", escape_markup(solver), escape_markup(&text))
    };
    format!(
        "{}<ul>\n{}</ul>\n{}",
        paragraph("verdict", format!("{verdict} {}", scene.setup_note()).trim_end()),
        verdict::failures(scene).map(item).collect::<String>(),
        table(verdict::scoreboard(scene))
    )
}

fn paper_note() -> String {
    paragraph(
        "caption",
        "The paper is Na, Anitescu and Kolar, Inequality Constrained Stochastic Nonlinear Optimization via \
         Active-Set Sequential Quadratic Programming (2023). Numbers in parentheses are its equations.",
    )
}

/// The figures that could be drawn, then a line for each of the others.
fn figures(figures: &[Figure]) -> String {
    let (mut drawn, mut left_out) = (String::new(), String::new());
    for Figure { name, title, caption, drawing } in figures {
        let title = escape_markup(title);
        match drawing {
            Ok(svg) => {
                drawn += &format!(
                    "<figure id=\"{name}\">\n<figcaption><b>{title}.</b> {} <code>figures/{name}.svg</code></figcaption>\n{svg}</figure>\n",
                    escape_markup(caption)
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

/// Text whose parts in backticks are set as code.
fn with_code(text: &str) -> String {
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => escape_markup(part),
        _ => format!("<code>{}</code>", escape_markup(part)),
    };
    text.split('`').enumerate().map(part).collect()
}

fn table(mut table: Table) -> String {
    let mut room = MOST_ROWS;
    let total: usize = table.sections.iter().map(|section| section.rows.len()).sum();
    table.sections.retain_mut(|section| {
        section.rows.truncate(room);
        room -= section.rows.len();
        !section.rows.is_empty()
    });
    if total > MOST_ROWS {
        table.title += &format!(" (the first {MOST_ROWS} rows; the summarize command gives all)");
    }
    table.html()
}

fn paragraph(class: &str, text: &str) -> String {
    format!("<p class=\"{class}\">{}</p>\n", escape_markup(text))
}
