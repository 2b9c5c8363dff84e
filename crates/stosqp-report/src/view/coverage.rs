//! The problems that every solver can take.

use std::collections::BTreeSet;

use crate::study::{Id, Run, Study, split};
use crate::words::{count, list, plural};

/// A study in which some solver cannot take some problem.
#[derive(Clone, Debug)]
pub(super) struct Coverage {
    /// The runs to compare.
    pub comparable: Study,
    /// What was left out and why, at length and in short.
    pub note: String,
    pub caveat: &'static str,
}

impl Coverage {
    /// None if no run is unsupported. Each condition has its own problems in common, since a setup
    /// may be what a solver cannot take.
    pub fn new(study: &Study) -> Option<Self> {
        if study.runs.iter().all(Run::is_supported) {
            return None;
        }
        let mut runs = Vec::new();
        let (mut idle, mut picky, mut refused) = (Vec::new(), Vec::new(), BTreeSet::new());
        let mut disjoint = false;
        for condition in study.conditions() {
            // A solver that takes nothing would leave nothing to compare the others on.
            let (takers, others): (Vec<_>, Vec<_>) = split(condition, |key| key.solver)
                .partition(|runs| runs.iter().any(Run::is_supported));
            idle.extend(others.iter().map(|runs| runs[0].key.solver));
            let taken = || takers.iter().copied().flatten();
            let refusals = || taken().filter(|run| !run.is_supported()).map(|run| run.key);
            let problems: BTreeSet<Id> = refusals().map(|key| key.problem).collect();
            picky.extend(refusals().map(|key| key.solver));
            let before = runs.len();
            runs.extend(taken().filter(|run| !problems.contains(&run.key.problem)));
            if takers.is_empty() {
                runs.extend(condition);
            } else if runs.len() == before {
                disjoint = true;
                runs.extend(taken().filter(|run| run.is_supported()));
            }
            refused.extend(problems);
        }

        let mut sentences = Vec::new();
        if !idle.is_empty() {
            let setup = if study.conditions().count() > 1 { " of some setup" } else { "" };
            let idle = study.solver_list(idle);
            sentences.push(format!("Every problem{setup} is unsupported by {idle}."));
        }
        let caveat = if disjoint {
            sentences.push(
                "There is no problem that all solvers can take, so each is counted on its own \
                 problems and they cannot be ranked. Choose fewer with --only-solver."
                    .to_owned(),
            );
            "Each solver is counted on the problems that it can take, which differ."
        } else {
            sentences.extend((!refused.is_empty()).then(|| in_common(study, &refused, picky)));
            "Only the problems that all solvers can take are counted."
        };
        Some(Self { comparable: study.with_runs(runs), note: sentences.join(" "), caveat })
    }
}

fn in_common(study: &Study, refused: &BTreeSet<Id>, picky: Vec<Id>) -> String {
    let problems = &study.labels.problems;
    let names: Vec<_> = refused.iter().map(|&problem| &problems[problem as usize]).collect();
    format!(
        "The solvers are compared on the problems that all of them can take: {} of {}. That leaves \
         out {}, unsupported by one or more of {}. Choose fewer solvers with --only-solver to \
         compare on more.",
        count(problems.len() - refused.len()),
        plural(problems.len(), "problem"),
        list(&names, 6),
        study.solver_list(picky),
    )
}
