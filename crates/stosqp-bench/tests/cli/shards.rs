//! `run --shard` and `merge`.

use crate::support::Sandbox;

const STUDY: &str = "problems = ['HS43', 'CB2']\nnoise_levels = [1e-4, 1e-2]\nrepeats = 5\n[settings]\nmax_iterations = 40";

fn with_shards(count: usize) -> Sandbox {
    let sandbox = Sandbox::with_config(STUDY);
    sandbox.call(&["run", "--out", "whole"]).exits(0);
    for index in 1..=count {
        sandbox
            .call(&["run", "--shard", &format!("{index}/{count}"), "--out", &index.to_string()])
            .exits(0);
    }
    sandbox
}

#[test]
fn shards_are_balanced_and_merge_into_the_whole() {
    let sandbox = with_shards(7);
    let mut sizes: Vec<_> =
        (1..=7).map(|index| sandbox.rows(&format!("{index}/runs.csv")).len()).collect();
    sizes.sort();
    assert_eq!(sizes, [8, 8, 8, 9, 9, 9, 9]);
    sandbox.call(&["merge", "7", "2", "3", "4", "5", "6", "1", "--out", "merged"]).exits(0);
    sandbox.assert_same_results("whole", "merged");
    assert_eq!(sandbox.read("whole/manifest.json"), sandbox.read("merged/manifest.json"));
    sandbox.call(&["run", "--out", "merged"]).exits(0).says(&["0 runs to do"]);
}

#[test]
fn a_missing_shard_is_named_and_can_be_added() {
    let sandbox = with_shards(3);
    sandbox
        .call(&["merge", "1", "3", "absent", "--out", "merged"])
        .exits(1)
        .says(&["shards: 2/3\n", "absent"]);
    assert_eq!(sandbox.rows("merged/runs.csv").len(), 40);
    sandbox.call(&["merge", "2", "2", "--out", "merged"]).exits(0);
    sandbox.assert_same_results("whole", "merged");
}

#[test]
fn shards_of_different_studies_conflict() {
    let sandbox = with_shards(2);
    sandbox.write("problems.toml", STUDY.replace("= 40", "= 41"));
    sandbox.call(&["run", "--shard", "2/2", "--out", "other"]).exits(0);
    sandbox
        .call(&["merge", "1", "other", "--out", "merged"])
        .exits(2)
        .says(&["1 and other", "`max_iterations`"]);
    assert!(!sandbox.path("merged").exists());
    sandbox.call(&["merge", "1", "2", "--out", "other"]).exits(2).says(&["different study"]);
}

#[test]
fn two_results_for_one_run_conflict() {
    let sandbox = with_shards(2);
    sandbox.write("1/runs.csv", sandbox.read("1/runs.csv").replacen(",budget,", ",converged,", 1));
    sandbox
        .call(&["merge", "whole", "1", "--out", "merged"])
        .exits(1)
        .says(&["whole and 1 conflict", "on CB2"]);
}

#[test]
fn shards_may_follow_each_other_into_one_folder() {
    let sandbox = with_shards(0);
    for shard in ["2/2", "1/2"] {
        sandbox.call(&["run", "--shard", shard]).exits(0);
    }
    sandbox.assert_same_results("whole", "results");
}
