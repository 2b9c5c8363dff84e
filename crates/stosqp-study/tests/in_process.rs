//! A study that is run in process, with the caller's own solvers and problems.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Mutex;
use std::thread::ThreadId;

use stosqp::{Batch, Candidate, Context, Ending, Method, NoiseModel, Noisy};
use stosqp_study::{
    Config, Error, Monitor, Outcome, OwnProblem, OwnSolver, Progress, Request, RunOptions, Silent,
    Study,
};

/// Draws one batch for each iteration, and always reports (`x`, 1). HS22 is solved at (1, 1).
struct Guess {
    x: f64,
}

impl Method for Guess {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        assert!(self.x >= 0.0, "a bug in the solver");
        loop {
            context.value(&[self.x, 1.0], Batch::fresh(10.0))?;
            context.report(Candidate::at(&[self.x, 1.0]))?;
        }
    }
}

fn guess() -> OwnSolver {
    OwnSolver::new("Guess", |launch| Ok(Guess { x: launch.option("x")? })).option("x", 1.0)
}

/// HS22, as if the caller had written it.
fn mine() -> OwnProblem {
    OwnProblem::new("mine", || {
        Ok(Request::named("HS22", "".into(), None)?.open(&Silent)?.evaluators()?)
    })
}

fn config(text: &str) -> Config {
    Config::from_text(format!("noise_levels = [1e-2]\nrepeats = 2\n{text}"))
}

fn run(config: Config, out: &Path, options: &RunOptions) -> Result<Outcome, Error> {
    Study::new(config, &Silent)?.run(out, options, &Silent)
}

/// Of each first repeat, the cells of these columns.
fn cells(out: &Path, columns: &[&str]) -> Vec<String> {
    let mut reader = csv::Reader::from_path(out.join("runs.csv")).unwrap();
    let rows = reader.deserialize::<HashMap<String, String>>().map(Result::unwrap);
    let line = |row: HashMap<String, String>| {
        columns.iter().map(|&column| &*row[column]).collect::<Vec<_>>().join(" ")
    };
    rows.filter(|row| row["repeat"] == "1").map(line).collect()
}

#[test]
fn an_own_solver_and_problem_go_through_a_whole_study() {
    let out = tempfile::tempdir().unwrap();
    let text = "problems = ['mine', 'HS22']\nsolvers = ['adap-qp']\nsweep.options.x = [0.5]\nsettings.max_iterations = 300";
    let whole = || config(text).problem(mine()).solver(guess());
    assert_eq!(run(whole(), out.path(), &RunOptions::default()).unwrap().done, 12);
    let ends = [
        "adap-qp default adap-qp converged",
        "Guess default own converged",
        "Guess options.x=0.5 own budget",
    ];
    let expected = ["mine", "HS22"].map(|problem| ends.map(|end| format!("{problem} {end}")));
    assert_eq!(
        cells(out.path(), &["problem", "solver", "setup", "method", "status"]),
        expected.concat()
    );
    assert_eq!(cells(out.path(), &["samples_value"])[1..3], ["10.0", "3000.0"]);
    assert!(stosqp_report::Study::read(out.path()).unwrap().warnings().is_empty());
    assert_eq!(run(whole(), out.path(), &RunOptions::default()).unwrap().done, 0);

    let revised = || config(text).problem(mine()).solver(guess().revision("2"));
    let refusal = run(revised(), out.path(), &RunOptions::default()).unwrap_err();
    assert!(matches!(&refusal, Error::Folder(why) if why.contains("`revision` of Guess")));
    let mut redo = RunOptions::default();
    redo.redo.push("guess".to_owned());
    assert_eq!(run(revised(), out.path(), &redo).unwrap().done, 8);
    let other = config(text).problem(mine().revision("2")).solver(guess());
    assert!(run(other, out.path(), &redo).unwrap_err().to_string().contains("mine has changed"));
}

#[test]
fn a_fault_in_an_own_solver_costs_its_runs_alone() {
    let out = tempfile::tempdir().unwrap();
    let text = "problems = ['HS22']\nsolvers = [{ name = 'guess', label = 'buggy', options.x = -1 }, \
        { name = 'guess', label = 'mistyped', options.x = 'one' }, { name = 'guess', options.x = 0, max_samples = 25 }]";
    assert_eq!(
        run(config(text).solver(guess()), out.path(), &RunOptions::default()).unwrap().errors,
        4
    );
    let rows = cells(out.path(), &["status", "samples_value", "message"]);
    assert_eq!(rows[0], "error  panic: a bug in the solver");
    assert!(rows[1].starts_with("error  `options.x`: invalid type"), "{rows:?}");
    assert_eq!(rows[2], "sample-budget 20.0 ");
}

#[test]
fn an_own_problem_may_bring_its_samples() {
    let out = tempfile::tempdir().unwrap();
    let objective = || Box::leak(stosqp_problems::builtin("HS22").unwrap().objective());
    let oracle = move |seed| Noisy::new(objective(), NoiseModel::Additive, 0.25, seed).unwrap();
    let sampled = config("solvers = ['adap-qp']").problem(mine().sampled(0.25, oracle));
    run(sampled, out.path(), &RunOptions::default()).unwrap();
    assert_eq!(
        cells(out.path(), &["noise_model", "noise_level", "status"]),
        ["sampled 0.25 converged"]
    );
}

#[test]
fn faults_are_found_before_any_run() {
    let broken = OwnProblem::new("broken", || Err("no data".into()));
    for (config, words) in [
        (config("").problem(broken), "broken: no data"),
        (config("").problem(mine()).problem(mine()), "`mine` is listed twice"),
        (config("").problem(mine()).solver(guess()).solver(guess()), "added twice"),
        (config("solvers = ['gues']").problem(mine()).solver(guess()), "the nearest is `Guess`"),
    ] {
        let error = Study::new(config, &Silent).err().unwrap();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}

/// Cancels once some runs are done, and notes who calls it.
#[derive(Default)]
struct Impatient(Mutex<Vec<ThreadId>>);

impl Monitor for Impatient {
    fn progress(&self, progress: Progress) -> ControlFlow<()> {
        self.0.lock().unwrap().push(std::thread::current().id());
        if progress.done < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

#[test]
fn cancelling_keeps_the_finished_runs_and_drops_the_one_in_progress() {
    let out = tempfile::tempdir().unwrap();
    let endless = "problems = ['HS22']\nsolvers = []\ntraces = 'none'\nsettings.max_iterations = 1e15\nsweep.options.x = [0]";
    let study = Study::new(config(endless).solver(guess()), &Silent).unwrap();
    let (mut options, monitor) = (RunOptions::default(), Impatient::default());
    options.jobs = NonZeroUsize::new(1);
    assert_eq!(study.run(out.path(), &options, &monitor), Err(Error::Cancelled));
    assert_eq!(cells(out.path(), &["setup", "status"]), ["default converged"]);
    assert!(monitor.0.lock().unwrap().iter().all(|&id| id == std::thread::current().id()));
}
