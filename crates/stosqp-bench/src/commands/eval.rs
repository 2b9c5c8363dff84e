//! `eval`: a problem's data, values and derivatives at a point.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde::Deserialize;
use stosqp_study::internal::{Evaluation, read_text, unknown};

use super::problem_args::ProblemArgs;
use crate::invocation::{Invocation, needs_shield};
use crate::output;

/// Print a problem's data, and its values and derivatives at a point
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench eval HS43 --json")]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    /// A JSON file {"x": [...], "y": [...]}; x defaults to the start point and y to zeros
    #[arg(long, value_name = "FILE")]
    at: Option<PathBuf>,
    /// Print everything, as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default, Deserialize)]
struct At {
    x: Option<Vec<f64>>,
    y: Option<Vec<f64>>,
    #[serde(flatten)]
    others: BTreeMap<String, serde_json::Value>,
}

pub fn execute(args: Args, invocation: &Invocation) -> anyhow::Result<ExitCode> {
    let problem = args.problem.open_to_evaluate()?;
    if needs_shield(&problem) {
        return invocation.rerun_shielded();
    }
    let mut evaluators = problem.evaluators()?;
    let statement = evaluators.constraints.statement();
    let (mut x, mut y) = (statement.x0.clone(), vec![0.0; statement.m()]);
    if let Some(path) = &args.at {
        read_point(path, &mut x, &mut y)?;
    }
    let evaluation = Evaluation::new(&mut evaluators, &x, &y);
    if args.json {
        if evaluation.hessian.is_none() {
            output::warn("the Hessian has too many entries to list, and is given as null");
        }
        output::print(evaluation.json()? + "\n")?;
    } else {
        output::print(describe(problem.label(), &evaluation, &x)?)?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Replaces `x` and `y` with those in a JSON file, where it has them.
pub fn read_point(path: &Path, x: &mut Vec<f64>, y: &mut Vec<f64>) -> anyhow::Result<()> {
    let file = path.display();
    let at: At = serde_json::from_str(&read_text(path)?)
        .with_context(|| format!("{file} must hold {{\"x\": [numbers], \"y\": [numbers]}}"))?;
    // Other keys are allowed beside x, so that the answer of `solve --json` can be passed on.
    if let (None, Some(key)) = (&at.x, at.others.keys().next()) {
        anyhow::bail!("{file}: {}", unknown("key", key, &["x", "y"]));
    }
    for (name, noun, given, target) in [("x", "variable", at.x, x), ("y", "constraint", at.y, y)] {
        let Some(given) = given else { continue };
        let needed = output::counted(target.len() as u64, noun);
        ensure!(
            given.len() == target.len(),
            "{file}: `{name}` has length {}, but the problem has {needed}",
            given.len()
        );
        *target = given;
    }
    Ok(())
}

fn describe(label: &str, evaluation: &Evaluation, x: &[f64]) -> anyhow::Result<String> {
    let Evaluation { n, m, f, jacobian, hessian, .. } = evaluation;
    let mut text = format!("{label}: n = {n}, m = {m}\n{:<10}{f:?}\n", "f");
    for (name, values) in [
        ("x", x),
        ("x_lower", &evaluation.x_lower),
        ("x_upper", &evaluation.x_upper),
        ("gradient", &evaluation.gradient),
        ("c", &evaluation.c),
        ("c_lower", &evaluation.c_lower),
        ("c_upper", &evaluation.c_upper),
    ] {
        writeln!(text, "{name:<10}{}", output::vector(values))?;
    }
    write!(text, "--json adds the Jacobian ({} entries)", jacobian.len())?;
    match hessian {
        Some(hessian) => writeln!(text, " and the Hessian ({}).", hessian.len()),
        None => writeln!(text, ". The Hessian has too many to list."),
    }?;
    Ok(text)
}
