//! `compile`: folders of problems for machines that have no compiler.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::anyhow;
use stosqp_study::{Error, Request, parse_params};

use super::problem_args::SifDirArg;
use crate::failure::unfinished;
use crate::output;

/// Compile problems with official CUTEst, for machines that have no compiler
///
/// Each problem gets a folder of its own, whose path is printed. That path is a PROBLEM for the
/// other commands and for the config.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stosqp-bench compile HS67 'SVANBERG[N=100]' --out compiled\n  \
    stosqp-bench solve compiled/HS67"
)]
pub struct Args {
    /// Names, or paths of SIF files; 'NAME[N=100]' sets a parameter of that problem alone
    #[arg(required = true, value_name = "PROBLEM")]
    problems: Vec<String>,
    /// Set a SIF parameter of every problem; repeat it, or separate several with commas
    #[arg(long = "param", value_name = "NAME=VALUE")]
    params: Vec<String>,
    /// The folder to put the problems' folders in
    #[arg(long, value_name = "DIR", default_value = "compiled")]
    out: PathBuf,
    #[command(flatten)]
    lookup: SifDirArg,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let requests: Vec<_> =
        args.problems.iter().map(|name| args.request(name)).collect::<Result<_, _>>()?;
    let results = stosqp_study::compile(&requests, &args.out)?;
    let (all, mut failures) = (results.len(), Vec::new());
    for result in results {
        match result {
            Ok(folder) => output::print(format_args!("{}\n", folder.display()))?,
            Err(only) if all == 1 => return Err(only.into()),
            Err(error) => failures.push(error),
        }
    }
    failures.iter().for_each(output::warn);
    match failures.len() {
        0 => Ok(ExitCode::SUCCESS),
        failed => Err(unfinished(anyhow!("{failed} of {all} problems could not be compiled"))),
    }
}

impl Args {
    fn request(&self, name: &str) -> Result<Request, Error> {
        let mut request = Request::named(name, PathBuf::new(), self.lookup.sif_dir.clone())?;
        for text in &self.params {
            for (name, value) in parse_params(text)? {
                request.params.entry(name).or_insert(value);
            }
        }
        Ok(request)
    }
}
