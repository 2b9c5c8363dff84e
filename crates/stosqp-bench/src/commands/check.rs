//! `check`: a problem's derivatives against differences. `solve` does the quick version.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::anyhow;
use serde_json::{Value, json};
use stosqp::{Audit, Derivative, Effort, Verdict, WrongEntry, check_problem};
use stosqp_study::{Evaluators, Problem};

use super::eval::read_point;
use super::problem_args::ProblemArgs;
use crate::failure::unfinished;
use crate::invocation::{Invocation, is_scout, needs_shield};
use crate::output;

/// Compare a problem's derivatives with differences, and name the worst entry
///
/// The gradient, the Jacobian and the Hessians are checked at two points near the start. The exit
/// code is 1 if one of them is wrong, or cannot be checked.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench check ./MYMODEL.SIF")]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Check at the point in this JSON file, {"x": [...]}, such as the answer of `solve --json`
    #[arg(long, value_name = "FILE")]
    at: Option<PathBuf>,
    /// Print JSON, with the point at which an entry is wrong
    #[arg(long)]
    json: bool,
}

/// One derivative, as the output names it.
struct Part<'a> {
    key: &'static str,
    title: &'static str,
    /// What its differences are taken of.
    basis: &'static str,
    verdict: &'a Verdict,
}

fn parts(audit: &Audit) -> [Part<'_>; 4] {
    [
        ("gradient", "gradient", "the objective's values", &audit.gradient),
        ("jacobian", "Jacobian", "the constraints' values", &audit.jacobian),
        ("hessian", "objective's Hessian", "the gradient", &audit.hessian),
        ("constraint_hessians", "constraints' Hessian", "the Jacobian", &audit.constraint_hessians),
    ]
    .map(|(key, title, basis, verdict)| Part { key, title, basis, verdict })
}

pub fn execute(args: Args, invocation: &Invocation) -> anyhow::Result<ExitCode> {
    let problem = args.problem.open_to_evaluate()?;
    if needs_shield(&problem) {
        return invocation.rerun_shielded();
    }
    let Evaluators { mut objective, mut constraints, .. } = problem.evaluators()?;
    let statement = constraints.statement();
    let (n, m, mut x) = (statement.n(), statement.m(), statement.x0.clone());
    if let Some(path) = &args.at {
        read_point(path, &mut x, &mut vec![0.0; m])?;
    }
    let at = args.at.as_ref().map(|_| &x[..]);
    let audit = check_problem(&mut *objective, &mut *constraints, at, Effort::Thorough)?;
    let (label, parts) = (problem.label(), parts(&audit));
    if args.json {
        let mut object = json!({ "problem": label, "n": n, "m": m });
        parts.iter().for_each(|part| object[part.key] = to_json(&problem, part.verdict));
        output::print(format_args!("{object}\n"))?;
    } else {
        let mut text = format!("{label}: n = {n}, m = {m}\n");
        for part in parts.iter().step_by(if m == 0 { 2 } else { 1 }) {
            writeln!(text, "{:<22}{}", part.title, describe(&problem, part))?;
        }
        output::print(text)?;
    }
    if let Some(part) = parts.iter().find(|part| matches!(part.verdict, Verdict::Wrong(_))) {
        return Err(unfinished(anyhow!(
            "{label}: the {} disagrees with {}",
            part.title,
            part.basis
        )));
    } else if parts.iter().any(|part| *part.verdict == Verdict::Undefined) {
        return Err(unfinished(anyhow!(
            "{label} cannot be checked here; give another point with --at"
        )));
    }
    Ok(ExitCode::SUCCESS)
}

/// Warns if a quick check finds a wrong derivative in a problem from a file.
///
/// The check has evaluators of its own, and a process of its own if the problem's code can crash,
/// so it cannot change the run. A `Break` says that this is that process, whose work is then done.
pub fn warn_before_solving(problem: &Problem, invocation: &Invocation) -> ControlFlow<()> {
    if is_scout() {
        // With no reader left there is nobody to warn.
        let _ = output::print(warnings(problem));
        return ControlFlow::Break(());
    }
    let text = match problem.may_crash() {
        true if needs_shield(problem) => invocation.scout(),
        false if problem.is_from_sif() => warnings(problem),
        _ => String::new(),
    };
    text.lines().for_each(output::warn);
    ControlFlow::Continue(())
}

/// A line for each wrong derivative. Any other fault of the problem is for the run to report.
fn warnings(problem: &Problem) -> String {
    let audit = problem.evaluators().ok().and_then(|mut it| {
        check_problem(&mut *it.objective, &mut *it.constraints, None, Effort::Quick).ok()
    });
    let warning = |Part { title, basis, verdict, .. }: Part<'_>| {
        let Verdict::Wrong(entry) = verdict else { return None };
        let (label, entry) = (problem.label(), describe_entry(problem, entry));
        Some(format!(
            "{label}: the {title} disagrees with {basis}, so the result may be wrong: near the \
             start, {entry}; see `stosqp-bench check`\n"
        ))
    };
    audit.iter().flat_map(parts).filter_map(warning).collect()
}

fn describe(problem: &Problem, part: &Part<'_>) -> String {
    match part.verdict {
        Verdict::Agrees => format!("agrees with {}", part.basis),
        Verdict::Wrong(entry) => {
            let x = output::vector(&entry.x);
            format!("WRONG: {}\n{:22}at x = {x}", describe_entry(problem, entry), "")
        }
        Verdict::Undefined => format!("not checked: no finite number comes from {}", part.basis),
        _ => format!("not checked, since {} must be right first", part.basis),
    }
}

fn describe_entry(problem: &Problem, entry: &WrongEntry) -> String {
    let (constraint, variables) = indices(entry.derivative);
    let of = constraint.and_then(|index| problem.constraint_name(index));
    let by: Option<Vec<_>> = variables.iter().map(|&index| problem.variable_name(index)).collect();
    let names = by.map_or(String::new(), |by| {
        format!(" ({}by {})", of.map_or(String::new(), |of| of + " "), by.join(" and "))
    });
    let WrongEntry { derivative, given, expected, .. } = entry;
    format!("{derivative}{names} is {given:.6e}, and differences give {expected:.6e}")
}

fn to_json(problem: &Problem, verdict: &Verdict) -> Value {
    let entry = match verdict {
        Verdict::Wrong(entry) => entry,
        Verdict::Agrees => return json!({ "verdict": "agrees" }),
        Verdict::Undefined => return json!({ "verdict": "undefined" }),
        _ => return json!({ "verdict": "skipped" }),
    };
    let (constraint, variables) = indices(entry.derivative);
    json!({
        "verdict": "wrong",
        "constraint": constraint,
        "constraint_name": constraint.and_then(|index| problem.constraint_name(index)),
        "variables": variables,
        "variable_names": variables.iter().map(|&index| problem.variable_name(index)).collect::<Vec<_>>(),
        "given": entry.given,
        "expected": entry.expected,
        "x": entry.x,
    })
}

/// The constraint that an entry belongs to, and the variables that it is a derivative by.
fn indices(derivative: Derivative) -> (Option<usize>, Vec<usize>) {
    match derivative {
        Derivative::Gradient(j) => (None, vec![j]),
        Derivative::Hessian(i, j) => (None, vec![i, j]),
        Derivative::Jacobian(k, j) => (Some(k), vec![j]),
        Derivative::ConstraintHessian(k, i, j) => (Some(k), vec![i, j]),
        _ => (None, Vec::new()),
    }
}
