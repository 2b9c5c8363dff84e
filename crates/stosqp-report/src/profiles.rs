//! Profiles of results that were made elsewhere.

use std::path::{Path, PathBuf};

use stosqp_format::own_files::OwnFiles;

use crate::error::Error;
use crate::figures::cast;
use crate::figures::profiles::{DATA, PERFORMANCE};
use crate::files;
use crate::plot::{Chart, Files, Picture};
use crate::read::{self, Costs, DecimalMark};
use crate::stats::profile::ratios;
use crate::study::{Id, look_alikes};
use crate::table::{Cell, Document, Section, Table};
use crate::text::unsettable;
use crate::words::{count, exact, list, percent, plural};

/// The choices of [`Profiles`]. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProfileOptions {
    /// The column that holds the cost: by default `cost`.
    pub cost: String,
    /// The decimal mark. The other mark and spaces may then group thousands. By default it is
    /// detected, and a table that could be read both ways is refused.
    pub decimal_mark: Option<DecimalMark>,
    /// The values of a column `status` that mean success. By default they are the usual words, such
    /// as `converged`, `solved` and `ok`.
    pub success: Vec<String>,
}

impl Default for ProfileOptions {
    fn default() -> Self {
        Self { cost: "cost".to_owned(), decimal_mark: None, success: Vec::new() }
    }
}

/// The performance profile and the data profile of a table of `problem`, `solver` and `cost`.
///
/// A cost that is empty, `NA`, `inf` or a word such as `failed` is a failure, and so is a row whose
/// `status` is no success. A column `repeat` may tell several runs of a problem apart. A table with
/// no column `solver` has a column of costs for each solver.
///
/// ```
/// use stosqp_report::{ProfileOptions, Profiles};
///
/// let folder = tempfile::tempdir()?;
/// let table = folder.path().join("costs.csv");
/// std::fs::write(&table, "problem,solver,cost\nP,a,10\nP,b,25\nQ,a,failed\nQ,b,7\n")?;
/// Profiles::read(&table, &ProfileOptions::default())?.write(folder.path())?;
/// let numbers = std::fs::read_to_string(folder.path().join("performance-profile.csv"))?;
/// assert_eq!(numbers, "series,x,y\na,1.0,0.5\nb,1.0,0.5\nb,2.5,1.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Profiles {
    input: PathBuf,
    figures: Vec<(&'static str, Files)>,
    summary: Document,
    warnings: Vec<String>,
}

impl Profiles {
    /// Reads a table as a program wrote it or a spreadsheet saved it, and draws its profiles.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is malformed or ambiguous, or has no success.
    pub fn read(path: impl AsRef<Path>, options: &ProfileOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let table = read::costs(path, &options.cost, options.decimal_mark, &options.success)?;
        let mut warnings = warnings(&table);
        let solvers = 0..table.solvers.len() as Id;
        let rows = table.instances.values();
        let cells = rows.flat_map(|row| solvers.clone().map(|solver| row.get(&solver).copied()));
        let mut costs: Vec<f64> = cells.map(|cost| cost.unwrap_or(f64::INFINITY)).collect();
        warnings.extend(raise_zeros(&mut costs));

        let members = table.solvers.iter().map(|name| (&name[..], name.into(), Default::default()));
        let (series, moved) = cast(members.collect());
        warnings.extend(moved);
        let instances = plural(table.instances.len(), "instance");
        let mut figures = Vec::new();
        for profile in [PERFORMANCE, DATA] {
            let panel = profile.panel(&options.cost, &costs, &series).ok_or_else(|| {
                Error::in_file(path, "every row is a failure, so there is no profile to draw")
            })?;
            let picture = Picture::Chart(Chart { panels: vec![panel], columns: 1 });
            let caption = format!("{} {instances}.", profile.caption);
            figures.push((profile.name, picture.files(profile.title, &caption)?));
        }
        Ok(Self { input: path.to_owned(), figures, summary: summary(&table, &costs), warnings })
    }

    /// What was assumed of the table: missing rows, statuses, costs of zero, its encoding, and labels
    /// that seem mistyped.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How often each solver succeeds and is the cheapest, for a terminal.
    pub fn to_text(&self) -> String {
        self.summary.terminal()
    }

    /// Writes `performance-profile` and `data-profile` into a folder, each as `.svg`, `.pdf`, `.tex`,
    /// `.csv` and a caption in `.txt`.
    ///
    /// # Errors
    ///
    /// If a file cannot be written. If one would replace the table that was read, or any other file
    /// that this did not write, nothing is written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let (folder, input) = (folder.as_ref(), self.input.canonicalize().ok());
        let all: Vec<_> =
            self.figures.iter().flat_map(|(name, figure)| files::of_figure(name, figure)).collect();
        let mut paths = all.iter().map(|(name, _)| folder.join(name));
        if let Some(path) = paths.find(|path| input.is_some() && path.canonicalize().ok() == input)
        {
            return Err(Error::InvalidOption(format!(
                "{} is the table itself, and would be replaced: write into another folder",
                path.display()
            )));
        }
        let own = OwnFiles::open(folder, "profile", || unlisted(folder));
        own.replace_all(&all).map_err(Error::of_writing)
    }
}

/// The files of the profiles by release 0.2.0. Unlike a report's, their captions end with the
/// number of instances.
fn unlisted(folder: &Path) -> Vec<String> {
    let Some(last) = files::modified(&folder.join(format!("{}.svg", DATA.name))) else {
        return Vec::new();
    };
    let is_own =
        |svg: &str| svg.contains(" instances.</desc>") || svg.contains(" 1 instance.</desc>");
    let names = [PERFORMANCE.name, DATA.name].into_iter();
    names.flat_map(|name| files::unlisted_figure(folder, name, last, is_own)).collect()
}

fn warnings(table: &Costs) -> Vec<String> {
    let mut warnings = [look_alikes(&table.problems), look_alikes(&table.solvers)].concat();
    warnings.extend(table.notes.iter().cloned().chain(unsettable(&table.solvers)));
    if table.guessed_encoding {
        warnings.push(format!(
            "The file is not Unicode, and was read as Windows-1252. If the solvers are not {}, save it \
             as \"CSV UTF-8\".",
            list(&table.solvers, 12)
        ));
    }
    for (solver, id) in table.solvers.iter().zip(0..) {
        let lacking = table.instances.iter().filter(|(_, costs)| !costs.contains_key(&id));
        let names: Vec<_> =
            lacking.map(|((problem, _), _)| &table.problems[*problem as usize]).collect();
        if !names.is_empty() {
            warnings.push(format!(
                "{solver} has no row for {}, which counts as a failure.",
                list(&names, 6)
            ));
        }
    }
    warnings
}

/// A cost of zero has no ratio and no place on a log axis, so it counts as the least other one.
fn raise_zeros(costs: &mut [f64]) -> Option<String> {
    let positive = costs.iter().copied().filter(|cost| *cost > 0.0 && cost.is_finite());
    let least = positive.reduce(f64::min).unwrap_or(1.0);
    let zeros = costs.iter().filter(|&&cost| cost == 0.0).count();
    costs.iter_mut().for_each(|cost| *cost = cost.max(least));
    (zeros > 0).then(|| format!("Raised to {}: {} of zero.", exact(least), plural(zeros, "cost")))
}

fn summary(table: &Costs, costs: &[f64]) -> Document {
    let (solvers, instances) = (table.solvers.len(), table.instances.len());
    let ratios = ratios(costs, solvers);
    let row = |(place, solver): (usize, &String)| {
        let within = |most: f64| {
            let hits = ratios.iter().skip(place).step_by(solvers).filter(|&&ratio| ratio <= most);
            Cell::Number(percent(hits.count() as f64 / instances as f64))
        };
        [Cell::text(solver)].into_iter().chain([1.0, 2.0, 10.0, f64::MAX].map(within)).collect()
    };
    let headings = ["solver", "cheapest", "within 2", "within 10", "solved"].map(String::from);
    let title =
        format!("Share of the {} instances, by the ratio to the cheapest solver", count(instances));
    let sections =
        vec![Section { name: None, rows: table.solvers.iter().enumerate().map(row).collect() }];
    Document {
        paragraphs: Vec::new(),
        tables: vec![Table::new("profile", title, headings.into(), 1, sections)],
    }
}
