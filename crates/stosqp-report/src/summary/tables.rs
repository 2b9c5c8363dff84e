//! The tables with a row for each solver at each noise level.

use super::group::{FEASIBLE, Group, THRESHOLDS};
use crate::stats::Share;
use crate::study::{Run, SAMPLE_KINDS, Study, split};
use crate::table::{Cell, Section, Table, mark_best};
use crate::view::{Protocol, View};
use crate::words::{count, exact, percent, rounded};

/// A cell, and its score among the solvers at the same noise level. The least score is the best, and
/// NaN stays out of the contest.
pub(super) type Entry = (Cell, f64);

pub(super) fn unranked(text: String) -> Entry {
    (Cell::Number(text), f64::NAN)
}

pub(super) fn most(share: Share) -> Entry {
    (Cell::Share(share), -share.value())
}

pub(super) fn least(value: f64) -> Entry {
    (Cell::Number(rounded(value)), value)
}

/// A section of rows that each start with the solver and the noise level of `run`.
pub(super) fn ranked_section<'a>(
    study: &Study,
    name: Option<String>,
    rows: impl Iterator<Item = (&'a Run, Vec<Entry>)>,
) -> Section {
    let (mut cells, mut scores, mut levels) = (Vec::new(), Vec::new(), Vec::new());
    for (run, entries) in rows {
        let solver = (Cell::solver(study, study.solver(run.key)), f64::NAN);
        let head = [solver, unranked(exact(study.level(run.key)))];
        let (row, row_scores): (Vec<Cell>, Vec<f64>) = head.into_iter().chain(entries).unzip();
        cells.push(row);
        scores.push(row_scores);
        levels.push(run.key.level);
    }
    for level in levels.iter().collect::<std::collections::BTreeSet<_>>() {
        for column in 0..cells[0].len() {
            let rows = cells.iter_mut().zip(&scores).zip(&levels).filter(|row| row.1 == level);
            mark_best(rows.map(|((row, scores), _)| (&mut row[column], scores[column])));
        }
    }
    Section { name, rows: cells }
}

/// A study of the default setup alone needs no sections.
pub(super) fn section_name(study: &Study, runs: &[Run]) -> Option<String> {
    let name = study.condition_name(runs[0].key);
    (name != stosqp_format::DEFAULT_SETUP || runs.len() < study.runs.len()).then_some(name)
}

/// The groups of each condition.
pub(super) struct Layout<'a> {
    pub view: &'a View<'a>,
    sections: Vec<(Option<String>, Vec<Group<'a>>)>,
}

impl<'a> Layout<'a> {
    pub fn new(view: &'a View<'a>) -> Self {
        let study = view.counted();
        let section = |runs| {
            let groups = split(runs, |key| (key.solver, key.level));
            (section_name(study, runs), groups.map(|runs| Group::new(view, runs)).collect())
        };
        Self { view, sections: study.conditions().map(section).collect() }
    }

    fn groups(&self) -> impl Iterator<Item = &Group<'a>> {
        self.sections.iter().flat_map(|(_, groups)| groups)
    }

    fn units(&self) -> String {
        format!("{}s", self.view.protocol.unit())
    }

    pub fn accuracy(&self) -> Table {
        let mut headings = vec![self.units()];
        headings.extend(THRESHOLDS.map(|limit| format!("KKT ≤ {}", exact(limit))));
        let title =
            format!("Share of {} that end at each accuracy, with 95% intervals", self.units());
        self.table("accuracy", title, headings, |group| {
            let size = unranked(count(group.runs.len()));
            Some([size].into_iter().chain(group.reached.map(most)).collect())
        })
    }

    pub fn endings(&self) -> Table {
        let title = match self.view.protocol {
            Protocol::All => "How the runs ended",
            Protocol::Paper => "Problems that the selection keeps",
        };
        let statuses = &self.view.counted().labels.statuses;
        let occurs = |&status: &usize| self.groups().any(|group| group.endings[status] > 0);
        let shown: Vec<usize> = (0..statuses.len()).filter(occurs).collect();
        let headings = shown.iter().map(|&status| statuses[status].clone()).collect();
        self.table("endings", title.to_owned(), headings, |group| {
            let share = |&status: &usize| group.endings[status] as f64 / group.runs.len() as f64;
            Some(shown.iter().map(share).map(percent).map(unranked).collect())
        })
    }

    /// None unless some solver decides for itself when to stop.
    pub fn claims(&self) -> Option<Table> {
        let title = "Claims of convergence by the solver's own test: right if the true residual is \
            within the claim, with 95% intervals";
        let headings = ["claim", "claims", "right, of runs", "false, of claims", "worst KKT"];
        let table =
            self.table("claims", title.to_owned(), headings.map(String::from).into(), |group| {
                let claims = group.claims.as_ref()?;
                let wrong = match claims.wrong.total {
                    0 => unranked("-".to_owned()),
                    _ => (Cell::Share(claims.wrong), claims.wrong.value()),
                };
                Some(vec![
                    unranked(exact(claims.tolerance)),
                    unranked(count(claims.wrong.total)),
                    most(claims.right),
                    wrong,
                    unranked(rounded(claims.largest_residual)),
                ])
            });
        (!table.sections.is_empty()).then_some(table)
    }

    /// None for format 1, which has no stationarity.
    pub fn parts(&self) -> Option<Table> {
        let title = format!(
            "Feasibility and stationarity apart: the share of {0} that end feasible, and the medians \
             of all {0}",
            self.units()
        );
        let feasible = format!("violation ≤ {}", exact(FEASIBLE));
        let headings = vec![feasible, "infeasibility".to_owned(), "stationarity".to_owned()];
        self.view.counted().runs.iter().any(|run| !run.stationarity.is_nan()).then(|| {
            self.table("feasibility", title, headings, |group| {
                Some(vec![
                    most(group.feasible()),
                    least(group.median_of_all(|run| run.infeasibility)),
                    least(group.median_of_all(|run| run.stationarity)),
                ])
            })
        })
    }

    /// No entry is marked as the best, since each solver's medians are over other runs.
    pub fn cost(&self) -> Table {
        let admitted = match self.view.protocol {
            Protocol::All => format!("runs that end with KKT ≤ {}", exact(self.view.tolerance)),
            Protocol::Paper => "kept problems".to_owned(),
        };
        let kinds = self.view.source.sample_kinds();
        let mut headings = vec![self.units(), "KKT".to_owned(), "iterations".to_owned()];
        headings.extend(SAMPLE_KINDS[kinds.clone()].iter().map(|kind| format!("{kind}s")));
        let title = format!("Median residual, iterations and samples of the {admitted}");
        self.table("cost", title, headings, |group| {
            let medians = [&[group.kkt, group.iterations], &group.samples[kinds.clone()]].concat();
            let texts =
                [count(group.admitted.hits)].into_iter().chain(medians.into_iter().map(rounded));
            Some(texts.map(unranked).collect())
        })
    }

    /// A table of the groups for which `entries` gives a row.
    pub fn table(
        &self,
        name: &'static str,
        title: String,
        headings: Vec<String>,
        entries: impl Fn(&Group) -> Option<Vec<Entry>>,
    ) -> Table {
        let section = |(name, groups): &(Option<String>, Vec<Group>)| {
            let rows = groups.iter().filter_map(|group| Some((&group.runs[0], entries(group)?)));
            ranked_section(self.view.counted(), name.clone(), rows)
        };
        let sections = self.sections.iter().map(section).filter(|part| !part.rows.is_empty());
        let headings = [vec!["solver".to_owned(), "noise".to_owned()], headings].concat();
        Table::new(name, title, headings, 2, sections.collect())
            .with_caveats(self.view.caveats(true))
    }
}
