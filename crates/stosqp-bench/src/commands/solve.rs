//! `solve`: one run, shown in full.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use stosqp_format::DEFAULT_SETUP;
use stosqp_study::{NoiseKind, SingleRun};

use super::problem_args::{ProblemArgs, one_of};
use super::run;
use super::solution::Shown;
use crate::invocation::{Invocation, needs_shield};
use crate::output::{self, Terminal};

/// Run one solver on one problem
///
/// With the seed, noise and settings of a row of runs.csv, it repeats that run.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stosqp-bench solve HS43 --solver adap-newton --noise 1e-2 --set sampling=uncapped --trace"
)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[arg(long, value_name = "NAME", default_value = "adap-qp", help = solver_help())]
    solver: String,
    /// The variance of one sample
    #[arg(long, value_name = "VARIANCE", default_value_t = 0.0, allow_hyphen_values = true)]
    noise: f64,
    /// The distribution of the noise [default: additive]
    #[arg(long, value_parser = one_of::<NoiseKind>(), value_name = "MODEL", ignore_case = true)]
    noise_model: Option<NoiseKind>,
    /// The seed of the noise, as in the seed column of runs.csv
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Change a setting; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Take the problem, the solver and its settings from this config, by their labels
    #[arg(long, value_name = "FILE", conflicts_with_all = ["source", "params"])]
    problems: Option<PathBuf>,
    /// The setup of --problems
    #[arg(long, value_name = "NAME", default_value = DEFAULT_SETUP, requires = "problems")]
    setup: String,
    /// Show every iteration
    #[arg(long)]
    trace: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn solver_help() -> String {
    let names: Vec<&str> = stosqp::Solver::named().into_iter().map(|(name, _)| name).collect();
    format!("{}, or a label of --problems", names.join(", "))
}

pub fn execute(args: Args, invocation: &Invocation) -> anyhow::Result<ExitCode> {
    let level = args.noise;
    ensure!(
        level.is_finite() && level >= 0.0,
        "--noise is {level}, and must be a variance: finite, and 0 or more"
    );
    let mut run = choose(&args)?;
    run.set(&args.settings, &Terminal::default())?;
    if super::check::warn_before_solving(&run.problem, invocation).is_break() {
        return Ok(ExitCode::SUCCESS);
    }
    if needs_shield(&run.problem) {
        return invocation.rerun_shielded();
    }
    let label = run.problem.label();
    if run.problem.is_sampled() && (level != 0.0 || args.noise_model.is_some()) {
        output::warn(format_args!("{label} has real samples, so no noise is added"));
    }
    run.noise_model = args.noise_model.unwrap_or(run.noise_model);
    (run.noise_level, run.seed) = (level, args.seed);
    (run.traced, run.share_stderr) = (args.trace, true);
    let (solution, trace) = run.run_with(&Terminal::default())?;
    let trace = args.trace.then_some(&trace[..]);
    let shown =
        Shown { problem: label, solver: &args.solver, seed: args.seed, solution: &solution, trace };
    if args.json {
        let mut json = shown.json();
        // The features that categories become cannot be told from the file alone.
        let names = (0..solution.x.len()).map(|index| run.problem.variable_name(index));
        if let Some(names) = names.collect::<Option<Vec<_>>>().filter(|_| run.problem.is_sampled())
        {
            json["features"] = names.into();
        }
        output::print(format_args!("{json}\n"))?;
    } else {
        output::print(shown)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn choose(args: &Args) -> anyhow::Result<SingleRun> {
    let Some(path) = &args.problems else {
        return Ok(SingleRun::new(args.problem.open()?, &args.solver)?);
    };
    let study = run::load(Some(path), &args.problem.lookup)?;
    SingleRun::of_study(&study, &args.problem.problem, &args.solver, &args.setup)
        .with_context(|| path.display().to_string())
}
