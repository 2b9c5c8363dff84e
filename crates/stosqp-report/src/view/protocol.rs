//! Which runs count: all of them, or the selection behind the paper's figures.

use std::array;

use stosqp_format::status;

use crate::study::{Ending, Id, Key, Run, Study, split};

/// How many runs of a problem the authors average.
const BEST: usize = 5;
/// The largest final residual of a run that the authors keep.
const LARGEST_KEPT: f64 = 1.5;
/// What becomes of a problem. The next three constants are places in this list.
const STATUSES: [&str; 3] = ["kept", "dropped", status::UNSUPPORTED];
const KEPT: Id = 0;
const DROPPED: Id = 1;
const UNSUPPORTED: Id = 2;

/// Which runs the tables and figures count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// Every run, at its final residual.
    #[default]
    All,
    /// The selection of Na, Anitescu and Kolar: the mean of each problem's best five runs.
    Paper,
}

impl Protocol {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Paper => "paper",
        }
    }

    /// What one [`Run`] stands for after the selection.
    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::All => "run",
            Self::Paper => "problem",
        }
    }

    /// The label that every table and figure of a selection carries.
    pub(crate) fn label(self) -> Option<&'static str> {
        (self == Self::Paper).then_some("Paper protocol: the best 5 runs of each problem only.")
    }

    pub(crate) fn explanation(self) -> Option<&'static str> {
        (self == Self::Paper).then_some(
            "Paper protocol: the authors' best-5-of-50 selection, which hides failed runs. A run \
             qualifies if it stops within the budget at a residual of at most 1.5, and has not failed outright. A problem with \
             fewer than 5 such runs is dropped; any other counts once, with the mean of its 5 \
             smallest residuals and of those runs' clipped sample counts.",
        )
    }

    /// Whether a run belongs among those whose cost is reported.
    pub(crate) fn admits(self, run: &Run, tolerance: f64) -> bool {
        match self {
            Self::All => run.solved(tolerance),
            Self::Paper => run.status == KEPT,
        }
    }

    /// The study as the paper's protocol sees it, with one run for each problem. None for the other.
    pub(crate) fn apply(self, study: &Study) -> Option<Study> {
        if self == Self::All {
            return None;
        }
        let repeats = split(&study.runs, |key| Key { repeat: 0, ..key });
        // Where some best residuals are not in the study's measure, the final ones stand in for all.
        let has_best = study.runs.iter().all(|run| study.traces_match(run));
        let mut selected =
            study.with_runs(repeats.map(|runs| mean_of_best(runs, has_best)).collect());
        selected.labels.statuses = STATUSES.map(str::to_owned).into();
        Some(selected)
    }
}

fn mean_of_best(runs: &[Run], has_best: bool) -> Run {
    let smallest = |run: &Run| if has_best { run.kkt_best.min(run.kkt) } else { run.kkt };
    let qualifies = |run: &&Run| run.solved(LARGEST_KEPT) && run.ending != Ending::Limit;
    let mut best: Vec<&Run> = runs.iter().filter(qualifies).collect();
    best.sort_by(|a, b| smallest(a).total_cmp(&smallest(b)));
    let best = best.get(..BEST);
    let mean = |value: &dyn Fn(&Run) -> f64| {
        best.map_or(f64::NAN, |best| best.iter().map(|run| value(run)).sum::<f64>() / BEST as f64)
    };
    let samples = array::from_fn(|kind| {
        let clipped = mean(&|run| run.paper_samples.get(kind).copied().unwrap_or(f64::NAN));
        if clipped.is_nan() { mean(&|run| run.samples[kind]) } else { clipped }
    });
    let (status, ending) = match best {
        Some(_) => (KEPT, Ending::Other),
        None if runs.iter().any(Run::is_supported) => (DROPPED, Ending::Other),
        None => (UNSUPPORTED, Ending::Unsupported),
    };
    Run {
        key: Key { repeat: 1, ..runs[0].key },
        status,
        ending,
        iterations: mean(&|run| run.iterations),
        kkt: mean(&smallest),
        kkt_best: mean(&smallest),
        stationarity: mean(&|run| run.stationarity),
        infeasibility: mean(&|run| run.infeasibility),
        seconds: mean(&|run| run.seconds),
        samples,
        diagnostics: array::from_fn(|index| mean(&|run| run.diagnostics[index].into()) as f32),
        ..runs[0]
    }
}
