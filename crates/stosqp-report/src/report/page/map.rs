//! The success map as a table, from which each problem opens.

use super::problem::Problems;
use crate::figures::Scene;
use crate::figures::success::{self, SuccessMap};
use crate::plot::{HeatMap, Shade, shade_colour};
use crate::text::{Label, escape_markup, with_code};

/// The number of shades of the cells. Each is a class of the style sheet, which keeps a large map light.
const SHADES: u32 = 20;
/// Up to this many solvers, their names lie flat over the columns.
const MOST_FLAT_NAMES: usize = 6;

pub(super) fn html(scene: &Scene, problems: &Problems) -> String {
    let SuccessMap { map, problems: ids, levels, caption } = success::map(scene);
    let row = |(&id, (name, shades)): (_, &(Label, Vec<Shade>))| {
        let flag = if problems.has_worse_solutions(id) {
            " <abbr title=\"worse solutions\">▲</abbr>"
        } else {
            ""
        };
        let cells: String = shades.iter().map(|&shade| cell(shade)).collect();
        format!(
            "<tr><th scope=\"row\"><a href=\"#problem-{id}\">{}</a>{flag}</th>{cells}</tr>\n",
            name.html()
        )
    };
    let flags = match ids.iter().any(|&id| problems.has_worse_solutions(id)) {
        true => " ▲: some solved runs end at a clearly worse objective than others.",
        false => "",
    };
    let option = |(index, (_, name)): (usize, &(String, Label))| {
        format!("<option value=\"{index}\">{}</option>", escape_markup(name.plain()))
    };
    // A white line after each solver's last column.
    let seams =
        format!("#map td:nth-of-type({}n){{border-right:3px solid #fff}}", map.columns.len());
    let levels: Vec<String> = levels.iter().map(u32::to_string).collect();
    format!(
        "<p class=\"caption\"><b>Where each solver succeeds.</b> Open a problem to see why its runs \
         ended, with a click or with the arrow keys and Enter. {}{flags}</p>\n\
         <noscript><p class=\"notice\">Opening a problem needs JavaScript.</p></noscript>\n\
         <p class=\"controls\"><label>Find a problem <input id=\"find\" type=\"search\" size=\"12\"></label> \
         <label>Failed by <select id=\"failed-by\"><option value=\"\">(show all)</option>{}</select></label> \
         <output id=\"found\"></output></p>\n<style>{}{seams}</style>\n\
         <div class=\"map\"><table id=\"map\" data-levels=\"{}\">\n<thead>{}</thead>\n<tbody>\n{}</tbody></table></div>\n",
        with_code(&caption),
        map.groups.iter().enumerate().map(option).collect::<String>(),
        (0..=SHADES).map(shade_rule).collect::<String>(),
        levels.join(" "),
        headings(&map),
        ids.iter().zip(&map.rows).map(row).collect::<String>(),
    )
}

fn shade_rule(shade: u32) -> String {
    format!(".s{shade}{{background:{}}}", shade_colour(f64::from(shade) / f64::from(SHADES)))
}

fn cell(shade: Shade) -> String {
    let text = escape_markup(&shade.text());
    match shade {
        Shade::Share(share) => {
            format!("<td class=\"s{:.0}\">{text}</td>", share * f64::from(SHADES))
        }
        Shade::Impossible | Shade::Blank => format!("<td>{text}</td>"),
    }
}

fn headings(map: &HeatMap) -> String {
    let span = map.columns.len();
    let class = if map.groups.len() > MOST_FLAT_NAMES { " class=\"upright\"" } else { "" };
    let group = |(_, name): &(String, Label)| {
        format!("<th scope=\"col\" colspan=\"{span}\"><span{class}>{}</span></th>", name.html())
    };
    let groups: String = map.groups.iter().map(group).collect();
    let mut rows = format!("<tr><th scope=\"col\">problem</th>{groups}</tr>");
    if span > 1 {
        let column = |name: &Label| format!("<th scope=\"col\">{}</th>", name.html());
        let columns: String = map.columns.iter().map(column).collect();
        rows += &format!(
            "<tr class=\"levels\"><th scope=\"row\">noise</th>{}</tr>",
            columns.repeat(map.groups.len())
        );
    }
    rows
}
