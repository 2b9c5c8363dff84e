//! The user's own installation of CUTEst, and compiling with it.

mod parameters;
mod search;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use search::Tool;

use crate::files::DATA;
use crate::{Error, Files, raw, versions};

/// The decoder has little room for a file's name, and its shell script does not quote it.
const SIF_FILE: &str = "PROBLEM.SIF";
/// What the decoder may write.
const SOURCES: [&str; 4] = ["ELFUN.f", "GROUP.f", "RANGE.f", "EXTER.f"];
/// Routines in SIF files are Fortran 77, with habits that gfortran otherwise refuses.
const FLAGS: [&str; 5] = ["-O2", "-fPIC", "-shared", "-std=legacy", "-w"];
/// How many lines of a failed tool's output are kept.
const KEPT_LINES: usize = 20;

/// The decoder, the compiler and CUTEst's library.
///
/// ```no_run
/// let sif = std::fs::read_to_string("MODBEALE.SIF")?;
/// let toolchain = cutest_sys::Toolchain::find()?;
/// let files = toolchain.compile(&sif, &[("N/2", "5")], "modbeale".as_ref())?;
/// assert_eq!(cutest_sys::Problem::load(&files)?.n(), 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Toolchain {
    decoder: PathBuf,
    compiler: PathBuf,
    library: PathBuf,
}

impl Toolchain {
    /// Looks for each [`Tool`] in its [`places`](Tool::places).
    pub fn find() -> Result<Self, Error> {
        let find = |tool: Tool| tool.find().ok_or(Error::NotInstalled { tool });
        Self::new(&find(Tool::Decoder)?, &find(Tool::Compiler)?, &find(Tool::Library)?)
    }

    /// The tools at these paths.
    pub fn new(decoder: &Path, compiler: &Path, library: &Path) -> Result<Self, Error> {
        // They run in another folder.
        let absolute = |path| std::path::absolute(path).map_err(Error::io(path));
        Ok(Self {
            decoder: absolute(decoder)?,
            compiler: absolute(compiler)?,
            library: absolute(library)?,
        })
    }

    /// Where a tool is.
    pub fn path(&self, tool: Tool) -> &Path {
        match tool {
            Tool::Decoder => &self.decoder,
            Tool::Compiler => &self.compiler,
            Tool::Library => &self.library,
        }
    }

    /// Decodes and compiles the text of a SIF file, and puts the result in `folder`.
    ///
    /// Each of `parameters` is the name of a `$-PARAMETER` of the file, and any value for it.
    /// The folder is made if need be, and a failure of the tools leaves its files as they were.
    pub fn compile(
        &self,
        sif: &str,
        parameters: &[(&str, &str)],
        folder: &Path,
    ) -> Result<Files, Error> {
        let sif = parameters::prepare(sif, parameters)?;
        std::fs::create_dir_all(folder).map_err(Error::io(folder))?;
        let work = tempfile::tempdir_in(folder).map_err(Error::io(folder))?;
        let (work, library) = (work.path(), format!("{DLL_PREFIX}problem{DLL_SUFFIX}"));
        std::fs::write(work.join(SIF_FILE), sif).map_err(Error::io(folder))?;
        self.decode(work)?;
        self.link(work, &library)?;
        let data = std::fs::read(work.join(DATA)).map_err(Error::io(folder))?;
        versions::check(&work.join(&library), &data)?;
        for name in [&library, DATA] {
            std::fs::rename(work.join(name), folder.join(name)).map_err(Error::io(folder))?;
        }
        Ok(Files::new(folder.join(library), folder.join(DATA)))
    }

    fn decode(&self, work: &Path) -> Result<(), Error> {
        // The script puts `$PWD`, unquoted, in place of a folder that is left out or is `.`.
        let path = Path::new("./.").join(SIF_FILE);
        let mut command = Command::new(&self.decoder);
        // It finds its own program by this variable, also when it was found on `PATH`.
        if let Some(home) = search::script_home(&self.decoder) {
            command.env("SIFDECODE", home);
        }
        self.run(Tool::Decoder, command.arg(path), work, DATA)
    }

    fn link(&self, work: &Path, library: &str) -> Result<(), Error> {
        let mut command = Command::new(&self.compiler);
        command.args(FLAGS).args(["-o", library]);
        command.args(SOURCES.iter().filter(|source| work.join(source).is_file()));
        // Naming the routines takes just those from the archive, which keeps each copy small.
        let prefix = if cfg!(target_os = "macos") { "_" } else { "" };
        command.args(raw::SYMBOLS.iter().map(|symbol| format!("-Wl,-u,{prefix}{symbol}")));
        if cfg!(target_os = "linux") {
            command.args(["-Wl,--no-undefined", "-Wl,-Bsymbolic"]);
        }
        self.run(Tool::Compiler, command.arg(&self.library), work, library)
    }

    /// Runs a tool that must write `product`, since the exit code does not always tell.
    fn run(
        &self,
        tool: Tool,
        command: &mut Command,
        work: &Path,
        product: &str,
    ) -> Result<(), Error> {
        let ended = command.current_dir(work).stdin(Stdio::null()).output();
        let ended = ended.map_err(Error::io(self.path(tool)))?;
        if ended.status.success() && work.join(product).is_file() {
            return Ok(());
        }
        let said = [ended.stdout, ended.stderr].concat();
        let said = String::from_utf8_lossy(&said);
        let lines: Vec<_> = said.lines().map(str::trim_end).filter(|l| !l.is_empty()).collect();
        let output = match &lines[lines.len().saturating_sub(KEPT_LINES)..] {
            [] => format!("it wrote no {product} ({})", ended.status),
            last => last.join("\n"),
        };
        Err(Error::Compile { tool, output })
    }
}
