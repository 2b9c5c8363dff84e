//! `completions`: a script for a shell.

use std::process::ExitCode;

use clap::CommandFactory;

use crate::{cli::Cli, output};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(stosqp-bench completions bash)")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "stosqp-bench", &mut script);
    output::print(String::from_utf8_lossy(&script))?;
    Ok(ExitCode::SUCCESS)
}
