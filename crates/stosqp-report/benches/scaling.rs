//! Time and peak memory of a summary and a report, on a made-up study of the paper's size and on
//! one with ten times the runs and the traces. Each is measured in a process of its own.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_report::{Format, Report, ReportOptions, Study, Summary, SummaryOptions};

const KEY: &str = "problem,solver,setup,noise_model,noise_level,repeat";
const TRACE_ROWS: u32 = 280;
const ATTEMPTS: usize = 3;

/// Each file's columns after the key, and how many of them hold made-up numbers.
const TRACES: [(&str, &str, usize); 3] = [
    ("kkt.csv", "iteration,kkt,kkt_estimate,infeasibility,objective", 4),
    ("samples.csv", "iteration,samples_value,samples_gradient,samples_hessian", 3),
    ("stepsize.csv", "iteration,alpha,epsilon,nu,delta", 4),
];
const RUN_COLUMNS: &str = "status,multipliers,iterations,kkt_fitted,stationarity,kkt_start,kkt,kkt_best,objective,infeasibility,samples_value,\
    samples_gradient,samples_hessian,seconds,sqp_unsolvable,sqp_non_descent,last_epsilon_change,\
    feasibility_triggers,feasibility_triggers_after_failure";

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, task, folder] = &std::env::args().collect::<Vec<_>>()[..]
        && ["summarize", "report"].contains(&task.as_str())
    {
        return perform(task, Path::new(folder));
    }
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    write_study(folders[0].path(), 1)?;
    write_study(folders[1].path(), 10)?;
    for task in ["summarize", "report"] {
        let mut best = [[f64::INFINITY; 2]; 2];
        for _ in 0..ATTEMPTS {
            for (best, folder) in best.iter_mut().zip(&folders) {
                let [seconds, megabytes] = measure(task, folder.path())?;
                *best = [best[0].min(seconds), best[1].min(megabytes)];
            }
        }
        let [[seconds, megabytes], [more_seconds, more_megabytes]] = best;
        println!(
            "{task:9}  124,800 runs: {seconds:.2} s, {megabytes:.0} MB.  Ten times that: {:.1}x the time, {:.1}x the memory.",
            more_seconds / seconds,
            more_megabytes / megabytes
        );
    }
    for folder in &folders {
        println!(
            "page: {:.2} MB",
            fs::metadata(folder.path().join("report.html"))?.len() as f64 / 1e6
        );
    }
    Ok(())
}

/// Seconds and peak megabytes.
fn measure(task: &str, folder: &Path) -> Result<[f64; 2], Box<dyn Error>> {
    let start = Instant::now();
    let output = Command::new(std::env::current_exe()?).arg(task).arg(folder).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok([start.elapsed().as_secs_f64(), String::from_utf8(output.stdout)?.trim().parse()?])
}

/// Does the task, and prints its peak memory where Linux tells it.
fn perform(task: &str, folder: &Path) -> Result<(), Box<dyn Error>> {
    let study = Study::read(folder)?;
    if task == "report" {
        Report::new(&study, &ReportOptions::default())?.write(folder)?;
    } else {
        std::hint::black_box(
            Summary::new(&study, &SummaryOptions::default())?.render(Format::Table),
        );
    }
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse::<f64>().ok()
    });
    println!("{}", peak.map_or(f64::NAN, |kibibytes| kibibytes * 1024.0 / 1e6));
    Ok(())
}

fn write_study(folder: &Path, scale: u32) -> io::Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    // A pool of numbers keeps the writing of gigabytes short.
    let pool: Vec<String> =
        (0..4096).map(|_| format!(",{:e}", 10_f64.powf(rng.random_range(-6.0..2.0)))).collect();
    let mut numbers = |count| {
        (0..count).map(|_| pool[rng.random_range(0..pool.len())].as_str()).collect::<String>()
    };

    let mut file = BufWriter::new(File::create(folder.join("runs.csv"))?);
    writeln!(file, "{KEY},{RUN_COLUMNS}")?;
    for key in keys(50 * scale) {
        writeln!(file, "{key},small-step,own,{TRACE_ROWS}{}", numbers(16))?;
    }
    file.flush()?;
    let mut file = BufWriter::new(File::create(folder.join("milestones.csv"))?);
    writeln!(file, "{KEY},level,iteration,samples,seconds")?;
    for key in keys(50 * scale) {
        (0..2).try_for_each(|decade| writeln!(file, "{key},1e-{decade},9{}", numbers(2)))?;
    }
    file.flush()?;
    for (name, columns, count) in TRACES {
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        writeln!(file, "{KEY},{columns}")?;
        for key in keys(scale) {
            (1..=TRACE_ROWS)
                .try_for_each(|iteration| writeln!(file, "{key},{iteration}{}", numbers(count)))?;
        }
        file.flush()?;
    }
    Ok(())
}

/// 39 problems, 2 solvers, 8 setups and 4 noise levels.
fn keys(repeats: u32) -> impl Iterator<Item = String> {
    (0..39 * 2 * 8 * 4).flat_map(move |cell| {
        let (problem, solver, setup, level) = (cell / 64, cell / 32 % 2, cell / 4 % 8, cell % 4);
        (1..=repeats).map(move |repeat| {
            format!("HS{problem},solver-{solver},kappa={setup},additive,1e-{level},{repeat}")
        })
    })
}
