//! Changes to an outside solver's `options`, which are written as settings: `options.step`.

use serde_json::{Map, Value};

use super::document::{Entry, Fault};
use crate::suggest;

const TABLE: &str = "options";

pub type Options = Map<String, Value>;

/// The `step` of `options.step`, or `None` for any other setting. Its case counts.
pub fn path(key: &str) -> Option<&str> {
    key.split_once('.').filter(|(table, _)| table.eq_ignore_ascii_case(TABLE)).map(|(_, path)| path)
}

/// TOML reads `options.step = 1` as a table in a table. This gives each option an entry again.
pub fn flatten(entries: &[Entry]) -> Vec<Entry> {
    let mut flat = Vec::new();
    for entry in entries {
        let is_options = entry.key.eq_ignore_ascii_case(TABLE) || path(&entry.key).is_some();
        match entry.node.table() {
            Ok(table) if is_options => {
                let named = |inner: &Entry| Entry {
                    key: format!("{}.{}", entry.key, inner.key),
                    ..inner.clone()
                };
                flat.extend(flatten(&table.entries.iter().map(named).collect::<Vec<_>>()));
            }
            _ => flat.push(entry.clone()),
        }
    }
    flat
}

pub fn has(options: &Options, path: &str) -> bool {
    match path.split_once('.') {
        _ if options.contains_key(path) => true,
        Some((first, rest)) => {
            options.get(first).and_then(Value::as_object).is_some_and(|inner| has(inner, rest))
        }
        None => false,
    }
}

/// Gives the option at `path` the value of `change`, and makes any table on the way.
pub fn set(options: &mut Options, path: &str, change: &Entry) -> Result<(), Fault> {
    match path.split_once('.').filter(|_| !options.contains_key(path)) {
        _ if path.is_empty() => {
            Err(change.fault("this option has no name; write it as in `options.step`"))
        }
        Some((first, rest)) => {
            match options.entry(first).or_insert(Options::new().into()) {
                Value::Object(inner) => set(inner, rest, change),
                _ => Err(change
                    .fault(format!("the option `{first}` is not a table, so it has no `{rest}`"))),
            }
        }
        None => {
            options.insert(path.to_owned(), change.node.json());
            Ok(())
        }
    }
}

/// The warning for an option that none of these tables has. Only the solver can tell if it is a slip.
pub fn undeclared<'a>(path: &str, tables: impl Iterator<Item = &'a Options>) -> String {
    let known: Vec<&String> = tables.flat_map(Map::keys).collect();
    let unknown = suggest::unknown("option", path, &known);
    format!("{unknown}; it is passed on, but is in no solver's `{TABLE}` table")
}
