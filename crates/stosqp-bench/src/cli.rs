//! The command line. Each command's arguments and help are in its own module.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::commands::{
    check, compare, compile, completions, doctor, eval, init, list, man, merge, profile, report,
    run, solve, submit, summarize,
};
use crate::invocation::Invocation;

/// Benchmark stochastic SQP solvers on CUTEst problems, from a config to tables and figures.
#[derive(Parser)]
#[command(
    name = "stosqp-bench",
    version,
    max_term_width = 100,
    after_help = "Example:\n  stosqp-bench init && stosqp-bench run && stosqp-bench summarize results/\n\n\
        Exit codes: 0 done, 1 a regression or work that could not be done, 2 bad usage or input."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Run(run::Args),
    Summarize(summarize::Args),
    Report(report::Args),
    Profile(profile::Args),
    Compare(compare::Args),
    Merge(merge::Args),
    Submit(submit::Args),
    List(list::Args),
    Solve(solve::Args),
    Eval(eval::Args),
    Check(check::Args),
    Compile(compile::Args),
    Doctor(doctor::Args),
    Completions(completions::Args),
    Man(man::Args),
    /// Does runs for a parent process, which it shields from crashes.
    #[command(hide = true)]
    Worker,
}

impl Cli {
    pub fn execute(self, invocation: &Invocation) -> anyhow::Result<ExitCode> {
        match self.command {
            Command::Init(args) => init::execute(args),
            Command::Run(args) => run::execute(args, invocation),
            Command::Summarize(args) => summarize::execute(args),
            Command::Report(args) => report::execute(args),
            Command::Profile(args) => profile::execute(args),
            Command::Compare(args) => compare::execute(args),
            Command::Merge(args) => merge::execute(args),
            Command::Submit(args) => submit::execute(args, invocation),
            Command::List(args) => list::execute(args),
            Command::Solve(args) => solve::execute(args, invocation),
            Command::Eval(args) => eval::execute(args, invocation),
            Command::Check(args) => check::execute(args, invocation),
            Command::Compile(args) => compile::execute(args),
            Command::Doctor(args) => doctor::execute(args),
            Command::Completions(args) => completions::execute(args),
            Command::Man(args) => man::execute(args),
            Command::Worker => Ok(stosqp_study::serve_worker().map(|()| ExitCode::SUCCESS)?),
        }
    }
}
