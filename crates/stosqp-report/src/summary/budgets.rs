//! The median residual at each budget of samples.

use std::collections::BTreeSet;

use super::tables::{least, ranked_section};
use crate::stats::Sample;
use crate::study::{Run, Study};
use crate::table::{Cell, Section, Table};
use crate::view::View;
use crate::view::budgets::{Sweep, statistical_limit, sweeps};
use crate::words::{exact, rounded};

/// None unless the study sweeps over `max_samples`.
pub(super) fn table(view: &View) -> Option<Table> {
    let study = view.counted();
    let sweeps = sweeps(study);
    let all: Sample = sweeps.iter().flat_map(|sweep| &sweep.budgets).copied().collect();
    let mut budgets = all.values().to_vec();
    budgets.dedup();
    let named = sweeps.iter().any(|sweep| sweep.name != stosqp_format::DEFAULT_SETUP);
    let sections = sweeps.iter().map(|sweep| section(study, sweep, &budgets, named)).collect();
    let unit = view.protocol.unit();
    let title = format!("Median final KKT residual of all {unit}s at each budget of samples");
    let note = "A run that ends infeasible, diverged or in an error counts as ∞. The limit is the \
        error of one gradient estimate that takes the whole budget.";
    let headings = ["solver", "noise"].map(String::from).into_iter();
    let headings = headings.chain(budgets.iter().map(|&budget| format!("{budget:e}"))).collect();
    let table = Table::new("budgets", title, headings, 2, sections).with_note(note);
    (!sweeps.is_empty()).then(|| table.with_caveats(view.caveats(true)))
}

fn section(study: &Study, sweep: &Sweep, budgets: &[f64], named: bool) -> Section {
    let rows = sweep.runs.values().filter_map(|by_budget| {
        let median = |budget: &f64| {
            let runs = by_budget.iter().find(|(place, _)| sweep.budgets[**place] == *budget);
            let residuals = runs.into_iter().flat_map(|(_, runs)| *runs).map(Run::ranked_residual);
            least(residuals.collect::<Sample>().median())
        };
        Some((&by_budget.values().next()?[0], budgets.iter().map(median).collect()))
    });
    let mut section = ranked_section(study, named.then(|| sweep.name.clone()), rows);
    for level in sweep.runs.keys().map(|&(_, level)| level).collect::<BTreeSet<_>>() {
        let limit = |&budget: &f64| statistical_limit(study, sweep.at_level(level), budget);
        let limits: Vec<f64> = budgets.iter().map(limit).collect();
        if limits[0] > 0.0 {
            let head =
                [Cell::text("(limit)"), Cell::Number(exact(study.labels.levels[level as usize]))];
            let limits = limits.into_iter().map(rounded).map(Cell::Number);
            section.rows.push(head.into_iter().chain(limits).collect());
        }
    }
    section
}
