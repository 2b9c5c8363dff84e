//! The `solvers` list, crossed with the setups and noise models.

use std::path::Path;

use super::document::{Entry, Fault, Node, Table};
use super::options;
use super::program::{Program, Settings};
use super::recipe::{Engine, NoiseKind, Recipe};
use super::setups::{self, NOISE_MODEL, Setup};
use super::watch;
use crate::monitor::Monitor;
use crate::suggest;

const DEFAULT_SOLVERS: [&str; 3] = ["adap-newton", "adap-gd", "adap-qp"];

/// A solver in one setup under one noise model.
pub struct Arm {
    pub solver: String,
    pub setup: String,
    pub noise: NoiseKind,
    pub recipe: Recipe,
}

/// An entry of `solvers`.
struct Contender {
    label: String,
    recipe: Recipe,
    own_settings: Vec<Entry>,
}

/// Explains a setting at the top of the file, where it would only be an unknown key.
pub fn refuse_loose_settings(root: &Table<'_>) -> Result<(), Fault> {
    let keys = Recipe::all_keys();
    match root.entries.iter().find(|entry| keys.contains(&entry.key.to_lowercase())) {
        Some(entry) => {
            Err(entry.fault(format!("`{}` is a setting; move it under [settings]", entry.key)))
        }
        None => Ok(()),
    }
}

pub fn read(root: &Table<'_>, base: &Path, monitor: &dyn Monitor) -> Result<Vec<Arm>, Fault> {
    let contenders = contenders(root, base)?;
    let shared = options::flatten(root.section("settings")?);
    let setups = setups::read(root)?;
    check_keys(&shared, &setups, &contenders)?;
    let undeclared = undeclared_options(&shared, &setups, &contenders, monitor)?;
    let models = root.get(NOISE_MODEL).map_or(Ok(vec![NoiseKind::Additive]), noise_models)?;

    let mut arms = Vec::new();
    for contender in &contenders {
        let has = |entry: &&Entry| {
            let recipe = &contender.recipe;
            recipe.has(&entry.key) || recipe.options().is_some() && undeclared.contains(&&entry.key)
        };
        for setup in &setups {
            let own_models =
                Table { entries: &setup.changes }.get(NOISE_MODEL).map(noise_models).transpose()?;
            let varied: Vec<&Entry> = setup.changes.iter().filter(has).collect();
            // A setup that changes nothing for this solver would only repeat the default.
            if varied.is_empty() && own_models.is_none() && !setup.changes.is_empty() {
                continue;
            }
            let changes = [
                shared.iter().filter(has).collect(),
                contender.own_settings.iter().collect(),
                varied,
            ]
            .concat();
            let recipe = contender.recipe.clone().with(&changes)?;
            for &noise in own_models.as_ref().unwrap_or(&models) {
                arms.push(Arm {
                    solver: contender.label.clone(),
                    setup: setup.name.clone(),
                    noise,
                    recipe: recipe.clone(),
                });
            }
        }
    }
    Ok(arms)
}

fn noise_models(node: &Node) -> Result<Vec<NoiseKind>, Fault> {
    node.distinct("noise model", |item| item.choice("noise model"))
}

/// A shared setting may belong to any solver, but a setup must vary one that is in the study.
fn check_keys(shared: &[Entry], setups: &[Setup], contenders: &[Contender]) -> Result<(), Fault> {
    let known = Recipe::all_keys();
    let check = |entry: &Entry| match entry.key.to_lowercase() {
        key if known.contains(&key) || options::path(&key).is_some() => Ok(()),
        key if super::KEYS.contains(&key.as_str()) => Err(entry.fault(format!(
            "`{key}` is not a setting; move it above the first [table] of the file"
        ))),
        _ => Err(entry.fault(suggest::unknown("setting", &entry.key, &known))),
    };
    shared.iter().try_for_each(check)?;
    for change in setups.iter().flat_map(|setup| {
        Table { entries: &setup.changes }.except(&[NOISE_MODEL]).collect::<Vec<_>>()
    }) {
        check(change)?;
        let is_had = contenders.iter().any(|contender| contender.recipe.has(&change.key));
        if !is_had && options::path(&change.key).is_none() {
            return Err(change.fault(format!(
                "no solver of this study has `{}`; remove it, or add one that does",
                change.key
            )));
        }
    }
    Ok(())
}

/// The keys of the options that are changed, but are in no solver's table. An option goes to the
/// solvers that have it, and these go to all that take options, with a warning.
fn undeclared_options<'a>(
    shared: &'a [Entry],
    setups: &'a [Setup],
    contenders: &[Contender],
    monitor: &dyn Monitor,
) -> Result<Vec<&'a String>, Fault> {
    let tables = || contenders.iter().filter_map(|contender| contender.recipe.options());
    let mut keys = Vec::new();
    for change in shared.iter().chain(setups.iter().flat_map(|setup| &setup.changes)) {
        let Some(path) = options::path(&change.key) else { continue };
        if tables().next().is_none() {
            return Err(change.fault(
                "no solver of this study takes `options`; remove it, or add one that does",
            ));
        }
        if !keys.contains(&&change.key) && !tables().any(|table| options::has(table, path)) {
            monitor.warning(&options::undeclared(path, tables()));
            keys.push(&change.key);
        }
    }
    Ok(keys)
}

fn contenders(root: &Table<'_>, base: &Path) -> Result<Vec<Contender>, Fault> {
    let Some(list) = root.get("solvers") else {
        return DEFAULT_SOLVERS.iter().map(|name| builtin(&Node::from_argument(name))).collect();
    };
    let mut contenders: Vec<Contender> = Vec::new();
    for node in list.items() {
        let contender = if node.is_table() { entry(node, base)? } else { builtin(node)? };
        if contenders.iter().any(|other| other.label.eq_ignore_ascii_case(&contender.label)) {
            return Err(node.fault(format!(
                "two solvers are called `{}`; give one another `label`",
                contender.label
            )));
        }
        contenders.push(contender);
    }
    if contenders.is_empty() {
        Err(list.fault("the list needs at least one solver"))
    } else {
        Ok(contenders)
    }
}

fn builtin(name: &Node) -> Result<Contender, Fault> {
    let recipe = Recipe::named(name.text()?).map_err(|message| name.fault(message))?;
    Ok(Contender { label: name.text()?.to_lowercase(), recipe, own_settings: Vec::new() })
}

fn entry(node: &Node, base: &Path) -> Result<Contender, Fault> {
    let table = node.table()?;
    let label = table.get("label").map(Node::label).transpose()?;
    match (table.get("name"), table.get("command"), label) {
        (Some(name), None, label) => {
            let named = builtin(name)?;
            let own_settings =
                options::flatten(&table.except(&["name", "label"]).cloned().collect::<Vec<_>>());
            Ok(Contender {
                label: label.unwrap_or(named.label),
                recipe: named.recipe,
                own_settings,
            })
        }
        (None, Some(command), Some(label)) => {
            let recipe =
                Recipe::new(Engine::External(program(&table, command, base)?, Settings::default()));
            Ok(Contender {
                label,
                recipe,
                own_settings: table
                    .except(&["label", "command", "options", "watch"])
                    .cloned()
                    .collect(),
            })
        }
        _ => Err(node.fault("a solver needs either a `name`, or a `label` and a `command`")),
    }
}

fn program(table: &Table<'_>, command: &Node, base: &Path) -> Result<Program, Fault> {
    let words: Vec<String> = command
        .items()
        .iter()
        .map(|word| word.text().map(str::to_owned))
        .collect::<Result<_, _>>()?;
    if words.is_empty() {
        return Err(
            command.fault("the command needs a program, as in [\"python3\", \"solver.py\"]")
        );
    }
    let options = table
        .section("options")?
        .iter()
        .map(|entry| (entry.key.clone(), entry.node.json()))
        .collect();
    let (folder, files) = (base.to_owned(), watch::Fingerprints::new());
    let mut program = Program { command: words, folder, options, share_stderr: false, files };
    program.check().map_err(|error| command.fault(format!("{error:#}")))?;
    program.files = watch::found(&program);
    for node in table.get("watch").map_or(&[][..], Node::items) {
        let name = node.text()?;
        let print = watch::fingerprint(&base.join(name)).map_err(|error| {
            node.fault(format!(
                "cannot watch `{name}` ({error}); name a file or a folder, without wildcards"
            ))
        })?;
        program.files.insert(name.to_owned(), print);
    }
    Ok(program)
}
