//! Puts all the runs of a study on one measure of the residual.
//!
//! Multipliers that are fitted to the true gradient give a smaller residual than a solver's own, so
//! a table with both would favour the solvers that report none.

use stosqp_format::column;

use super::data::Study;
use super::run::{Multipliers, Run};

/// How to get traces and milestones that all use the same multipliers.
pub(crate) const MEND_MEASURE: &str = "run the study with `measure = \"fitted\"` under [settings]";

impl Multipliers {
    /// Fitted ones if any of the runs was recorded with them, since only those exist for all.
    pub fn common_to<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Self {
        let fitted = |run: &Run| run.is_supported() && run.multipliers == Some(Self::Fitted);
        if runs.into_iter().any(fitted) { Self::Fitted } else { Self::Own }
    }
}

impl Run {
    /// Whether the run has a residual, and no fitted one to put in its place.
    pub fn lacks_fitted(&self) -> bool {
        self.multipliers.is_none() && !self.kkt_recorded.is_nan()
    }
}

impl Study {
    /// Sets the residual that counts. With `Own`, that is the one each run recorded.
    pub(crate) fn measure_with(&mut self, measure: Multipliers) {
        self.measure = measure;
        for run in &mut self.runs {
            let refit = measure == Multipliers::Fitted && run.multipliers == Some(Multipliers::Own);
            run.kkt = if refit { run.kkt_fitted } else { run.kkt_recorded };
        }
    }

    /// Whether the run's best residual, traces and milestones are in the study's measure.
    pub(crate) fn traces_match(&self, run: &Run) -> bool {
        self.measure == Multipliers::Own
            || run.multipliers == Some(Multipliers::Fitted)
            || !run.is_supported()
            || (run.kkt_recorded.is_nan() && run.kkt_best.is_nan())
    }

    /// Whether some of `runs` could not be put on the measure of the others.
    pub(crate) fn mixes_measures(&self, runs: &[Run]) -> bool {
        self.measure == Multipliers::Fitted && runs.iter().any(Run::lacks_fitted)
    }

    /// The multipliers of `runs` in a word.
    pub(crate) fn measure_name(&self, runs: &[Run]) -> &'static str {
        match self.measure {
            Multipliers::Own => column::OWN,
            Multipliers::Fitted if self.mixes_measures(runs) => "mixed",
            Multipliers::Fitted => column::FITTED,
        }
    }
}
