//! `merge`: shards into one study.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::output::{self, Terminal, counted};

/// Join shards into what one run would have written
///
/// With shards missing it names them, writes the partial study and exits 1. It can be run again.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench merge shard-1/ shard-2/ --out results/")]
pub struct Args {
    /// The folders of the shards
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the joined results; runs of the same study that it holds are kept
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let runs = counted(stosqp_study::merge(&args.folders, &args.out, &Terminal::default())?, "run");
    let folder = output::shell_word(&args.out);
    output::note(format_args!("Merged {runs}. Next: stosqp-bench summarize {folder}"));
    Ok(ExitCode::SUCCESS)
}
