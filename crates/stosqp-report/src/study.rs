//! The runs of a study, held compactly and in one canonical order.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::read::{self, Manifest};
use crate::words::{count, plural};
use crate::{Error, Protocol};

/// An index into one of the sorted lists of [`Labels`].
pub(crate) type Id = u32;

/// What identifies a run. Sorting by it puts every group that a table or figure needs side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub setup: Id,
    pub model: Id,
    pub solver: Id,
    pub level: Id,
    pub problem: Id,
    pub repeat: u32,
}

/// A row of `runs.csv`. A number that is unknown or not finite is NaN.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    pub key: Key,
    pub status: Id,
    pub line: u32,
    pub iterations: f64,
    pub kkt: f64,
    pub kkt_best: f64,
    pub seconds: f64,
    /// Value, gradient and Hessian samples.
    pub samples: [f64; 3],
    /// The same, summed as the authors do.
    pub paper_samples: [f64; 3],
    /// Unsolvable and non-descent SQP steps, the last change of ε, and triggers of condition (19)
    /// in all and after a failure, each over the run's iterations.
    pub diagnostics: [f32; 5],
}

impl Run {
    pub fn solved(&self, tolerance: f64) -> bool {
        self.kkt <= tolerance
    }

    /// Samples of all kinds. A kind that the solver does not report adds nothing.
    pub fn total_samples(&self) -> f64 {
        let known = self.samples.into_iter().filter(|samples| !samples.is_nan());
        known.reduce(|sum, samples| sum + samples).unwrap_or(f64::NAN)
    }
}

/// The distinct texts and noise levels of a study, each list sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    pub setups: Vec<String>,
    pub models: Vec<String>,
    pub solvers: Vec<String>,
    pub levels: Vec<f64>,
    pub problems: Vec<String>,
    pub statuses: Vec<String>,
}

impl Labels {
    /// Labels that differ as a spreadsheet's autocorrection makes them: in case, or by a full stop.
    fn look_alikes(&self) -> impl Iterator<Item = [&String; 2]> {
        let lists = [&self.problems, &self.solvers, &self.setups, &self.models, &self.statuses];
        lists.into_iter().flat_map(|labels| {
            let mut seen = HashMap::new();
            labels.iter().filter_map(move |label| {
                Some([seen.insert(label.trim_end_matches('.').to_lowercase(), label)?, label])
            })
        })
    }
}

/// The results of a study, as `stosqp-bench run` wrote them or a spreadsheet saved them.
#[derive(Clone, Debug)]
pub struct Study {
    /// The folder of the manifest and the traces; none for a table under another name.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) labels: Labels,
    /// Sorted by key, and never empty.
    pub(crate) runs: Vec<Run>,
    pub(crate) manifest: Option<Manifest>,
    pub(crate) protocol: Protocol,
    /// The line of `runs.csv` that was cut short and left out.
    pub(crate) torn_line: Option<u64>,
}

impl Study {
    /// Reads a results folder, or a `runs.csv` by itself.
    ///
    /// # Errors
    ///
    /// If there are no runs at `path`, a file is malformed, or its format is newer than
    /// [`FORMAT_VERSION`](crate::FORMAT_VERSION).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        read::study(path.as_ref())
    }

    /// Whether runs that the study planned are missing.
    pub fn is_partial(&self) -> bool {
        self.torn_line.is_some() || self.planned_runs() > self.runs.len()
    }

    /// What a reader of the numbers must know: that the study is partial or one shard of many, or
    /// that a label seems to have been mistyped.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.planned_runs() > self.runs.len() {
            warnings.push(format!(
                "This study is partial: it has {} of its {}. Run it again to finish it.",
                count(self.runs.len()),
                plural(self.planned_runs(), "planned run"),
            ));
        }
        if let Some(line) = self.torn_line {
            warnings.push(format!("Line {line} of runs.csv is partial and is left out."));
        }
        if let Some(shard) = self.shard() {
            warnings.push(format!(
                "This is shard {shard} alone. Merge the shards to see the whole study."
            ));
        }
        warnings.extend(self.labels.look_alikes().map(|[one, other]| {
            format!("{one:?} and {other:?} are counted apart. If they are the same, mend runs.csv.")
        }));
        warnings
    }

    pub(crate) fn shard(&self) -> Option<&str> {
        self.manifest.as_ref()?.shard.as_deref()
    }

    fn planned_runs(&self) -> usize {
        self.manifest.as_ref().and_then(|manifest| manifest.planned_runs).unwrap_or(0)
    }

    pub(crate) fn setup(&self, key: Key) -> &str {
        &self.labels.setups[key.setup as usize]
    }

    pub(crate) fn model(&self, key: Key) -> &str {
        &self.labels.models[key.model as usize]
    }

    pub(crate) fn solver(&self, key: Key) -> &str {
        &self.labels.solvers[key.solver as usize]
    }

    pub(crate) fn level(&self, key: Key) -> f64 {
        self.labels.levels[key.level as usize]
    }

    pub(crate) fn problem(&self, key: Key) -> &str {
        &self.labels.problems[key.problem as usize]
    }

    pub(crate) fn status(&self, status: Id) -> &str {
        &self.labels.statuses[status as usize]
    }

    /// The runs of each *condition*: a setup under one noise model.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &[Run]> {
        split(&self.runs, |key| (key.setup, key.model))
    }

    /// The setup's name, with the noise model where that is not plain from the rest.
    pub(crate) fn condition_name(&self, key: Key) -> String {
        let (setup, model) = (self.setup(key), self.model(key));
        if model == "additive" || setup.contains(model) {
            setup.to_owned()
        } else {
            format!("{setup}, {model}")
        }
    }

    /// The size of the study in words.
    pub(crate) fn extent(&self) -> String {
        let labels = &self.labels;
        let mut parts = vec![
            plural(labels.problems.len(), "problem"),
            plural(labels.solvers.len(), "solver"),
            plural(labels.levels.len(), "noise level"),
        ];
        if labels.setups.len() > 1 {
            parts.push(plural(labels.setups.len(), "setup"));
        }
        format!("{}: {}.", plural(self.runs.len(), "run"), parts.join(", "))
    }
}

/// Splits sorted runs wherever `part` of the key changes.
pub(crate) fn split<T: PartialEq>(
    runs: &[Run],
    part: impl Fn(Key) -> T,
) -> impl Iterator<Item = &[Run]> {
    runs.chunk_by(move |a, b| part(a.key) == part(b.key))
}

/// The values that `part` of the key takes, in order.
pub(crate) fn distinct<T: Ord>(runs: &[Run], part: impl Fn(Key) -> T) -> Vec<T> {
    let mut values: Vec<T> = split(runs, &part).map(|same| part(same[0].key)).collect();
    values.sort_unstable();
    values.dedup();
    values
}
