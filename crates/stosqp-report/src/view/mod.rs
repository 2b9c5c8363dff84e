//! What the tables and figures count: the runs that can be compared, and what they are charged.

mod assumptions;
pub(crate) mod budgets;
mod charges;
mod counted;
mod coverage;
mod protocol;
mod tally;
pub(crate) mod tuning;

use std::collections::BTreeSet;

pub(crate) use assumptions::claimed_tolerance;
pub use charges::Cost;
pub(crate) use charges::{Charges, pipe_note};
pub(crate) use counted::View;
pub use protocol::Protocol;
pub(crate) use tally::{Tally, hardest_first};

use crate::error::Error;
use crate::study::{Multipliers, Run, Study};
use crate::tolerance::check_tolerance;
use crate::words::{exact, list, plural};
use coverage::Coverage;

impl<'a> View<'a> {
    pub fn new(source: &'a Study, protocol: Protocol, tolerance: f64) -> Result<Self, Error> {
        check_tolerance(tolerance)?;
        let untuned = tuning::without_grids(source);
        let coverage = Coverage::new(untuned.as_ref().unwrap_or(source));
        let mut view = Self { source, protocol, tolerance, untuned, coverage, selected: None };
        let selected = protocol.apply(view.comparable()).zip(protocol.apply(view.untuned()));
        view.selected = selected.map(Into::into);
        Ok(view)
    }

    /// How the runs were done and how they are counted, a paragraph a topic.
    pub fn notes(&self) -> Vec<String> {
        let notes = [
            Some(assumptions::describe(self.source)),
            self.coverage.as_ref().map(|coverage| coverage.note.clone()),
            Some(self.starts_note()),
            self.source.weights_note(),
            self.protocol.explanation().map(str::to_owned),
        ];
        notes.into_iter().flatten().collect()
    }

    /// What a table or figure must say to be read alone. One that `pools` problems leaves some out.
    pub fn caveats(&self, pools: bool) -> Vec<&str> {
        let source = self.source;
        let measure = match source.measure {
            Multipliers::Own => None,
            _ if source.mixes_measures(&source.runs) => {
                Some("Rows of format 1 keep their own multipliers; the others use fitted ones.")
            }
            Multipliers::Fitted => Some("Residuals use fitted multipliers."),
        };
        let partial = source.is_partial() || source.lone_shards().is_some();
        let caveats = [
            measure,
            self.coverage.as_ref().filter(|_| pools).map(|coverage| coverage.caveat),
            self.protocol.label(),
            partial.then_some("The study is partial."),
        ];
        caveats.into_iter().flatten().collect()
    }

    /// The runs that are solved before their first iteration, unless no start is recorded.
    pub fn solved_starts(&self) -> Option<Vec<&Run>> {
        let runs = &self.comparable().runs;
        let solved = runs.iter().filter(|run| run.kkt_start <= self.tolerance);
        runs.iter().any(|run| !run.kkt_start.is_nan()).then(|| solved.collect())
    }

    fn starts_note(&self) -> String {
        let study = self.comparable();
        let Some(runs) = self.solved_starts() else {
            return "How many starts already meet the tolerance is not recorded.".to_owned();
        };
        let problems: BTreeSet<_> = runs.iter().map(|run| run.key.problem).collect();
        let names: Vec<_> =
            problems.iter().map(|&id| &study.labels.problems[id as usize]).collect();
        let tolerance = exact(self.tolerance);
        let note = match names.len() {
            0 => format!("No start already meets the tolerance of {tolerance}."),
            problems => format!(
                "The start already meets the tolerance of {tolerance} in {} on {}, where a solver \
                 need do nothing: {}.",
                plural(runs.len(), "run"),
                plural(problems, "problem"),
                list(&names, 12)
            ),
        };
        if study.runs.iter().any(Run::lacks_fitted) {
            note + " That leaves out the rows of format 1, which do not record their start."
        } else if !study.runs.iter().all(|run| study.traces_match(run)) {
            note + " A start is judged by the multipliers that its run recorded."
        } else {
            note
        }
    }
}
