//! The folder of a compiled problem: its library, its `OUTSDIF.d`, and a record of what they are.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use cutest_sys::{Files, Problem};
use serde::{Deserialize, Serialize};

use super::recipe::Recipe;
use crate::{text, words};

const RECORD: &str = "problem.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    label: String,
    /// Of the SIF file and the parameters.
    fingerprint: String,
    /// Of the library and the data, since loading a damaged library can crash.
    checksum: String,
    platform: String,
}

/// A problem that is ready to load.
pub struct Compiled {
    pub label: String,
    pub fingerprint: String,
    pub files: Files,
}

impl Compiled {
    /// A folder that was compiled by hand has no record, and is known by its contents.
    pub fn open(folder: &Path) -> anyhow::Result<Self> {
        let files = Files::in_folder(folder)?;
        let (path, checksum) = (folder.join(RECORD), checksum(&files)?);
        if !path.exists() {
            let label = Problem::load(&files)?.description().name.clone();
            return Ok(Self { label, fingerprint: checksum, files });
        }
        let record: Record = serde_json::from_str(&text::read(&path)?)
            .with_context(|| format!("{} is damaged; compile the problem again", path.display()))?;
        let (folder, here) = (folder.display(), platform());
        ensure!(record.format <= FORMAT, "{folder} is from a newer stosqp-bench; compile it again");
        ensure!(
            record.platform == here,
            "{folder} is compiled for {}; compile it again for {here}",
            record.platform
        );
        ensure!(
            record.checksum == checksum,
            "{} or {} has changed since it was compiled; compile the problem again",
            files.library.display(),
            files.data.display()
        );
        Ok(Self { label: record.label, fingerprint: record.fingerprint, files })
    }
}

/// Makes `folder` in one step, or renews the compiled problem that is there.
///
/// `fill` puts the two files in the folder that it is given.
pub fn create(
    folder: &Path,
    recipe: &Recipe,
    fill: impl FnOnce(&Path) -> anyhow::Result<Files>,
) -> anyhow::Result<()> {
    let parent = folder.parent().context("a compiled problem needs a folder of its own")?;
    let cannot_write = || format!("cannot write to {}", parent.display());
    fs::create_dir_all(parent).with_context(cannot_write)?;
    let staging = tempfile::tempdir_in(parent).with_context(cannot_write)?;
    let fresh = staging.path().join("fresh");
    fs::create_dir(&fresh).with_context(cannot_write)?;
    let record = Record {
        format: FORMAT,
        label: recipe.label.clone(),
        fingerprint: recipe.fingerprint(),
        checksum: checksum(&fill(&fresh)?)?,
        platform: platform(),
    };
    fs::write(fresh.join(RECORD), serde_json::to_string_pretty(&record)? + "\n")
        .with_context(cannot_write)?;
    fs::rename(&fresh, folder).or_else(|_| replace(folder, &fresh))
}

/// Moves the files over those of the same names, and leaves any others alone.
fn replace(folder: &Path, fresh: &Path) -> anyhow::Result<()> {
    for entry in fs::read_dir(fresh)? {
        let entry = entry?;
        fs::rename(entry.path(), folder.join(entry.file_name()))
            .with_context(|| format!("cannot write to {}", folder.display()))?;
    }
    Ok(())
}

/// Whether [`create`] would write over something that it did not make.
pub fn is_foreign(folder: &Path) -> bool {
    let is_empty = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
    folder.exists() && !is_empty && !folder.join(RECORD).exists()
}

/// The folder itself or, for the output of `compile`, the one problem in it.
pub fn resolve(folder: &Path) -> anyhow::Result<PathBuf> {
    if Files::in_folder(folder).is_ok() {
        return Ok(folder.to_owned());
    }
    let mut inside = problems_in(folder);
    if inside.len() > 1 {
        let paths = words::some_of(inside.iter().map(|path| path.display().to_string()), 3);
        bail!("{} holds several compiled problems; name one of {paths}", folder.display());
    }
    Ok(inside.pop().unwrap_or_else(|| folder.to_owned()))
}

/// The folders in `parent` that [`create`] made, sorted.
pub fn problems_in(parent: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(parent).into_iter().flatten().flatten();
    let mut folders: Vec<_> =
        entries.map(|entry| entry.path()).filter(|path| path.join(RECORD).is_file()).collect();
    folders.sort();
    folders
}

fn checksum(files: &Files) -> anyhow::Result<String> {
    let read =
        |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
    Ok(text::fingerprint([read(&files.library)?, read(&files.data)?]))
}

fn platform() -> String {
    format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS)
}
