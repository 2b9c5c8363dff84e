//! What a study holds, and the names and settings of its runs.

use std::collections::BTreeSet;

use super::labels::Labels;
use super::run::{Id, Key, Multipliers, Run, SAMPLE_KINDS, split};
use super::source::{Manifest, Settings, Source};
use crate::words::{list, plural};

/// The noise model that a study has unless its config names another.
pub(crate) const DEFAULT_MODEL: &str = "additive";

/// The results of a study, as `stosqp-bench run` wrote them or a spreadsheet saved them.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) sources: Vec<Source>,
    pub(crate) labels: Labels,
    /// Sorted by key, and never empty.
    pub(crate) runs: Vec<Run>,
    /// The multipliers of each run's `kkt`.
    pub(crate) measure: Multipliers,
}

impl Study {
    /// The study with other runs, which must be sorted.
    pub(crate) fn with_runs(&self, runs: Vec<Run>) -> Self {
        let (sources, labels) = (self.sources.clone(), self.labels.clone());
        Self { sources, labels, runs, measure: self.measure }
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

    pub(crate) fn reason(&self, run: &Run) -> &str {
        &self.labels.reasons[run.reason as usize]
    }

    pub(crate) fn manifest(&self, run: &Run) -> Option<&Manifest> {
        self.sources[run.source as usize].manifest.as_ref()
    }

    /// The settings that a run was done with, if its manifest is there to tell.
    pub(crate) fn settings(&self, run: &Run) -> Option<&Settings> {
        self.manifest(run)?.settings(self.solver(run.key), self.setup(run.key))
    }

    /// Whether the run's study keeps the traces of all its repeats.
    pub(crate) fn traces_every_repeat(&self, run: &Run) -> bool {
        self.manifest(run).is_some_and(|manifest| manifest.config["traces"] == "all")
    }

    /// The runs of each *condition*: a setup under one noise model.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &[Run]> {
        split(&self.runs, |key| (key.setup, key.model))
    }

    /// The runs of each *arm*: a solver under one condition.
    pub(crate) fn arms(&self) -> impl Iterator<Item = &[Run]> {
        split(&self.runs, |key| (key.setup, key.model, key.solver))
    }

    /// The setup's name, with the noise model where that is not plain from the rest.
    pub(crate) fn condition_name(&self, key: Key) -> String {
        condition_name(self.setup(key), self.model(key))
    }

    /// The labels of some solvers in a sentence, each once.
    pub(crate) fn solver_list(&self, solvers: impl IntoIterator<Item = Id>) -> String {
        let solvers = BTreeSet::from_iter(solvers).into_iter();
        list(&solvers.map(|solver| &self.labels.solvers[solver as usize]).collect::<Vec<_>>(), 12)
    }

    /// The kinds of samples to show: the objective's, and the constraints' if any were drawn.
    pub(crate) fn sample_kinds(&self) -> std::ops::Range<usize> {
        let objective = stosqp_format::column::OBJECTIVE_SAMPLES.len();
        let noisy = |run: &Run| run.samples[objective..].iter().any(|&samples| samples > 0.0);
        0..if self.runs.iter().any(noisy) { SAMPLE_KINDS.len() } else { objective }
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
        let mut runs = plural(self.runs.len(), "run");
        if self.sources.len() > 1 {
            runs += &format!(" from {}", plural(self.sources.len(), "folder"));
        }
        let rows: usize = self.sources.iter().map(|source| source.rows).sum();
        if rows > self.runs.len() {
            runs += &format!(", out of {}", plural(rows, "row"));
        }
        format!("{runs}: {}.", parts.join(", "))
    }
}

pub(crate) fn condition_name(setup: &str, model: &str) -> String {
    if model == DEFAULT_MODEL || setup.contains(model) {
        setup.to_owned()
    } else {
        format!("{setup}, {model}")
    }
}
