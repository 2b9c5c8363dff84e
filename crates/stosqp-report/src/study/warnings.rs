//! What may make the numbers of a study misleading.

use std::collections::{BTreeMap, BTreeSet};

use super::data::Study;
use super::labels::look_alikes;
use super::run::{Id, Multipliers, Run, distinct, split};
use super::source::Source;
use crate::text::unsettable;
use crate::words::{count, list, plural};

const MOST_NAMES: usize = 8;

impl Study {
    /// Whether runs that the study planned are missing.
    pub fn is_partial(&self) -> bool {
        let partial =
            |source: &Source| source.torn_line.is_some() || source.planned_runs() > source.rows;
        self.sources.iter().any(partial)
    }

    /// What a reader of the numbers must know: that the study is partial or one shard of many, that
    /// its rows are of several versions or cannot be compared, or that a label seems to have been
    /// mistyped.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<String> =
            self.sources.iter().flat_map(|source| self.gaps(source)).collect();
        let others = [self.lone_shards(), self.mixed_versions(), self.mixed_measures()];
        warnings.extend(others.into_iter().flatten());
        warnings.extend(self.unfinished_fits());
        if self.sources.len() > 1 {
            warnings.extend(self.disagreements());
        }
        warnings.extend(self.unreadable_names());
        let labels = &self.labels;
        let lists =
            [&labels.problems, &labels.solvers, &labels.setups, &labels.models, &labels.statuses];
        warnings.extend(lists.into_iter().flat_map(|labels| look_alikes(labels)));
        warnings
    }

    /// The labels that LaTeX cannot set, if there are any, and what it shows instead.
    pub fn latex_warning(&self) -> Option<String> {
        let labels = &self.labels;
        let is_plain = |solver: &&String| self.style(solver).latex.is_none();
        let solvers = labels.solvers.iter().filter(is_plain);
        let shown = solvers.map(|solver| self.style(solver).name.unwrap_or_else(|| solver.clone()));
        let others = labels.problems.iter().chain(&labels.setups).cloned();
        unsettable(&shown.chain(others).collect::<Vec<_>>())
    }

    fn gaps(&self, source: &Source) -> Vec<String> {
        let (study, file) = match source.file.display() {
            _ if self.sources.len() == 1 => ("This study".to_owned(), "runs.csv".to_owned()),
            file => (format!("The study of {file}"), file.to_string()),
        };
        let missing = (source.planned_runs() > source.rows).then(|| {
            format!(
                "{study} is partial: it has {} of its {}. Run it again to finish it.",
                count(source.rows),
                plural(source.planned_runs(), "planned run"),
            )
        });
        let torn = source
            .torn_line
            .map(|line| format!("Line {line} of {file} is partial and is left out."));
        let guessed = source.guessed_line.map(|line| {
            format!(
                "Line {line} of {file} is not UTF-8, and was read as Windows-1252. If a label is \
                 misspelt, save the file as \"CSV UTF-8\"."
            )
        });
        [missing, torn, guessed].into_iter().flatten().collect()
    }

    /// A sentence if there are shards, each named `I/N`, and fewer than N of them.
    pub(crate) fn lone_shards(&self) -> Option<String> {
        let shards: BTreeSet<&str> = self.sources.iter().filter_map(Source::shard).collect();
        let whole = format!("/{}", shards.len());
        (!shards.iter().all(|shard| shard.ends_with(&whole))).then(|| {
            let shards = list(&Vec::from_iter(shards), MOST_NAMES);
            format!("This is shard {shards} alone. Merge the shards to see the whole study.")
        })
    }

    /// The releases that made the rows, as far as they are known.
    pub(crate) fn versions(&self) -> Vec<&str> {
        self.labels.versions.iter().map(String::as_str).filter(|name| !name.is_empty()).collect()
    }

    fn mixed_versions(&self) -> Option<String> {
        if self.versions().len() < 2 {
            return None;
        }
        let mut rows = BTreeMap::<&str, usize>::new();
        for run in &self.runs {
            *rows.entry(&self.labels.versions[run.version as usize]).or_default() += 1;
        }
        let part = |version: &str| format!("{} by {version}", plural(rows[version], "run"));
        Some(format!(
            "Versions of stosqp-bench are mixed: {}. A solver or a limit may have changed between \
             them. For figures to publish, run the study afresh.",
            list(&self.versions().into_iter().map(part).collect::<Vec<_>>(), MOST_NAMES)
        ))
    }

    fn mixed_measures(&self) -> Option<String> {
        let lacking = || self.runs.iter().filter(|run| run.lacks_fitted());
        self.mixes_measures(&self.runs).then(|| {
            format!(
                "The solvers cannot be put on one measure. Some runs use fitted multipliers, but {} \
                 of {} are of format 1, which has no `kkt_fitted`. Those keep the residual that \
                 they recorded, so do not rank them against the others: renew them with `run --redo`.",
                plural(lacking().count(), "run"),
                self.solver_list(lacking().map(|run| run.key.solver)),
            )
        })
    }

    fn unfinished_fits(&self) -> Option<String> {
        let unfinished = || self.runs.iter().filter(|run| run.fit_is_unfinished);
        (self.measure == Multipliers::Fitted && unfinished().next().is_some()).then(|| {
            format!(
                "The fit of multipliers did not finish in {} of {}, so their residuals may be too \
                 high. The column `fit` marks them, and a longer `time_limit` may mend them.",
                plural(unfinished().count(), "run"),
                self.solver_list(unfinished().map(|run| run.key.solver)),
            )
        })
    }

    /// Where folders that are read together use a label for different things, or differ in extent.
    fn disagreements(&self) -> Vec<String> {
        let mut solvers = BTreeSet::new();
        for arm in split(&self.runs, |key| (key.setup, key.model, key.solver)) {
            let mut others = arm.chunk_by(|a, b| a.source == b.source).map(|runs| &runs[0]);
            if others.any(|other| self.settings_differ(&arm[0], other)) {
                solvers.insert(arm[0].key.solver);
            }
        }
        let problems: Vec<&String> =
            self.labels.problems.iter().filter(|label| self.definitions_differ(label)).collect();
        let mut warnings = Vec::new();
        if !solvers.is_empty() {
            warnings.push(format!(
                "The folders give different settings to {}, and their runs are pooled. Give each \
                 variant a `label` of its own.",
                self.solver_list(solvers)
            ));
        }
        if !problems.is_empty() {
            let problems = list(&problems, MOST_NAMES);
            warnings.push(format!("The folders define {problems} in different ways."));
        }
        if self.conditions().any(is_uneven) {
            warnings.push(
                "The solvers did not all run the same problems, so their rows in a table are over \
                 different ones. Choose those in common with --only-problem."
                    .to_owned(),
            );
        }
        warnings
    }

    /// A setting that one side lacks came with a later release, and is no difference.
    fn settings_differ(&self, one: &Run, other: &Run) -> bool {
        let Some((one, other)) = self.settings(one).zip(self.settings(other)) else { return false };
        one.iter().any(|(key, value)| other.get(key).is_some_and(|other| other != value))
    }

    fn definitions_differ(&self, problem: &str) -> bool {
        let manifests = self.sources.iter().filter_map(|source| source.manifest.as_ref());
        let fingerprints =
            manifests.filter_map(|manifest| manifest.problem(problem)?["fingerprint"].as_str());
        fingerprints.collect::<BTreeSet<_>>().len() > 1
    }
}

fn is_uneven(condition: &[Run]) -> bool {
    let problems = |runs| distinct(runs, |key| key.problem);
    let all: Vec<Id> = problems(condition);
    split(condition, |key| key.solver).any(|runs| problems(runs) != all)
}
