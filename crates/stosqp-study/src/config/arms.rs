//! The solvers, crossed with the setups and noise models.

use std::collections::HashSet;
use std::path::Path;

use stosqp_format::style::Style;

use super::conditions::NoiseKind;
use super::contenders::{self, Contender};
use super::document::{Entry, Fault, Node, Table};
use super::options;
use super::own::OwnSolver;
use super::recipe::Recipe;
use super::setups::{self, NOISE_MODEL, Setup};
use super::size::check_variants;
use crate::monitor::Monitor;
use crate::suggest;

/// A solver in one setup under one noise model.
pub struct Arm {
    pub solver: String,
    pub setup: String,
    pub noise: NoiseKind,
    pub recipe: Recipe,
    pub style: Style,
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

pub fn read(
    root: &Table<'_>,
    base: &Path,
    own: &[OwnSolver],
    repeats: u64,
    monitor: &dyn Monitor,
) -> Result<Vec<Arm>, Fault> {
    let contenders = contenders::read(root, base, own)?;
    let shared = options::flatten(root.section("settings")?);
    let setups = setups::read(root)?;
    check_keys(&shared, &setups, &contenders)?;
    let undeclared = undeclared_options(&shared, &setups, &contenders, monitor)?;
    let models = root.get(NOISE_MODEL).map_or(Ok(vec![NoiseKind::Additive]), noise_models)?;

    let changes = setups.iter().flat_map(|setup| &setup.changes).chain(&shared);
    let keys: HashSet<&String> = changes.map(|change| &change.key).collect();
    // Each solver in each of its setups, which are counted before any is made.
    let (mut pairs, mut count) = (Vec::new(), 0);
    for contender in &contenders {
        warn_of_new_options(contender, monitor);
        let takes = |key: &&String| {
            let recipe = &contender.recipe;
            recipe.has(key) || recipe.options().is_some() && undeclared.contains(key)
        };
        let taken: HashSet<&String> = keys.iter().copied().filter(takes).collect();
        let has = |entry: &&Entry| taken.contains(&entry.key);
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
            let models = own_models.unwrap_or_else(|| models.clone());
            count += ((1 + contender.grid.len()) * models.len()) as u64;
            check_variants(count, 1)?;
            pairs.push((contender, setup, changes, models));
        }
    }
    // A problem with real samples runs under no noise model, so those may add no runs.
    check_variants(pairs.iter().map(|pair| 1 + pair.0.grid.len() as u64).sum(), repeats)?;

    let mut arms = Vec::with_capacity(count as usize);
    for (contender, setup, changes, models) in pairs {
        let recipe = contender.recipe.clone().with(&changes)?;
        let mut variants = vec![(setup.name.clone(), recipe.clone())];
        for point in &contender.grid {
            let tuned = recipe.clone().with(&Vec::from_iter(&point.changes))?;
            variants.push((stosqp_format::tuning_setup(&setup.name, &point.name), tuned));
        }
        for (setup, recipe) in variants {
            for &noise in &models {
                let (solver, setup) = (contender.label.clone(), setup.clone());
                let (recipe, style) = (recipe.clone(), contender.style.clone());
                arms.push(Arm { solver, setup, noise, recipe, style });
            }
        }
    }
    Ok(arms)
}

/// Only the solver can tell whether an option that its table lacks is a slip.
fn warn_of_new_options(contender: &Contender, monitor: &dyn Monitor) {
    let Some((point, own)) = contender.grid.first().zip(contender.recipe.options()) else { return };
    let paths = point.changes.iter().filter_map(|change| options::path(&change.key));
    for path in paths.filter(|path| !own.is_empty() && !options::has(own, path)) {
        monitor.warning(&options::undeclared(path, [own].into_iter()));
    }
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
    for changes in setups.iter().map(|setup| &setup.changes[..]).chain([shared]) {
        // Options that differ in case are different options.
        let settings = changes.iter().filter(|entry| options::path(&entry.key).is_none());
        Table { entries: &settings.cloned().collect::<Vec<_>>() }.refuse_repeats()?;
    }
    shared.iter().try_for_each(check)?;
    let changes = setups.iter().flat_map(|setup| &setup.changes);
    let changes = changes.filter(|change| !change.key.eq_ignore_ascii_case(NOISE_MODEL));
    let mut seen = HashSet::new();
    for change in changes.filter(|change| seen.insert(&change.key)) {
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
