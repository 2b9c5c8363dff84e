//! The `stosqp-bench` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    stosqp_bench::main(std::env::args_os()).into()
}
