//! How much of a study a folder holds.

use std::path::Path;

use super::collate::Collation;
use super::manifest::Manifest;
use super::{Reuse, check_belongs, files};
use crate::study::{Plan, RunSet};

pub struct Survey {
    /// The whole runs that would be kept.
    pub runs: RunSet,
    /// Whether the folder was last written for all of this study, and not for an earlier part.
    pub is_current: bool,
}

/// Reads a folder, which need not exist, and changes nothing. It must not hold another study.
pub fn survey(folder: &Path, plan: &Plan, reuse: Reuse) -> anyhow::Result<Survey> {
    let _lock = files::lock_for_reading(folder)?;
    check_belongs(folder, &plan.outline, "or delete the old results")?;
    let is_current = Manifest::read(folder)?
        .is_some_and(|manifest| plan.outline.conflicts_with(&manifest.config).is_empty());
    let runs = Collation::read(plan, &[folder.to_owned()])?.runs(reuse == Reuse::All)?;
    Ok(Survey { runs, is_current })
}
