//! Input past a limit is refused before the memory is spent.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{BINARY, Ended, Sandbox};

/// `run --dry-run` with 600 MB of address space, and few threads to take their share of it.
fn capped(sandbox: &Sandbox) -> Ended {
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 600000 && exec \"$0\" run --dry-run", BINARY]);
    Ended::of(shell.env("RAYON_NUM_THREADS", "1").current_dir(sandbox.path("")))
}

#[test]
fn too_many_variants_or_runs_are_refused_before_they_are_listed() {
    let values = |count: u32| format!("{:?}", Vec::from_iter(1..=count));
    let grid = format!(
        "solvers = [{{ name = 'adap-gd', grid = {{ batch_constant = {} }} }}]",
        values(900)
    );
    for (rest, limit) in [
        (format!("repeats = 1\n[sweep]\nmax_iterations = {}", values(900)), "250,000"),
        (format!("repeats = 999\n[sweep]\nmax_iterations = {}", values(99)), "10,000,000"),
    ] {
        let sandbox = Sandbox::with_config(&format!("problems = 'HS43'\n{grid}\n{rest}"));
        capped(&sandbox).exits(2).says(&[limit]);
    }
}

#[test]
fn data_that_is_too_wide_or_too_large_is_refused() {
    let linear = format!("linear = [{}]", "{ coefficients = 1, upper = 1 },".repeat(80));
    let wide = |last: u32| format!("1 1:1\n0 {last}:1\n");
    let sparse = "1 1:1\n0 2:1\n";
    for (keys, text, words) in [
        (format!("libsvm = 'data', {linear}"), wide(9_000_000), &["9,000,000", "2,000,000"][..]),
        (format!("libsvm = 'data', {linear}"), wide(900_000), &["80 constraints", "free memory"]),
        ("csv = 'data', label_column = 'y'".into(), ",".repeat(2_000_001), &["columns", "limit"]),
        ("generate = { rows = 1e6, features = 90 }".into(), sparse.into(), &["free memory"]),
    ] {
        let sandbox = Sandbox::with_config(&format!("problems = [{{ {keys} }}]"));
        sandbox.write("data", text);
        capped(&sandbox).exits(2).says(words);
    }
    let sandbox = Sandbox::with_config("problems = [{ libsvm = 'data' }]");
    std::fs::File::create(sandbox.path("data")).unwrap().set_len(1 << 30).unwrap();
    capped(&sandbox).exits(2).says(&["more text than the limit"]);
}
