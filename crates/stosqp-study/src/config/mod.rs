//! From a config file to a checked study. Every fault is found here, before any work.

mod arms;
mod budget;
mod conditions;
mod contenders;
mod document;
mod groups;
mod labels;
mod options;
mod outline;
mod own;
mod presets;
mod problems;
mod program;
mod recipe;
mod setups;
mod size;
mod stored_settings;
mod style;
mod tuning;
mod watch;

use std::path::{Path, PathBuf};

pub use arms::Arm;
pub use conditions::NoiseKind;
pub(crate) use conditions::SHARED_BITS;
pub use outline::{ArmOutline, Outline, Traces};
pub use own::{Launch, OwnSolver};
pub use presets::Preset;
pub(crate) use problems::warn_of_no_passes;
pub use program::{Program, Settings};
pub use recipe::{Engine, Recipe, default_settings};

use crate::choice::Choice;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::sources::{self, OwnProblem, Problem};
use document::{Fault, Node, Table};
use outline::ProblemOutline;
use size::MAX_RUNS;

const DEFAULT_LEVELS: [f64; 4] = [1e-8, 1e-4, 1e-2, 1e-1];
const DEFAULT_REPEATS: u64 = 50;
const KEYS: &[&str] = &[
    "problems",
    "select",
    "sif_dir",
    "solvers",
    "noise_levels",
    "noise_model",
    "repeats",
    "seed",
    "common_noise",
    "traces",
    "settings",
    "sweep",
    "grid",
    "setups",
];

/// A study as a user states it: TOML, which [`Study::new`](crate::Study::new) checks.
#[derive(Clone)]
pub struct Config {
    text: String,
    /// The path of its file, as it was given.
    pub(crate) file: Option<String>,
    folder: PathBuf,
    /// The lines of its file that are not UTF-8.
    guessed_lines: Vec<usize>,
    sif_dir: Option<PathBuf>,
    problems: Vec<OwnProblem>,
    solvers: Vec<OwnSolver>,
}

/// A resolved config, with its problems opened.
pub struct Resolved {
    pub problems: Vec<Problem>,
    /// Of each problem.
    pub(crate) sizes: Vec<sources::Size>,
    pub arms: Vec<Arm>,
    noise_levels: Vec<f64>,
    repeats: u64,
    seed: u64,
    common_noise: bool,
    traces: Traces,
}

impl Config {
    /// Reads a file. Its paths start from its own folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let (text, guessed_lines) =
            crate::text::read_with_guesses(path).map_err(|error| match path.exists() {
                true => error,
                false => Error::Unreadable(format!(
                    "there is no file {name}; `stosqp-bench init` writes a config"
                )),
            })?;
        let folder = path.parent().unwrap_or(path).to_owned();
        Ok(Self { file: Some(name), folder, guessed_lines, ..Self::from_text(text) })
    }

    /// Takes the text of a config. Its paths start from the working folder.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            file: None,
            folder: PathBuf::new(),
            guessed_lines: Vec::new(),
            sif_dir: None,
            problems: Vec::new(),
            solvers: Vec::new(),
        }
    }

    /// Sets the folder of SIF files, which outranks the config's own `sif_dir` and `$MASTSIF`.
    #[must_use]
    pub fn sif_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { sif_dir: Some(folder.into()), ..self }
    }

    /// Adds a problem of your own, after those of the text. The text's `problems` may name it by
    /// its label, to give it another place, and may be left out.
    #[must_use]
    pub fn problem(mut self, problem: OwnProblem) -> Self {
        self.problems.push(problem);
        self
    }

    /// Adds a solver of your own, after those of the text. The text's `solvers` may name it as it
    /// does a built-in one, to give it another place, or a `label`, settings and `options`.
    #[must_use]
    pub fn solver(mut self, solver: OwnSolver) -> Self {
        self.solvers.push(solver);
        self
    }

    pub(crate) fn resolve(self, monitor: &dyn Monitor) -> Result<Resolved, Error> {
        let name = self.file.as_deref().unwrap_or("the config");
        for (number, line) in (1..).zip(self.text.lines()) {
            // Another code page would be misread, which matters outside the comments.
            let code = line
                .rsplit_once('#')
                .filter(|(_, rest)| !rest.contains(['"', '\'']))
                .map_or(line, |(code, _)| code);
            if self.guessed_lines.binary_search(&number).is_ok()
                && !code.is_ascii()
                && !line.trim_start().starts_with('#')
            {
                monitor.warning(&format!(
                    "{name}:{number}: this is not UTF-8, so it is read as Windows-1252: `{}`; if that is wrong, save the file as UTF-8",
                    line.trim()
                ));
            }
        }
        let base = std::path::absolute(Path::new(".").join(&self.folder)).map_err(|error| {
            Error::Unreadable(format!("cannot find the folder of {name}: {error}"))
        })?;
        parse(&self, &base.components().collect::<PathBuf>(), monitor)
            .map_err(|fault| fault.render(name, &self.text))
    }
}

fn parse(config: &Config, base: &Path, monitor: &dyn Monitor) -> Result<Resolved, Fault> {
    let root = document::parse(&config.text)?;
    let table = root.table()?;
    arms::refuse_loose_settings(&table)?;
    table.allow(KEYS)?;
    let noise_levels =
        table.get("noise_levels").map_or(Ok(DEFAULT_LEVELS.to_vec()), noise_levels)?;
    let repeats = table.get("repeats").map_or(Ok(DEFAULT_REPEATS), repeats)?;
    let arms = arms::read(&table, base, &config.solvers, repeats, monitor)?;
    let seed = table.get("seed").map_or(Ok(0), Node::count)?;
    let common_noise = table.get("common_noise").map_or(Ok(false), Node::switch)?;
    let traces =
        table.get("traces").map_or(Ok(Traces::First), |node| node.choice("choice of traces"))?;
    let sif_dir = sources::sif_dir(config.sif_dir.clone().or(own_sif_dir(&table, base)?));
    let (problems, sizes) = problems::read(&table, base, sif_dir, &config.problems, monitor)?;
    let study =
        Resolved { problems, sizes, arms, noise_levels, repeats, seed, common_noise, traces };
    let oversized =
        |message| Fault::new(table.get("repeats").map(|node| node.span.clone()), message);
    size::check_runs(study.runs()).map_err(oversized)?;
    refuse_what_no_solver_takes(&study).map_err(|error| Fault::new(None, format!("{error:#}")))?;
    labels::warn_of_misreadings(&study, monitor);
    budget::warn_of_unspent_budgets(&study.arms, monitor);
    if study.arms.iter().any(|arm| arm.recipe.conditions.max_passes.is_some()) {
        problems::warn_of_no_passes(&study.problems, monitor);
    }
    Ok(study)
}

/// A problem that is too large for some solvers of a study is `unsupported` in their rows. One that
/// is too large for them all is a mistake in the study.
fn refuse_what_no_solver_takes(study: &Resolved) -> anyhow::Result<()> {
    let solvers: Option<Vec<_>> =
        study.arms.iter().map(|arm| arm.recipe.engine.builtin()).collect();
    let Some(solvers) = solvers else { return Ok(()) };
    // No solver refuses a problem below this size, so those need not be opened again.
    let is_large = |size: &sources::Size| 3 * size.n + 2 * size.m > stosqp::Symmetric::LARGEST;
    for (problem, _) in study.problems.iter().zip(&study.sizes).filter(|(_, size)| is_large(size)) {
        let evaluators = problem.source.evaluators()?;
        if solvers.iter().all(|solver| solver.check(evaluators.constraints.statement()).is_err()) {
            problem.check_size(solvers.first().copied())?;
        }
    }
    Ok(())
}

fn own_sif_dir(table: &Table<'_>, base: &Path) -> Result<Option<PathBuf>, Fault> {
    table.get("sif_dir").map(|node| Ok(base.join(node.text()?))).transpose()
}

fn repeats(node: &Node) -> Result<u64, Fault> {
    let range = format!(
        "`repeats` must be a whole number from 1 to {MAX_RUNS}, the limit on a study's runs"
    );
    node.count()
        .ok()
        .filter(|count| (1..=MAX_RUNS).contains(count))
        .ok_or_else(|| node.fault(range))
}

fn noise_levels(node: &Node) -> Result<Vec<f64>, Fault> {
    node.distinct("noise level", |item| match item.number()? {
        level if level.is_finite() && level >= 0.0 => Ok(level + 0.0),
        _ => Err(item.fault("a noise level is a variance, and must be finite and 0 or more")),
    })
}

impl Resolved {
    /// The number of runs, before any is listed.
    fn runs(&self) -> u64 {
        let sampled = self.arms.chunk_by(|a, b| (&a.solver, &a.setup) == (&b.solver, &b.setup));
        let (sampled, noisy) = (sampled.count(), self.arms.len() * self.noise_levels.len());
        let cells = self.problems.iter().map(|own| if own.is_sampled() { sampled } else { noisy });
        cells
            .fold(0, |sum: u64, cells| sum.saturating_add(cells as u64))
            .saturating_mul(self.repeats)
    }

    /// All that decides the results, free of paths.
    pub fn outline(&self) -> Outline {
        let problem = |(problem, &sources::Size { n, m, .. }): (&Problem, _)| ProblemOutline {
            label: problem.label.clone(),
            source: problem.source.kind().to_owned(),
            params: problem
                .request
                .iter()
                .flat_map(|request| &request.params)
                .map(|(name, value)| (name.to_uppercase(), value.clone()))
                .collect(),
            n,
            m,
            fingerprint: problem.source.fingerprint(),
            noise_level: problem.source.sampled().map(|samples| samples.noise_level()),
            truth_samples: problem.source.truth_samples(),
            data: problem.source.data(),
        };
        let arm = |arm: &Arm| ArmOutline {
            solver: arm.solver.clone(),
            setup: arm.setup.clone(),
            noise_model: arm.noise.name().to_owned(),
            settings: (&arm.recipe.describe(arm.noise)).into(),
            data: match &arm.recipe.engine {
                Engine::Own(solver, _) => solver.data.clone(),
                _ => Default::default(),
            },
        };
        let styled = self.arms.iter().filter(|arm| arm.style != Default::default());
        Outline {
            problems: self.problems.iter().zip(&self.sizes).map(problem).collect(),
            solvers: self.arms.iter().map(arm).collect(),
            noise_levels: self.noise_levels.clone(),
            repeats: self.repeats,
            seed: self.seed,
            common_noise: self.common_noise,
            traces: self.traces,
            styles: styled.map(|arm| (arm.solver.clone(), arm.style.clone())).collect(),
        }
    }
}
