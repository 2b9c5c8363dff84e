//! The `stosqp-bench` command.
//!
//! Data flows one way: `config` resolves a study from `sources`, `study` plans and executes it,
//! `store` keeps the rows, and the `stosqp-report` crate reads them.

mod catalog;
mod cli;
mod commands;
mod config;
mod external;
mod failure;
mod output;
mod slurm;
mod sources;
mod store;
mod study;
mod suggest;
mod text;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    cli::Cli::parse().execute().unwrap_or_else(|error| {
        output::note(format_args!("error: {error:#}"));
        failure::exit_code(&error)
    })
}
