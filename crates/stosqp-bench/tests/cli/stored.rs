//! Results of each released format still open whole. The folders under `stored/` never change.

use std::path::Path;

use crate::support::{Sandbox, TABLES};

/// A sandbox with a copy of a stored folder as `name`.
fn with_stored(stored: &str, name: &str) -> Sandbox {
    fn copy(sandbox: &Sandbox, from: &Path, to: &str) {
        if !from.is_dir() {
            return sandbox.write(to, std::fs::read(from).unwrap());
        }
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            copy(sandbox, &entry.path(), &format!("{to}/{}", entry.file_name().display()));
        }
    }
    let sandbox = Sandbox::new();
    copy(
        &sandbox,
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored").join(stored),
        name,
    );
    sandbox
}

/// Asserts that each line of `old`'s tables, its timing included, starts a line of `new`'s.
#[track_caller]
fn assert_kept(sandbox: &Sandbox, old: &str, new: &str) {
    for table in TABLES.iter().filter(|table| sandbox.path(&format!("{old}/{table}")).exists()) {
        let (was, is) =
            (sandbox.read(&format!("{old}/{table}")), sandbox.read(&format!("{new}/{table}")));
        for line in was.lines() {
            assert!(is.lines().any(|kept| kept.starts_with(line)), "{table} has lost {line}");
        }
        // This fails on a row with too few or too many cells.
        sandbox.rows(&format!("{new}/{table}"));
    }
}

fn versions(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    sandbox.rows(&format!("{folder}/runs.csv")).iter().map(|row| row["version"].clone()).collect()
}

#[test]
fn every_format_is_summarised_merged_resumed_grown_and_compared() {
    for (stored, version) in [("format-1", "0.1.0"), ("format-2", "0.2.0"), ("format-3", "0.2.0")] {
        let sandbox = with_stored(stored, "old");
        let summary = sandbox.call(&["summarize", "old", "--format", "json"]).exits(0).json();
        assert_eq!(summary["runs"], 4);
        sandbox.call(&["report", "old"]).exits(0);
        sandbox.call(&["merge", "old", "--out", "new"]).exits(0);
        let run = ["run", "--problems", "old/problems.toml", "--out", "new"];
        let resumed = sandbox.call(&run).exits(0).says(&["0 runs to do"]);
        assert!(!resumed.stderr.contains("warning"), "{}", resumed.stderr);
        assert_kept(&sandbox, "old", "new");
        assert_eq!(versions(&sandbox, "new"), [version; 4]);
        sandbox.call(&["compare", "old", "new"]).exits(0);

        let config = sandbox.read("old/problems.toml");
        sandbox.write("old/problems.toml", config.replace("repeats = 2", "repeats = 3"));
        let grown = sandbox.call(&run).exits(0).says(&["2 runs to do"]);
        let now = env!("CARGO_PKG_VERSION");
        assert_eq!(grown.stderr.contains("mixes the rows of versions"), version != now);
        assert_kept(&sandbox, "old", "new");
        assert_eq!(versions(&sandbox, "new"), [version, version, now, version, version, now]);
        sandbox.call(&["report", "new"]).exits(0);
    }
}

#[test]
fn a_row_of_format_1_has_no_samples_of_constraints_and_no_other_new_figure() {
    let sandbox = with_stored("format-1", "old");
    sandbox.call(&["merge", "old", "--out", "new"]).exits(0);
    assert!(sandbox.read("new/runs.csv").ends_with(",613.0,,,,,,,0.0,0.0,0.0,0.1.0,,,\n"));
    assert_eq!(sandbox.rows("new/kkt.csv")[0]["objective"], "");
    assert_eq!(sandbox.rows("new/samples.csv")[0]["samples_jacobian"], "0.0");
    assert!(sandbox.rows("new/milestones.csv").is_empty());
}

#[test]
fn a_setting_that_a_stored_study_lacks_counts_as_its_default() {
    let sandbox = with_stored("format-1", "old");
    let (config, manifest) = (sandbox.read("old/problems.toml"), sandbox.read("old/manifest.json"));
    sandbox.write("old/manifest.json", manifest.replace("\"theta\": 0.1,", ""));
    let run = ["run", "--problems", "old/problems.toml", "--out", "old"];
    for (setting, words) in
        [("stop = 'solver'", "was \"truth\" and is"), ("theta = 0.2", "was 0.1 and is 0.2")]
    {
        sandbox.write("old/problems.toml", format!("{config}{setting}"));
        sandbox.call(&run).exits(2).says(&[words]);
    }
    sandbox.write("old/problems.toml", format!("{config}stop = 'truth'"));
    sandbox.call(&run).exits(0).says(&["0 runs to do"]);
}

/// The manifest is replaced first, and then the tables from the last to the first.
#[test]
fn a_kill_at_any_step_of_the_upgrade_loses_nothing() {
    let files: Vec<_> = ["manifest.json"].into_iter().chain(TABLES.into_iter().rev()).collect();
    for replaced in 1..files.len() {
        let sandbox = with_stored("format-1", "old");
        sandbox.call(&["merge", "old", "--out", "new"]).exits(0);
        for file in &files[..replaced] {
            sandbox.write(&format!("old/{file}"), sandbox.read(&format!("new/{file}")));
        }
        sandbox.write(
            &format!("old/{}", files[replaced].replace("csv", "draft")),
            "problem,half a dra",
        );
        sandbox.call(&["report", "old"]).exits(0);
        sandbox
            .call(&["run", "--problems", "old/problems.toml", "--out", "old"])
            .exits(0)
            .says(&["0 runs to do"]);
        for table in TABLES {
            assert_eq!(
                sandbox.read(&format!("old/{table}")),
                sandbox.read(&format!("new/{table}"))
            );
        }
    }
}

/// Release 0.1.0 ran these two shards, which have an outside solver, and was killed in the second.
#[cfg(unix)]
#[test]
fn shards_of_format_1_are_finished_and_merged_with_newer_ones() {
    let sandbox = with_stored("format-1-shards", ".");
    let merge =
        |second: &str, out: &str| sandbox.call(&["merge", "whole-shard", second, "--out", out]);
    merge("killed-shard", "partial").exits(1).says(&["2/2", "lacks 1 of 8"]);

    sandbox.call(&["run", "--shard", "2/2", "--out", "fresh"]).exits(0);
    merge("fresh", "mixed").exits(0).says(&["mixes the rows of versions 0.1.0 and"]);
    assert_kept(&sandbox, "whole-shard", "mixed");
    assert_kept(&sandbox, "fresh", "mixed");

    sandbox
        .call(&["run", "--shard", "2/2", "--out", "killed-shard"])
        .exits(0)
        .says(&["1 run to do", "mixes"]);
    merge("killed-shard", "resumed").exits(0);
    assert_kept(&sandbox, "partial", "resumed");
    // Where two releases did one run, that is no conflict, and the row that is there stays.
    merge("fresh", "resumed").exits(0);
    assert_eq!(
        versions(&sandbox, "resumed").iter().filter(|version| *version == "0.1.0").count(),
        7
    );

    sandbox.write("solver.sh", sandbox.read("solver.sh") + "# edited\n");
    sandbox.call(&["run", "--out", "whole-shard"]).exits(2).says(&["of mine", "has changed"]);
}
