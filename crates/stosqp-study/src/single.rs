//! One run by itself, outside any results folder.

use std::cell::Cell;
use std::time::{Duration, Instant};

use stosqp::{Iteration, Noisy, Objective, SettingError, Solution};

use crate::config::{Engine, NoiseKind, Recipe, warn_of_no_passes};
use crate::error::{Classify, Error};
use crate::execute::{Bench, Trial};
use crate::monitor::{Monitor, Silent};
use crate::sources::Problem;
use crate::study::Study;
use crate::suggest;

/// How often the monitor hears of a run.
const INTERVAL: Duration = Duration::from_secs(2);

/// One solver on one problem. With the noise and seed of a row of `runs.csv`, it repeats that run.
#[non_exhaustive]
pub struct SingleRun {
    /// The problem.
    pub problem: Problem,
    /// The distribution of the noise. A problem with real samples gets none.
    pub noise_model: NoiseKind,
    /// The variance of one sample, at first 0.
    pub noise_level: f64,
    /// The seed of the noise, at first 0.
    pub seed: u64,
    /// Whether to keep the iterations, up to the setting `trace_rows`.
    pub traced: bool,
    /// Whether an outside solver writes to the standard error of this process, as it goes.
    /// Otherwise the end of what it wrote there is shown only if it fails.
    pub share_stderr: bool,
    recipe: Recipe,
}

impl SingleRun {
    /// A run of the built-in solver of this name, with its default settings.
    pub fn new(problem: Problem, solver: &str) -> Result<Self, Error> {
        Ok(Self::with(problem, Recipe::named(solver).map_err(Error::Config)?, NoiseKind::Additive))
    }

    /// A run of a study's solver on one of its problems, in one of its setups, all by their labels.
    pub fn of_study(
        study: &Study,
        problem: &str,
        solver: &str,
        setup: &str,
    ) -> Result<Self, Error> {
        let (solver, study) = (study.solver(solver)?, &study.resolved);
        let found = || -> Result<_, String> {
            let problems = study.problems.iter().map(|problem| (&problem.label, problem));
            let problem = suggest::pick("problem", problem, problems)?;
            let arms = study.arms.iter().filter(|arm| arm.solver == *solver);
            let arm = suggest::pick("setup", setup, arms.map(|arm| (&arm.setup, arm)))?;
            Ok(Self::with(problem.clone(), arm.recipe.clone(), arm.noise))
        };
        found().map_err(Error::Config)
    }

    fn with(problem: Problem, recipe: Recipe, noise_model: NoiseKind) -> Self {
        Self {
            problem,
            noise_model,
            noise_level: 0.0,
            seed: 0,
            traced: false,
            share_stderr: false,
            recipe,
        }
    }

    /// Changes settings, each of which is written `KEY=VALUE`.
    pub fn set(&mut self, settings: &[String], monitor: &dyn Monitor) -> Result<(), Error> {
        self.recipe =
            self.recipe.clone().with_arguments(settings, monitor).classify(Error::Config)?;
        if self.recipe.conditions.max_passes.is_some() {
            warn_of_no_passes(std::slice::from_ref(&self.problem), monitor);
        }
        Ok(())
    }

    /// An `objective` under this run's synthetic noise.
    #[doc(hidden)]
    pub fn noisy<F: Objective>(&self, objective: F) -> Result<Noisy<F>, SettingError> {
        self.recipe.conditions.noisy(objective, self.noise_model, self.noise_level, self.seed)
    }

    /// Does the run in this process. It gives the answer, and the iterations of a traced run.
    pub fn run(&self) -> Result<(Solution, Vec<Iteration>), Error> {
        self.run_with(&Silent)
    }

    /// As [`run`](Self::run), and tells the `monitor` how a long run is going.
    pub fn run_with(&self, monitor: &dyn Monitor) -> Result<(Solution, Vec<Iteration>), Error> {
        self.problem.check_size(self.recipe.engine.builtin()).classify(Error::Problem)?;
        let mut recipe = self.recipe.clone();
        if let Engine::External(program, _) = &mut recipe.engine {
            program.share_stderr = self.share_stderr;
        }
        let (started, next) = (Instant::now(), Cell::new(INTERVAL));
        let watch = |iteration: &Iteration| {
            let elapsed = started.elapsed();
            if elapsed >= next.get() {
                next.set(elapsed + INTERVAL);
                monitor.iterating(iteration, elapsed);
            }
        };
        let trial = Trial {
            recipe: &recipe,
            noise: self.noise_model,
            level: self.noise_level,
            seed: self.seed,
            traced: self.traced,
            cancelled: None,
            watch: Some(&watch),
        };
        let (answer, tally) =
            Bench::default().run(&self.problem, &trial).classify(Error::Unfinished)?;
        Ok((answer, tally.trace().to_vec()))
    }
}
