//! Whether a solver got worse between two studies, beyond chance.

mod findings;
mod measure;
mod options;
mod pairing;
mod render;

use std::borrow::Cow;

use crate::error::Error;
use crate::study::{Multipliers, Study};
use crate::table::Document;
use crate::tolerance::check_tolerance;
pub use options::CompareOptions;
use pairing::Pairing;

/// The regressions of a candidate against a baseline, and the runs that it lacks.
#[derive(Clone, Debug)]
pub struct Comparison {
    passed: bool,
    document: Document,
}

impl Comparison {
    /// Pairs the runs by problem, solver, setup, noise and repeat, and tests each solver.
    ///
    /// # Errors
    ///
    /// If an option is out of range.
    pub fn new(
        baseline: &Study,
        candidate: &Study,
        options: &CompareOptions,
    ) -> Result<Self, Error> {
        check_tolerance(options.tolerance)?;
        let CompareOptions { alpha, margin, .. } = *options;
        if !(alpha > 0.0 && alpha < 1.0) {
            return Err(Error::InvalidOption(format!(
                "alpha must lie between 0 and 1, not {alpha}"
            )));
        }
        if !(1.0..f64::INFINITY).contains(&margin) {
            return Err(Error::InvalidOption(format!(
                "the margin must be a factor of at least 1, not {margin}"
            )));
        }
        let (measure, measure_note) = Pairing::new(baseline, candidate).measure();
        let [baseline, candidate] = &[baseline, candidate].map(|study| measured(study, measure));
        let pairing = Pairing::new(baseline, candidate);
        let sample_kinds = baseline.sample_kinds().end.max(candidate.sample_kinds().end);
        let findings = findings::Findings::new(&pairing.pairs, sample_kinds, options);
        let outcome =
            render::Outcome { baseline, candidate, options, pairing, findings, measure_note };
        Ok(Self { passed: outcome.passed(), document: outcome.document() })
    }

    /// Whether nothing got worse, and no run is missing from either study.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// The result for a terminal.
    pub fn to_text(&self) -> String {
        self.document.terminal()
    }

    /// The result for a CI job's summary page.
    pub fn to_markdown(&self) -> String {
        self.document.markdown()
    }
}

fn measured(study: &Study, measure: Multipliers) -> Cow<'_, Study> {
    let mut study = Cow::Borrowed(study);
    if study.measure != measure {
        study.to_mut().measure_with(measure);
    }
    study
}
