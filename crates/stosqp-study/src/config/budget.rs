//! The iterations of a solver that draws a fixed batch in each, under a budget of samples.

use stosqp::{BcrzSettings, Solver};

use super::{Arm, Engine};
use crate::monitor::Monitor;

/// The most iterations that a budget buys unasked. A budget like 1e12 is meant for solvers whose
/// batches grow, and would take days at one sample an iteration.
const MOST_ITERATIONS: u64 = 10_000_000;

/// The iterations that would spend the solver's budget, if it has one and its batch is fixed.
fn needed(solver: &Solver) -> Option<u64> {
    let (batch, budget) = (solver.fixed_batch()?, solver.stopping().max_samples?);
    Some((budget / solver.stopping().weights.gradient / batch.max(1) as f64).ceil() as u64)
}

/// The `max_iterations` of such a solver while the user sets none: enough to spend its budget.
pub fn default_iterations(engine: &Engine) -> Option<u64> {
    let Engine::Builtin(solver) = engine else { return None };
    let least = BcrzSettings::default().stopping.max_iterations;
    // With one to spare, the run is put down to the budget, which is what ends it.
    let enough = needed(solver).map_or(0, |needed| needed.saturating_add(1));
    solver.fixed_batch().map(|_| enough.min(MOST_ITERATIONS).max(least))
}

/// Warns, once, of a solver whose iterations end before it has spent half of its budget.
pub fn warn_of_unspent_budgets(arms: &[Arm], monitor: &dyn Monitor) {
    let warning = arms.iter().find_map(|arm| {
        let Engine::Builtin(solver) = &arm.recipe.engine else { return None };
        let (needed, allowed) = (needed(solver)?, solver.stopping().max_iterations);
        (allowed < needed / 2).then(|| {
            format!(
                "{} needs {needed} iterations to spend `max_samples`, and `max_iterations` is \
                 {allowed}; raise that, or its `batch`",
                arm.solver
            )
        })
    });
    warning.inspect(|warning| monitor.warning(warning));
}
