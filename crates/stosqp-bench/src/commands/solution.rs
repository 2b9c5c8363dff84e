//! The result of one run, as text and as JSON.

use std::fmt::{self, Display, Formatter};

use serde_json::{Value, json};
use stosqp::{Iteration, Samples, Solution};
use stosqp_format::column::{self, CONSTRAINT_SAMPLES, OBJECTIVE_SAMPLES};

use crate::output;

/// A run, with its iterations if they are to be shown.
pub struct Shown<'a> {
    pub problem: &'a str,
    pub solver: &'a str,
    pub seed: u64,
    pub solution: &'a Solution,
    pub trace: Option<&'a [Iteration]>,
}

impl Shown<'_> {
    /// An object with the names of the result files' columns.
    pub fn json(&self) -> Value {
        let solution = self.solution;
        let milestones = solution.milestones.iter().map(|milestone| {
            json!({
                "level": milestone.level,
                "iteration": milestone.iteration,
                "samples": milestone.samples,
            })
        });
        let mut object = json!({
            "problem": self.problem,
            "solver": self.solver,
            "seed": self.seed,
            "status": solution.status.name(),
            "reason": solution.reason,
            "iterations": solution.iterations,
            "kkt": solution.kkt,
            "kkt_best": solution.kkt_best,
            "kkt_start": solution.kkt_start,
            "kkt_fitted": solution.kkt_fitted,
            "stationarity": solution.stationarity,
            "fit": solution.fit_finished.map(column::fit),
            "multipliers": solution.multipliers.name(),
            "constraint_batch": solution.constraint_batch,
            "steps": solution.steps,
            "gap_estimate": solution.gap_estimate,
            "objective": solution.objective,
            "infeasibility": solution.infeasibility,
            "milestones": Vec::from_iter(milestones),
            "x": solution.x,
            "y": solution.y,
            "z": solution.z,
        });
        add_samples(&mut object, solution.samples, solution.constraint_samples);
        if let Some(trace) = self.trace {
            object["trace"] = trace.iter().map(iteration_json).collect();
        }
        object
    }
}

fn iteration_json(iteration: &Iteration) -> Value {
    let [epsilon, nu, delta] = penalty(iteration);
    let mut object = json!({
        "iteration": iteration.number,
        "direction": told(iteration.direction.name()),
        "outcome": told(iteration.outcome.name()),
        "alpha": iteration.alpha,
        "epsilon": epsilon,
        "nu": nu,
        "delta": delta,
        "kkt": iteration.kkt,
        "kkt_estimate": iteration.kkt_estimate,
        "infeasibility": iteration.infeasibility,
        "objective": iteration.objective,
    });
    add_samples(&mut object, iteration.samples, iteration.constraint_samples);
    object
}

fn add_samples(object: &mut Value, objective: Samples, constraints: Samples) {
    for (names, of) in [(OBJECTIVE_SAMPLES, objective), (CONSTRAINT_SAMPLES, constraints)] {
        for (name, count) in names.into_iter().zip([of.value, of.gradient, of.hessian]) {
            object[name] = count.into();
        }
    }
}

/// A name, unless the solver gave none.
fn told(name: &str) -> Option<&str> {
    Some(name).filter(|name| !name.is_empty())
}

/// ε, ν and δ, or NaN for a solver that has none.
fn penalty(iteration: &Iteration) -> [f64; 3] {
    iteration.penalty.map_or([f64::NAN; 3], |state| [state.epsilon, state.nu, state.delta])
}

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self { problem, solver, solution, .. } = self;
        self.trace.map_or(Ok(()), |trace| write_trace(out, trace))?;
        let iterations = output::counted(solution.iterations, "iteration");
        writeln!(out, "{solver} on {problem}: {} after {iterations}", solution.status.name())?;
        writeln!(out, "reason         {}", solution.reason)?;
        solution.steps.map_or(Ok(()), |steps| writeln!(out, "steps          {steps}"))?;
        let Solution { kkt, kkt_best, kkt_start, kkt_fitted, stationarity, .. } = solution;
        writeln!(out, "kkt            {kkt:.3e} (best {kkt_best:.3e}, start {kkt_start:.3e})")?;
        writeln!(out, "kkt_fitted     {kkt_fitted:.3e} (stationarity {stationarity:.3e})")?;
        if solution.fit_finished == Some(false) {
            writeln!(out, "fit            unfinished, so kkt_fitted is only an upper bound")?;
        }
        if let Some(share) = solution.gap_estimate {
            writeln!(out, "gap_estimate   {share:.1e} of the start's gap")?;
        }
        writeln!(out, "objective      {:?}", solution.objective)?;
        writeln!(out, "infeasibility  {:.3e}", solution.infeasibility)?;
        let Samples { value, gradient, hessian } = solution.samples;
        writeln!(
            out,
            "samples        {value:.2e} values, {gradient:.2e} gradients, {hessian:.2e} Hessians"
        )?;
        if solution.constraint_samples.total() > 0.0 {
            let Samples { value, gradient, hessian } = solution.constraint_samples;
            writeln!(
                out,
                "of constraints {value:.2e} values, {gradient:.2e} Jacobians, {hessian:.2e} Hessians"
            )?;
        }
        if let Some(size) = solution.constraint_batch {
            writeln!(
                out,
                "fixed batch    the solver took means of {size} samples for exact constraints"
            )?;
        }
        writeln!(out, "x              {}", output::vector(&solution.x))?;
        writeln!(out, "y              {}", output::vector(&solution.y))
    }
}

fn write_trace(out: &mut Formatter<'_>, trace: &[Iteration]) -> fmt::Result {
    write!(out, "{:>5}  {:<11}{:<10}", "iter", "direction", "outcome")?;
    for name in ["alpha", "epsilon", "nu", "delta", "kkt", "violation", "objective"] {
        write!(out, "{name:>10}")?;
    }
    for iteration in trace {
        let Iteration { number, alpha, kkt, infeasibility, objective, .. } = *iteration;
        let [direction, outcome] = [iteration.direction.name(), iteration.outcome.name()]
            .map(|name| told(name).unwrap_or("-"));
        write!(out, "\n{number:>5}  {direction:<11}{outcome:<10}")?;
        let [epsilon, nu, delta] = penalty(iteration);
        for value in [alpha, epsilon, nu, delta, kkt, infeasibility, objective] {
            if value.is_nan() {
                write!(out, "{:>10}", "-")
            } else {
                write!(out, "{value:>10.2e}")
            }?;
        }
    }
    write!(out, "\n\n")
}
