//! Compiled problems, kept for the next time.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::Context;
use cutest_sys::{Tool, Toolchain};

use super::folder::{self, Compiled};
use super::recipe::Recipe;
use crate::text;

const VARIABLE: &str = "STOSQP_BENCH_CACHE";
/// How many letters of a label go into the name of its folder.
const NAME_LENGTH: usize = 60;

/// The folder that holds the cache.
pub fn root() -> anyhow::Result<PathBuf> {
    let chosen = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from);
    let root = chosen.or_else(|| Some(dirs::cache_dir()?.join("stosqp-bench")));
    Ok(root.with_context(|| format!("there is no cache folder; set ${VARIABLE}"))?.join("cutest"))
}

/// The problem from the cache. It is compiled if it is not there, or is damaged.
pub fn compiled(recipe: &Recipe) -> anyhow::Result<Compiled> {
    let toolchain = Toolchain::find()?;
    let (root, name) = (root()?, entry_name(recipe, &toolchain)?);
    let entry = root.join(&name);
    if let Some(compiled) = intact(&entry, recipe) {
        return Ok(compiled);
    }
    let lock = fs::create_dir_all(&root)
        .and_then(|()| File::create(root.join(format!(".{name}.lock"))))
        .with_context(|| {
            format!(
                "cannot write to the cache {}; set ${VARIABLE} to another folder",
                root.display()
            )
        })?;
    // The lock only saves work. Where a file system has none, an entry still appears in one step.
    let _ = lock.lock();
    if let Some(compiled) = intact(&entry, recipe) {
        return Ok(compiled);
    }
    folder::create(&entry, recipe, |fresh| {
        Ok(toolchain.compile(&recipe.sif, &recipe.parameters(), fresh)?)
    })?;
    Compiled::open(&entry)
}

fn intact(entry: &Path, recipe: &Recipe) -> Option<Compiled> {
    if folder::is_foreign(entry) {
        return None;
    }
    Compiled::open(entry).ok().filter(|compiled| compiled.fingerprint == recipe.fingerprint())
}

/// It changes with the file's content, the parameters, each tool and this program's version.
fn entry_name(recipe: &Recipe, toolchain: &Toolchain) -> anyhow::Result<String> {
    let mut parts = vec![env!("CARGO_PKG_VERSION").to_owned(), recipe.fingerprint()];
    for &tool in Tool::ALL {
        let path = toolchain.path(tool);
        parts.push(identity(path).with_context(|| format!("cannot read {}", path.display()))?);
    }
    let name: String = recipe.folder_name().chars().take(NAME_LENGTH).collect();
    Ok(format!("{name}-{}", text::fingerprint(parts)))
}

/// Tells one build of a tool from another without reading or running it.
fn identity(path: &Path) -> std::io::Result<String> {
    let (real, metadata) = (path.canonicalize()?, path.metadata()?);
    let modified = metadata.modified()?.duration_since(UNIX_EPOCH).unwrap_or_default();
    Ok(format!("{} {} {}", real.display(), metadata.len(), modified.as_nanos()))
}
