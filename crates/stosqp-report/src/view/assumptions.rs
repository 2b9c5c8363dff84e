//! What the runs of a study take for granted, from the settings in its manifest.

use serde_json::Value;
use stosqp_format::SAMPLED;

use crate::study::{Id, Multipliers, Run, Study};

/// A setting whose default favours the solvers, with a sentence for the default and for the other
/// value. A manifest that lacks the setting is from before it existed, when the default held.
struct Assumption {
    setting: &'static str,
    other_value: &'static str,
    sentences: [&'static str; 2],
}

const STOP: Assumption = Assumption {
    setting: "stop",
    other_value: "solver",
    sentences: [
        "Runs stop on the true residual, which a solver cannot see in real use",
        "Runs stop by the solver's own test, so `converged` is only its claim",
    ],
};

const VARIANCE: Assumption = Assumption {
    setting: "variance",
    other_value: "measured",
    sentences: [
        "Solvers are told the exact variance of the noise",
        "Solvers must measure the variance of the noise",
    ],
};

/// Its default favours nobody, so it is told only where some run departs from it.
const ANSWER: Assumption = Assumption {
    setting: "answer",
    other_value: "best",
    sentences: [
        "Runs are scored on their last iterate",
        "Runs are scored on their best iterate, which a solver cannot tell in real use",
    ],
};

impl Assumption {
    fn is_dropped(&self, study: &Study, run: &Run) -> Option<bool> {
        let value = study.settings(run)?.get(self.setting).and_then(Value::as_str);
        Some(value == Some(self.other_value))
    }

    /// A sentence for each value that the arms have, with whom it is about if they have both.
    fn describe(&self, study: &Study, arms: &[&Run]) -> Vec<String> {
        let with = |dropped: bool| {
            let members = arms.iter().filter(|run| self.is_dropped(study, run) == Some(dropped));
            members.copied().collect::<Vec<&Run>>()
        };
        let sides = [with(false), with(true)];
        let sentence = |side: usize| match [&sides[side], &sides[1 - side]] {
            [these, _] if these.is_empty() => None,
            [_, others] if others.is_empty() => Some(format!("{}.", self.sentences[side])),
            [these, others] => {
                Some(format!("{} ({}).", self.sentences[side], whom(study, these, others)))
            }
        };
        (0..2).filter_map(sentence).collect()
    }
}

/// What sets `these` arms apart from the `others`: their solvers, their setups, or both.
fn whom(study: &Study, these: &[&Run], others: &[&Run]) -> String {
    let apart = |part: fn(&Run) -> Id| {
        these.iter().all(|run| others.iter().all(|other| part(run) != part(other)))
    };
    let (by_solver, by_setup) = (apart(|run| run.key.solver), apart(|run| run.key.setup));
    let mut names = Vec::new();
    for run in these {
        let (solver, setup) = (study.solver(run.key), study.setup(run.key));
        let name = match (by_solver, by_setup) {
            (true, _) => solver.to_owned(),
            (_, true) => format!("setup {setup}"),
            _ => format!("{solver} in setup {setup}"),
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    crate::words::list(&names, 8)
}

/// Who stops a run, what the solvers know of the noise, and whose multipliers count.
pub(super) fn describe(study: &Study) -> String {
    let arms: Vec<&Run> = study.arms().map(|runs| &runs[0]).collect();
    let synthetic: Vec<&Run> =
        arms.iter().copied().filter(|run| study.model(run.key) != SAMPLED).collect();
    let mut sentences =
        [STOP.describe(study, &arms), VARIANCE.describe(study, &synthetic)].concat();
    if arms.iter().any(|run| ANSWER.is_dropped(study, run) == Some(true)) {
        sentences.extend(ANSWER.describe(study, &arms));
    }
    let unknown = arms.iter().filter(|run| study.settings(run).is_none());
    let unknown: Vec<Id> = unknown.map(|run| run.key.solver).collect();
    if !unknown.is_empty() {
        sentences.push(format!(
            "No manifest tells who stopped the runs of {}, or what was known of the noise.",
            study.solver_list(unknown)
        ));
    }
    sentences.extend(fixed_batches(study));
    sentences.push(multipliers(study));
    sentences.extend(estimated_truths(study));
    sentences.join(" ")
}

/// Names the solvers that ran on sampled constraints as if those were exact.
fn fixed_batches(study: &Study) -> Option<String> {
    let marked = || study.runs.iter().filter(|run| run.constraint_batch >= 1.0);
    let least = marked().map(|run| run.constraint_batch).reduce(f32::min)?;
    let most = marked().map(|run| run.constraint_batch).fold(least, f32::max);
    let sizes = if least == most { most.to_string() } else { format!("{least} to {most}") };
    Some(format!(
        "Where constraints are sampled, some solvers ran outside their theory, and took the means \
         of fixed batches of {sizes} samples for exact values: {}.",
        study.solver_list(marked().map(|run| run.key.solver).collect::<Vec<Id>>())
    ))
}

/// Names the problems that are measured on a large sample, since their truth is not known.
fn estimated_truths(study: &Study) -> Option<String> {
    let manifests = study.sources.iter().filter_map(|source| source.manifest.as_ref());
    let problems = manifests.filter_map(|manifest| manifest.config["problems"].as_array());
    let named = |problem: &Value| {
        let (label, samples) = (problem["label"].as_str()?, problem["truth_samples"].as_u64()?);
        Some(format!("{label} ({samples} samples)"))
    };
    let mut names: Vec<String> = problems.flatten().filter_map(named).collect();
    names.sort();
    names.dedup();
    (!names.is_empty()).then(|| {
        format!(
            "The truth is estimated from a separate sample, whose error is in every residual, for {}.",
            crate::words::list(&names, 8)
        )
    })
}

fn multipliers(study: &Study) -> String {
    let solvers = |wanted: &dyn Fn(&Run) -> bool| {
        let runs = study.runs.iter().filter(|run| run.is_supported() && wanted(run));
        runs.map(|run| run.key.solver).collect::<Vec<Id>>()
    };
    let own = solvers(&|run| run.multipliers == Some(Multipliers::Own));
    let untold = solvers(&|run| run.outside && run.lacks_fitted());
    match study.measure {
        Multipliers::Own if untold.is_empty() => {
            "Residuals use each solver's own multipliers.".to_owned()
        }
        Multipliers::Own => format!(
            "Format 1 does not record whether {} gave multipliers or had them fitted, which gives \
             smaller residuals, and it has no `kkt_fitted` to put all solvers on one measure.",
            study.solver_list(untold)
        ),
        Multipliers::Fitted if own.is_empty() && study.mixes_measures(&study.runs) => {
            "Residuals use fitted multipliers, except in the rows of format 1.".to_owned()
        }
        Multipliers::Fitted if own.is_empty() => {
            "Residuals use multipliers that are fitted to the true gradient.".to_owned()
        }
        Multipliers::Fitted => format!(
            "Some runs of {} have fitted multipliers, so those of {} are scored with fitted ones \
             too, by `kkt_fitted`.",
            study.solver_list(solvers(&|run| run.multipliers == Some(Multipliers::Fitted))),
            study.solver_list(own)
        ),
    }
}

/// The residual that a run's `converged` claims, if the solver decided for itself when to stop.
pub(crate) fn claimed_tolerance(study: &Study, run: &Run) -> Option<f64> {
    let tolerance = study.settings(run)?.get("kkt_tolerance")?.as_f64();
    tolerance.filter(|_| STOP.is_dropped(study, run) == Some(true))
}
