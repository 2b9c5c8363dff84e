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
[ -z "${SBATCH_ARRAY_INX-}" ] || exit 1
[ "${SBATCH_EXPORT-}" = NONE ] && clean='env -i'
echo "$*" >> "$SANDBOX/submitted"
tasks=${tasks:-0}
for range in $(echo "${tasks%\%*}" | tr , ' '); do
  for task in $(seq "${range%-*}" "${range#*-}"); do
    case " ${LOST-} " in *" $task "*) continue ;; esac
    ${clean-} env SLURM_ARRAY_TASK_ID=$task sh "$word" >> "$SANDBOX/printed" 2>&1
  done
done
echo 'A welcome from the site'
echo "$((100 + $(wc -l < "$SANDBOX/submitted")));north"
"#;

/// Fails as many times as the file `outages` has lines.
const SQUEUE: &str = r#"#!/bin/sh
if [ -s "$SANDBOX/outages" ]; then
  rest=$(tail -n +2 "$SANDBOX/outages"); printf %s "$rest" > "$SANDBOX/outages"
  echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1
fi
case "$*" in *"--jobs=${QUEUED-none} --clusters=north") echo "CLUSTER: north"; echo "$QUEUED"; exit ;; esac
echo 'slurm_load_jobs error: Invalid job id specified' >&2
exit 1
"#;

/// Prints `$CONFIG`, or for the cluster `small` a low limit.
const SCONTROL: &str = r#"#!/bin/sh
[ "$1" = --clusters=small ] && echo 'MaxArraySize            = 3' || echo "${CONFIG-}"
"#;

fn cluster() -> Sandbox {
    let sandbox = Sandbox::with_config(CONFIG);
    for (name, script) in
        [("bin/sbatch", SBATCH), ("bin/squeue", SQUEUE), ("bin/scontrol", SCONTROL)]
    {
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
    submit(&sandbox, &[], &[("QUEUED", "102")]).exits(2).says(&["`scancel --clusters=north 102`"]);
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
    for option in ["--quiet", "--qui", "-Q", "-HQ", "--arr=1", "-va1-2", "-W", "--version"] {
        submit(&sandbox, &["--", option], &[]).exits(2).says(&[option, "cannot be passed"]);
    }
    let harmless = ["--dry-run", "--", "-pQueue", "--qos=a", "--wait-all-nodes=1", "-Hv"];
    submit(&sandbox, &harmless, &[]).exits(0);
    submit(&sandbox, &["--shards", "0"], &[]).exits(2);
    sandbox.write("problems.toml", "problems = ['HS4333']");
    submit(&sandbox, &[], &[]).exits(2).says(&["HS4333"]);
    assert!(submitted(&sandbox).is_empty() && !sandbox.path("results").exists());
}

#[test]
fn a_wait_outlasts_a_controller_that_does_not_answer() {
    let sandbox = cluster();
    sandbox.write("outages", "once\ntwice\n");
    submit(&sandbox, &["--shards", "2", "--wait"], &[])
        .exits(0)
        .says(&["timed out", "Every run is done"]);
    assert_eq!(sandbox.read("outages"), "");
}

#[test]
fn tasks_need_nothing_from_the_environment() {
    let sandbox = cluster();
    sandbox.write(&format!("{ODD}/TRIAL.SIF"), include_str!("../../src/commands/TRIAL.SIF"));
    sandbox.write("problems.toml", CONFIG.replace("'HS43'", "'TRIAL'"));
    let variables = [("SBATCH_EXPORT", "NONE"), ("SBATCH_ARRAY_INX", "1-9"), ("MASTSIF", ODD)];
    submit(&sandbox, &["--shards", "2", "--wait"], &variables).exits(0);
    assert_eq!(sandbox.rows("results/runs.csv")[7]["problem"], "TRIAL");
    assert!(!sandbox.path("pwned").exists());
}

#[test]
fn the_merge_goes_to_the_cluster_that_took_the_array() {
    let sandbox = cluster();
    submit(&sandbox, &["--shards", "2", "--", "--clusters=south,north"], &[]).exits(0);
    let merge = &submitted(&sandbox)[1];
    assert_eq!(
        merge.split(' ').rfind(|word| word.starts_with("--clusters")),
        Some("--clusters=north")
    );
}

#[test]
fn an_array_that_is_too_large_is_refused_first() {
    let sandbox = cluster();
    sandbox.write("problems.toml", CONFIG.replace("repeats = 4", "repeats = 1000"));
    let capped = "MaxArraySize = 5000\nSchedulerParameters = bf_continue,max_array_tasks=40";
    for (args, config, most) in [
        (&["--shards", "2000"][..], "", "--shards 1000 "),
        (&["--shards", "101"], "MaxArraySize            = 101", "--shards 100 "),
        (&["--shards", "41"], capped, "--shards 40 "),
        (&["--shards", "3", "--", "-M", "big,small"], capped, "--shards 2 "),
    ] {
        submit(&sandbox, args, &[("CONFIG", config)]).exits(2).says(&["MaxArraySize", most]);
    }
    assert!(submitted(&sandbox).is_empty());
    submit(&sandbox, &["--shards", "2000", "--dry-run"], &[("CONFIG", "MaxArraySize = 2001")])
        .exits(0);
}
