//! Results of each released format still open whole. The folders under `stored/` never change.

use std::path::Path;

use crate::support::{Sandbox, TABLES};

#[test]
fn format_1_is_summarised_merged_and_resumed() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored/format-1");
    let sandbox = Sandbox::new();
    for file in TABLES.iter().chain(&["manifest.json", "problems.toml"]) {
        sandbox.write(&format!("old/{file}"), std::fs::read(stored.join(file)).unwrap());
    }
    let summary = sandbox.call(&["summarize", "old", "--format", "json"]).exits(0).json();
    assert_eq!(summary["runs"], 4);
    sandbox.call(&["report", "old"]).exits(0);
    sandbox.call(&["merge", "old", "--out", "new"]).exits(0);
    sandbox
        .call(&["run", "--problems", "old/problems.toml", "--out", "new"])
        .exits(0)
        .says(&["0 runs to do"]);
    sandbox.assert_same_results("old", "new");
}
