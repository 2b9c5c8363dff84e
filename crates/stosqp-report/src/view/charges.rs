//! What it cost each run to meet the tolerance.

use stosqp_format::Table;

use super::counted::View;
use super::protocol::Protocol;
use crate::read::visit_milestones;
use crate::study::{Id, MEND_MEASURE, Run, Study};
use crate::words::exact;

/// The residuals that have a milestone.
pub(crate) const MILESTONES: [f64; 9] = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];

/// What a profile charges a run for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cost {
    /// Samples of all kinds together.
    Samples,
    /// Iterations, rejected ones included.
    Iterations,
    /// Seconds in the solver.
    Time,
}

impl Cost {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Samples => "samples",
            Self::Iterations => "iterations",
            Self::Time => "seconds",
        }
    }

    /// The least that can be measured. A cost of zero is raised to it, so that ratios exist.
    fn least(self) -> f64 {
        if self == Self::Time { 1e-6 } else { 1.0 }
    }
}

/// The costs of some runs, all by one rule.
pub(crate) struct Charges<'a> {
    runs: &'a [Run],
    /// In the order of [`Cost`]. None for a failure.
    costs: Vec<Option<[f64; 3]>>,
    /// The rule, in a sentence or two.
    pub rule: String,
}

impl<'a> Charges<'a> {
    /// Charges each run's first hit, as Moré and Wild do. If that is not known of one run, all pay
    /// their whole cost, since a mixture would favour some.
    pub fn new(view: &View, runs: &'a [Run]) -> Self {
        let tolerance = view.tolerance;
        match first_hits(view, runs) {
            Ok(hits) => {
                // A run may meet the tolerance between two milestones, or only with its answer.
                let charge = |(run, hit): (&Run, Option<[f64; 3]>)| {
                    let met = run.kkt.min(run.kkt_best) <= tolerance;
                    hit.or(met.then(|| whole_cost(run))).filter(|_| run.can_be_solved())
                };
                let costs = runs.iter().zip(hits).map(charge).collect();
                Self { runs, costs, rule: first_hit_rule(tolerance) }
            }
            Err(why) => {
                let costs = runs.iter().map(|run| run.solved(tolerance).then(|| whole_cost(run)));
                let rule = format!(
                    "A run that ends at a KKT residual of at most {} is charged its whole cost, not \
                     its first hit: {why}.",
                    exact(tolerance)
                );
                Self { runs, costs: costs.collect(), rule }
            }
        }
    }

    /// What one of the runs is charged. A failure, or an unknown cost, is infinite.
    pub fn of(&self, run: &Run, cost: Cost) -> f64 {
        let place = self.runs.binary_search_by_key(&run.key, |run| run.key).ok();
        let amount = place.and_then(|place| Some(self.costs[place]?[cost as usize]));
        amount.filter(|amount| !amount.is_nan()).map_or(f64::INFINITY, |a| a.max(cost.least()))
    }
}

impl View<'_> {
    /// Calls `visit` with the place in `runs`, the level, and the samples, iterations and seconds of
    /// each milestone. Or says why the runs' milestones cannot be set side by side.
    pub fn visit_milestones(
        &self,
        runs: &[Run],
        visit: impl FnMut(usize, f64, [f64; 3]),
    ) -> Result<(), String> {
        let file = Table::Milestones.file();
        if runs.iter().any(Run::lacks_fitted) {
            return Err(format!("format 1 has no {file}, so run the study again for that"));
        }
        if !runs.iter().all(|run| self.source.traces_match(run)) {
            return Err(format!(
                "the milestones of some runs use their own multipliers, and only the final residual \
                 is known with fitted ones. To mend that, {MEND_MEASURE}"
            ));
        }
        match visit_milestones(self.source, &Vec::from_iter(runs), visit) {
            Ok(true) => Ok(()),
            Ok(false) => Err(format!("there is no {file} beside the runs")),
            Err(error) => Err(error.to_string()),
        }
    }
}

/// What must be said wherever the times of outside programs stand beside others.
pub(crate) fn pipe_note(study: &Study, outside: impl IntoIterator<Item = Id>) -> String {
    format!(
        "The time of an outside program ({}) includes the pipe: every request to the benchmark and \
         its answer.",
        study.solver_list(outside)
    )
}

fn whole_cost(run: &Run) -> [f64; 3] {
    [run.total_samples(), run.iterations, run.seconds]
}

/// The roughest milestone that meets the tolerance.
fn milestone_for(tolerance: f64) -> Option<f64> {
    MILESTONES.into_iter().find(|&level| level <= tolerance)
}

fn first_hits(view: &View, runs: &[Run]) -> Result<Vec<Option<[f64; 3]>>, String> {
    if view.protocol == Protocol::Paper {
        return Err("the paper's protocol has only the means of whole runs".to_owned());
    }
    let Some(wanted) = milestone_for(view.tolerance) else {
        return Err(format!("the milestones end at {}", exact(MILESTONES[MILESTONES.len() - 1])));
    };
    let mut hits = vec![None; runs.len()];
    view.visit_milestones(runs, |run, level, costs| {
        // Levels are a factor of ten apart, so this allows for any rounding of them.
        if (0.5..2.0).contains(&(level / wanted)) {
            hits[run] = Some(costs);
        }
    })?;
    Ok(hits)
}

fn first_hit_rule(tolerance: f64) -> String {
    let rule = format!(
        "A run is charged up to its first hit of a KKT residual of {}, even if it ends above that.",
        exact(tolerance)
    );
    match milestone_for(tolerance).filter(|&level| level < tolerance) {
        None => rule,
        Some(level) => format!(
            "{rule} Hits are recorded only at powers of ten up to 1, so the charge is an upper bound: \
             the first hit of {}, or the whole cost of a run that never gets that far.",
            exact(level)
        ),
    }
}
