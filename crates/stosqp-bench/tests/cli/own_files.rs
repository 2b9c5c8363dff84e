//! No command replaces or removes a file that it did not write.

use std::fs;
use std::time::{Duration, SystemTime};

use crate::support::Sandbox;

const CONFIG: &str = "problems = 'HS43'\nsolvers = 'adap-qp'\nnoise_levels = 1e-2\nrepeats = 2\n";
const COSTS: &str = "problem,solver,cost\nP,a,1\nP,b,2\n";

fn with_results() -> Sandbox {
    let sandbox = Sandbox::with_config(CONFIG);
    sandbox.write("costs.csv", COSTS);
    sandbox.call(&["run"]).exits(0);
    sandbox
}

#[test]
fn a_file_in_the_way_is_named_and_nothing_is_written() {
    let sandbox = with_results();
    let calls: [(&[&str], &str); 9] = [
        (&["report", "results"], "report.tex"),
        (&["report", "results"], "figures/kkt.pdf"),
        (&["profile", "costs.csv"], "data-profile.tex"),
        (&["man"], "stosqp-bench-run.1"),
        (&["run", "--overwrite"], "samples.csv"),
        (&["run", "--overwrite"], "manifest.json"),
        (&["run"], "errors.log"),
        (&["merge", "results"], "errors.log"),
        (&["merge", "results"], "milestones.csv"),
    ];
    for (index, (call, name)) in calls.into_iter().enumerate() {
        let (folder, file) = (format!("out{index}"), format!("out{index}/{name}"));
        sandbox.write(&file, "mine");
        sandbox.call(&[call, &["--out", &folder]].concat()).exits(2).says(&[name]);
        assert_eq!(sandbox.read(&file), "mine");
        let names =
            fs::read_dir(sandbox.path(&folder)).unwrap().map(|own| own.unwrap().file_name());
        assert_eq!(names.filter(|name| name != ".lock").count(), 1, "{call:?}");
    }
}

#[test]
fn a_report_is_renewed_and_removed_around_the_files_of_the_user() {
    let sandbox = with_results();
    // This study has no such figure, and these were the names of drafts.
    let mine = ["results/figures/logistic.tex", "results/runs.draft", "results/manifest.draft"];
    mine.iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.call(&["report", "results"]).exits(0);
    sandbox.call(&["report", "results", "--tolerance", "1e-3"]).exits(0);
    sandbox.write("results/figures/kkt.tex", "edited");
    sandbox.call(&["report", "results"]).exits(2).says(&["kkt.tex"]);
    sandbox.call(&["run", "--overwrite"]).exits(0);
    assert!(mine.iter().all(|name| sandbox.read(name) == "mine"));
    assert_eq!(sandbox.read("results/figures/kkt.tex"), "edited");
    assert_eq!(fs::read_dir(sandbox.path("results/figures")).unwrap().count(), 2);
    assert!(!sandbox.path("results/report.html").exists());
}

#[test]
fn files_from_before_there_were_lists_are_known_unless_they_were_edited() {
    let sandbox = with_results();
    let calls: [(&[&str], &str, &str); 2] = [
        (
            &["report", "results", "--tolerance"],
            "results/.stosqp-report",
            "results/figures/solved.tex",
        ),
        (
            &["profile", "costs.csv", "--cost"],
            "profiles/.stosqp-profile",
            "profiles/data-profile.tex",
        ),
    ];
    sandbox.write("costs.csv", "problem,solver,1,2\nP,a,1,5\nP,b,2,3\n");
    for (call, list, figure) in calls {
        let with = |value| sandbox.call(&[call, &[value]].concat());
        for value in ["1", "2"] {
            with(value).exits(0);
            fs::remove_file(sandbox.path(list)).unwrap();
        }
        sandbox.write(figure, sandbox.read(figure) + "% edited");
        let file = fs::File::options().write(true).open(sandbox.path(figure)).unwrap();
        file.set_modified(SystemTime::now() + Duration::from_secs(60)).unwrap();
        with("1").exits(2).says(&[figure]);
    }
}
