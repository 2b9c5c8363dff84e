//! A study that is interrupted, grown or changed.

use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use crate::support::{BINARY, Ended, Sandbox, TABLES};

const STUDY: &str = "problems = ['HS43', 'CB2']\nsolvers = ['adap-gd']\nnoise_levels = [1e-2]\nrepeats = 3\n\
    [settings]\nmax_iterations = 40";

fn finished(config: &str) -> Sandbox {
    let sandbox = Sandbox::with_config(config);
    sandbox.call(&["run", "--out", "whole"]).exits(0);
    sandbox.call(&["run"]).exits(0);
    sandbox
}

/// `STOSQP_KILLS` sets how many kills to survive.
#[test]
fn kills_at_random_moments_lose_nothing() {
    let wanted: u32 = std::env::var("STOSQP_KILLS").map_or(30, |count| count.parse().unwrap());
    let sandbox = Sandbox::with_config(
        "problems = ['paper39']\nnoise_levels = [1e-2]\nrepeats = 4\n[settings]\nmax_iterations = 40",
    );
    let started = Instant::now();
    sandbox.call(&["run", "--out", "whole"]).exits(0);
    let span = started.elapsed();
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(7);
    let mut kills = 0;
    while kills < wanted {
        let mut rows_before = 0;
        for attempt in 1.. {
            let mut child = sandbox.command(&["run"]).stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(span.mul_f64(rng.random::<f64>() * 0.15 * f64::from(attempt)));
            child.kill().unwrap();
            let status = child.wait().unwrap();
            let rows = std::fs::read(sandbox.path("results/runs.csv")).unwrap_or_default();
            let rows = rows.iter().filter(|&&byte| byte == b'\n').count();
            assert!(rows >= rows_before, "finished runs were lost");
            rows_before = rows;
            if status.success() {
                break;
            }
            assert!(cfg!(windows) || status.code().is_none(), "a resume failed: {status}");
            kills += 1;
        }
        sandbox.assert_same_results("whole", "results");
        std::fs::remove_dir_all(sandbox.path("results")).unwrap();
    }
}

#[test]
fn a_table_cut_anywhere_is_mended() {
    let sandbox = finished(STUDY);
    for table in TABLES {
        for share in [0.0, 0.004, 0.37, 0.999] {
            let name = format!("results/{table}");
            let text = sandbox.read(&name);
            sandbox.write(&name, &text[..(text.len() as f64 * share) as usize]);
            sandbox.call(&["run"]).exits(0);
            sandbox.assert_same_results("whole", "results");
        }
    }
}

/// A limit on the size of files fails a write part way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_stops_the_study_and_loses_nothing() {
    let sandbox = finished(&STUDY.replace("repeats = 3", "repeats = 40\ntraces = 'all'"));
    let mut limited = std::process::Command::new("sh");
    limited
        .args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" run --out full", BINARY])
        .current_dir(sandbox.path(""));
    for _ in 0..2 {
        Ended::of(&mut limited).exits(1).says(&["kkt.csv", "the same command"]);
    }
    assert!((1..80).contains(&sandbox.rows("full/runs.csv").len()));
    sandbox.call(&["run", "--out", "full"]).exits(0);
    sandbox.assert_same_results("whole", "full");
}

#[test]
fn a_line_lost_from_the_middle_of_a_run_is_noticed() {
    let sandbox = finished(STUDY);
    for table in &TABLES[1..] {
        let name = format!("results/{table}");
        let text = sandbox.read(&name);
        sandbox.write(&name, text.replacen(text.split_inclusive('\n').nth(2).unwrap(), "", 1));
        sandbox.call(&["run"]).exits(0).says(&["1 run to do"]);
        sandbox.assert_same_results("whole", "results");
    }
}

#[test]
fn every_run_has_a_milestone_for_each_level_that_it_reaches() {
    let sandbox = finished(&STUDY.replace("'adap-gd'", "'adap-gd', 'adap-qp'"));
    let milestones = sandbox.rows("results/milestones.csv");
    let mut found = milestones.iter().map(|row| {
        [&row["problem"], &row["solver"], &row["repeat"], &row["level"]].map(String::clone)
    });
    for run in sandbox.rows("results/runs.csv") {
        let levels = ["1.0", "0.1", "0.01", "0.001", "0.0001", "0.00001", "1e-6", "1e-7", "1e-8"];
        let best: f64 = run["kkt_best"].parse().unwrap();
        for level in levels.into_iter().filter(|level| best <= level.parse().unwrap()) {
            assert_eq!(
                found.next().unwrap(),
                [&run["problem"], &run["solver"], &run["repeat"], level]
            );
        }
    }
    assert!(found.next().is_none() && milestones.len() >= 6 * 6);
}

#[test]
fn a_grown_study_runs_only_the_new_work() {
    let sandbox = finished(STUDY);
    let before = sandbox.read("results/runs.csv");
    let grown = STUDY
        .replace("['HS43'", "['HS10', 'HS43'")
        .replace("['adap-gd']", "['adap-qp', 'adap-gd']");
    sandbox.write(
        "problems.toml",
        grown.replace("[1e-2]", "[1e-4, 1e-2]").replace("repeats = 3", "repeats = 400"),
    );
    sandbox.call(&["run"]).exits(0).says(&["4,794 runs to do"]);
    let after = sandbox.read("results/runs.csv");
    assert!(
        before.lines().all(|line| after.contains(line)),
        "an old row, with its timing, has changed"
    );
    sandbox.call(&["run", "--out", "fresh"]).exits(0);
    sandbox.assert_same_results("fresh", "results");
}

#[test]
fn a_changed_study_is_never_mixed_with_the_old_rows() {
    let sandbox = finished(STUDY);
    let before = sandbox.read("results/runs.csv");
    for (config, difference) in [
        (
            STUDY.replace("= 40", "= 50"),
            "`max_iterations` of adap-gd (setup default, additive noise) was 40 and is 50",
        ),
        (format!("seed = 5\n{STUDY}"), "`seed` was 0 and is 5"),
        (STUDY.replace("'HS43', ", ""), "HS43 is gone"),
        (STUDY.replace("'HS43'", "{ name = 'HS10', label = 'HS43' }"), "HS43 has changed"),
        (STUDY.replace("repeats = 3", "repeats = 2"), "`repeats` was 3"),
    ] {
        sandbox.write("problems.toml", config);
        sandbox.call(&["run"]).exits(2).says(&[difference, "--out", "--overwrite"]);
        assert_eq!(sandbox.read("results/runs.csv"), before);
    }
    sandbox.call(&["run", "--overwrite"]).exits(0);
    assert_eq!(sandbox.rows("results/runs.csv").len(), 4);
}

#[test]
fn a_report_goes_with_the_runs_that_it_shows() {
    let sandbox = finished(STUDY);
    sandbox.write("results/figures/sketch.svg", "the user's own");
    for discard in [&["run", "--overwrite"][..], &["run", "--redo", "adap-gd"]] {
        sandbox.call(&["report", "results"]).exits(0);
        sandbox.call(&["run", "--redo", "nobody"]).exits(2);
        assert!(sandbox.path("results/report.html").exists());
        sandbox.call(discard).exits(0);
        assert!(!sandbox.path("results/report.html").exists());
        assert_eq!(sandbox.path("results/figures").read_dir().unwrap().count(), 1);
        assert_eq!(sandbox.read("results/figures/sketch.svg"), "the user's own");
    }
}

#[test]
fn files_that_are_not_ours_are_left_alone() {
    let sandbox = finished(STUDY);
    let clean = sandbox.read("results/runs.csv");
    for (text, words) in [
        (clean.replace(',', ";"), "runs.csv:1:"),
        (clean.replacen("HS43", "a note\nHS43", 1), "runs.csv:2:"),
    ] {
        sandbox.write("results/runs.csv", &text);
        sandbox.call(&["run"]).exits(2).says(&[words]);
        assert_eq!(sandbox.read("results/runs.csv"), text);
    }
    sandbox.write("bare/runs.csv", &clean);
    sandbox.call(&["run", "--out", "bare"]).exits(2).says(&["manifest.json"]);
    sandbox.write("newer/manifest.json", r#"{"format_version": 99}"#);
    sandbox.call(&["run", "--out", "newer"]).exits(2).says(&["format version 99", "upgrade"]);
}

#[test]
fn a_second_process_on_one_folder_is_refused() {
    let sandbox = Sandbox::with_config("problems = ['paper39']\nrepeats = 20000\ntraces = 'none'");
    let mut first = sandbox.command(&["run", "--jobs", "1"]).stderr(Stdio::null()).spawn().unwrap();
    while !sandbox.path("results/runs.csv").exists() {
        assert!(first.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    let second = sandbox.call(&["run", "--overwrite"]);
    let merge = sandbox.call(&["merge", "results", "--out", "merged"]);
    first.kill().unwrap();
    first.wait().unwrap();
    second.exits(2).says(&["another stosqp-bench"]);
    merge.exits(2).says(&["still writing"]);
}
