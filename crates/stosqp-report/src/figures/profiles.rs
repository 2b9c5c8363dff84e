//! Performance profiles and data profiles.

use super::boxes::none_solved;
use super::{Figure, Plan, Scene};
use crate::plot::{Axis, Chart, Mark, Panel, Point, Style, Thinned};
use crate::stats::profile::{ratios, steps};
use crate::words::plural;
use crate::{Cost, Protocol};

pub(super) fn performance(scene: &Scene) -> Figure {
    let plan = Plan {
        name: "performance-profile",
        title: "Performance profiles",
        caption:
            "After Dolan and Moré: the share of instances that a solver solves within a factor \
            τ of the cheapest solver. The left end is how often it is the cheapest, and the right \
            end how often it succeeds."
                .to_owned(),
        footnote: footnote(scene),
    };
    if scene.solvers.len() < 2 {
        return plan.chart(scene, Err("It needs two solvers: add one to `solvers`.".to_owned()));
    }
    let panel = |cost: Cost| {
        let ratios = ratios(&costs(scene, cost), scene.solvers.len());
        let x = Axis::log(&format!("τ, ratio of {}", cost.name()));
        Some(Panel::new("", x, Axis::share("share of instances solved"), curves(scene, &ratios)?))
    };
    plan.chart(scene, chart(scene, panel))
}

pub(super) fn data(scene: &Scene) -> Figure {
    let plan = Plan {
        name: "data-profile",
        title: "Data profiles",
        caption:
            "After Moré and Wild: the share of instances that a solver solves within a budget. \
            The budget is not divided by the dimension."
                .to_owned(),
        footnote: footnote(scene),
    };
    let panel = |cost: Cost| {
        let x = Axis::log(&format!("budget of {}", cost.name()));
        Some(Panel::new(
            "",
            x,
            Axis::share("share of instances solved"),
            curves(scene, &costs(scene, cost))?,
        ))
    };
    plan.chart(scene, chart(scene, panel))
}

fn footnote(scene: &Scene) -> String {
    let instances = plural(scene.instances.len() / scene.solvers.len(), "instance");
    let parts = match scene.view.protocol {
        Protocol::All => "problem, noise level, repeat",
        Protocol::Paper => "problem, noise level",
    };
    format!("{}{instances} ({parts}). {}", scene.setup_note(), scene.charges.rule)
}

fn chart(scene: &Scene, panel: impl Fn(Cost) -> Option<Panel>) -> Result<Chart, String> {
    if scene.instances.is_empty() {
        return Err("It needs runs that every solver has done: finish the study.".to_owned());
    }
    let panels: Vec<Panel> = scene.options.costs.iter().copied().filter_map(panel).collect();
    if panels.is_empty() {
        return Err(none_solved(scene));
    }
    Ok(Chart { panels, columns: 3, legend: scene.legend(scene.solvers.iter().copied()) })
}

fn costs(scene: &Scene, cost: Cost) -> Vec<f64> {
    scene.instances.iter().map(|run| scene.charges.of(run, cost)).collect()
}

/// A staircase for each solver, over the same whole decades; none if nothing is solved.
fn curves(scene: &Scene, costs: &[f64]) -> Option<Vec<Mark>> {
    let decades = || costs.iter().filter(|cost| cost.is_finite()).map(|cost| cost.log10());
    let first = decades().reduce(f64::min)?.floor();
    let last = decades().reduce(f64::max)?.ceil().max(first + 1.0);
    let curve = |(index, &solver)| {
        let steps = steps(costs, scene.solvers.len(), index);
        Mark::Line(staircase(&steps, first, last), Style(solver as usize).bold())
    };
    Some(scene.solvers.iter().enumerate().map(curve).collect())
}

fn staircase(steps: &[Point], first_decade: f64, last_decade: f64) -> Vec<Point> {
    // Just inside the decades, so that rounding does not add another to the axis.
    let (start, end) = (10_f64.powf(first_decade + 1e-9), 10_f64.powf(last_decade - 1e-9));
    let mut line = Thinned::new(500.0 / (last_decade - first_decade));
    let mut height =
        steps.iter().take_while(|step| step.0 <= start).last().map_or(0.0, |step| step.1);
    line.push((start, height));
    for &(cost, share) in steps.iter().filter(|step| step.0 > start) {
        line.push((cost.min(end), height));
        line.push((cost.min(end), share));
        height = share;
    }
    line.push((end, height));
    line.points()
}
