//! The `solvers` list.

use std::path::Path;

use stosqp::{Solver, Stopping};
use stosqp_format::style::Style;

use super::document::{Entry, Fault, Node, Table, check_label};
use super::own::OwnSolver;
use super::program::{Program, Settings};
use super::recipe::{Engine, Recipe};
use super::setups::Setup;
use super::size::check_variants;
use super::style::{self, STYLE};
use super::tuning::{self, GRID};
use super::{options, watch};
use crate::suggest;

const DEFAULT_SOLVERS: [&str; 3] = ["adap-newton", "adap-gd", "adap-qp"];

/// An entry of `solvers`.
pub struct Contender {
    pub label: String,
    pub recipe: Recipe,
    pub own_settings: Vec<Entry>,
    /// The points of its tuning grid.
    pub grid: Vec<Setup>,
    pub style: Style,
}

impl Contender {
    fn plain(label: String, recipe: Recipe) -> Self {
        Self { label, recipe, own_settings: Vec::new(), grid: Vec::new(), style: Style::default() }
    }
}

/// The solvers of the list, and then those of `own` that it does not name.
pub fn read(root: &Table<'_>, base: &Path, own: &[OwnSolver]) -> Result<Vec<Contender>, Fault> {
    let known = known(own)?;
    let defaults = DEFAULT_SOLVERS.map(Node::from_argument);
    let list = root.get("solvers");
    let (mut contenders, mut variants) = (Vec::<Contender>::new(), 0);
    let mut add = |contender: Contender, node: Option<&Node>| {
        if contenders.iter().any(|other| other.label.eq_ignore_ascii_case(&contender.label)) {
            let message =
                format!("two solvers are called `{}`; give one another `label`", contender.label);
            return Err(Fault::new(node.map(|node| node.span.clone()), message));
        }
        variants += 1 + contender.grid.len() as u64;
        check_variants(variants, 1)?;
        contenders.push(contender);
        Ok(())
    };
    let mut unnamed: Vec<&OwnSolver> = own.iter().collect();
    for node in list.map_or(&defaults[..], Node::items) {
        let contender =
            if node.is_table() { entry(node, base, &known)? } else { named(node, &known)? };
        if let Engine::Own(solver, _) = &contender.recipe.engine {
            unnamed.retain(|other| other.name != solver.name);
        }
        add(contender, Some(node))?;
    }
    for solver in unnamed {
        add(Contender::plain(solver.name.clone(), recipe_of(solver)), None)?;
    }
    match list {
        Some(list) if contenders.is_empty() => {
            Err(list.fault("the list needs at least one solver"))
        }
        _ => Ok(contenders),
    }
}

fn recipe_of(solver: &OwnSolver) -> Recipe {
    Recipe::new(Engine::Own(solver.clone(), Stopping::default()))
}

/// The solvers that have a name. One of `own` hides a built-in one, which a later release may add.
fn known(own: &[OwnSolver]) -> Result<Vec<(&str, Recipe)>, Fault> {
    let mut known: Vec<(&str, Recipe)> = Vec::new();
    for solver in own {
        let fault =
            |message: &str| Fault::new(None, format!("the solver {:?}: {message}", solver.name));
        check_label(&solver.name).map_err(fault)?;
        if known.iter().any(|(name, _)| name.eq_ignore_ascii_case(&solver.name)) {
            return Err(fault("it is added twice; give one another name"));
        }
        known.push((&solver.name, recipe_of(solver)));
    }
    known.extend(
        Solver::named()
            .into_iter()
            .map(|(name, solver)| (name, Recipe::new(Engine::Builtin(solver)))),
    );
    Ok(known)
}

fn named(name: &Node, known: &[(&str, Recipe)]) -> Result<Contender, Fault> {
    let (label, recipe) =
        suggest::pick("solver", name.text()?, known.iter().map(|solver| (solver.0, solver)))
            .map_err(|message| name.fault(message))?;
    Ok(Contender::plain((*label).to_owned(), recipe.clone()))
}

fn entry(node: &Node, base: &Path, known: &[(&str, Recipe)]) -> Result<Contender, Fault> {
    let table = node.table()?;
    table.refuse_repeats()?;
    let label = table.get("label").map(Node::label).transpose()?;
    let grid = table.get(GRID).map_or(Ok(Vec::new()), tuning::read)?;
    let style = style::read(&table)?;
    match (table.get("name"), table.get("command"), label) {
        (Some(name), None, label) => {
            let named = named(name, known)?;
            let own_settings = options::flatten(
                &table.except(&["name", "label", GRID, STYLE]).cloned().collect::<Vec<_>>(),
            );
            Ok(Contender {
                label: label.unwrap_or(named.label),
                recipe: named.recipe,
                own_settings,
                grid,
                style,
            })
        }
        (None, Some(command), Some(label)) => {
            let recipe =
                Recipe::new(Engine::External(program(&table, command, base)?, Settings::default()));
            Ok(Contender {
                label,
                recipe,
                grid,
                style,
                own_settings: table
                    .except(&["label", GRID, STYLE, "command", "options", "watch"])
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
