//! A solver with every setting that a run of it needs, and changes to them by key.
//!
//! The keys and their types come from serialising the typed settings, so a new setting or
//! solver needs no code here.

use std::borrow::Cow;

use anyhow::{Context, anyhow};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use stosqp::{Solver, Stopping};

use super::budget::default_iterations;
use super::conditions::{Conditions, NoiseKind};
use super::document::{Entry, Fault, Node, reword};
use super::options::{self, Options};
use super::own::OwnSolver;
use super::program::{Program, Settings};
use crate::monitor::Monitor;
use crate::{suggest, text};

/// The tag under which an [`Engine`]'s settings name their method.
const METHOD: &str = "method";
/// The one setting whose default can follow from others.
const ITERATIONS: &str = "max_iterations";
/// The method of a solver that the calling program brings.
const OWN: &str = "own";
/// The method of a solver that is another program.
const EXTERNAL: &str = "external";
/// The key under which the manifest keeps the fingerprints of an outside solver's files.
pub const FILES: &str = "files";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Engine {
    Builtin(Solver),
    External(Program, Settings),
    Own(#[serde(with = "super::own::by_name")] OwnSolver, Stopping),
}

impl Engine {
    pub fn builtin(&self) -> Option<&Solver> {
        if let Self::Builtin(solver) = self { Some(solver) } else { None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recipe {
    pub engine: Engine,
    pub conditions: Conditions,
}

fn to_map(value: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(value) {
        Ok(Value::Object(map)) => map,
        _ => Map::new(),
    }
}

/// The name of each built-in solver, and the settings that it has unless it is given others.
pub fn default_settings() -> impl Iterator<Item = (&'static str, Map<String, Value>)> {
    let settings = |solver| Recipe::new(Engine::Builtin(solver)).settings();
    Solver::named().into_iter().map(move |(name, solver)| (name, settings(solver)))
}

impl Recipe {
    pub fn new(engine: Engine) -> Self {
        Self { engine, conditions: Conditions::default() }
    }

    /// The built-in solver of this name.
    pub fn named(name: &str) -> Result<Self, String> {
        suggest::pick("solver", name, Solver::named())
            .map(|solver| Self::new(Engine::Builtin(solver)))
    }

    /// The keys that at least one kind of solver has.
    pub fn all_keys() -> Vec<String> {
        let builtin = Solver::named()
            .into_iter()
            .flat_map(|(_, solver)| Self::new(Engine::Builtin(solver)).keys());
        let mut keys: Vec<String> = builtin.collect();
        keys.extend(to_map(&Settings::default()).into_iter().map(|(key, _)| key));
        keys.sort();
        keys.dedup();
        keys
    }

    fn settings(&self) -> Map<String, Value> {
        let mut map = match &self.engine {
            Engine::Builtin(solver) => to_map(solver),
            Engine::External(_, settings) => to_map(settings),
            Engine::Own(_, stopping) => to_map(stopping),
        };
        map.extend(to_map(&self.conditions));
        map
    }

    fn keys(&self) -> Vec<String> {
        self.settings().into_iter().map(|(key, _)| key).filter(|key| key != METHOD).collect()
    }

    pub fn has(&self, key: &str) -> bool {
        match options::path(key) {
            Some(path) => self.options().is_some_and(|own| options::has(own, path)),
            None => self.keys().iter().any(|own| own.eq_ignore_ascii_case(key)),
        }
    }

    /// The options of a solver that takes any.
    pub fn options(&self) -> Option<&Options> {
        match &self.engine {
            Engine::Builtin(_) => None,
            Engine::External(program, _) => Some(&program.options),
            Engine::Own(solver, _) => Some(&solver.options),
        }
    }

    fn options_mut(&mut self) -> Option<&mut Options> {
        match &mut self.engine {
            Engine::Builtin(_) => None,
            Engine::External(program, _) => Some(&mut program.options),
            Engine::Own(solver, _) => Some(&mut solver.options),
        }
    }

    /// The settings that have an effect under this noise.
    fn settings_under(&self, noise: NoiseKind) -> Map<String, Value> {
        let mut map = self.settings();
        map.retain(|key, _| noise.heeds(key));
        map
    }

    /// The settings as the manifest records them. A program counts with its files.
    pub fn describe(&self, noise: NoiseKind) -> Map<String, Value> {
        let mut map = self.settings_under(noise);
        if let Engine::External(program, _) = &self.engine {
            // Format 1 knew these files alone, by one fingerprint, which its studies still need.
            let local =
                program.command.iter().filter(|word| std::path::Path::new(word).is_relative());
            let files = local.filter_map(|word| std::fs::read(program.folder.join(word)).ok());
            map.insert(METHOD.to_owned(), EXTERNAL.into());
            map.insert("command".to_owned(), program.command.clone().into());
            map.insert("command_files".to_owned(), text::fingerprint(files).into());
            map.insert(FILES.to_owned(), to_map(&program.files).into());
        }
        if let Engine::Own(solver, _) = &self.engine {
            map.insert(METHOD.to_owned(), OWN.into());
            map.insert("revision".to_owned(), solver.revision.clone().into());
        }
        map.extend(self.options().map(|options| ("options".to_owned(), options.clone().into())));
        map
    }

    /// The default of each setting of a stored solver, if its method is known. Some built-in solvers
    /// share a method and differ in their defaults, and then the label decides.
    pub fn defaults(label: &str, method: &str, noise: NoiseKind) -> Map<String, Value> {
        let engine = match method {
            EXTERNAL => Some(Engine::External(Program::default(), Settings::default())),
            OWN => Some(Engine::Own(OwnSolver::unnamed(), Stopping::default())),
            _ => None,
        };
        let builtins = [label, method].into_iter().filter_map(|name| Self::named(name).ok());
        let recipe = engine
            .map(Self::new)
            .or_else(|| builtins.into_iter().find(|recipe| recipe.settings()[METHOD] == method));
        recipe.map(|recipe| recipe.settings_under(noise)).unwrap_or_default()
    }

    /// This recipe for data of so many `rows`, where `max_passes` lowers `max_samples`.
    pub fn for_rows(&self, rows: Option<usize>) -> anyhow::Result<Cow<'_, Self>> {
        let Some((passes, rows)) = self.conditions.max_passes.zip(rows) else {
            return Ok(Cow::Borrowed(self));
        };
        let given = self.settings()["max_samples"].as_f64().unwrap_or(f64::MAX);
        let budget = (passes * rows as f64).round().clamp(1.0, given);
        let setting = format!("max_samples={budget:e}");
        Ok(Cow::Owned(self.clone().with_arguments(&[setting], &crate::Silent)?))
    }

    /// Applies `--set KEY=VALUE` arguments.
    pub fn with_arguments(
        self,
        arguments: &[String],
        monitor: &dyn Monitor,
    ) -> anyhow::Result<Self> {
        let entry = |argument: &String| -> anyhow::Result<Entry> {
            let (key, value) = argument
                .split_once('=')
                .with_context(|| format!("--set {argument}: write KEY=VALUE"))?;
            Ok(Entry {
                key: key.trim().to_owned(),
                key_span: 0..0,
                node: Node::from_argument(value.trim()),
            })
        };
        let entries: Vec<Entry> = arguments.iter().map(entry).collect::<Result<_, _>>()?;
        for entry in entries.iter().filter(|entry| !self.has(&entry.key)) {
            if let Some((path, own)) = options::path(&entry.key).zip(self.options()) {
                monitor.warning(&options::undeclared(path, [own].into_iter()));
            }
        }
        self.with(&entries.iter().collect::<Vec<_>>())
            .map_err(|fault| anyhow!("--set: {}", fault.message))
    }

    /// Applies `changes` in order, and checks the outcome.
    pub(super) fn with(mut self, changes: &[&Entry]) -> Result<Self, Fault> {
        let is_default = default_iterations(&self.engine)
            .is_some_and(|default| self.settings()[ITERATIONS] == default)
            && !changes.iter().any(|change| change.key.eq_ignore_ascii_case(ITERATIONS));
        for change in changes {
            self.set(change)?;
        }
        if let Some(default) = default_iterations(&self.engine).filter(|_| is_default) {
            let mut map = self.settings();
            map[ITERATIONS] = default.into();
            self.load(&Value::Object(map)).map_err(|error| Fault::new(None, error.to_string()))?;
        }
        self.validate().map_err(|(key, message)| {
            // A range may depend on other settings, so the key at fault need not be among the changes.
            let culprit = changes
                .iter()
                .rfind(|change| change.key.eq_ignore_ascii_case(key))
                .or(changes.last());
            Fault::new(culprit.map(|change| change.node.span.clone()), message)
        })?;
        Ok(self)
    }

    fn set(&mut self, change: &Entry) -> Result<(), Fault> {
        if let Some(path) = options::path(&change.key) {
            let refusal = || change.fault("a built-in solver has settings, and no `options`");
            return options::set(self.options_mut().ok_or_else(refusal)?, path, change);
        }
        let (key, node) = (change.key.to_lowercase(), &change.node);
        let mut map = self.settings();
        let Some(slot) = map.get_mut(&key).filter(|_| key != METHOD) else {
            return Err(change.fault(if Self::all_keys().contains(&key) {
                format!("`{key}` is a setting of other solvers, and not of this one")
            } else {
                suggest::unknown("setting", &change.key, &self.keys())
            }));
        };
        *slot = same_type(slot, node)
            .map_err(|fault| node.fault(format!("`{key}`: {}", fault.message)))?;
        self.load(&Value::Object(map))
            .map_err(|error| node.fault(reword(&error.to_string(), &format!("`{key}`"))))
    }

    fn load(&mut self, settings: &Value) -> serde_json::Result<()> {
        self.conditions = Conditions::deserialize(settings)?;
        match &mut self.engine {
            Engine::Builtin(solver) => *solver = Solver::deserialize(settings)?,
            Engine::External(_, own) => *own = Settings::deserialize(settings)?,
            Engine::Own(_, stopping) => *stopping = Stopping::deserialize(settings)?,
        }
        Ok(())
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        self.conditions.validate()?;
        match &self.engine {
            Engine::Builtin(solver) => {
                solver.validate().map_err(|error| (error.name, error.to_string()))
            }
            Engine::External(_, settings) => settings.validate(),
            Engine::Own(_, stopping) => {
                stopping.validate().map_err(|error| (error.name, error.to_string()))
            }
        }
    }
}

/// Reads `node` as a value of the type that `current` has. A setting with no value is a number.
fn same_type(current: &Value, node: &Node) -> Result<Value, Fault> {
    Ok(match current {
        Value::Bool(_) => node.switch()?.into(),
        Value::String(_) => node.brief().to_lowercase().into(),
        Value::Number(number) if number.is_u64() => node.count()?.into(),
        _ if node.number()?.is_finite() => node.number()?.into(),
        _ => return Err(node.fault("expected a finite number")),
    })
}
