//! The wall time and peak memory of whole studies, through the binary.
//!
//! Name cases to run only those: `cargo bench --bench study -- paper`. Memory is read from `/proc`,
//! so it is given on Linux only.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::ensure;

const BINARY: &str = env!("CARGO_BIN_EXE_stosqp-bench");

struct Measured {
    seconds: f64,
    megabytes: f64,
}

fn measure(folder: &Path, args: &[&str]) -> anyhow::Result<Measured> {
    let started = Instant::now();
    let mut command = Command::new(BINARY);
    let mut child = command
        .args(args)
        .current_dir(folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let mut megabytes = f64::NAN;
    loop {
        megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{args:?} failed: {status}");
            return Ok(Measured { seconds: started.elapsed().as_secs_f64(), megabytes });
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// Runs a preset, after `edit`, on `jobs` threads, and prints a row.
fn run(
    folder: &Path,
    name: &str,
    preset: &str,
    edit: impl Fn(String) -> String,
    jobs: &str,
) -> anyhow::Result<f64> {
    let config = Command::new(BINARY).args(["init", preset, "--out", "-"]).output()?.stdout;
    fs::write(folder.join("problems.toml"), edit(String::from_utf8(config)?))?;
    let Measured { seconds, megabytes } = measure(folder, &["run", "--overwrite", "--jobs", jobs])?;
    let mut reader = csv::Reader::from_path(folder.join("results/runs.csv"))?;
    let column = reader.headers()?.iter().take_while(|name| *name != "iterations").count();
    let (mut runs, mut iterations) = (0, 0);
    for row in reader.records() {
        runs += 1;
        iterations += row?[column].parse::<u64>()?;
    }
    println!("{name:<22}{jobs:>5}{runs:>9}{iterations:>12}{seconds:>9.2}{megabytes:>8.1}");
    Ok(seconds)
}

fn main() -> anyhow::Result<()> {
    let named: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = |case: &str| named.is_empty() || named.iter().any(|name| name == case);
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    println!(
        "{:<22}{:>5}{:>9}{:>12}{:>9}{:>8}",
        "study", "jobs", "runs", "iterations", "seconds", "MB"
    );
    if wanted("default") {
        run(folder, "default", "default", |config| config, "2")?;
    }
    if wanted("traces") {
        for repeats in ["repeats = 2", "repeats = 20"] {
            let edit = |config: String| {
                config
                    .replace("repeats = 50", repeats)
                    .replace("traces = \"first\"", "traces = \"all\"")
            };
            run(folder, "default, every trace", "default", edit, "2")?;
        }
    }
    if wanted("paper") {
        let one = run(folder, "paper", "paper", |config| config, "1")?;
        let two = run(folder, "paper", "paper", |config| config, "2")?;
        println!("two threads are {:.2} times as fast as one", one / two);
        for command in ["summarize", "report"] {
            let Measured { seconds, megabytes } = measure(folder, &[command, "results"])?;
            println!("{command} on the paper study: {seconds:.2} s, {megabytes:.1} MB");
        }
        println!(
            "report.html: {:.2} MB",
            fs::metadata(folder.join("results/report.html"))?.len() as f64 / 1e6
        );
    }
    Ok(())
}
