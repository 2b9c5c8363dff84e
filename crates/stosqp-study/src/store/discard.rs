//! Discards a folder's results, and no file of the user's that has the name of one.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::ensure;
use stosqp_format::{ERROR_LOG, MANIFEST, Table, column};

use super::files::remove_if_present;
use crate::error::{Classify, Error};

/// Enough of a file to hold a table's header, or the first keys of a manifest.
const START_BYTES: u64 = 4096;

/// The names of all files of a study's results. The manifest is last, since it vouches for the rest.
fn result_files() -> impl Iterator<Item = &'static str> {
    Table::ALL.iter().map(|table| table.file()).chain([ERROR_LOG, MANIFEST])
}

/// The first lines of a file, if it can be read.
fn start_of(folder: &Path, name: &str) -> Option<String> {
    let mut bytes = Vec::new();
    File::open(folder.join(name)).ok()?.take(START_BYTES).read_to_end(&mut bytes).ok()?;
    Some(crate::text::decode(bytes).0)
}

/// Whether a file with the name of a result starts as one does. A sound manifest vouches for a table
/// that a spreadsheet has saved, and a sound `runs.csv` for a damaged manifest.
fn is_result(folder: &Path, name: &str) -> bool {
    let has = |name: &str, words: &[&str]| {
        start_of(folder, name).is_some_and(|start| words.iter().all(|word| start.contains(word)))
    };
    let has_header = |table: Table| {
        let first = (1..).map(|format| table.header(format)).find(|header| !header.is_empty());
        // A kill may have left part of a header.
        let pair = start_of(folder, table.file()).zip(first);
        pair.is_some_and(|(start, header)| start.starts_with(&header) || header.starts_with(&start))
    };
    let has_manifest = || has(MANIFEST, &["\"format_version\"", "\"config\""]);
    match Table::ALL.iter().find(|table| table.file() == name) {
        Some(&table) => has_header(table) || (has_manifest() && has(name, &column::KEY)),
        None if name == MANIFEST => has_manifest() || has_header(Table::Runs),
        None => {
            has(name, &[" (setup ", "), seed "]) || start_of(folder, name) == Some(String::new())
        }
    }
}

/// Refuses a folder in which a file with the name of a result is not from a study.
pub fn ensure_results(folder: &Path) -> anyhow::Result<()> {
    let is_foreign = |name: &&str| folder.join(name).exists() && !is_result(folder, name);
    let foreign: Vec<&str> = result_files().filter(is_foreign).collect();
    ensure!(
        foreign.is_empty(),
        "{} has files that are not as stosqp-bench writes them, and are left alone: {}; move or \
         delete them, or choose another folder with --out",
        folder.display(),
        foreign.join(", ")
    );
    Ok(())
}

pub fn discard(folder: &Path) -> anyhow::Result<()> {
    ensure_results(folder)?;
    let removed = result_files().try_for_each(|name| remove_if_present(&folder.join(name)));
    Ok(removed.classify(Error::Unfinished)?)
}
