//! Shifted geometric means of the cost of meeting the tolerance.

use std::collections::HashMap;

use super::tables::{Layout, least, most};
use crate::stats::shifted_geometric_mean;
use crate::study::Run;
use crate::table::Table;
use crate::view::{Charges, Cost, pipe_note};
use crate::words::{exact, list};

/// A failure is charged this many times the dearest success, as in a PAR2 score. Its own cost would
/// reward failing early.
const FAILURE_FACTOR: f64 = 2.0;

/// About the cost of a trivial run. Differences well below it hardly move the mean.
fn shift(cost: Cost) -> f64 {
    match cost {
        Cost::Samples => 100.0,
        Cost::Iterations => 10.0,
        Cost::Time => 1e-3,
    }
}

/// None if no run meets the tolerance.
pub(super) fn table(layout: &Layout, costs: &[Cost]) -> Option<Table> {
    let runs = &layout.view.counted().runs;
    let charges = Charges::new(layout.view, runs);
    let contest = |run: &Run, cost: Cost| (run.key.setup, run.key.model, run.key.level, cost as u8);
    let mut dearest = HashMap::new();
    for (run, &cost) in runs.iter().flat_map(|run| costs.iter().map(move |cost| (run, cost))) {
        let charge = charges.of(run, cost);
        if charge.is_finite() {
            let most = dearest.entry(contest(run, cost)).or_insert(charge);
            *most = charge.max(*most);
        }
    }
    if dearest.is_empty() {
        return None;
    }
    let shifts: Vec<String> =
        costs.iter().map(|&cost| format!("{} {}", exact(shift(cost)), cost.name())).collect();
    let title = "Shifted geometric means of the cost of meeting the tolerance".to_owned();
    let mut note = format!(
        "The shifts are {}. {} A failure is charged {FAILURE_FACTOR} times the dearest success of \
         any solver at its noise level.",
        list(&shifts, 3),
        charges.rule,
    );
    let mut outside = runs.iter().filter(|run| run.outside).map(|run| run.key.solver).peekable();
    if costs.contains(&Cost::Time) && outside.peek().is_some() {
        note += &format!(" {}", pipe_note(layout.view.source, outside));
    }
    let headings = ["reached"].into_iter().chain(costs.iter().map(|cost| cost.name()));
    Some(
        layout
            .table("mean-cost", title, headings.map(String::from).collect(), |group| {
                let mean = |&cost: &Cost| {
                    let Some(dearest) = dearest.get(&contest(&group.runs[0], cost)) else {
                        return f64::NAN;
                    };
                    let charge = |run| charges.of(run, cost).min(FAILURE_FACTOR * dearest);
                    shifted_geometric_mean(group.runs.iter().map(charge), shift(cost))
                };
                let reached =
                    group.runs.iter().map(|run| charges.of(run, costs[0]).is_finite()).collect();
                Some([most(reached)].into_iter().chain(costs.iter().map(mean).map(least)).collect())
            })
            .with_note(note),
    )
}
