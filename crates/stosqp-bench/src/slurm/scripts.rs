//! The two batch scripts. Options go on sbatch's command line, where no quoting can go wrong.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use super::layout::{Layout, shard_name};

/// The variables by which a study finds its problems, tools and outside solvers. The script sets
/// them, since a site or a user may keep the environment from jobs.
const VARIABLES: [&str; 9] = [
    "MASTSIF",
    "STOSQP_BENCH_CACHE",
    "XDG_CACHE_HOME",
    "CUTEST",
    "SIFDECODE",
    "MYARCH",
    "PATH",
    "LD_LIBRARY_PATH",
    "PYTHONPATH",
];

/// What the scripts need to repeat this process's view of a study. The paths are absolute.
pub struct Scripts<'a> {
    pub layout: &'a Layout,
    pub program: PathBuf,
    /// The working folder, from which relative paths in the environment start.
    pub folder: PathBuf,
    /// `None` for the default study.
    pub config: Option<PathBuf>,
    pub sif_dir: Option<PathBuf>,
    pub shards: u64,
    pub retry_errors: bool,
}

impl Scripts<'_> {
    pub fn array(&self) -> anyhow::Result<String> {
        let mut lines = vec![
            "#!/bin/sh\n# One shard of a study. Written by `stosqp-bench submit`.\nset -eu"
                .to_owned(),
        ];
        for name in VARIABLES {
            if let Some(value) = std::env::var_os(name).filter(|value| !value.is_empty()) {
                lines.push(format!("export {name}={}", word(value.as_ref())?));
            }
        }
        let mut run = vec![format!("exec {} run", word(&self.program)?)];
        // Without a config, the task stays in a folder where no problems.toml can turn up.
        if let Some(config) = &self.config {
            let (config, copy) = (word(config)?, word(&self.layout.config_copy())?);
            lines.push(format!("cd {}", word(&self.folder)?));
            lines.push(format!(
                "if ! cmp -s {config} {copy}; then\n  \
                 echo 'error: the config has changed since it was submitted, or this node cannot \
                 read it; submit again' >&2\n  exit 2\nfi"
            ));
            run.push(format!("--problems {config}"));
        }
        if let Some(sif_dir) = &self.sif_dir {
            run.push(format!("--sif-dir {}", word(sif_dir)?));
        }
        let (index, count) = ("${SLURM_ARRAY_TASK_ID}", self.shards);
        run.push(format!(
            "--out {}/\"{}\"",
            word(&self.layout.shards())?,
            shard_name(index, count)
        ));
        run.push(format!("--shard \"{index}/{count}\" --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\""));
        run.extend(self.retry_errors.then(|| "--retry-errors".to_owned()));
        lines.push(run.join(" \\\n  "));
        Ok(lines.join("\n") + "\n")
    }

    pub fn merge(&self, indices: &[u64]) -> anyhow::Result<String> {
        let names: Vec<_> = indices.iter().map(|index| shard_name(index, self.shards)).collect();
        let folders: Vec<_> = names.chunks(8).map(|line| line.join(" ")).collect();
        Ok(format!(
            "#!/bin/sh\n# Joins the shards of a study. Written by `stosqp-bench submit`.\nset -eu\n\
             cd {}\nexec {} merge \\\n  {} \\\n  --out {}\n",
            word(&self.layout.shards())?,
            word(&self.program)?,
            folders.join(" \\\n  "),
            word(&self.layout.out)?,
        ))
    }
}

/// A path as one word of a script.
fn word(path: &Path) -> anyhow::Result<String> {
    let refusal = || format!("the path {path:?} cannot stand in a batch script; rename it");
    let text = path.to_str().with_context(refusal)?;
    ensure!(!text.contains('\r'), refusal());
    Ok(shlex::try_quote(text).with_context(refusal)?.into_owned())
}
