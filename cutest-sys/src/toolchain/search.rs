//! Where the parts of an installation may be.

use std::env::{self, consts::EXE_SUFFIX};
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const ARCHIVE: &str = "libcutest_double.a";
/// The decoder's names. The second is the one that works in Meson's SIFDecode 2.5 to 2.6.4.
const DECODERS: [&str; 2] = ["sifdecoder", "sifdecoder_standalone"];
/// More than the length of SIFDecode's script.
const SCRIPT_BYTES: u64 = 1 << 16;
/// Where Meson and Homebrew install.
const PREFIXES: [&str; 4] = ["/usr/local", "/usr", "/opt/homebrew", "/home/linuxbrew/.linuxbrew"];

/// A part of the [`Toolchain`](super::Toolchain).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tool {
    /// `sifdecoder`, from SIFDecode.
    Decoder,
    /// `gfortran`.
    Compiler,
    /// `libcutest_double.a`, from CUTEst.
    Library,
}

impl Tool {
    /// Every part.
    pub const ALL: &[Self] = &[Self::Decoder, Self::Compiler, Self::Library];

    /// The first of its [`places`](Self::places) that holds a file with no
    /// [`obstacle`](Self::obstacle).
    pub fn find(self) -> Option<PathBuf> {
        self.places().into_iter().find(|place| place.is_file() && self.obstacle(place).is_none())
    }

    /// Why the file at `path` cannot serve as this tool, if that can be told without running it.
    ///
    /// Meson's install of SIFDecode 2.5 to 2.6.4 has such a file: the shell script `sifdecoder`,
    /// without the build for `$MYARCH` that it starts.
    pub fn obstacle(self, path: &Path) -> Option<String> {
        if self == Self::Library {
            return None;
        } else if !is_executable(path) {
            return Some("it is not executable".to_owned());
        }
        let home = script_home(path).filter(|_| self == Self::Decoder)?;
        let Some(architecture) = variable("MYARCH") else {
            return Some("it is a script that needs $MYARCH".to_owned());
        };
        if !variable("ARCHDEFS").is_some_and(|folder| folder.is_dir()) {
            return Some("it is a script that needs the folder $ARCHDEFS".to_owned());
        }
        let build = home.join("objects").join(architecture);
        (!build.is_dir()).then(|| format!("it is a script that needs {}", build.display()))
    }

    /// Where it is looked for, in order.
    ///
    /// - The decoder: `$SIFDECODE/bin`, `PATH`, and `bin` of the usual prefixes. In each it is
    ///   `sifdecoder`, or else `sifdecoder_standalone`.
    /// - The compiler: `PATH`, and `bin` of the usual prefixes.
    /// - The library: `$CUTEST/objects/$MYARCH/double/libcutest.a`, and then `lib` and `lib64` of
    ///   `$CUTEST`, of the decoder's prefix and of the usual prefixes.
    ///
    /// The usual prefixes are `$CONDA_PREFIX`, `$HOMEBREW_PREFIX`, `~/.local`, `/usr/local`,
    /// `/usr` and Homebrew's defaults.
    pub fn places(self) -> Vec<PathBuf> {
        let mut places = match self {
            Self::Decoder => program_places(&DECODERS, variable("SIFDECODE"), "opt/sifdecode"),
            Self::Compiler => program_places(&["gfortran"], None, "opt/gcc"),
            Self::Library => library_places(),
        };
        let mut seen = std::collections::HashSet::new();
        places.retain(|place| seen.insert(place.clone()));
        places
    }

    /// What to do if it is not found.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Decoder => {
                "install SIFDecode (https://github.com/ralna/SIFDecode) and set $SIFDECODE to its prefix"
            }
            Self::Compiler => "install it with your system's package manager, and put it on PATH",
            Self::Library => {
                "install CUTEst (https://github.com/ralna/CUTEst) as a static library in double \
                 precision and set $CUTEST to its prefix"
            }
        }
    }
}

impl fmt::Display for Tool {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Decoder => "sifdecoder",
            Self::Compiler => "gfortran",
            Self::Library => ARCHIVE,
        })
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Each prefix, and then the package's own folder in it, which Homebrew may leave unlinked.
fn usual_prefixes(package: &str) -> Vec<PathBuf> {
    let personal = variable("HOME").map(|home| home.join(".local"));
    let chosen = [variable("CONDA_PREFIX"), variable("HOMEBREW_PREFIX"), personal];
    let prefixes = chosen.into_iter().flatten().chain(PREFIXES.map(PathBuf::from));
    prefixes.flat_map(|prefix| [prefix.clone(), prefix.join(package)]).collect()
}

fn program_places(names: &[&str], prefix: Option<PathBuf>, package: &str) -> Vec<PathBuf> {
    let bin = |prefix: PathBuf| prefix.join("bin");
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = env::split_paths(&path).filter(|folder| !folder.as_os_str().is_empty());
    let usual = usual_prefixes(package).into_iter().map(bin);
    let folders = prefix.map(bin).into_iter().chain(on_path).chain(usual);
    let in_folder =
        |folder: PathBuf| names.iter().map(move |name| folder.join(format!("{name}{EXE_SUFFIX}")));
    folders.flat_map(in_folder).collect()
}

/// If `decoder` is the shell script of the `$MYARCH` layout, the folder that it should run from.
///
/// That is the one that it lies in if that has builds, since it may be linked from anywhere, and
/// otherwise `$SIFDECODE`.
pub(super) fn script_home(decoder: &Path) -> Option<PathBuf> {
    let mut start = Vec::new();
    File::open(decoder).ok()?.take(SCRIPT_BYTES).read_to_end(&mut start).ok()?;
    let text = String::from_utf8_lossy(start.strip_prefix(b"#!")?);
    if !(text.contains("ARCHDEFS") && text.contains("/objects/")) {
        return None;
    }
    let own = decoder.canonicalize().ok()?.ancestors().nth(2)?.to_owned();
    let named = variable("SIFDECODE").filter(|_| !own.join("objects").is_dir());
    std::path::absolute(named.unwrap_or(own)).ok()
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    path.metadata().is_ok_and(|metadata| metadata.permissions().mode() & 0o111 != 0)
}

#[cfg(not(unix))]
fn is_executable(_: &Path) -> bool {
    true
}

fn library_places() -> Vec<PathBuf> {
    let cutest = variable("CUTEST");
    let older = cutest.as_ref().zip(variable("MYARCH")).map(|(cutest, architecture)| {
        cutest.join("objects").join(architecture).join("double/libcutest.a")
    });
    let decoder = Tool::Decoder.find();
    let beside_decoder = decoder.and_then(|path| path.ancestors().nth(2).map(Path::to_owned));
    let prefixes = cutest.into_iter().chain(beside_decoder).chain(usual_prefixes("opt/cutest"));
    let newer =
        prefixes.flat_map(|prefix| ["lib", "lib64"].map(|lib| prefix.join(lib).join(ARCHIVE)));
    older.into_iter().chain(newer).collect()
}
