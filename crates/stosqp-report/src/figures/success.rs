//! How often each solver succeeds: by noise level, and by problem.

use super::{Figure, Plan, Scene};
use crate::plot::{Axis, Chart, HeatMap, Label, Mark, Panel, Style};
use crate::study::{Id, distinct};
use crate::summary::THRESHOLDS;
use crate::view::{Tally, hardest_first};
use crate::words::count;

/// A map with more columns pools the noise levels, and one with more cells drops the easy problems.
const MOST_COLUMNS: usize = 24;
const MOST_CELLS: usize = 8000;

pub(super) fn shares(scene: &Scene) -> Figure {
    let solvers = distinct(scene.condition, |key| key.solver);
    let panels = THRESHOLDS.map(|limit| share_panel(scene, &solvers, limit));
    let plan = Plan {
        name: "solved",
        title: "Share solved, by accuracy and noise level",
        caption: "A failure of any kind counts against its solver.".to_owned(),
        footnote: scene.condition_note() + "Bars: 95% Wilson intervals.",
    };
    plan.chart(
        scene,
        Ok(Chart { panels: panels.into(), columns: 3, legend: scene.legend(solvers) }),
    )
}

fn share_panel(scene: &Scene, solvers: &[Id], limit: f64) -> Panel {
    let levels = scene.levels(scene.condition);
    let tallies = Tally::by(scene.condition, limit, |key| (key.solver, key.level));
    let (mut lines, mut estimates) = (Vec::new(), Vec::new());
    for (slot, &solver) in solvers.iter().enumerate() {
        // Side by side, so that equal shares do not hide each other.
        let offset = 0.4 * ((slot as f64 + 0.5) / solvers.len() as f64 - 0.5);
        let style = Style(solver as usize);
        let mut points = Vec::new();
        for (index, &level) in levels.iter().enumerate() {
            if let Some(Tally { solved, .. }) = tallies.get(&(solver, level)) {
                let (x, y) = (index as f64 + offset, solved.value());
                points.push((x, y));
                estimates.push(Mark::Estimate { x, y, interval: solved.interval(), style });
            }
        }
        lines.push(Mark::Line(points, style.bold()));
    }
    lines.append(&mut estimates);
    let y = Axis::share(&format!("share of {}s", scene.view.protocol.unit()));
    Panel::new(Label::number("KKT residual ≤ ", limit), scene.noise_axis(&levels), y, lines)
}

pub(super) fn map(scene: &Scene) -> Figure {
    let runs = scene.setup_in(scene.view.by_problem());
    let solvers = &distinct(runs, |key| key.solver);
    let levels = distinct(runs, |key| key.level);
    let mut problems = hardest_first(runs, scene.tolerance());
    let crossed = distinct(runs, |key| (key.problem, key.level)).len() > problems.len();
    let columns = solvers.len() * levels.len();
    let by_level = crossed && columns <= MOST_COLUMNS && columns * problems.len() <= MOST_CELLS;
    let levels = if by_level { levels } else { vec![0] };
    let tallies = Tally::by(runs, scene.tolerance(), |key| {
        (key.problem, key.solver, if by_level { key.level } else { 0 })
    });

    let mut footnote = scene.setup_note();
    let most_rows = (MOST_CELLS / solvers.len()).max(1);
    if problems.len() > most_rows {
        footnote +=
            &format!("The hardest {} of {} problems. ", count(most_rows), count(problems.len()));
        problems.truncate(most_rows);
    }
    let row = |problem: Id| {
        let cells = solvers
            .iter()
            .flat_map(|&solver| levels.iter().map(move |&level| (problem, solver, level)));
        let shares = cells
            .map(|cell| Some(tallies.get(&cell)?.solved.value()).filter(|share| !share.is_nan()));
        (Label::from(&scene.study.labels.problems[problem as usize]), shares.collect())
    };
    let map = HeatMap {
        groups: scene.legend(solvers.iter().copied()).into_iter().map(|entry| entry.0).collect(),
        columns: levels.iter().map(|&level| scene.level_label("", level)).collect(),
        rows: problems.into_iter().map(row).collect(),
    };
    let cells = if by_level { "by solver and noise variance" } else { "by solver" };
    let plan = Plan {
        name: "success-map",
        title: "Where each solver succeeds",
        caption: "The hardest problems come first. A blank cell was not run, or is unsupported."
            .to_owned(),
        footnote: format!("{footnote}Percent solved, {cells}. {}", scene.solved_note()),
    };
    plan.heat_map(scene, &map)
}
