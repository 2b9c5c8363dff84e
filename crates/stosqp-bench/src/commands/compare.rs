//! `compare`.

use std::process::ExitCode;

/// (The doc comment is the command's help; `after_help` gives an example.)
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench compare")]
pub struct Args {}

pub fn execute(_args: Args) -> anyhow::Result<ExitCode> {
    anyhow::bail!("not built yet")
}
