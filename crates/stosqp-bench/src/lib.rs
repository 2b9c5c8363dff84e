//! The `stosqp-bench` command as a function, for a program that ships it, such as a Python wheel.
//!
//! The work is in other crates: `stosqp-study` runs studies, and `stosqp-report` reads their results.

mod cli;
mod commands;
mod failure;
mod invocation;
mod output;
mod slurm;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use invocation::Invocation;

/// Runs the command, and gives its exit code: 0 for done, 1 for a regression or work that could not
/// be done, and 2 for bad usage or input.
///
/// The first of `args` is the command's own path, or its name on `$PATH`. Worker processes and
/// Slurm jobs start it again by that.
///
/// ```
/// assert_eq!(stosqp_bench::main(["stosqp-bench", "solve", "HS43"]), 0);
/// assert_eq!(stosqp_bench::main(["stosqp-bench", "--no-such-flag"]), 2);
/// ```
pub fn main(args: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let invocation = Invocation(args.into_iter().map(Into::into).collect());
    let code = match cli::Cli::try_parse_from(&invocation.0) {
        Ok(cli) => cli.execute(&invocation).unwrap_or_else(|error| {
            output::note(format_args!("error: {error:#}"));
            failure::exit_code(&error)
        }),
        // `--help` and `--version` come this way too. A reader that has left is no error.
        Err(usage) => {
            _ = usage.print().and_then(|()| std::io::stdout().flush());
            ExitCode::from(if usage.use_stderr() { 2 } else { 0 })
        }
    };
    // An `ExitCode` can be compared, but not read.
    (0..=2).find(|&number| ExitCode::from(number) == code).unwrap_or(1)
}
