//! The numbers that a figure draws, with every digit.

use stosqp_format::spreadsheet_safe;

use crate::plot::axis::Axis;
use crate::plot::chart::Chart;
use crate::plot::heat::{HeatMap, Shade};
use crate::plot::marks::{Line, Mark};
use crate::plot::panel::Panel;
use crate::words::csv_text;

/// A file leaves out the columns that it has nothing for, and the axes' if all panels share them.
const COLUMNS: [&str; 14] = [
    "panel",
    "x_axis",
    "y_axis",
    "series",
    "point",
    "x",
    "y",
    "low",
    "high",
    "lower_quartile",
    "upper_quartile",
    "mean",
    "left_out",
    "total",
];

fn text(text: &str) -> String {
    spreadsheet_safe(text).into_owned()
}

/// An unknown number is an empty cell.
fn number(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:?}") }
}

pub(super) fn chart(chart: &Chart) -> String {
    let first = &chart.panels[0];
    let varies = |axis: fn(&Panel) -> &Axis| {
        chart.panels.iter().any(|panel| axis(panel).title != axis(first).title)
    };
    let named = [true, varies(|panel| &panel.x), varies(|panel| &panel.y)];
    let mut rows = Vec::new();
    for panel in &chart.panels {
        let titles = [&panel.title, &panel.x.title, &panel.y.title];
        let head =
            [0, 1, 2].map(|at| if named[at] { text(titles[at].plain()) } else { String::new() });
        rows.extend(panel_rows(panel).into_iter().map(|row| [&head[..], &row].concat()));
    }
    let used = |&column: &usize| {
        rows.iter().any(|row| row.get(column).is_some_and(|cell| !cell.is_empty()))
    };
    let columns: Vec<usize> = (0..COLUMNS.len()).filter(used).collect();
    let header = columns.iter().map(|&column| COLUMNS[column].to_owned()).collect();
    let cells = |row: Vec<String>| {
        columns.iter().map(|&at| row.get(at).cloned().unwrap_or_default()).collect()
    };
    csv_text([header].into_iter().chain(rows.into_iter().map(cells)))
}

/// From the column `series` on, as far as each row has cells.
fn panel_rows(panel: &Panel) -> Vec<Vec<String>> {
    let x = |x: f64| match panel.x.names() {
        Some(names) => text(names[x.round() as usize].plain()),
        None => number(x),
    };
    let mut rows = Vec::new();
    for mark in &panel.marks {
        let Mark::Line(kind, series, data) = mark else { continue };
        // The right end of a staircase is only where the axis ends.
        let ends_flat = *kind == Line::Steps
            && data.len() > 1
            && data[data.len() - 1].y == data[data.len() - 2].y;
        for datum in &data[..data.len() - usize::from(ends_flat)] {
            let name = text(datum.name.as_deref().unwrap_or_default());
            let mut row = vec![text(&series.name), name, x(datum.x), number(datum.y)];
            row.extend(datum.range.into_iter().flat_map(|(low, high)| [low, high].map(number)));
            rows.push(row);
        }
    }
    // A count stands for a box even where it leaves out every run.
    for count in &panel.counts {
        let numbers = panel.marks.iter().find_map(|mark| match *mark {
            Mark::Box { x, quantiles: [low, lower, median, upper, high], mean, .. }
                if x == count.x =>
            {
                Some([median, low, high, lower, upper, mean.unwrap_or(f64::NAN)])
            }
            _ => None,
        });
        let mut row = vec![text(&count.series.name), String::new(), x(count.x)];
        row.extend(numbers.unwrap_or([f64::NAN; 6]).map(number));
        row.extend([count.value, count.total].map(|runs| runs.to_string()));
        rows.push(row);
    }
    rows
}

pub(super) fn heat_map(map: &HeatMap) -> String {
    let mut rows = vec![map.meanings.map(str::to_owned).to_vec()];
    for (name, shades) in &map.rows {
        let heads = map
            .groups
            .iter()
            .flat_map(|group| map.columns.iter().map(move |column| (group, column)));
        for (((group, _), column), shade) in heads.zip(shades) {
            let share = match *shade {
                Shade::Share(share) => share,
                Shade::Impossible => f64::NAN,
                Shade::Blank => continue,
            };
            rows.push(vec![text(name.plain()), text(group), text(column.plain()), number(share)]);
        }
    }
    csv_text(rows)
}
