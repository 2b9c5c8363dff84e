//! Choosing problems by property.

use std::path::Path;

/// The flags of `list`, and the config's `[select]` table.
#[derive(Debug, Default, serde::Deserialize, clap::Args)]
#[serde(deny_unknown_fields)]
pub struct Filter {}

/// The names of the problems that pass, each once, as `Request::named` takes them.
pub fn select(_filter: &Filter, _sif_dir: Option<&Path>) -> anyhow::Result<Vec<String>> {
    anyhow::bail!("not built yet")
}
