//! The two parts of the residual: feasibility and stationarity.

use super::boxes::{self, Quantity, reading};
use super::plan::{Figure, Plan};
use super::scene::{Scene, spread};
use crate::plot::{Axis, Chart, Datum, Line, Mark, Panel};
use crate::stats::Sample;
use crate::study::{Id, Run, distinct, split, worst_if_unknown};
use crate::words::count;

const NO_STATIONARITY: &str =
    "It needs the column `stationarity`, which format 1 lacks: run the study again.";
/// The powers of ten that the axes span at most. Many runs end exactly feasible.
const DECADES: (i32, i32) = (-16, 6);
const ZERO_NOTE: &str = "Stationarity is the norm of the Lagrangian's gradient with fitted \
    multipliers. Zero is drawn at 1e-16.";
/// More points would be a blot, and more than TeX can hold.
const MOST_POINTS: usize = 3000;

fn axis(title: &str) -> Axis {
    Axis::log_within(title, DECADES.0, DECADES.1)
}

/// NaN stays NaN.
fn above_zero(value: f64) -> f64 {
    value.clamp(10_f64.powi(DECADES.0), f64::INFINITY)
}

fn require_stationarity(scene: &Scene) -> Result<(), String> {
    let known = scene.condition.iter().any(|run| !run.stationarity.is_nan());
    known.then_some(()).ok_or_else(|| NO_STATIONARITY.to_owned())
}

pub(super) fn apart(scene: &Scene) -> Figure {
    let panel = |title, value: fn(&Run) -> f64| {
        Quantity::new(axis(title), move |run| above_zero(value(run))).by_noise(
            scene,
            "",
            scene.condition,
        )
    };
    let chart = require_stationarity(scene).and_then(|()| {
        let panels = vec![
            panel("infeasibility", |run| run.infeasibility),
            panel("stationarity", |run| run.stationarity),
        ];
        boxes::chart(scene, panels, NO_STATIONARITY.to_owned())
    });
    let plan = Plan {
        title: "Feasibility and stationarity apart",
        caption: "The two at the end of every run.".to_owned(),
        notes: format!(
            "{}{ZERO_NOTE} {}",
            scene.condition_note(),
            reading("runs with no finite value")
        ),
    };
    plan.chart(scene, chart)
}

pub(super) fn against_each_other(scene: &Scene) -> Figure {
    let runs = scene.condition;
    let (levels, all) = (scene.panel_levels(runs), distinct(runs, |key| key.problem));
    let most = (MOST_POINTS / (levels.len() * scene.solvers.len())).max(2);
    let choice = (all.len() > most).then(|| {
        format!(" It shows {} of the {} problems, at even strides.", count(most), count(all.len()))
    });
    let problems = spread(all, most);
    let panel = |&level: &Id| {
        let groups =
            split(runs, |key| (key.solver, key.level)).filter(|runs| runs[0].key.level == level);
        let dots = |runs: &[Run]| {
            let shown = split(runs, |key| key.problem)
                .filter(|runs| problems.contains(&runs[0].key.problem));
            Mark::line(
                Line::Dots,
                scene.series(runs[0].key.solver),
                shown.filter_map(|runs| dot(scene, runs)),
            )
        };
        let marks = groups.map(dots).collect();
        Panel::new(scene.level_title(level), axis("infeasibility"), axis("stationarity"), marks)
    };
    let chart = require_stationarity(scene).map(|()| Chart {
        panels: levels.iter().map(panel).collect(),
        columns: if levels.len() == 3 { 3 } else { 2 },
    });
    let plan = Plan {
        title: "Feasibility against stationarity",
        caption: "A point is one solver on one problem, at the medians of its repeats. A solution \
            lies at the lower left."
            .to_owned(),
        notes: format!("{}{ZERO_NOTE}{}", scene.condition_note(), choice.unwrap_or_default()),
    };
    plan.chart(scene, chart)
}

/// None for runs of format 1.
fn dot(scene: &Scene, repeats: &[Run]) -> Option<Datum> {
    let median = |value: fn(&Run) -> f64| {
        above_zero(repeats.iter().map(value).map(worst_if_unknown).collect::<Sample>().median())
    };
    let point = (median(|run| run.infeasibility), median(|run| run.stationarity));
    let name = Some(scene.study.problem(repeats[0].key).into());
    (!repeats.iter().any(Run::lacks_fitted)).then(|| Datum { name, ..point.into() })
}
