//! The residual against the samples drawn so far.

use std::collections::{BTreeMap, BTreeSet};

use stosqp_format::{Table, column};

use super::trajectories::{no_traces, traced_runs};
use super::{Figure, Plan, Scene};
use crate::Error;
use crate::plot::{Axis, Chart, Mark, Panel, Point, Style};
use crate::read::{SAMPLES, visit_trace};
use crate::stats::Sample;
use crate::study::{Id, MEND_MEASURE, Run};

/// A residual is a new record if it is below this part of the last one. Less would not show.
const VISIBLE_GAIN: f64 = 0.97;
/// With more runs than this, only the medians are drawn.
const MOST_LINES: usize = 600;
const MEDIAN_POINTS: u32 = 160;

pub(super) fn figure(scene: &Scene) -> Figure {
    let keys = traced_runs(scene);
    let traces_match = keys.iter().all(|run| scene.source.traces_match(run));
    let with_lines = keys.len() <= MOST_LINES;
    let thin = if with_lines { "Thin lines: the first repeat of each problem. " } else { "" };
    let mixed = match traces_match {
        true => String::new(),
        false => format!(
            " The traces of some runs use their own multipliers, so each run is charged its whole cost at its final fitted residual. To mend that, {MEND_MEASURE}."
        ),
    };
    let plan = Plan {
        name: "convergence",
        title: "Residual against samples",
        caption: "The smallest KKT residual so far, against the samples of all kinds drawn so far."
            .to_owned(),
        footnote: format!(
            "{}{thin}Thick lines: the median over the problems' first repeats, failed runs included.{mixed}",
            scene.condition_note()
        ),
    };
    let progress = match traces_match {
        true => read(scene, &keys).map_err(|error| error.to_string()),
        false => Ok(keys.iter().map(|run| Progress::at_the_end(run)).collect()),
    };
    plan.chart(scene, progress.and_then(|progress| chart(scene, &keys, progress, with_lines)))
}

/// The records of one run.
#[derive(Clone, Default)]
struct Progress {
    /// The iteration and the residual of each.
    records: Vec<Point>,
    /// The samples drawn up to each, as far as `samples.csv` has been read.
    spent: Vec<f64>,
    total: f64,
}

impl Progress {
    fn at_the_end(run: &Run) -> Self {
        let total = run.total_samples().max(1.0);
        let spent = if run.kkt.is_nan() { Vec::new() } else { vec![total] };
        Self { records: vec![(run.iterations, run.kkt)], spent, total }
    }

    fn note_residual(&mut self, iteration: f64, kkt: f64) {
        if iteration == 1.0 {
            self.records.clear();
        }
        if kkt < self.records.last().map_or(f64::INFINITY, |record| VISIBLE_GAIN * record.1) {
            self.records.push((iteration, kkt));
        }
    }

    fn note_samples(&mut self, iteration: f64, samples: &[f64]) {
        if iteration == 1.0 {
            (self.spent, self.total) = (Vec::new(), 0.0);
        }
        self.total += samples.iter().filter(|samples| !samples.is_nan()).sum::<f64>();
        if self.records.get(self.spent.len()).is_some_and(|record| record.0 <= iteration) {
            self.spent.push(self.total.max(1.0));
        }
    }

    /// The smallest residual within a budget of samples.
    fn best_within(&self, samples: f64) -> f64 {
        let reached = self.spent.partition_point(|&spent| spent <= samples);
        reached.checked_sub(1).map_or(f64::INFINITY, |last| self.records[last].1)
    }

    /// A staircase: a record holds until the next is paid for.
    fn line(&self) -> Vec<Point> {
        let ends = self.spent.iter().skip(1).copied().chain([self.total.max(1.0)]);
        let treads = self.spent.iter().zip(ends).zip(&self.records);
        treads.flat_map(|((&start, end), &(_, kkt))| [(start, kkt), (end, kkt)]).collect()
    }
}

fn read(scene: &Scene, keys: &[&Run]) -> Result<Vec<Progress>, Error> {
    let mut runs = vec![Progress::default(); keys.len()];
    visit_trace(scene.source, Table::Kkt, [column::KKT], keys, |run, iteration, [kkt]| {
        runs[run].note_residual(iteration, kkt)
    })?;
    visit_trace(scene.source, Table::Samples, SAMPLES, keys, |run, iteration, samples| {
        runs[run].note_samples(iteration, &samples)
    })?;
    Ok(runs)
}

fn chart(
    scene: &Scene,
    keys: &[&Run],
    runs: Vec<Progress>,
    with_lines: bool,
) -> Result<Chart, String> {
    let mut levels = BTreeMap::<Id, BTreeMap<Id, Vec<Progress>>>::new();
    for (key, run) in
        keys.iter().map(|run| run.key).zip(runs).filter(|(_, run)| !run.spent.is_empty())
    {
        levels.entry(key.level).or_default().entry(key.solver).or_default().push(run);
    }
    if levels.is_empty() {
        return Err(no_traces("kkt.csv and samples.csv"));
    }
    let panel = |(&level, solvers): (&Id, &BTreeMap<Id, Vec<Progress>>)| {
        let styled = || solvers.iter().map(|(&solver, runs)| (Style(solver as usize), runs));
        let mut marks = Vec::new();
        for (style, runs) in styled().filter(|_| with_lines) {
            marks.extend(runs.iter().map(|run| Mark::Line(run.line(), style.faint())));
        }
        marks.extend(styled().map(|(style, runs)| Mark::Line(median(runs), style.bold())));
        let y = Axis::log_within("smallest KKT residual so far", -16, 4);
        Panel::new(scene.level_label("σ² = ", level), Axis::log("samples"), y, marks)
    };
    let solvers: BTreeSet<Id> = levels.values().flat_map(BTreeMap::keys).copied().collect();
    let columns = if levels.len() == 3 { 3 } else { 2 };
    Ok(Chart { panels: levels.iter().map(panel).collect(), columns, legend: scene.legend(solvers) })
}

/// The median of the runs' best residuals, where a run that has ended keeps its last one.
fn median(runs: &[Progress]) -> Vec<Point> {
    // Further left, too many runs are still in their first iteration for a median to mean much.
    let first = runs.iter().map(|run| run.spent[0]).collect::<Sample>().quantile(0.8);
    let last = runs.iter().map(|run| run.total).fold(first, f64::max);
    let point = |step: u32| {
        let samples = last * (first / last).powf(1.0 - f64::from(step) / f64::from(MEDIAN_POINTS));
        (samples, runs.iter().map(|run| run.best_within(samples)).collect::<Sample>().median())
    };
    (0..=MEDIAN_POINTS).map(point).filter(|point| point.1.is_finite()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_paired_with_the_samples_drawn_up_to_them() {
        let mut run = Progress::default();
        // An interrupted attempt comes first, and must leave nothing behind.
        for (iteration, kkt) in [(1.0, 1e-9), (1.0, 4.0), (2.0, 9.0), (3.0, 0.5), (4.0, f64::NAN)] {
            run.note_residual(iteration, kkt);
        }
        for iteration in [1.0, 1.0, 2.0, 3.0, 4.0] {
            run.note_samples(iteration, &[7.0, 2.0, 1.0]);
        }
        assert_eq!(run.line(), [(10.0, 4.0), (30.0, 4.0), (30.0, 0.5), (40.0, 0.5)]);
        assert_eq!(
            [9.0, 29.0, 30.0].map(|budget| run.best_within(budget)),
            [f64::INFINITY, 4.0, 0.5]
        );
    }
}
