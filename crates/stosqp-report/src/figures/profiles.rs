//! Performance profiles and data profiles.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::boxes::none_solved;
use super::plan::{Figure, Plan};
use super::scene::Scene;
use crate::plot::{Axis, Chart, Line, Mark, Panel, Point, Series};
use crate::stats::profile::{ratios, steps};
use crate::text::Label;
use crate::view::{Cost, Protocol};
use crate::words::plural;

/// A kind of profile, of a study's runs or of any table of costs.
pub(crate) struct Profile {
    pub name: &'static str,
    pub title: &'static str,
    pub caption: &'static str,
    /// Whether a cost is divided by the least on its instance.
    relative: bool,
}

pub(crate) const PERFORMANCE: Profile = Profile {
    name: "performance-profile",
    title: "Performance profiles",
    caption: "After Dolan and Moré: the share of instances that a solver solves within a factor τ of \
        the cheapest solver. The left end is how often it is the cheapest, and the right end how \
        often it succeeds.",
    relative: true,
};

pub(crate) const DATA: Profile = Profile {
    name: "data-profile",
    title: "Data profiles",
    caption: "After Moré and Wild: the share of instances that a solver solves within a budget. The \
        budget is not divided by the dimension.",
    relative: false,
};

impl Profile {
    /// A staircase for each solver, over the same whole decades; none if nothing is solved.
    /// `costs` has a row for each instance, with a positive cost or infinity for each of `solvers`.
    pub fn panel(&self, cost: &str, costs: &[f64], solvers: &[Rc<Series>]) -> Option<Panel> {
        let (costs, title) = if self.relative {
            (&ratios(costs, solvers.len())[..], Label::fixed(r"$\tau$, ratio of "))
        } else {
            (costs, "budget of ".into())
        };
        let decades = || costs.iter().filter(|cost| cost.is_finite()).map(|cost| cost.log10());
        let first = decades().reduce(f64::min)?.floor();
        let last = decades().reduce(f64::max)?.ceil().max(first + 1.0);
        let ends = [first, last].map(|decade| 10_f64.powf(decade));
        let curve = |(index, series)| {
            Mark::line(Line::Steps, series, staircase(steps(costs, solvers.len(), index), ends))
        };
        let marks = solvers.iter().enumerate().map(curve).collect();
        let x = Axis::log(title.then(&cost.into()));
        Some(Panel::new("", x, Axis::share("share of instances solved"), marks))
    }

    fn figure(&self, scene: &Scene) -> Figure {
        let plan =
            Plan { title: self.title, caption: self.caption.to_owned(), notes: notes(scene) };
        plan.chart(scene, self.chart(scene))
    }

    fn chart(&self, scene: &Scene) -> Result<Chart, String> {
        if self.relative && scene.solvers.len() < 2 {
            return Err("It needs two solvers: add one to `solvers`.".to_owned());
        }
        if scene.instances.is_empty() {
            return Err("It needs runs that every solver has done: finish the study.".to_owned());
        }
        let solvers: Vec<_> = scene.solvers.iter().map(|&id| Rc::clone(scene.series(id))).collect();
        let panel = |&cost: &Cost| {
            let costs = scene.instances.iter().map(|run| scene.charges.of(run, cost));
            self.panel(cost.name(), &costs.collect::<Vec<_>>(), &solvers)
        };
        let panels: Vec<Panel> = scene.options.costs.iter().filter_map(panel).collect();
        if panels.is_empty() {
            return Err(none_solved(scene));
        }
        Ok(Chart { panels, columns: 3 })
    }
}

/// The steps, drawn out to both ends of the axis.
fn staircase(mut steps: Vec<Point>, [start, end]: [f64; 2]) -> Vec<Point> {
    if steps.first().is_none_or(|step| step.0 > start) {
        steps.insert(0, (start, 0.0));
    }
    steps.extend(steps.last().filter(|step| step.0 < end).map(|step| (end, step.1)));
    steps
}

pub(super) fn performance(scene: &Scene) -> Figure {
    PERFORMANCE.figure(scene)
}

pub(super) fn data(scene: &Scene) -> Figure {
    DATA.figure(scene)
}

fn notes(scene: &Scene) -> String {
    let instances = plural(scene.instances.len() / scene.solvers.len(), "instance");
    let parts = match scene.view.protocol {
        Protocol::All => "problem, noise level, repeat",
        Protocol::Paper => "problem, noise level",
    };
    let mut notes = format!("{}{instances} ({parts}). {}", scene.setup_note(), scene.charges.rule);
    let outside = scene.setup.iter().filter(|run| run.outside).map(|run| run.key.solver);
    let outside: BTreeSet<_> = outside.collect();
    if scene.options.costs.contains(&Cost::Time) && !outside.is_empty() {
        notes += &format!(" {}", crate::view::pipe_note(scene.study, outside));
    }
    notes
}
