//! AdapNewton and AdapGD: their `formulas` from inside, and the rest through the public interface.

mod degenerate;
mod formulas;
mod optima;
mod repairs;
mod sampling;
mod scalar;
mod settings;

use std::ops::ControlFlow;

use stosqp_core::noise::{NoiseModel, Noisy};
use stosqp_core::problem::{Constraints, Objective};
use stosqp_core::referee::{Iteration, Solution};

use super::settings::AdaptiveSettings;
use crate::run::Run;
use crate::solver::Solver;

/// The `base` settings after a `change`, in each of the two solvers.
fn both(mut base: AdaptiveSettings, change: impl FnOnce(&mut AdaptiveSettings)) -> [Solver; 2] {
    change(&mut base);
    [Solver::AdapNewton(base.clone()), Solver::AdapGd(base)]
}

/// Both solvers, as published and with their repairs.
fn all_four() -> impl Iterator<Item = Solver> {
    [AdaptiveSettings::default(), AdaptiveSettings::robust()]
        .into_iter()
        .flat_map(|base| both(base, |_| {}))
}

/// A run under additive noise that stops on the true residual, with its iterations.
fn solve<P: Constraints + Objective + Clone>(
    problem: &P,
    solver: &Solver,
    noise_level: f64,
) -> (Solution, Vec<Iteration>) {
    let mut oracle = Noisy::new(problem.clone(), NoiseModel::Additive, noise_level, 1).unwrap();
    let mut trace = Vec::new();
    let solution = Run::new(&mut problem.clone(), &mut oracle)
        .truth(&mut problem.clone())
        .observer(&mut |iteration| {
            trace.push(*iteration);
            ControlFlow::Continue(())
        })
        .solve(solver);
    (solution.unwrap(), trace)
}
