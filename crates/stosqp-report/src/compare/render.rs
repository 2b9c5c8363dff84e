//! The outcome of a comparison in words and tables.

use std::collections::{BTreeMap, BTreeSet};

use super::findings::{Findings, Test, arm_of};
use super::options::CompareOptions;
use super::pairing::{Pair, Pairing};
use crate::stats::Share;
use crate::study::{Id, Key, Study};
use crate::table::{Cell, Document, Section, Table};
use crate::words::{count, exact, list, percent, plural, rounded};

const MOST_NAMES: usize = 12;

pub(super) struct Outcome<'a> {
    pub baseline: &'a Study,
    pub candidate: &'a Study,
    pub options: &'a CompareOptions,
    pub pairing: Pairing<'a>,
    pub findings: Findings,
    /// What must be said of the multipliers in the residuals.
    pub measure_note: Option<&'static str>,
}

impl Outcome<'_> {
    pub fn passed(&self) -> bool {
        self.findings.regressions.is_empty() && self.is_complete()
    }

    fn is_complete(&self) -> bool {
        self.pairing.missing.is_empty()
            && !self.baseline.is_partial()
            && !self.candidate.is_partial()
    }

    pub fn document(&self) -> Document {
        let mut paragraphs = vec![self.headline()];
        paragraphs.extend(self.gaps());
        paragraphs.extend(self.versions());
        paragraphs.extend(self.measure_note.map(str::to_owned));
        paragraphs.extend(self.culprits());
        paragraphs.extend(self.doubts());
        let mut tables = Vec::new();
        if !self.findings.regressions.is_empty() {
            tables.push(self.regressions());
        }
        if !self.pairing.pairs.is_empty() {
            paragraphs.push(self.method());
            tables.push(self.overview());
        }
        Document { paragraphs, tables }
    }

    fn headline(&self) -> String {
        match (self.findings.regressions.len(), self.is_complete()) {
            (0, true) => "PASS: no solver is worse beyond chance.".to_owned(),
            (0, false) => "FAIL: runs are missing.".to_owned(),
            (found, true) => format!("FAIL: {}.", plural(found, "regression")),
            (found, false) => {
                format!("FAIL: {}, and runs are missing.", plural(found, "regression"))
            }
        }
    }

    fn method(&self) -> String {
        let paired = self.pairing.pairs.len();
        let mut text = format!(
            "{} and {}, with a chance of at most {} of any false alarm. Solved is a final KKT residual of at most {}, unless the run is infeasible, diverged or an error.",
            plural(paired, "paired run"),
            plural(self.findings.tests, "test"),
            self.options.alpha,
            exact(self.options.tolerance),
        );
        if self.candidate.runs.len() > paired {
            text += &format!(
                " Not compared: {} that only the candidate has.",
                plural(self.candidate.runs.len() - paired, "run")
            );
        }
        text
    }

    fn gaps(&self) -> Vec<String> {
        let mut missing = BTreeMap::<Key, (usize, BTreeSet<Id>)>::new();
        for run in &self.pairing.missing {
            let (runs, problems) = missing.entry(arm_of(run.key)).or_default();
            *runs += 1;
            problems.insert(run.key.problem);
        }
        let gap = |(arm, (runs, problems)): (Key, (usize, BTreeSet<Id>))| {
            format!(
                "The candidate is missing {} of {}, on {}.",
                plural(runs, "run"),
                self.name(arm),
                self.problems(problems)
            )
        };
        let mut gaps: Vec<String> = missing.into_iter().map(gap).collect();
        for (side, study) in [("Baseline", self.baseline), ("Candidate", self.candidate)] {
            gaps.extend(study.warnings().iter().map(|warning| format!("{side}: {warning}")));
        }
        gaps
    }

    fn versions(&self) -> Option<String> {
        let [old, new] = [self.baseline, self.candidate].map(|study| list(&study.versions(), 4));
        (old != new && !old.is_empty() && !new.is_empty()).then(|| {
            format!("The versions differ: {old} made the baseline, and {new} the candidate.")
        })
    }

    /// A line for each solver: the problems that are worse by themselves, or else those that
    /// add the most to its being worse over all.
    fn culprits(&self) -> impl Iterator<Item = String> {
        self.findings.regressions.chunk_by(|a, b| a.arm == b.arm).map(|found| {
            let name = self.name(found[0].arm);
            let proven: BTreeSet<Id> = found.iter().filter_map(|test| test.scope.1).collect();
            if proven.is_empty() {
                let problems = self.problems(found[0].problems.iter().copied());
                format!("{name} is worse over the problems together, most of all on {problems}.")
            } else {
                format!("{name} is worse on {}.", self.problems(proven))
            }
        })
    }

    fn doubts(&self) -> impl Iterator<Item = String> {
        self.findings.doubtful.chunk_by(|a, b| a.arm == b.arm).map(|found| {
            format!(
                "Warning: {} went from always solving {} to never, in too few runs to rule out chance. Raise `repeats` in both studies.",
                self.name(found[0].arm),
                self.problems(found.iter().filter_map(|test| test.scope.1)),
            )
        })
    }

    fn regressions(&self) -> Table {
        let labels = &self.baseline.labels;
        let row = |test: &Test| {
            let shown = if test.measure.is_share() { percent } else { rounded };
            vec![
                Cell::text(self.name(test.arm)),
                Cell::text(
                    test.scope.1.map_or("(all)", |problem| &labels.problems[problem as usize]),
                ),
                Cell::Number(
                    test.scope
                        .0
                        .map_or("(all)".to_owned(), |level| exact(labels.levels[level as usize])),
                ),
                Cell::text(test.measure.name()),
                Cell::Number(shown(test.typical[0])),
                Cell::Number(shown(test.typical[1])),
                Cell::Number(format!("{:.0e}", test.evidence.p.max(f64::MIN_POSITIVE))),
            ]
        };
        let headings = ["solver", "problem", "noise", "measure", "baseline", "candidate", "p"];
        table(
            "Regressions (residuals and samples: geometric means of the solved runs)",
            &headings,
            4,
            self.findings.regressions.iter().map(row),
        )
    }

    fn overview(&self) -> Table {
        let row = |pairs: &[Pair]| {
            let solved = |side: usize| {
                let taken = pairs.iter().filter(|pair| pair.iter().any(|run| run.is_supported()));
                match taken.map(|pair| pair[side].solved(self.options.tolerance)).collect() {
                    Share { total: 0, .. } => Cell::Number("-".to_owned()),
                    share => Cell::Share(share),
                }
            };
            let same = |[old, new]: &&Pair| {
                old.kkt.to_bits() == new.kkt.to_bits()
                    && old.iterations.to_bits() == new.iterations.to_bits()
            };
            let counts = [pairs.len(), pairs.iter().filter(same).count()]
                .map(|runs| Cell::Number(count(runs)));
            [&[Cell::text(self.name(pairs[0][0].key))], &counts[..], &[solved(0), solved(1)]]
                .concat()
        };
        let arms = self.pairing.pairs.chunk_by(|a, b| arm_of(a[0].key) == arm_of(b[0].key));
        let headings = ["solver", "runs", "unchanged", "baseline", "candidate"];
        table("Share solved, with 95% intervals", &headings, 1, arms.map(row))
    }

    /// A solver's label, with its setup unless that is the default.
    fn name(&self, arm: Key) -> String {
        match (self.baseline.solver(arm), self.baseline.condition_name(arm).as_str()) {
            (solver, "default") => solver.to_owned(),
            (solver, setup) => format!("{solver} ({setup})"),
        }
    }

    fn problems(&self, ids: impl IntoIterator<Item = Id>) -> String {
        let names: Vec<_> =
            ids.into_iter().map(|id| &self.baseline.labels.problems[id as usize]).collect();
        list(&names, MOST_NAMES)
    }
}

fn table(
    title: &str,
    headings: &[&str],
    key_columns: usize,
    rows: impl Iterator<Item = Vec<Cell>>,
) -> Table {
    let headings = headings.iter().map(|&heading| heading.to_owned()).collect();
    let sections = vec![Section { name: None, rows: rows.collect() }];
    Table::new("comparison", title.to_owned(), headings, key_columns, sections)
}
