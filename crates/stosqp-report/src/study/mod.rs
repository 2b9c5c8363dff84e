//! The runs of a study, held compactly and in one canonical order.

mod data;
mod labels;
mod looks;
mod measure;
mod run;
mod selection;
mod source;
mod warnings;
mod weights;

pub use data::Study;
pub(crate) use data::{DEFAULT_MODEL, condition_name};
pub(crate) use labels::{Labels, find, folded, look_alikes, round_level};
pub(crate) use measure::MEND_MEASURE;
pub(crate) use run::{
    Ending, Id, Key, Multipliers, Run, SAMPLE_KINDS, distinct, split, worst_if_unknown,
};
pub use selection::Selection;
pub(crate) use source::{Manifest, Settings, Source};

use crate::error::Error;

impl Study {
    /// Keeps the chosen runs, each once, and puts them in order and on one measure.
    pub(crate) fn new(
        sources: Vec<Source>,
        mut labels: Labels,
        mut runs: Vec<Run>,
        selection: &Selection,
    ) -> Result<Self, Error> {
        selection.apply(&labels, &mut runs)?;
        labels.keep_those_of(&mut runs);
        runs.sort_unstable_by_key(|run| (run.key, run.source, run.line));
        // Two folders may well hold the same baseline, but only with the same result.
        let clash = |[first, second]: [&Run; 2]| {
            first.key == second.key
                && (first.source == second.source || !first.has_result_of(second))
        };
        if let Some(pair) = runs.iter().zip(&runs[1..]).map(Into::into).find(|&pair| clash(pair)) {
            return Err(repeated_run(&sources, pair));
        }
        runs.dedup_by_key(|run| run.key);
        let mut study = Self { sources, labels, runs, measure: Multipliers::Own };
        study.weigh_samples();
        study.measure_with(Multipliers::common_to(&study.runs));
        Ok(study)
    }
}

fn repeated_run(sources: &[Source], [first, second]: [&Run; 2]) -> Error {
    let file = |run: &Run| &sources[run.source as usize].file;
    let reason = if first.source == second.source {
        format!(
            "the row repeats the run of line {}: remove one, or give it another solver or setup",
            first.line
        )
    } else {
        format!(
            "line {} of {} has the same run with another result: give the solver another label in \
             one of the studies, leave it out with --only-solver, or use `compare`",
            first.line,
            file(first).display()
        )
    };
    Error::at_line(file(second), second.line.into(), reason)
}
