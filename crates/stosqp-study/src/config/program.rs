//! An outside solver as a config states it: the program, and its settings.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use serde::{Deserialize, Serialize};
use stosqp::Stopping;

/// A program that speaks the protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Program {
    /// Never empty.
    pub command: Vec<String>,
    /// The config's folder, absolute, in which the program runs.
    pub folder: PathBuf,
    /// The entry's `options` table, passed on to the program.
    pub options: serde_json::Map<String, serde_json::Value>,
    /// Whether it writes to the standard error of this process, where nothing is kept of it.
    pub share_stderr: bool,
    /// Of the files that it is known to be made of.
    pub files: super::watch::Fingerprints,
}

/// The settings of an external solver. The config learns the keys from the default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(flatten)]
    pub stopping: Stopping,
    /// The seconds that the program may take to start, and from one iterate to the next.
    pub timeout: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { stopping: Stopping::default(), timeout: 60.0 }
    }
}

impl Settings {
    /// On failure: the key, and a message that gives its range.
    pub fn validate(&self) -> Result<(), (&'static str, String)> {
        if !(self.timeout > 0.0 && self.timeout <= 1e9) {
            let range = "above 0 and at most 1e9 seconds";
            return Err((
                "timeout",
                format!("`timeout` is {:?}, and must be {range}", self.timeout),
            ));
        }
        self.stopping.validate().map_err(|error| (error.name, error.to_string()))
    }
}

impl Program {
    /// Called before any work: the program must exist.
    pub fn check(&self) -> anyhow::Result<()> {
        self.executable().map(drop)
    }

    /// A bare name is looked up in `$PATH`, and a path starts from the config's folder.
    pub fn executable(&self) -> anyhow::Result<PathBuf> {
        let name = self.command.first().map_or("", String::as_str);
        which::which_in(name, std::env::var_os("PATH"), &self.folder).map_err(|_| {
            let is_file = self.folder.join(name).is_file();
            let mend = if is_file && Path::new(name).components().count() > 1 {
                "make it executable, or put its interpreter first".to_owned()
            } else if is_file {
                format!("write \"./{name}\", or put its interpreter first")
            } else if name.contains(' ') {
                "give each word on its own, as in [\"python3\", \"solver.py\"]".to_owned()
            } else {
                "install it, or give its path from the config's folder".to_owned()
            };
            anyhow!("there is no program `{name}` to run; {mend}")
        })
    }
}
