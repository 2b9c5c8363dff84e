//! `solve`: one run, shown in full.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde_json::{Value, json};
use stosqp_format::DEFAULT_SETUP;
use stosqp_study::internal::{Answer, Step};
use stosqp_study::{NoiseKind, SingleRun};

use super::problem_args::{ProblemArgs, one_of};
use super::run;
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
    /// adap-newton, adap-gd, adap-qp, adap-newton-robust, adap-gd-robust, or a label of --problems
    #[arg(long, value_name = "NAME", default_value = "adap-qp")]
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

pub fn execute(args: Args, invocation: &Invocation) -> anyhow::Result<ExitCode> {
    let level = args.noise;
    ensure!(
        level.is_finite() && level >= 0.0,
        "--noise is {level}, and must be a variance: finite, and 0 or more"
    );
    let mut run = choose(&args)?;
    run.set(&args.settings, &Terminal::default())?;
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
    let (answer, trace) = run.run()?;
    let trace = args.trace.then_some(&trace[..]);
    if args.json {
        output::print(format_args!("{}\n", to_json(label, &args, &answer, trace)))?;
    } else {
        output::print(describe(label, &args, &answer, trace)?)?;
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

fn to_json(label: &str, args: &Args, answer: &Answer, trace: Option<&[Step]>) -> Value {
    let mut object = json!({
        "problem": label,
        "solver": args.solver,
        "seed": args.seed,
        "status": answer.status,
        "iterations": answer.iterations,
        "kkt": answer.kkt,
        "kkt_best": answer.kkt_best,
        "objective": answer.objective,
        "infeasibility": answer.infeasibility,
        "samples_value": answer.samples.value,
        "samples_gradient": answer.samples.gradient,
        "samples_hessian": answer.samples.hessian,
        "x": answer.x,
        "y": answer.y,
        "z": answer.z,
    });
    if let Some(trace) = trace {
        let entry = |(step, number): (&Step, u64)| {
            json!({
                "iteration": number,
                "direction": step.direction,
                "outcome": step.outcome,
                "alpha": step.alpha,
                "epsilon": step.epsilon,
                "nu": step.nu,
                "delta": step.delta,
                "kkt": step.kkt,
                "kkt_estimate": step.kkt_estimate,
                "samples_value": step.samples.value,
                "samples_gradient": step.samples.gradient,
                "samples_hessian": step.samples.hessian,
            })
        };
        object["trace"] = trace.iter().zip(1..).map(entry).collect();
    }
    object
}

fn describe(
    label: &str,
    args: &Args,
    answer: &Answer,
    trace: Option<&[Step]>,
) -> anyhow::Result<String> {
    let mut text = trace.map_or(Ok(String::new()), trace_table)?;
    let iterations = output::counted(answer.iterations, "iteration");
    writeln!(text, "{} on {label}: {} after {iterations}", args.solver, answer.status)?;
    writeln!(text, "kkt            {:.3e} (best {:.3e})", answer.kkt, answer.kkt_best)?;
    writeln!(text, "objective      {:?}", answer.objective)?;
    writeln!(text, "infeasibility  {:.3e}", answer.infeasibility)?;
    let stosqp::Samples { value, gradient, hessian } = answer.samples;
    writeln!(
        text,
        "samples        {value:.2e} values, {gradient:.2e} gradients, {hessian:.2e} Hessians"
    )?;
    writeln!(text, "x              {}", output::vector(&answer.x))?;
    writeln!(text, "y              {}", output::vector(&answer.y))?;
    Ok(text)
}

fn trace_table(trace: &[Step]) -> anyhow::Result<String> {
    let mut text = format!("{:>5}  {:<11}{:<10}", "iter", "direction", "outcome");
    for name in ["alpha", "epsilon", "nu", "delta", "kkt"] {
        write!(text, "{name:>10}")?;
    }
    for (step, number) in trace.iter().zip(1u64..) {
        let (direction, outcome) = (step.direction.unwrap_or("-"), step.outcome.unwrap_or("-"));
        write!(text, "\n{number:>5}  {direction:<11}{outcome:<10}")?;
        for value in [step.alpha, step.epsilon, step.nu, step.delta, step.kkt] {
            if value.is_nan() {
                write!(text, "{:>10}", "-")
            } else {
                write!(text, "{value:>10.2e}")
            }?;
        }
    }
    Ok(text + "\n\n")
}
