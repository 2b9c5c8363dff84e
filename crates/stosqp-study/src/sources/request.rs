//! From what a user calls a problem to its source.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};

use super::limits::limits;
use super::sif::SifFile;
use super::{Problem, Source, SourceKind, cutest, logistic};
use crate::error::{Classify, Error};
use crate::monitor::Monitor;
use crate::suggest;

/// SIF parameters by name, with their values as text.
pub type Params = BTreeMap<String, String>;

/// A source, and the proper spelling of its problem's name.
type Found = (String, Box<dyn Source>);

/// A problem as a user asks for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Request {
    /// A name or a path.
    pub name: String,
    /// Its name in results, if that is to be another.
    pub label: Option<String>,
    /// The evaluator. The default is the first that has the problem.
    pub source: Option<SourceKind>,
    /// The SIF parameters to set.
    pub params: Params,
    /// Whether it will not be solved, so that a SIF problem may be as large as the memory allows.
    #[serde(default)]
    pub only_evaluated: bool,
    /// Logistic regression on a user's data, in place of a name to look up.
    pub(crate) data: Option<logistic::Entry>,
    /// The folder that relative paths start from.
    base: PathBuf,
    sif_dir: Option<PathBuf>,
}

/// Reads `N=100` or `N=100,M=5`. A comma between brackets belongs to a name.
pub fn parse_params(text: &str) -> Result<Params, Error> {
    let mut depth = 0;
    let pairs = text.split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    });
    pairs
        .map(|pair| match pair.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
            Some((name, value)) if !name.is_empty() && !value.is_empty() => {
                Ok((name.to_owned(), value.to_owned()))
            }
            _ => Err(Error::Problem(format!(
                "the parameter `{pair}` must be written NAME=VALUE, as in N=100"
            ))),
        })
        .collect()
}

impl Request {
    /// A name or a path, which may carry parameters as labels do: `SVANBERG[N=100]`.
    ///
    /// A relative path starts from `base`. A name is looked up among the paper's built-in
    /// problems, then in `sif_dir`, which defaults to `$MASTSIF`, and then among the other built-in ones.
    pub fn named(name: &str, base: PathBuf, sif_dir: Option<PathBuf>) -> Result<Self, Error> {
        let (name, params) = match name.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
            Some((bare, params)) if !base.join(name).exists() => (bare, parse_params(params)?),
            _ => (name, Params::new()),
        };
        let (name, sif_dir) = (name.trim().to_owned(), super::sif_dir(sif_dir));
        Ok(Self {
            name,
            label: None,
            source: None,
            params,
            only_evaluated: false,
            data: None,
            base,
            sif_dir,
        })
    }

    /// The same request, for this evaluator alone.
    pub(crate) fn with_source(self, source: SourceKind) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Whether the name is that of a built-in problem or of a file.
    pub(crate) fn is_known(&self) -> bool {
        stosqp_problems::builtin(&self.name).is_some() || self.locate().is_ok()
    }

    /// Finds the problem, and decodes or compiles it.
    pub fn open(self, monitor: &dyn Monitor) -> Result<Problem, Error> {
        let (name, source) = self.find(monitor).classify(Error::Problem)?;
        let label = self.label.clone().unwrap_or_else(|| label(&name, &self.params));
        Ok(Problem { label, request: Some(self), source: source.into() })
    }

    fn find(&self, monitor: &dyn Monitor) -> anyhow::Result<Found> {
        let name = &self.name;
        if let Some(entry) = &self.data {
            return Ok((name.clone(), logistic::open(entry, &self.base, monitor)?));
        }
        if let Some((file, object)) = super::python::split(name) {
            ensure!(
                self.params.is_empty() && self.source.is_none(),
                "`{name}` is a Python problem, which takes no parameters and no source"
            );
            let problem = super::python::open(&self.base.join(file), object)?;
            return Ok((problem.label.clone(), Box::new(problem)));
        }
        if self.source == Some(SourceKind::Builtin) {
            ensure!(
                self.params.is_empty(),
                "built-in problems have no parameters; use the source `sif`"
            );
            return self
                .builtin()?
                .with_context(|| suggest::unknown("built-in problem", name, &builtin_names()));
        }
        if self.source.is_none()
            && self.params.is_empty()
            && !(yields_to_files(name) && self.locate().is_ok())
            && let Some(found) = self.builtin()?
        {
            return Ok(found);
        }
        let path = self.locate()?;
        if path.is_dir() {
            ensure!(
                self.source != Some(SourceKind::Sif) && self.params.is_empty(),
                "{} is a folder; a compiled problem takes no parameters, and no source but `cutest`",
                path.display()
            );
            return cutest::open_compiled(&path);
        }
        Ok((stem(&path), self.open_file(&path, monitor)?))
    }

    fn builtin(&self) -> anyhow::Result<Option<Found>> {
        match stosqp_problems::builtin(&self.name) {
            Some(problem) => Ok(Some((problem.name().to_owned(), Box::new(problem)))),
            None => logistic::named(&self.name),
        }
    }

    fn open_file(&self, path: &Path, monitor: &dyn Monitor) -> anyhow::Result<Box<dyn Source>> {
        use stosqp_sif::Error::{FortranRoutine, Malformed};
        let file = SifFile::read(path, &self.params, limits(self.only_evaluated))?;
        if self.source == Some(SourceKind::Cutest) {
            file.foresee()?;
            return cutest::open(path, &self.params);
        }
        let error = match file.decode(monitor) {
            Ok(source) => return Ok(source),
            Err(error) => error,
        };
        let shown = path.display();
        let source = match &error {
            FortranRoutine { routine, .. } => cutest::open(path, &self.params).context(format!(
                "{shown} calls its own Fortran routine {routine}, so it needs official CUTEst"
            ))?,
            // If CUTEst is not there or refuses the file too, this error has the better place.
            Malformed { try_cutest: true, .. } if self.source.is_none() => {
                file.foresee()?;
                cutest::open(path, &self.params).map_err(|_| file.explain(&error))?
            }
            _ => return Err(file.explain(&error)),
        };
        monitor.warning(&format!(
            "{shown} goes to official CUTEst, since the native decoder cannot take it: {error}"
        ));
        Ok(source)
    }

    /// The SIF file or compiled folder that the name stands for.
    pub(crate) fn locate(&self) -> anyhow::Result<PathBuf> {
        let (name, path) = (&self.name, self.base.join(&self.name));
        if name.contains(std::path::is_separator) || is_sif(&path) {
            let in_collection = self.sif_dir.iter().map(|folder| folder.join(name));
            let found = [path.clone()].into_iter().chain(in_collection).find(|path| path.exists());
            return found.with_context(|| format!("there is no file or folder {}", path.display()));
        }
        let usual = self.sif_dir.as_ref().map(|folder| folder.join(format!("{name}.SIF")));
        if let Some(usual) = usual.filter(|usual| *name == name.to_uppercase() && usual.is_file()) {
            return Ok(usual);
        }
        let files = self.sif_dir.as_deref().map_or(Ok(Vec::new()), sif_files);
        let listed = files.iter().flatten().find(|file| stem(file).eq_ignore_ascii_case(name));
        match listed {
            Some(file) => Ok(file.clone()),
            None if !name.is_empty() && path.exists() => Ok(path),
            None => bail!(self.not_found(&files?)),
        }
    }

    fn not_found(&self, files: &[PathBuf]) -> String {
        let name = &self.name;
        let searched = match &self.sif_dir {
            Some(folder) => format!("{} has no such file", folder.display()),
            None => "for other problems, point $MASTSIF or --sif-dir at a folder of SIF files"
                .to_owned(),
        };
        if stosqp_problems::builtin(name).is_some() {
            return format!(
                "`{name}` is built in, but a source or parameters call for its SIF file; {searched}"
            );
        }
        let mut known = builtin_names();
        known.extend(files.iter().map(|file| stem(file)));
        format!("{} ({searched})", suggest::unknown("problem", name, &known))
    }
}

/// A problem's name in results, as `SVANBERG[N=100]`.
pub fn label(name: &str, params: &Params) -> String {
    let params: Vec<_> =
        params.iter().map(|(name, value)| format!("{}={value}", name.to_uppercase())).collect();
    if params.is_empty() { name.to_owned() } else { format!("{name}[{}]", params.join(",")) }
}

/// Whether this built-in problem is used only where no file has its name. Release 0.1.0 took
/// these names from files, and its configs and stored studies must keep their problems.
pub fn yields_to_files(name: &str) -> bool {
    let mut problems = stosqp_problems::equality_builtins().iter();
    problems.any(|problem| problem.name().eq_ignore_ascii_case(name))
}

fn builtin_names() -> Vec<String> {
    let problems = stosqp_problems::builtins().iter().chain(stosqp_problems::equality_builtins());
    problems.map(|problem| problem.name().to_owned()).collect()
}

fn is_sif(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sif"))
}

/// The name of the problem in a SIF file.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The SIF files in a folder, sorted.
pub fn sif_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = std::fs::read_dir(folder).map_err(|error| {
        let folder = folder.display();
        Error::Unreadable(format!(
            "cannot read the SIF folder {folder}; check $MASTSIF or --sif-dir: {error}"
        ))
    })?;
    let mut files: Vec<_> =
        entries.flatten().map(|entry| entry.path()).filter(|path| is_sif(path)).collect();
    files.sort();
    Ok(files)
}
