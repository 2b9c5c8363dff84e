//! The `stosqp-bench solve` command that repeats a run.

use std::collections::BTreeMap;

use serde_json::Value;
use stosqp_format::{DEFAULT_SETUP, SAMPLED};

use crate::study::{DEFAULT_MODEL, Run, Study};
use crate::words::exact;

/// What `run` reads unless it is told otherwise.
const USUAL_CONFIG: &str = "problems.toml";

/// The method of a solver, and the source of a problem, that only the library was given.
const OWN: &str = "own";

type Defaults = BTreeMap<String, BTreeMap<String, String>>;

pub(super) struct Command {
    /// For a POSIX shell.
    pub line: String,
    /// What the user must see to before running it.
    pub proviso: Option<&'static str>,
}

/// None if the row has lost its seed, or the solver or the problem was a Rust program's own.
pub(super) fn command(study: &Study, run: &Run, defaults: &Defaults) -> Option<Command> {
    let key = run.key;
    let entry = study.manifest(run).and_then(|manifest| manifest.problem(study.problem(key)));
    let method = study.settings(run).and_then(|settings| settings.get("method"));
    if entry.is_some_and(|entry| entry["source"] == OWN) || method.is_some_and(|name| name == OWN) {
        return None;
    }
    let mut words = Words(vec!["stosqp-bench".to_owned(), "solve".to_owned()]);
    let mut proviso = None;
    let problem = study.problem(key);
    // A name that looks like an option can only stand last, after `--`.
    words.0.extend((!problem.starts_with('-')).then(|| problem.to_owned()));
    if let Some((solver, changes)) = spelled_out(study, run, defaults) {
        // A SIF file of the same name may outrank the built-in problem.
        words.option("--source", "builtin");
        words.option("--solver", solver);
        changes.iter().for_each(|change| words.option("--set", change));
    } else {
        let config = study.manifest(run).and_then(|manifest| manifest.config_file.as_deref());
        words.option("--problems", config.unwrap_or(USUAL_CONFIG));
        words.option("--solver", study.solver(key));
        if study.setup(key) != DEFAULT_SETUP {
            words.option("--setup", study.setup(key));
        }
        proviso = Some(match config {
            Some(_) => "Run it where the study was started, with the config as it was then.",
            None => "The results do not name their config: put its path after --problems.",
        });
    }
    if study.model(key) != SAMPLED {
        words.option("--noise", &exact(study.level(key)));
        // A config may list another model first.
        if study.model(key) != DEFAULT_MODEL || proviso.is_some() {
            words.option("--noise-model", study.model(key));
        }
    }
    words.option("--seed", &run.seed?.to_string());
    words.0.push("--trace".to_owned());
    if problem.starts_with('-') {
        words.0.extend(["--".to_owned(), problem.to_owned()]);
    }
    let quoted: Option<Vec<String>> = words.0.iter().map(|word| quoted(word)).collect();
    Some(Command { line: quoted?.join(" "), proviso })
}

struct Words(Vec<String>);

impl Words {
    fn option(&mut self, name: &str, value: &str) {
        if value.starts_with('-') {
            self.0.push(format!("{name}={value}"));
        } else {
            self.0.extend([name, value].map(str::to_owned));
        }
    }
}

/// A word as a shell reads it back. None for one with a control character, which cannot be shown.
fn quoted(word: &str) -> Option<String> {
    // `shlex` would also quote these, where they mean nothing to a shell and only clutter the line.
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "=_-.+/".contains(c))
        && !word.starts_with('=')
    {
        return Some(word.to_owned());
    }
    shlex::try_quote(word).ok().filter(|_| !word.contains(char::is_control)).map(Into::into)
}

/// For a built-in solver on a built-in problem: the solver's name, and `key=value` for each setting
/// that is not its default. Such a command holds whatever becomes of the config.
fn spelled_out<'a>(
    study: &'a Study,
    run: &Run,
    defaults: &Defaults,
) -> Option<(&'a str, Vec<String>)> {
    let (label, settings) = (study.problem(run.key), study.settings(run)?);
    let problem = study.manifest(run)?.problem(label)?;
    if problem["source"] != "builtin" || problem["fingerprint"] != label {
        return None;
    }
    let method = settings.get("method")?;
    let is_of_method = |name: &&str| {
        defaults.get(*name).and_then(|known| known.get("method")) == Some(&method.to_string())
    };
    let solver = [study.solver(run.key), method.as_str()?].into_iter().find(is_of_method)?;
    let mut changes = Vec::new();
    for (key, value) in settings {
        let json = value.to_string();
        if *defaults[solver].get(key)? != json {
            changes.push(match value {
                Value::String(text) => format!("{key}={text}"),
                Value::Number(_) | Value::Bool(_) => format!("{key}={json}"),
                _ => return None,
            });
        }
    }
    Some((solver, changes))
}
