//! `init`: a config to start from.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use stosqp_study::Preset;

use super::problem_args::one_of;
use super::run::DEFAULT_FILE;
use crate::{failure::unfinished, output};

/// Write a commented problems.toml
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench init paper && stosqp-bench run")]
pub struct Args {
    /// The study to start from
    #[arg(value_parser = one_of::<Preset>(), default_value = "default", ignore_case = true)]
    preset: Preset,
    /// The file to write, or - for standard output
    #[arg(long, value_name = "FILE", default_value = DEFAULT_FILE)]
    out: PathBuf,
    /// Replace the file if it exists
    #[arg(long, alias = "force")]
    overwrite: bool,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    if args.out.as_os_str() == "-" {
        output::print(args.preset.text())?;
        return Ok(ExitCode::SUCCESS);
    }
    let path = args.out.display();
    ensure!(
        args.overwrite || args.out.symlink_metadata().is_err(),
        "{path} exists; choose another file with --out, or replace it with --overwrite"
    );
    std::fs::write(&args.out, args.preset.text())
        .with_context(|| format!("cannot write {path}"))
        .map_err(unfinished)?;
    let quoted = output::shell_word(&args.out);
    output::note(format_args!("Wrote {path}. Next: stosqp-bench run --problems {quoted}"));
    Ok(ExitCode::SUCCESS)
}
