//! The resolved config: all that decides a study's results, as the manifest keeps it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use stosqp_format::style::Style;

use super::conditions::NoiseKind;
use super::recipe::{FILES, Recipe};
use super::size::check_runs;
use super::stored_settings::StoredSettings;
use crate::choice::{Choice, choice};
use crate::sources::Params;
use crate::watched::WatchedData;

choice! {
    /// Which runs keep a row for each iteration.
    #[derive(PartialOrd, Ord)]
    pub enum Traces {
        /// No run
        None = "none",
        /// The first repeat
        First = "first",
        /// Every run
        All = "all",
    }
}

/// A field that is added to these structs needs a serde default, or stored studies would not open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub problems: Vec<ProblemOutline>,
    pub solvers: Vec<ArmOutline>,
    pub noise_levels: Vec<f64>,
    pub repeats: u64,
    pub seed: u64,
    #[serde(default)]
    pub common_noise: bool,
    pub traces: Traces,
    /// How reports show each solver, by its label. No change of these makes another study.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub styles: BTreeMap<String, Style>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProblemOutline {
    pub label: String,
    pub source: String,
    #[serde(default, skip_serializing_if = "Params::is_empty")]
    pub params: Params,
    pub n: usize,
    pub m: usize,
    pub fingerprint: String,
    /// Set for a problem with real samples, which runs at this level alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise_level: Option<f64>,
    /// Set for a problem whose truth is estimated, from a sample of this size.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub truth_samples: Option<u64>,
    #[serde(default, skip_serializing_if = "WatchedData::is_empty")]
    pub data: WatchedData,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ArmOutline {
    pub solver: String,
    pub setup: String,
    pub noise_model: String,
    pub settings: StoredSettings,
    #[serde(default, skip_serializing_if = "WatchedData::is_empty")]
    pub data: WatchedData,
}

impl ArmOutline {
    pub fn method(&self) -> &str {
        self.settings.method()
    }

    fn identity(&self) -> [&str; 3] {
        [&self.solver, &self.setup, &self.noise_model]
    }
}

impl Outline {
    /// Gives each solver of a stored study the defaults of the settings that did not yet exist.
    pub fn add_later_settings(&mut self) {
        let mut known = HashMap::new();
        for arm in &mut self.solvers {
            let noise = NoiseKind::named(&arm.noise_model).unwrap_or(NoiseKind::Additive);
            let kind = (arm.solver.clone(), arm.method().to_owned(), noise.name());
            let defaults = known
                .entry(kind)
                .or_insert_with(|| Recipe::defaults(&arm.solver, arm.method(), noise));
            let mut settings = arm.settings.to_map();
            for (key, default) in defaults.iter() {
                settings.entry(key).or_insert_with(|| default.clone());
            }
            arm.settings = (&settings).into();
        }
    }

    /// This study, less the solvers of these `labels`.
    pub fn without_solvers(&self, labels: &[String]) -> Self {
        let mut staying = self.clone();
        staying.solvers.retain(|arm| !labels.contains(&arm.solver));
        staying
    }

    /// The arms that a problem with real samples runs: one for each solver and setup.
    pub fn sampled_arms(&self) -> impl Iterator<Item = usize> + '_ {
        let arms = &self.solvers;
        (0..arms.len())
            .filter(|&i| i == 0 || arms[i].identity()[..2] != arms[i - 1].identity()[..2])
    }

    pub fn check_size(&self) -> Result<(), String> {
        let (sampled, noisy) =
            (self.sampled_arms().count(), self.solvers.len() * self.noise_levels.len());
        let cells = self
            .problems
            .iter()
            .map(|problem| problem.noise_level.map_or(noisy, |_| sampled) as u64);
        match cells.sum::<u64>().saturating_mul(self.repeats) {
            0 => Err("the study has no runs".to_owned()),
            runs => check_runs(runs),
        }
    }

    /// What keeps the runs of this study from being part of `next`, in words.
    pub fn conflicts_with(&self, next: &Self) -> Vec<String> {
        let mut conflicts = Vec::new();
        if self.seed != next.seed {
            conflicts.push(format!("`seed` was {} and is {}", self.seed, next.seed));
        }
        if self.common_noise != next.common_noise {
            conflicts.push(format!(
                "`common_noise` was {} and is {}",
                self.common_noise, next.common_noise
            ));
        }
        if self.repeats > next.repeats {
            conflicts.push(format!("`repeats` was {} and is {}", self.repeats, next.repeats));
        }
        if self.traces > next.traces {
            conflicts.push(
                format!("`traces` was {:?} and is {:?}", self.traces, next.traces).to_lowercase(),
            );
        }
        let gone = self.noise_levels.iter().filter(|level| !next.noise_levels.contains(level));
        conflicts.extend(gone.map(|level| format!("the noise level {level:?} is gone")));

        let arms: HashMap<_, _> = next.solvers.iter().map(|arm| (arm.identity(), arm)).collect();
        for arm in &self.solvers {
            arm_conflicts(arm, arms.get(&arm.identity()).copied(), &mut conflicts);
        }
        let problems: HashMap<_, _> =
            next.problems.iter().map(|problem| (&problem.label, problem)).collect();
        conflicts.extend(
            self.problems
                .iter()
                .filter_map(|old| problem_conflict(old, problems.get(&old.label).copied())),
        );
        conflicts
    }

    /// A warning for each problem and solver whose runs `next` keeps, though its data may have changed.
    pub fn doubts(&self, next: &Self) -> BTreeSet<String> {
        let (then, now) = (self.watched(), next.watched());
        let doubt = |((kind, label), old): ((&str, &String), &WatchedData)| {
            let names = old.in_doubt(now.get(&(kind, label))?)?;
            let mend = if kind == "solver" { "--redo" } else { "--overwrite" };
            Some(format!(
                "the runs of the {kind} {label} are kept, but it cannot be told whether it has \
                 changed in {names}. If it has, use {mend}; to decide yourself, give it a `revision`"
            ))
        };
        then.into_iter().filter_map(doubt).collect()
    }

    /// The data of each problem and solver, by that word and its label.
    fn watched(&self) -> HashMap<(&'static str, &String), &WatchedData> {
        let problems = self.problems.iter().map(|own| (("problem", &own.label), &own.data));
        problems
            .chain(self.solvers.iter().map(|own| (("solver", &own.solver), &own.data)))
            .collect()
    }
}

fn arm_conflicts(old: &ArmOutline, new: Option<&ArmOutline>, conflicts: &mut Vec<String>) {
    let name = format!("{} (setup {}, {} noise)", old.solver, old.setup, old.noise_model);
    let Some(new) = new else { return conflicts.push(format!("the solver {name} is gone")) };
    let changed = old.data.changed(&new.data);
    conflicts.extend(changed.map(|names| format!("the solver {name} has changed, in {names}")));
    let [old, new] = [old, new].map(|arm| arm.settings.to_map());
    let added = new.keys().filter(|key| !old.contains_key(*key));
    for key in old.keys().chain(added) {
        let [was, is] = [&old, &new].map(|settings| settings.get(key).unwrap_or(&Value::Null));
        let shown =
            |value: &Value| if value.is_null() { "not set".to_owned() } else { value.to_string() };
        match key.as_str() {
            _ if was == is => {}
            FILES => {
                // A file that only one of the two has watched tells nothing.
                let files = was.as_object().into_iter().flatten();
                let changed =
                    files.filter(|(file, then)| is.get(file).is_some_and(|now| now != *then));
                conflicts.extend(
                    changed.map(|(file, _)| format!("the file {file} of {name} has changed")),
                );
            }
            "command_files" => {
                conflicts.push(format!("a file in the command of {name} has changed"))
            }
            _ => {
                conflicts.push(format!("`{key}` of {name} was {} and is {}", shown(was), shown(is)))
            }
        }
    }
}

fn problem_conflict(old: &ProblemOutline, new: Option<&ProblemOutline>) -> Option<String> {
    let label = &old.label;
    if let Some(names) = new.and_then(|new| old.data.changed(&new.data)) {
        return Some(format!("the definition of the problem {label} has changed, in {names}"));
    }
    Some(match new {
        // The fingerprint covers the parameters, which a compiled folder does not state again.
        Some(new)
            if (&new.source, &new.fingerprint) == (&old.source, &old.fingerprint)
                && (new.n, new.m, new.noise_level) == (old.n, old.m, old.noise_level) =>
        {
            return None;
        }
        None => format!("the problem {label} is gone"),
        Some(new) if new.source != old.source => {
            format!("the source of {label} was {} and is {}", old.source, new.source)
        }
        Some(new) if new.params != old.params => {
            format!("the parameters of {label} were {:?} and are {:?}", old.params, new.params)
        }
        Some(_) => format!("the file or the definition of the problem {label} has changed"),
    })
}
