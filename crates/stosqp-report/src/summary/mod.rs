//! What happened in a study, for each solver and noise level.

mod data;
mod group;
mod tables;

use crate::error::check_tolerance;
use crate::table::Document;
use crate::{DEFAULT_TOLERANCE, Error, Format, Protocol, Study};

pub(crate) use group::THRESHOLDS;
pub(crate) use tables::by_solver;

/// What a row of a [`Summary`] stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grouping {
    /// A solver at a noise level, over all problems.
    #[default]
    Solver,
    /// A problem.
    Problem,
}

/// The choices of a [`Summary`]. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SummaryOptions {
    /// What a row stands for.
    pub by: Grouping,
    /// Which runs count.
    pub protocol: Protocol,
    /// The final KKT residual up to which a run counts as solved.
    pub tolerance: f64,
}

impl Default for SummaryOptions {
    fn default() -> Self {
        Self {
            by: Grouping::default(),
            protocol: Protocol::default(),
            tolerance: DEFAULT_TOLERANCE,
        }
    }
}

/// The shares of runs that reach each accuracy, how they ended, and what the solved ones cost.
#[derive(Clone, Debug)]
pub struct Summary<'a> {
    study: &'a Study,
    options: SummaryOptions,
}

impl<'a> Summary<'a> {
    /// Prepares the summary of a study.
    ///
    /// # Errors
    ///
    /// If the tolerance is not a positive number.
    pub fn new(study: &'a Study, options: &SummaryOptions) -> Result<Self, Error> {
        check_tolerance(options.tolerance)?;
        Ok(Self { study, options: options.clone() })
    }

    /// Writes the summary. Every format but CSV also carries [`Study::warnings`].
    pub fn render(&self, format: Format) -> String {
        let selected = self.options.protocol.apply(self.study);
        match format {
            Format::Table => self.document(&selected).terminal(),
            Format::Markdown => self.document(&selected).markdown(),
            Format::Latex => {
                let mut caveats = self.study.warnings();
                caveats.extend(self.options.protocol.label().map(str::to_owned));
                self.document(&selected).latex(&caveats)
            }
            Format::Csv => data::csv(&selected, &self.options),
            Format::Json => data::json(self.study, &selected, &self.options),
        }
    }

    fn document(&self, selected: &Study) -> Document {
        let mut paragraphs = vec![self.study.extent()];
        paragraphs.extend(self.study.warnings());
        paragraphs.extend(self.options.protocol.explanation().map(str::to_owned));
        let tables = match self.options.by {
            Grouping::Solver => tables::by_solver(selected, self.options.tolerance),
            Grouping::Problem => vec![tables::by_problem(selected, self.options.tolerance)],
        };
        Document { paragraphs, tables }
    }
}
