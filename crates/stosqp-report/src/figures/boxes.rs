//! Box plots of runs, each with the number that it leaves out.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::scene::Scene;
use crate::plot::{Axis, Chart, Count, Mark, Panel};
use crate::stats::Sample;
use crate::study::{Id, Key, Run, distinct, split};
use crate::text::Label;
use crate::view::Protocol;
use crate::words::count;

const QUANTILES: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];
/// The part of a category that its boxes stand in.
const SPAN: f64 = 0.84;

/// How to read the boxes, given what they leave out.
pub(super) fn reading(left_out: &str) -> String {
    format!(
        "Boxes: quartiles and median. Whiskers: 5th and 95th percentiles. \
         Above each box: the {left_out}, which it leaves out."
    )
}

/// What the counts over a chart's boxes are out of, if it has any.
pub(super) fn totals(chart: &Chart) -> String {
    let totals = || chart.panels.iter().flat_map(|panel| &panel.counts).map(|count| count.total);
    match totals().min().zip(totals().max()) {
        None => String::new(),
        Some((least, most)) if least == most => format!("Each count is out of {}.", count(most)),
        Some((least, most)) => {
            format!("Each count is out of {} to {}.", count(least), count(most))
        }
    }
}

/// What the boxes of a panel show.
pub(super) struct Quantity<'a> {
    pub axis: Axis,
    /// NaN leaves the run out.
    pub value: Box<dyn Fn(&Run) -> f64 + 'a>,
    pub with_mean: bool,
}

impl<'a> Quantity<'a> {
    pub fn new(axis: Axis, value: impl Fn(&Run) -> f64 + 'a) -> Self {
        Self { axis, value: Box::new(value), with_mean: false }
    }

    /// The quantity of the solved runs alone.
    pub fn of_solved(scene: &'a Scene, axis: Axis, value: impl Fn(&Run) -> f64 + 'a) -> Self {
        Self::new(axis, move |run| if scene.admits(run) { value(run) } else { f64::NAN })
    }

    /// A box for each solver at each noise level of `runs`.
    pub fn by_noise(&self, scene: &Scene, title: impl Into<Label>, runs: &[Run]) -> Panel {
        let levels = scene.levels(runs);
        let category = |key: Key| levels.iter().position(|&level| level == key.level);
        self.panel(scene, title, scene.noise_axis(&levels), runs, category)
    }

    /// A box for each solver in each category. Runs without a category are not of this panel.
    pub fn panel(
        &self,
        scene: &Scene,
        title: impl Into<Label>,
        x: Axis,
        runs: &[Run],
        category: impl Fn(Key) -> Option<usize>,
    ) -> Panel {
        let mut values = BTreeMap::<(usize, Id), Vec<f64>>::new();
        for repeats in split(runs, |key| Key { repeat: 0, ..key }) {
            if let Some(category) = category(repeats[0].key) {
                values
                    .entry((category, repeats[0].key.solver))
                    .or_default()
                    .extend(repeats.iter().map(&self.value));
            }
        }
        let solvers = distinct(runs, |key| key.solver);
        let width = SPAN / solvers.len() as f64;
        let mut panel = Panel::new(title, x, self.axis.clone(), Vec::new());
        for ((category, solver), values) in values {
            let slot = solvers.partition_point(|&other| other < solver) as f64;
            let x = category as f64 - SPAN / 2.0 + (slot + 0.5) * width;
            let (total, sample) = (values.len(), Sample::from_iter(values));
            let series = Rc::clone(scene.series(solver));
            panel.counts.push(Count {
                series: Rc::clone(&series),
                x,
                width,
                value: total - sample.size(),
                total,
            });
            if sample.size() > 0 {
                panel.marks.push(Mark::Box {
                    x,
                    width: 0.8 * width,
                    quantiles: QUANTILES.map(|probability| sample.quantile(probability)),
                    mean: self.with_mean.then(|| sample.mean()),
                    series,
                });
            }
        }
        panel
    }
}

/// The panels as a chart, or `otherwise` if none has a box.
pub(super) fn chart(
    scene: &Scene,
    mut panels: Vec<Panel>,
    otherwise: String,
) -> Result<Chart, String> {
    if panels.iter().all(|panel| panel.marks.is_empty()) {
        return Err(otherwise);
    }
    if scene.study.conditions().count() == 1
        && panels.len() == 1
        && panels[0].title == "default".into()
    {
        panels[0].title = Label::default();
    }
    Ok(Chart { panels, columns: 4 })
}

/// How to get boxes where no run is admitted.
pub(super) fn none_solved(scene: &Scene) -> String {
    match scene.view.protocol {
        Protocol::All => "No run is solved: pass a larger --tolerance.",
        Protocol::Paper => {
            "No problem has 5 runs that qualify: raise `repeats`, or leave out --protocol paper."
        }
    }
    .to_owned()
}
