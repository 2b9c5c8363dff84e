//! `submit`, with shell scripts in place of Slurm. `scripts/test-slurm` tests it on the real one.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::support::{Ended, Sandbox};

const CONFIG: &str = "problems = ['HS22', 'HS43']\nsolvers = ['adap-qp']\nnoise_levels = [1e-2]\n\
    repeats = 4\n[settings]\nmax_iterations = 50\n";
const ODD: &str = "it's a \"study\" $(touch pwned); 100%";

/// Logs its arguments and runs the job at once, but for the tasks in `$LOST`. It refuses a job
/// with the option `$REFUSED`.
const SBATCH: &str = r#"#!/bin/sh
for word; do
  case $word in
    "${REFUSED-}") echo 'sbatch: error: invalid partition' >&2; exit 1 ;;
    --chdir=*) cd "${word#*=}" ;;
    --array=*) tasks=${word#*=} ;;
  esac
done
echo "$*" >> "$SANDBOX/submitted"
tasks=${tasks:-0}
for range in $(echo "${tasks%\%*}" | tr , ' '); do
  for task in $(seq "${range%-*}" "${range#*-}"); do
    case " ${LOST-} " in *" $task "*) continue ;; esac
    SLURM_ARRAY_TASK_ID=$task sh "$word" >> "$SANDBOX/printed" 2>&1
  done
done
echo 'A welcome from the site'
echo "$((100 + $(wc -l < "$SANDBOX/submitted")));north"
"#;

const SQUEUE: &str = r#"#!/bin/sh
case "$*" in *"--jobs=${QUEUED-none} --clusters=north") echo "CLUSTER: north"; echo "$QUEUED"; exit ;; esac
echo 'slurm_load_jobs error: Invalid job id specified' >&2
exit 1
"#;

fn cluster() -> Sandbox {
    let sandbox = Sandbox::with_config(CONFIG);
    for (name, script) in [("bin/sbatch", SBATCH), ("bin/squeue", SQUEUE)] {
        sandbox.write(name, script);
        std::fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    sandbox.write("submitted", "");
    sandbox
}

fn submit(sandbox: &Sandbox, args: &[&str], variables: &[(&str, &str)]) -> Ended {
    let mut command = sandbox.command(&[&["submit"], args].concat());
    command.env("PATH", format!("{}:/usr/bin:/bin", sandbox.path("bin").display()));
    Ended::of(command.env("SANDBOX", sandbox.path("")).envs(variables.iter().copied()))
}

/// The arguments of each call of sbatch.
fn submitted(sandbox: &Sandbox) -> Vec<String> {
    sandbox.read("submitted").lines().map(str::to_owned).collect()
}

#[track_caller]
fn assert_has(text: &str, words: &str) {
    for word in words.split(' ') {
        assert!(text.contains(word), "no `{word}` in:\n{text}");
    }
}

#[track_caller]
fn assert_equals_a_local_run(sandbox: &Sandbox) {
    sandbox.call(&["run", "--out", "local", "--overwrite"]).exits(0);
    sandbox.assert_same_results("results", "local");
}

#[test]
fn a_dry_run_shows_the_jobs_and_needs_no_slurm() {
    let sandbox = Sandbox::with_config(CONFIG);
    let call = |args: &[&str]| Ended::of(sandbox.command(args).env("PATH", ""));
    let shown = call(&["submit", "--dry-run", "--shards", "50", "-p", "short"]).exits(0).stdout;
    assert_has(&shown, "--array=1-8 --partition=short --shard 8-of-8 --dependency=afterany:");
    call(&["submit"]).exits(2).says(&["sbatch is not on PATH", "--dry-run"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn options_reach_both_jobs_and_the_merge_follows_the_array() {
    let sandbox = cluster();
    let options = "--shards 3 --partition short --account lab --time 1:00:00 --cpus 2 --mem 1G \
        --qos low --max-running 2 -- --mail-type=FAIL";
    let ended = submit(&sandbox, &options.split_whitespace().collect::<Vec<_>>(), &[]).exits(0);
    assert_eq!(ended.stdout, "101\n102\n");
    let jobs = submitted(&sandbox);
    assert_has(&jobs[0], "--array=1-3%2 --cpus-per-task=2");
    assert_has(&jobs[1], "--dependency=afterany:101 --cpus-per-task=1");
    for job in jobs {
        assert_has(&job, "--partition=short --account=lab --time=1:00:00 --mem=1G --qos=low");
        assert_has(&job, "--mail-type=FAIL");
    }
    assert_equals_a_local_run(&sandbox);
}

#[test]
fn paths_stay_text() {
    let sandbox = cluster();
    let (config, out) = (format!("{ODD}/my config.toml"), format!("{ODD}/out\nput"));
    sandbox.write(&config, CONFIG);
    let args = ["--problems", &config, "--out", &out, "--sif-dir", ODD, "--shards", "2", "--wait"];
    submit(&sandbox, &args, &[]).exits(0);
    sandbox.call(&["run"]).exits(0);
    sandbox.assert_same_results("results", &out);
    assert!(!sandbox.path("pwned").exists());
    assert_has(&sandbox.read("submitted"), "100%%/out\nput/slurm/logs/shard-%a-%A.log");
}

#[test]
fn a_second_submission_does_only_what_is_missing() {
    let sandbox = cluster();
    submit(&sandbox, &["--shards", "4", "--wait"], &[("LOST", "2 3")])
        .exits(1)
        .says(&["shards 2-3 of 4 did not finish"]);
    assert_has(&sandbox.read("printed"), "2/4, 3/4");
    // This time the merge, which the stand-in counts as task 0, is lost.
    submit(&sandbox, &["--wait"], &[("LOST", "0")]).exits(1).says(&["the merge did not finish"]);
    assert_has(&submitted(&sandbox)[2], "--array=2-3");
    submit(&sandbox, &["--wait"], &[]).exits(0);
    submit(&sandbox, &[], &[]).exits(0).says(&["nothing to submit"]);
    let jobs = submitted(&sandbox);
    assert!(jobs.len() == 5 && !jobs[4].contains("--array") && !jobs[4].contains("--dependency"));
    assert_equals_a_local_run(&sandbox);
}

#[test]
fn a_task_that_was_killed_is_known_by_its_rows() {
    let sandbox = cluster();
    submit(&sandbox, &["--shards", "2"], &[("LOST", "0")]).exits(0);
    let rows = sandbox.read("results/shards/2-of-2/runs.csv");
    sandbox.write("results/shards/2-of-2/runs.csv", &rows[..rows.len() - 20]);
    submit(&sandbox, &["--wait"], &[]).exits(0).says(&["shards 2 of 2"]);
    assert_equals_a_local_run(&sandbox);
}

#[test]
fn a_study_may_grow_but_not_change() {
    let sandbox = cluster();
    submit(&sandbox, &["--shards", "3"], &[]).exits(0);
    for (repeats, shards) in [("repeats = 5", "3"), ("repeats = 7", "2")] {
        sandbox.write("problems.toml", CONFIG.replace("repeats = 4", repeats));
        submit(&sandbox, &["--shards", shards, "--wait"], &[]).exits(0);
        assert_equals_a_local_run(&sandbox);
    }
    sandbox.write("problems.toml", sandbox.read("problems.toml").replace("50", "60"));
    submit(&sandbox, &[], &[]).exits(2).says(&["max_iterations"]);
    assert_eq!(submitted(&sandbox).len(), 6);
}

#[test]
fn a_task_refuses_a_config_that_was_edited_while_it_waited() {
    let sandbox = cluster();
    submit(&sandbox, &["--shards", "1"], &[("LOST", "0 1")]).exits(0);
    sandbox.write("problems.toml", CONFIG.replace("50", "60"));
    let mut task = std::process::Command::new("sh");
    task.arg(sandbox.path("results/slurm/array.sh")).env("SLURM_ARRAY_TASK_ID", "1");
    Ended::of(&mut task).exits(2).says(&["changed since it was submitted"]);
}

#[test]
fn jobs_in_the_queue_are_not_submitted_twice() {
    let sandbox = cluster();
    submit(&sandbox, &["--shards", "2"], &[("LOST", "0 1 2")]).exits(0);
    submit(&sandbox, &[], &[("QUEUED", "102")]).exits(2).says(&["scancel 102"]);
    assert_eq!(submitted(&sandbox).len(), 2);
}

#[test]
fn a_refusal_is_passed_on_and_loses_nothing() {
    let sandbox = cluster();
    submit(&sandbox, &["-p", "none"], &[("REFUSED", "--partition=none")])
        .exits(1)
        .says(&["invalid partition"]);
    submit(&sandbox, &["--shards", "2"], &[("REFUSED", "--dependency=afterany:101")])
        .exits(1)
        .says(&["Job 101", "the merge is not submitted"]);
    submit(&sandbox, &["--wait"], &[]).exits(0);
    assert_eq!(submitted(&sandbox).len(), 2);
}

#[test]
fn bad_input_is_found_before_anything_is_submitted() {
    let sandbox = cluster();
    submit(&sandbox, &["--", "--array=1-2"], &[]).exits(2).says(&["--shards"]);
    submit(&sandbox, &["--shards", "0"], &[]).exits(2);
    sandbox.write("problems.toml", "problems = ['HS4333']");
    submit(&sandbox, &[], &[]).exits(2).says(&["HS4333"]);
    assert!(submitted(&sandbox).is_empty() && !sandbox.path("results").exists());
}
