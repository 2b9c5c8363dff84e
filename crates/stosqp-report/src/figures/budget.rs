//! The final residual against the budget of samples, beside the statistical limit.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::plan::{Figure, Plan};
use super::scene::{MOST_PANEL_LEVELS, Scene, spread};
use crate::plot::{Axis, Chart, Line, Mark, Panel, Series, Style};
use crate::stats::Sample;
use crate::study::{Id, Run};
use crate::view::budgets::{Sweep, statistical_limit, sweeps};

pub(super) const LIMIT_NOTE: &str = "The statistical limit is the error of one gradient estimate \
    that takes all those samples, as a median over the problems. Exact constraints can let a run \
    pass it.";

pub(super) fn limit_series() -> Rc<Series> {
    let name = "statistical limit";
    let style = Style::reference();
    Rc::new(Series { rank: usize::MAX, name: name.to_owned(), label: name.into(), style })
}

pub(super) fn figure(scene: &Scene) -> Figure {
    let sweeps = sweeps(scene.study);
    let chosen = scene.condition[0].key;
    let has_chosen = |sweep: &&Sweep| {
        let mut groups = sweep.runs.values().flat_map(|by_budget| by_budget.values());
        groups.any(|runs| (runs[0].key.setup, runs[0].key.model) == (chosen.setup, chosen.model))
    };
    let sweep = sweeps.iter().find(has_chosen).or(sweeps.first());
    let chart = sweep.map(|sweep| chart(scene, sweep)).ok_or_else(|| {
        "It needs several budgets: add `max_samples = [1e3, 1e4, 1e5]` under [sweep].".to_owned()
    });
    let marks = chart.iter().flat_map(|chart| &chart.panels).flat_map(|panel| &panel.marks);
    let has_limit = marks.into_iter().any(|mark| matches!(mark, Mark::Line(Line::Bound, ..)));
    let setup = sweep.filter(|_| sweeps.len() > 1).map(|sweep| format!("Setup: {}. ", sweep.name));
    let plan = Plan {
        title: "Residual against budget",
        caption: "The median final KKT residual of all runs, against their budget of samples."
            .to_owned(),
        notes: format!(
            "{}A run that ends infeasible, diverged or in an error counts as the worst. {}",
            setup.unwrap_or_default(),
            if has_limit { LIMIT_NOTE } else { "" }
        ),
    };
    plan.chart(scene, chart)
}

fn chart(scene: &Scene, sweep: &Sweep) -> Chart {
    let levels: BTreeSet<Id> = sweep.runs.keys().map(|&(_, level)| level).collect();
    let panel = |level: Id| {
        let limit =
            |&budget: &f64| (budget, statistical_limit(scene.study, sweep.at_level(level), budget));
        let limits: Vec<_> = sweep.budgets.iter().map(limit).collect();
        let mut marks = Vec::from_iter(
            (limits[0].1 > 0.0).then(|| Mark::line(Line::Bound, &limit_series(), limits)),
        );
        for (&(solver, _), by_budget) in sweep.runs.iter().filter(|(key, _)| key.1 == level) {
            let median = |(&place, runs): (&usize, &&[Run])| {
                (
                    sweep.budgets[place],
                    runs.iter().map(Run::ranked_residual).collect::<Sample>().median(),
                )
            };
            marks.push(Mark::line(
                Line::Joined,
                scene.series(solver),
                by_budget.iter().map(median),
            ));
        }
        let y = Axis::log_within("median KKT residual", -16, 6);
        Panel::new(scene.level_title(level), Axis::log("budget of samples"), y, marks)
    };
    let panels: Vec<Panel> =
        spread(levels.into_iter().collect(), MOST_PANEL_LEVELS).into_iter().map(panel).collect();
    Chart { columns: if panels.len() == 3 { 3 } else { 2 }, panels }
}
