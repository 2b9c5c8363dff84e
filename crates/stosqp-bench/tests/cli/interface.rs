//! Usage, help and the standard streams.

use std::process::Stdio;

use crate::support::{Ended, Sandbox};

#[test]
fn every_command_has_an_example() {
    let sandbox = Sandbox::new();
    let help = sandbox.call(&["--help"]).exits(0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let commands: Vec<_> = names.filter(|name| *name != "help").collect();
    assert!(commands.contains(&"run") && commands.contains(&"man"));
    for command in commands {
        let help = sandbox.call(&[command, "--help"]).exits(0).stdout;
        let examples = help.split_once("Example").unwrap_or_default().1;
        assert!(examples.contains(&format!("stosqp-bench {command}")), "{help}");
    }
}

#[test]
fn bad_arguments_exit_2_and_say_how_to_mend_them() {
    let sandbox = Sandbox::new();
    sandbox.call(&["solve", "HS433"]).exits(2).says(&["`HS43`", "MASTSIF"]);
    sandbox.call(&["solve", "HS43", "--solver", "adap"]).exits(2).says(&["adap-newton"]);
    sandbox.call(&["solve", "HS43", "--noise", "-1"]).exits(2).says(&["0 or more"]);
    sandbox
        .call(&["solve", "HS43", "--solver", "adap-gd", "--set", "rho=1"])
        .exits(2)
        .says(&["`rho`", "at least 1"]);
    sandbox.call(&["solve", "HS43", "--set", "rho"]).exits(2).says(&["KEY=VALUE"]);
    sandbox.call(&["run", "--shard", "0/2"]).exits(2).says(&["from 1"]);
    sandbox.write("at.json", r#"{"x": [1, 2]}"#);
    sandbox.call(&["eval", "HS43", "--at", "at.json"]).exits(2).says(&["at.json", "4 variables"]);
}

#[test]
fn init_keeps_an_existing_file() {
    let sandbox = Sandbox::with_config("# mine");
    sandbox.call(&["init"]).exits(2).says(&["--overwrite"]);
    assert_eq!(sandbox.read("problems.toml"), "# mine");
    sandbox.call(&["init", "paper", "--overwrite"]).exits(0);
    assert!(sandbox.read("problems.toml").contains("[sweep]"));
}

#[test]
fn run_without_a_config_says_that_it_takes_the_default() {
    let ended = Sandbox::new().call(&["run", "--dry-run"]).exits(0).says(&["no problems.toml"]);
    assert!(ended.stdout.contains("39 problems"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    for args in [&["list"][..], &["man"], &["completions", "bash"], &["solve", "HS43", "--trace"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = Ended::of(sandbox.command(args).stdout(Stdio::from(writer))).exits(0);
        assert!(!ended.stderr.contains("panicked"));
    }
}

#[test]
fn a_pipe_gets_no_progress_bar_and_no_colour() {
    let ended = Sandbox::with_config("problems = ['HS10']\nrepeats = 5").call(&["run"]).exits(0);
    assert_eq!(ended.stderr.lines().count(), 2, "{}", ended.stderr);
    assert!(!ended.stderr.contains(['\r', '\u{1b}']));
}

#[test]
fn completions_and_man_pages_know_the_flags() {
    let sandbox = Sandbox::new();
    assert!(sandbox.call(&["completions", "zsh"]).exits(0).stdout.contains("--shard"));
    sandbox.call(&["man", "--out", "pages"]).exits(0);
    assert!(sandbox.read("pages/stosqp-bench-run.1").contains("shard"));
}

#[test]
fn the_help_of_solve_lists_every_solver_and_quotes_around_a_number_are_named() {
    let help = Sandbox::new().call(&["solve", "--help"]).exits(0).stdout;
    assert!(stosqp::Solver::named().iter().all(|(name, _)| help.contains(name)), "{help}");
    for config in [
        "problems = 'HS43'\n[settings]\nmax_iterations = '50'",
        "problems = 'HS43'\ncommon_noise = 'true'",
        "problems = [{ generate = { rows = '50', features = 3 } }]",
    ] {
        Sandbox::with_config(config).call(&["run"]).exits(2).says(&["without quotes"]);
    }
}
