//! The smallest residual that each run has reached, against the samples that it has drawn.

use stosqp_format::{Table, column};

use crate::error::Error;
use crate::plot::Point;
use crate::read::{SAMPLES, visit_trace};
use crate::study::{MEND_MEASURE, Run};
use crate::view::View;

/// A residual is a new record if it is below this part of the last one. Less would not show.
const VISIBLE_GAIN: f64 = 0.97;
/// The factor between two milestones, with room for rounding.
const MILESTONE_GAP: f64 = 10.001;
/// A residual of zero has no place on a log axis.
const SMALLEST: f64 = 1e-300;

/// A falling line of samples and residuals, which is straight between its corners on log axes.
#[derive(Clone, Default)]
pub(super) struct Progress(Vec<Point>);

impl Progress {
    /// Adds a corner if it is a record. Unless the line `slopes`, the last record holds until then.
    fn reach(&mut self, samples: f64, residual: f64, slopes: bool) {
        let (from, record) = self.0.last().copied().unwrap_or((1.0, f64::INFINITY));
        if residual < record && !samples.is_nan() {
            let samples = samples.max(from);
            // A slope across at most one milestone is wrong by less than a factor of ten.
            if record.is_finite() && !(slopes && record <= MILESTONE_GAP * residual) {
                self.0.push((samples, record));
            }
            self.0.push((samples, residual.max(SMALLEST)));
        }
    }

    /// The samples at the first and at the last record.
    pub fn span(&self) -> Option<(f64, f64)> {
        Some((self.0.first()?.0, self.0.last()?.0))
    }

    /// The smallest residual within a budget of samples. A run that has ended keeps its last one.
    pub fn within(&self, samples: f64) -> f64 {
        let reached = self.0.partition_point(|corner| corner.0 <= samples);
        match (reached.checked_sub(1).map(|last| self.0[last]), self.0.get(reached)) {
            (None, _) => f64::INFINITY,
            (Some((_, residual)), None) => residual,
            (Some((x0, y0)), Some(&(x1, y1))) => {
                y0 * (y1 / y0).powf((samples / x0).ln() / (x1 / x0).ln())
            }
        }
    }
}

/// The progress of each run, all from the best source that they have in common, and a sentence that
/// says which that is. The progress of a run that the source lacks is empty.
pub(super) fn of(view: &View, runs: &[Run]) -> Result<(Vec<Progress>, String), Error> {
    let study = view.source;
    if !runs.iter().all(|run| study.traces_match(run)) {
        let at_the_end = |run: &Run| {
            let mut progress = Progress::default();
            progress.reach(run.total_samples(), run.kkt, false);
            progress
        };
        let note = format!(
            "Over all repeats. The traces of some runs use their own multipliers, so each run is \
             charged its whole cost at its final fitted residual. To mend that, {MEND_MEASURE}."
        );
        return Ok((runs.iter().map(at_the_end).collect(), note));
    }
    if runs.iter().all(|run| study.traces_every_repeat(run)) {
        return Ok((from_traces(view, runs)?, "Over all repeats, from their traces.".to_owned()));
    }
    Ok(match from_milestones(view, runs) {
        Ok(progress) => {
            let note = "Over all repeats. A run is known at its start, at its first hit of each power \
                of ten and at its end, and is interpolated between them.";
            (progress, note.to_owned())
        }
        Err(why) => (from_traces(view, runs)?, format!("Over the traced repeats only: {why}.")),
    })
}

fn from_milestones(view: &View, runs: &[Run]) -> Result<Vec<Progress>, String> {
    let mut hits = vec![Vec::new(); runs.len()];
    view.visit_milestones(runs, |run, level, [samples, ..]| hits[run].push((samples, level)))?;
    let progress = |(run, mut hits): (&Run, Vec<Point>)| {
        hits.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut progress = Progress::default();
        let (start, end) = ((1.0, run.kkt_start), (run.total_samples(), run.kkt_best.min(run.kkt)));
        for (samples, residual) in [start].into_iter().chain(hits).chain([end]) {
            progress.reach(samples, residual, true);
        }
        // A run that crashed with no residual at all still counts against its solver.
        if progress.0.is_empty() {
            progress.0.push((1.0, f64::INFINITY));
        }
        progress
    };
    Ok(runs.iter().zip(hits).map(progress).collect())
}

/// What has been read of one run's traces.
#[derive(Clone, Default)]
struct Trace {
    /// The iteration and the residual of each record.
    records: Vec<Point>,
    /// The samples drawn up to each, as far as `samples.csv` has been read.
    spent: Vec<f64>,
    total: f64,
}

impl Trace {
    fn note_residual(&mut self, iteration: f64, kkt: f64) {
        if iteration == 1.0 {
            self.records.clear();
        }
        if kkt < self.records.last().map_or(f64::INFINITY, |record| VISIBLE_GAIN * record.1) {
            self.records.push((iteration, kkt));
        }
    }

    /// A row holds the samples since the row before, so a thinned trace adds up as a whole one does.
    fn note_samples(&mut self, iteration: f64, samples: &[f64]) {
        if iteration == 1.0 {
            (self.spent, self.total) = (Vec::new(), 0.0);
        }
        self.total += samples.iter().filter(|samples| !samples.is_nan()).sum::<f64>();
        while self.records.get(self.spent.len()).is_some_and(|record| record.0 <= iteration) {
            self.spent.push(self.total);
        }
    }

    fn progress(self, start: f64) -> Progress {
        let mut progress = Progress::default();
        if !self.spent.is_empty() {
            progress.reach(1.0, start, false);
        }
        for (samples, (_, residual)) in self.spent.into_iter().zip(self.records) {
            progress.reach(samples, residual, false);
        }
        progress
    }
}

fn from_traces(view: &View, runs: &[Run]) -> Result<Vec<Progress>, Error> {
    let (wanted, mut traces) = (Vec::from_iter(runs), vec![Trace::default(); runs.len()]);
    visit_trace(view.source, Table::Kkt, [column::KKT], &wanted, |run, iteration, [kkt]| {
        traces[run].note_residual(iteration, kkt);
    })?;
    visit_trace(view.source, Table::Samples, SAMPLES, &wanted, |run, iteration, samples| {
        traces[run].note_samples(iteration, &runs[run].weights.apply(samples));
    })?;
    Ok(traces.into_iter().zip(runs).map(|(trace, run)| trace.progress(run.kkt_start)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_paired_with_the_samples_drawn_up_to_them() {
        let mut run = Trace::default();
        // An interrupted attempt comes first, and must leave nothing behind. The trace is thinned.
        for (iteration, kkt) in [(1.0, 1e-9), (1.0, 4.0), (2.0, 9.0), (30.0, 0.5), (99.0, f64::NAN)]
        {
            run.note_residual(iteration, kkt);
        }
        for iteration in [1.0, 1.0, 2.0, 30.0, 99.0] {
            run.note_samples(iteration, &[7.0, 2.0, 1.0, f64::NAN]);
        }
        let progress = run.progress(f64::NAN);
        assert_eq!(
            [9.0, 29.0, 30.0, 1e9].map(|budget| progress.within(budget)),
            [f64::INFINITY, 4.0, 0.5, 0.5]
        );
    }

    #[test]
    fn a_slope_spans_no_more_than_one_milestone() {
        let mut progress = Progress::default();
        for (samples, residual) in [(1.0, 500.0), (100.0, 1.0), (1e4, 0.1), (1e4, 0.01)] {
            progress.reach(samples, residual, true);
        }
        assert_eq!([99.0, 100.0, 1e4].map(|budget| progress.within(budget)), [500.0, 1.0, 0.01]);
        assert!((progress.within(1e3) - 0.1_f64.sqrt()).abs() < 1e-12);
    }
}
