//! `eval`: a problem's data, values and derivatives at a point.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use stosqp::SparseSymmetric;
use stosqp_study::Evaluators;
use stosqp_study::internal::{read_text, unknown};

use super::problem_args::ProblemArgs;
use crate::invocation::{Invocation, needs_shield};
use crate::output;

/// The most entries that group functions of long sums may bring into a Hessian that is listed.
const DENSE_ENTRIES: usize = 20_000_000;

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

type Triplet = (usize, usize, f64);

/// serde_json writes a number that is not finite as `null`.
#[derive(Serialize)]
struct Evaluation {
    n: usize,
    m: usize,
    x0: Vec<f64>,
    y0: Vec<f64>,
    x_lower: Vec<f64>,
    x_upper: Vec<f64>,
    c_lower: Vec<f64>,
    c_upper: Vec<f64>,
    f: f64,
    gradient: Vec<f64>,
    c: Vec<f64>,
    jacobian: Vec<Triplet>,
    /// `None` if it has too many entries to list.
    hessian: Option<Vec<Triplet>>,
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
    let evaluation = evaluate(&mut evaluators, &x, &y);
    if args.json {
        if evaluation.hessian.is_none() {
            output::warn("the Hessian has too many entries to list, and is given as null");
        }
        output::print(serde_json::to_string(&evaluation)? + "\n")?;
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

/// The lower triangle of the Lagrangian's Hessian, unless it is too dense to hold.
fn hessian(evaluators: &mut Evaluators, x: &[f64], y: &[f64]) -> Option<Vec<Triplet>> {
    let Evaluators { constraints, objective, .. } = evaluators;
    let triangle = |size: usize| size * (size + 1) / 2;
    if triangle(x.len()) > DENSE_ENTRIES {
        let mut matrix = SparseSymmetric::zeros(x.len());
        matrix.assemble(|parts| {
            objective.hessian_parts(x, parts);
            constraints.hessian_parts(x, y, parts);
        });
        let dense = matrix.outer_products().map(|outer| triangle(outer.columns.len()));
        if dense.sum::<usize>() > DENSE_ENTRIES {
            return None;
        }
    }
    let mut hessian = BTreeMap::new();
    let mut add = |i: usize, j: usize, value: f64| {
        *hessian.entry((i.max(j), i.min(j))).or_insert(0.0) += value
    };
    objective.hessian(x, &mut add);
    constraints.hessian(x, y, &mut add);
    Some(hessian.into_iter().map(|((i, j), value)| (i, j, value)).collect())
}

fn evaluate(evaluators: &mut Evaluators, x: &[f64], y: &[f64]) -> Evaluation {
    let hessian = hessian(evaluators, x, y);
    let Evaluators { constraints, objective, .. } = evaluators;
    let statement = constraints.statement().clone();
    let (n, m) = (statement.n(), statement.m());
    let (mut gradient, mut c) = (vec![0.0; n], vec![0.0; m]);
    let mut entries = vec![0.0; statement.jacobian.entry_count()];
    let f = objective.value(x);
    objective.gradient(x, &mut gradient);
    constraints.values(x, &mut c);
    constraints.jacobian(x, &mut entries);
    Evaluation {
        n,
        m,
        jacobian: statement
            .jacobian
            .entries()
            .zip(entries)
            .map(|((i, j), value)| (i, j, value))
            .collect(),
        hessian,
        x0: statement.x0,
        y0: statement.y0,
        x_lower: statement.x_lower,
        x_upper: statement.x_upper,
        c_lower: statement.c_lower,
        c_upper: statement.c_upper,
        f,
        gradient,
        c,
    }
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
