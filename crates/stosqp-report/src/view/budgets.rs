//! The setups that differ only in their budget of samples.

use std::collections::BTreeMap;

use serde_json::Value;
use stosqp_format::DEFAULT_SETUP;

use crate::stats::Sample;
use crate::study::{DEFAULT_MODEL, Id, Run, Settings, Study, condition_name, split};

const BUDGET: &str = "max_samples";
/// The limits that may grow with the budget without making another method of a solver.
const LIMITS: [&str; 3] = [BUDGET, "max_iterations", "time_limit"];

/// The same solvers and noise model at two or more budgets.
pub(crate) struct Sweep<'a> {
    /// What the setups have in common, as a condition's name.
    pub name: String,
    /// In rising order.
    pub budgets: Vec<f64>,
    /// The runs of each solver at each noise level, by their place in `budgets`.
    pub runs: BTreeMap<(Id, Id), BTreeMap<usize, &'a [Run]>>,
}

impl<'a> Sweep<'a> {
    /// The runs of every solver and budget at one noise level.
    pub fn at_level(&self, level: Id) -> impl Iterator<Item = &'a Run> {
        let groups = self.runs.iter().filter(move |(key, _)| key.1 == level);
        groups.flat_map(|(_, by_budget)| by_budget.values().copied().flatten())
    }
}

/// The study's sweeps over `max_samples`, that of the default setup first.
pub(crate) fn sweeps(study: &Study) -> Vec<Sweep<'_>> {
    let mut families = BTreeMap::<_, Vec<(f64, &[Run])>>::new();
    for arm in study.arms() {
        if let Some(budget) = budget(study, &arm[0]) {
            let family = family(study, &arm[0]);
            let place = (family != DEFAULT_SETUP, family, arm[0].key.model);
            families.entry(place).or_default().push((budget, arm));
        }
    }
    let sweeps = families.into_iter().map(|((_, family, model), arms)| {
        sweep(condition_name(&family, &study.labels.models[model as usize]), &arms)
    });
    sweeps.filter(|sweep| sweep.runs.values().any(|budgets| budgets.len() > 1)).collect()
}

fn sweep<'a>(name: String, arms: &[(f64, &'a [Run])]) -> Sweep<'a> {
    let mut budgets = arms.iter().map(|arm| arm.0).collect::<Sample>().values().to_vec();
    budgets.dedup();
    let mut runs = BTreeMap::<_, BTreeMap<_, _>>::new();
    for &(budget, arm) in arms {
        let place = budgets.partition_point(|&smaller| smaller < budget);
        for group in split(arm, |key| key.level) {
            let key = group[0].key;
            runs.entry((key.solver, key.level)).or_default().entry(place).or_insert(group);
        }
    }
    Sweep { name, budgets, runs }
}

/// From the manifest, or without one from the setup's name.
fn budget(study: &Study, run: &Run) -> Option<f64> {
    match study.settings(run) {
        Some(settings) => settings.get(BUDGET).and_then(Value::as_f64),
        None => {
            study.setup(run.key).split(',').find_map(|part| value_of(BUDGET, part)?.parse().ok())
        }
    }
}

fn value_of<'a>(setting: &str, part: &'a str) -> Option<&'a str> {
    part.strip_prefix(setting)?.strip_prefix('=')
}

/// The setup's name without its budget. A setup that changes nothing else is the default.
fn family(study: &Study, run: &Run) -> String {
    let default =
        study.manifest(run).and_then(|m| m.settings(study.solver(run.key), DEFAULT_SETUP));
    let agree = |(own, default): (&Settings, &Settings)| {
        own.iter().all(|(key, value)| LIMITS.contains(&&key[..]) || default.get(key) == Some(value))
    };
    let parts = study.setup(run.key).split(',');
    let rest: Vec<&str> = parts.filter(|part| value_of(BUDGET, part).is_none()).collect();
    if rest.is_empty() || study.settings(run).zip(default).is_some_and(agree) {
        DEFAULT_SETUP.to_owned()
    } else {
        rest.join(",")
    }
}

/// The statistical limit: the root-mean-square error of one gradient estimate that takes the whole
/// budget, as a median over the runs. NaN if the noise model does not fix the gradient's variance.
pub(crate) fn statistical_limit<'a>(
    study: &Study,
    runs: impl IntoIterator<Item = &'a Run>,
    budget: f64,
) -> f64 {
    let limit = |run: &Run| {
        // The trace of one sample's covariance, over the noise level σ².
        let trace = match study.model(run.key) {
            // The covariance is σ²(I + 11ᵀ).
            DEFAULT_MODEL | "student-t" | "biased" => 2.0 * f64::from(run.size[0]),
            // The covariance is σ²I.
            "uniform" => f64::from(run.size[0]),
            // The covariance is σ²I/n.
            "isotropic" => 1.0,
            _ => f64::NAN,
        };
        (trace * study.level(run.key) / budget).sqrt()
    };
    runs.into_iter().map(limit).collect::<Sample>().median()
}
