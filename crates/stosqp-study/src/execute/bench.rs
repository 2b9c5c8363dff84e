//! One run: the noise, the truth and the clock around a solver.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use stosqp::{
    ConstraintOracle, Constraints, Iteration, NoisyConstraints, Objective, Oracle, Run, Solution,
};
use stosqp::{Context, Ending, Method, SolveError, Solver, Status};

use super::external;
use super::record::Tally;
use super::shared::{Shared, SharedConstraints};
use crate::config::{Engine, NoiseKind, Recipe};
use crate::error::Error;
use crate::sources::{Evaluators, Problem};
use crate::text;

/// What to run on a problem.
pub struct Trial<'a> {
    pub recipe: &'a Recipe,
    pub noise: NoiseKind,
    pub level: f64,
    pub seed: u64,
    pub traced: bool,
    /// Once this is set, the run should end soon, and its result is dropped.
    pub cancelled: Option<&'static AtomicBool>,
    /// Sees each iteration.
    pub watch: Option<&'a dyn Fn(&Iteration)>,
}

/// What a thread keeps from one run to the next.
#[derive(Default)]
pub struct Bench {
    /// The last problem's label and evaluators.
    loaded: Option<(String, Evaluators)>,
    processes: external::Processes,
}

impl Bench {
    /// Does one run. A panic in it is an error, and leaves the bench fit for the next.
    pub fn run(
        &mut self,
        problem: &Problem,
        trial: &Trial<'_>,
    ) -> anyhow::Result<(Solution, Tally)> {
        catch_unwind(AssertUnwindSafe(|| self.run_unguarded(problem, trial))).unwrap_or_else(
            |panic| {
                *self = Self::default();
                if let Some(aborted) = panic.downcast_ref::<Error>() {
                    if let (Error::Cancelled, Some(cancelled)) = (aborted, trial.cancelled) {
                        cancelled.store(true, Ordering::Relaxed);
                    }
                    return Err(aborted.clone().into());
                }
                let text = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                Err(anyhow!("panic: {}", text.unwrap_or("no message")))
            },
        )
    }

    fn run_unguarded(
        &mut self,
        problem: &Problem,
        trial: &Trial<'_>,
    ) -> anyhow::Result<(Solution, Tally)> {
        let recipe = trial.recipe.for_rows(problem.source.rows())?;
        let trial = &Trial { recipe: &recipe, ..*trial };
        let kept = self.loaded.take().filter(|(label, _)| *label == problem.label);
        let loaded = match kept {
            Some(kept) => kept,
            None => (problem.label.clone(), problem.source.evaluators()?),
        };
        let Evaluators { constraints, objective } = &mut self.loaded.insert(loaded).1;
        let objective = RefCell::new(&mut **objective);
        let mut oracle = match problem.source.sampled() {
            Some(samples) => samples.oracle(trial.seed),
            None => Box::new(trial.recipe.conditions.noisy(
                Shared(&objective),
                trial.noise,
                trial.level,
                trial.seed,
            )?),
        };
        let is_estimated = problem.source.truth_samples().is_some();
        let (truth, processes) =
            ((&mut Shared(&objective) as _, is_estimated), &mut self.processes);
        let conditions = &trial.recipe.conditions;
        let (constraint_noise, variance) = (conditions.constraint_noise, conditions.variance);
        let real = problem.source.sampled_constraints(trial.seed);
        if real.is_none() && (constraint_noise == 0.0 || constraints.statement().m() == 0) {
            return solve(trial, &mut **constraints, None, &mut *oracle, truth, processes);
        }
        let constraints = RefCell::new(&mut **constraints);
        let exact = || SharedConstraints::new(&constraints);
        let mut sampled: Box<dyn ConstraintOracle> = match real {
            Some(real) => real,
            None => Box::new(
                NoisyConstraints::new(exact(), constraint_noise, trial.seed)?.variance(variance),
            ),
        };
        solve(trial, &mut exact(), Some(&mut *sampled), &mut *oracle, truth, processes)
    }
}

/// Where there are `sampled` constraints, the exact `constraints` only measure the run.
fn solve(
    trial: &Trial<'_>,
    constraints: &mut dyn Constraints,
    sampled: Option<&mut dyn ConstraintOracle>,
    oracle: &mut dyn Oracle,
    (truth, is_estimated): (&mut dyn Objective, bool),
    processes: &mut external::Processes,
) -> anyhow::Result<(Solution, Tally)> {
    let trace_rows = trial.traced.then_some(trial.recipe.conditions.trace_rows);
    let mut tally = Tally::new(trace_rows, trial.level);
    if let Engine::External(program, settings) = &trial.recipe.engine {
        processes.prepare(program, settings)?;
    }
    let observer = &mut |iteration: &Iteration| {
        tally.add_iteration(iteration);
        trial.watch.filter(|_| iteration.is_measured).inspect(|watch| watch(iteration));
        ControlFlow::Continue(())
    };
    let is_too_large = |solver: &Solver| {
        matches!(solver.check(constraints.statement()), Err(SolveError::TooLarge { .. }))
    };
    let is_refused = trial.recipe.engine.builtin().is_some_and(is_too_large);
    let units = trial.recipe.conditions.units(constraints.statement(), trial.seed);
    let run = match sampled {
        Some(sampled) => Run::sampled(sampled, oracle).constraint_truth(constraints),
        None => Run::new(constraints, oracle),
    };
    let run = run
        .constraint_batch(trial.recipe.conditions.constraint_batch as f64)
        .truth(truth)
        .costly_truth(is_estimated)
        .units(units)
        .common_start()
        .interrupt(trial.cancelled)
        .observer(observer)
        .track_objective(trial.traced)
        .time_limit(trial.recipe.conditions.time_limit.map(Duration::from_secs_f64));
    let started = Instant::now();
    let solution = match &trial.recipe.engine {
        Engine::Builtin(solver) if is_refused => {
            run.solve_with(&mut TooLarge, solver.stopping())?
        }
        Engine::Builtin(solver) => run.solve(solver)?,
        Engine::Own(solver, stopping) => {
            run.solve_with(&mut *solver.launch(solver_seed(trial.seed))?, stopping)?
        }
        Engine::External(program, settings) => {
            processes.solve(program, settings, run, solver_seed(trial.seed))?
        }
    };
    tally.seconds = started.elapsed().as_secs_f64();
    Ok((solution, tally))
}

/// Stands in for a solver that cannot take a problem, so that the run has a row and a scored start.
struct TooLarge;

impl Method for TooLarge {
    fn solve(&mut self, _context: &mut Context<'_>) -> Result<(), Ending> {
        Err(Ending::new(Status::Unsupported, "the solver's dense matrices would be too large"))
    }
}

/// The seed for a solver's own random choices. It follows from the seed of the noise one way, and
/// has 31 bits, which every language takes.
fn solver_seed(noise_seed: u64) -> u32 {
    let [a, b, c, d, ..] = text::digest([&b"program"[..], &noise_seed.to_le_bytes()]);
    u32::from_le_bytes([a, b, c, d]) >> 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sources::{Request, Source};

    struct Panicking;

    impl Source for Panicking {
        fn evaluators(&self) -> anyhow::Result<Evaluators> {
            panic!("a bug in a problem")
        }

        fn kind(&self) -> &'static str {
            "test"
        }

        fn fingerprint(&self) -> String {
            String::new()
        }
    }

    #[test]
    fn a_panic_costs_one_run() {
        let sound = Request::named("HS22", "".into(), None).unwrap().open(&crate::Silent).unwrap();
        let broken = Problem {
            label: "broken".into(),
            request: sound.request.clone(),
            source: std::sync::Arc::new(Panicking),
        };
        let recipe = Recipe::named("adap-qp").unwrap();
        let trial = Trial {
            recipe: &recipe,
            noise: NoiseKind::Additive,
            level: 1e-2,
            seed: 1,
            traced: false,
            cancelled: None,
            watch: None,
        };
        let mut bench = Bench::default();
        let before = bench.run(&sound, &trial).unwrap().0;
        assert_eq!(
            bench.run(&broken, &trial).unwrap_err().to_string(),
            "panic: a bug in a problem"
        );
        assert_eq!(bench.run(&sound, &trial).unwrap().0.x, before.x);
    }
}
