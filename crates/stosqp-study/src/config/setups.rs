//! The named variations of a study: `[sweep]`, `[grid]` and `[setups.NAME]`.

use std::collections::HashSet;

use stosqp_format::DEFAULT_SETUP;

use super::document::{Entry, Fault, Node, Table, check_label};
use super::options::{self, flatten};

/// The one key of a setup that is not a setting of a solver.
pub const NOISE_MODEL: &str = "noise_model";

const MAX_SETUPS: usize = 10_000;

pub struct Setup {
    pub name: String,
    pub changes: Vec<Entry>,
}

impl Setup {
    /// A setup named for what it changes, as `kappa=8,rho=3` or `multiplicative`.
    pub fn of(changes: Vec<Entry>) -> Self {
        let part = |change: &Entry| match change.key.to_lowercase() {
            key if key == NOISE_MODEL => value_text(&key, &change.node),
            key => {
                let key = options::path(&change.key).map_or(key, |path| format!("options.{path}"));
                format!("{key}={}", value_text(&key, &change.node))
            }
        };
        Self { name: changes.iter().map(part).collect::<Vec<_>>().join(","), changes }
    }
}

/// A value in a setup's name. Settings match in any case, but an option's text is the solver's.
fn value_text(key: &str, value: &Node) -> String {
    if options::path(key).is_some() { value.brief() } else { value.brief().to_lowercase() }
}

/// The default setup, then the config's own.
pub fn read(root: &Table<'_>) -> Result<Vec<Setup>, Fault> {
    let mut setups = vec![Setup { name: DEFAULT_SETUP.to_owned(), changes: Vec::new() }];
    for axis in &flatten(root.section("sweep")?) {
        setups.extend(values(axis)?.into_iter().map(|change| Setup::of(vec![change])));
    }
    setups.extend(grid(&flatten(root.section("grid")?))?.into_iter().map(Setup::of));
    for named in root.section("setups")? {
        let name = check_label(&named.key).map_err(|message| named.fault(message))?;
        let changes = flatten(named.node.table()?.entries);
        if changes.is_empty() {
            return Err(named.fault("this setup changes nothing; give it a setting"));
        }
        setups.push(Setup { name, changes });
    }
    let mut names = HashSet::new();
    for setup in &setups {
        let span = setup.changes.first().map(|change| change.node.span.clone());
        check_label(&setup.name).map_err(|message| {
            Fault::new(span.clone(), format!("{message}; name this setup under [setups]"))
        })?;
        if !names.insert(setup.name.to_lowercase()) {
            return Err(Fault::new(
                span,
                format!("there are two setups named `{}`; remove or rename one", setup.name),
            ));
        }
    }
    Ok(setups)
}

/// One change for each value in the list of `axis`.
fn values(axis: &Entry) -> Result<Vec<Entry>, Fault> {
    if axis.node.items().len() > MAX_SETUPS {
        return Err(too_many(axis));
    }
    axis.node.distinct("value", |item| Ok(value_text(&axis.key, item)))?;
    let change = |node: &Node| Entry {
        key: axis.key.clone(),
        key_span: axis.key_span.clone(),
        node: node.clone(),
    };
    Ok(axis.node.items().iter().map(change).collect())
}

/// Every combination of the axes' values. Axes go by key, so their order does not change a name.
pub fn grid(axes: &[Entry]) -> Result<Vec<Vec<Entry>>, Fault> {
    let mut axes: Vec<&Entry> = axes.iter().collect();
    axes.sort_by_key(|axis| axis.key.to_lowercase());
    let mut points = vec![Vec::new(); usize::from(!axes.is_empty())];
    for axis in axes {
        let values = values(axis)?;
        if points.len() * values.len() > MAX_SETUPS {
            return Err(too_many(axis));
        }
        let extended = points.iter().flat_map(|point| {
            values.iter().map(|value| [&point[..], std::slice::from_ref(value)].concat())
        });
        points = extended.collect();
    }
    Ok(points)
}

fn too_many(axis: &Entry) -> Fault {
    axis.fault(format!("this makes more setups than the limit of {MAX_SETUPS}; use fewer values"))
}
