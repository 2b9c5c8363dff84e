//! How often each solver succeeds: by noise level, and by problem.

use super::plan::{Figure, Plan, sentences};
use super::scene::Scene;
use crate::plot::{Axis, Chart, Datum, HeatMap, Line, Mark, Panel, Picture, Shade};
use crate::study::{Id, distinct};
use crate::summary::THRESHOLDS;
use crate::text::Label;
use crate::view::{Tally, hardest_first};
use crate::words::count;

pub(crate) const MAP: &str = "success-map";
/// A map with more columns or more cells than this pools the noise levels.
const MOST_COLUMNS: usize = 24;
const MOST_CELLS: usize = 8000;

pub(super) fn shares(scene: &Scene) -> Figure {
    let solvers = distinct(scene.condition, |key| key.solver);
    let panels = THRESHOLDS.map(|limit| share_panel(scene, &solvers, limit));
    let plan = Plan {
        title: "Share solved, by accuracy and noise level",
        caption: "A failure of any kind counts against its solver.".to_owned(),
        notes: scene.condition_note() + "Bars: 95% Wilson intervals.",
    };
    plan.chart(scene, Ok(Chart { panels: panels.into(), columns: 3 }))
}

fn share_panel(scene: &Scene, solvers: &[Id], limit: f64) -> Panel {
    let levels = scene.levels(scene.condition);
    let tallies = Tally::by(scene.condition, limit, |key| (key.solver, key.level));
    let line = |(slot, &solver): (usize, &Id)| {
        // Side by side, so that equal shares do not hide each other.
        let spread = (0.13 * solvers.len() as f64).min(0.7);
        let offset = spread * ((slot as f64 + 0.5) / solvers.len() as f64 - 0.5);
        let estimate = |(index, &level): (usize, &Id)| {
            let solved =
                tallies.get(&(solver, level)).filter(|tally| tally.solved.total > 0)?.solved;
            let point = (index as f64 + offset, solved.value());
            Some(Datum { range: Some(solved.interval()), ..point.into() })
        };
        Mark::line(
            Line::Joined,
            scene.series(solver),
            levels.iter().enumerate().filter_map(estimate),
        )
    };
    let title = Label::from("KKT residual ≤ ").then(&Label::number(limit));
    let y = Axis::share(format!("share of {}s", scene.view.protocol.unit()));
    Panel::new(title, scene.noise_axis(&levels), y, solvers.iter().enumerate().map(line).collect())
}

/// The share solved of every problem, and what the map's rows and columns stand for.
pub(crate) struct SuccessMap {
    pub map: HeatMap,
    /// Of the rows: the hardest first.
    pub problems: Vec<Id>,
    /// Of each group's columns. There are none if the levels are pooled.
    pub levels: Vec<Id>,
    pub caption: String,
}

pub(crate) fn map(scene: &Scene) -> SuccessMap {
    let runs = scene.setup_in(scene.view.by_problem());
    let (solvers, mut levels) = (distinct(runs, |key| key.solver), distinct(runs, |key| key.level));
    let problems = hardest_first(runs, scene.tolerance());
    let crossed = distinct(runs, |key| (key.problem, key.level)).len() > problems.len();
    let columns = solvers.len() * levels.len();
    let by_level = crossed && columns <= MOST_COLUMNS && columns * problems.len() <= MOST_CELLS;
    levels.retain(|_| by_level);
    let columns: Vec<Option<Id>> =
        if by_level { levels.iter().copied().map(Some).collect() } else { vec![None] };
    let tallies = Tally::by(runs, scene.tolerance(), |key| {
        (key.problem, key.solver, by_level.then_some(key.level))
    });
    let shade = |cell| match tallies.get(&cell).map(|tally: &Tally| tally.solved) {
        None => Shade::Blank,
        Some(solved) if solved.total == 0 => Shade::Impossible,
        Some(solved) => Shade::Share(solved.value()),
    };
    let row = |&problem: &Id| {
        let cells = solvers
            .iter()
            .flat_map(|&solver| columns.iter().map(move |&level| (problem, solver, level)));
        (Label::from(&scene.study.labels.problems[problem as usize]), cells.map(shade).collect())
    };
    let group =
        |&solver: &Id| (scene.series(solver).name.clone(), scene.series(solver).label.clone());
    let column = |level: &Option<Id>| level.map_or("all".into(), |level| scene.level_label(level));
    let map = HeatMap {
        meanings: ["problem", "solver", "noise_level", "share_solved"],
        groups: solvers.iter().map(group).collect(),
        columns: columns.iter().map(column).collect(),
        rows: problems.iter().map(row).collect(),
    };
    let has = |wanted: Shade| map.rows.iter().any(|row: &(_, Vec<_>)| row.1.contains(&wanted));
    let cells = if by_level { "by solver and noise variance" } else { "by solver" };
    let caption = sentences(&[
        format!("Percent solved, {cells}, with the hardest problems first."),
        scene.setup_note(),
        scene.solved_note(),
        if has(Shade::Impossible) { "A dash: the solver cannot take the problem." } else { "" }
            .into(),
        if has(Shade::Blank) { "A blank cell was not run." } else { "" }.into(),
        scene.view.caveats(false).join(" "),
    ]);
    SuccessMap { map, problems, levels, caption }
}

/// As much of the map as fits on a page.
pub(super) fn printed_map(scene: &Scene) -> Figure {
    let SuccessMap { mut map, mut caption, .. } = self::map(scene);
    let (most, all) = (map.capacity(), map.rows.len());
    if all > most {
        caption += &format!(" These are the hardest {} of {} problems.", count(most), count(all));
        map.rows.truncate(most);
    }
    Figure { title: "Where each solver succeeds", caption, picture: Ok(Picture::HeatMap(map)) }
}
