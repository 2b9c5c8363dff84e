//! What happened in a study, for each solver and noise level.

mod budgets;
mod data;
mod group;
mod means;
mod options;
mod problems;
mod tables;
mod tuning;

use crate::error::Error;
use crate::study::Study;
use crate::table::{Document, Format, Table};
use crate::view::{Cost, View};

pub(crate) use group::THRESHOLDS;
pub use options::{Grouping, SummaryOptions};

/// The shares of runs that reach each accuracy, how they ended, and what the solved ones cost.
#[derive(Clone, Debug)]
pub struct Summary<'a> {
    view: View<'a>,
    by: Grouping,
}

impl<'a> Summary<'a> {
    /// Prepares the summary of a study.
    ///
    /// # Errors
    ///
    /// If the tolerance is not a positive number.
    pub fn new(study: &'a Study, options: &SummaryOptions) -> Result<Self, Error> {
        Ok(Self { view: View::new(study, options.protocol, options.tolerance)?, by: options.by })
    }

    /// What the runs assume and how they are counted: who stops them, whose multipliers count, which
    /// problems are left out, and how many starts are already solved.
    pub fn notes(&self) -> Vec<String> {
        self.view.notes()
    }

    /// Writes the summary. Every format but CSV also carries [`Study::warnings`] and the
    /// [notes](Self::notes).
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => self.document().terminal(),
            Format::Markdown => self.document().markdown(),
            Format::Latex => self.document().latex(),
            Format::Csv => data::csv(&self.view, self.by),
            Format::Json => data::json(&self.view, self.by),
        }
    }

    fn document(&self) -> Document {
        let study = self.view.source;
        let tables = match self.by {
            // Times are left to the report, so that equal results print alike.
            Grouping::Solver => by_solver(&self.view, &[Cost::Samples, Cost::Iterations]),
            Grouping::Problem => vec![problems::outcomes(&self.view)],
        };
        Document {
            paragraphs: [vec![study.extent()], study.warnings(), self.notes()].concat(),
            tables,
        }
    }
}

/// Every table that has rows for solvers, here and in a report. A new one is a line of this list.
pub(crate) fn by_solver(view: &View, costs: &[Cost]) -> Vec<Table> {
    let layout = tables::Layout::new(view);
    let tables = [
        Some(layout.accuracy()),
        Some(layout.endings()),
        layout.claims(),
        layout.parts(),
        Some(layout.cost()),
        means::table(&layout, costs),
        budgets::table(view),
        problems::coverage(view),
    ];
    tables.into_iter().chain(tuning::tables(view)).flatten().collect()
}
