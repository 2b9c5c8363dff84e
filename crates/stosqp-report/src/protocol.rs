//! Which runs count: all of them, or the selection behind the paper's figures.

use std::array;
use std::borrow::Cow;

use crate::study::{Id, Key, Labels, Run, Study, split};

/// How many runs of a problem the authors average.
const BEST: usize = 5;
/// The largest final residual of a run that the authors keep.
const LARGEST_KEPT: f64 = 1.5;
/// Statuses of runs that did not stop by themselves within the budget.
const UNFINISHED: [&str; 4] = ["budget", "sample-budget", "time-limit", "error"];
const KEPT: Id = 0;
const DROPPED: Id = 1;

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
             qualifies if it stops within the budget at a residual of at most 1.5. A problem with \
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

    /// The study as this protocol sees it. The paper's has one run for each problem.
    pub(crate) fn apply(self, study: &Study) -> Cow<'_, Study> {
        if self == Self::All {
            return Cow::Borrowed(study);
        }
        let repeats = split(&study.runs, |key| Key { repeat: 0, ..key });
        Cow::Owned(Study {
            folder: None,
            labels: Labels {
                statuses: vec!["kept".to_owned(), "dropped".to_owned()],
                ..study.labels.clone()
            },
            runs: repeats.map(|runs| mean_of_best(study, runs)).collect(),
            manifest: None,
            protocol: self,
            torn_line: None,
        })
    }
}

fn mean_of_best(study: &Study, runs: &[Run]) -> Run {
    let smallest = |run: &Run| run.kkt_best.min(run.kkt);
    let mut best: Vec<&Run> = runs
        .iter()
        .filter(|run| run.solved(LARGEST_KEPT) && !UNFINISHED.contains(&study.status(run.status)))
        .collect();
    best.sort_by(|a, b| smallest(a).total_cmp(&smallest(b)));
    let best = best.get(..BEST);
    let mean = |value: &dyn Fn(&Run) -> f64| {
        best.map_or(f64::NAN, |best| best.iter().map(|run| value(run)).sum::<f64>() / BEST as f64)
    };
    let samples = array::from_fn(|kind| {
        let clipped = mean(&|run| run.paper_samples[kind]);
        if clipped.is_nan() { mean(&|run| run.samples[kind]) } else { clipped }
    });
    Run {
        key: Key { repeat: 1, ..runs[0].key },
        status: if best.is_some() { KEPT } else { DROPPED },
        line: runs[0].line,
        iterations: mean(&|run| run.iterations),
        kkt: mean(&smallest),
        kkt_best: mean(&smallest),
        seconds: mean(&|run| run.seconds),
        samples,
        paper_samples: samples,
        diagnostics: array::from_fn(|index| mean(&|run| run.diagnostics[index].into()) as f32),
    }
}
