//! The time and memory of an iteration on SVANBERG and CAMSHAPE, from the files of `$MASTSIF`.
//!
//! `mean` is over a run's first iterations, and `new point` over those that start from a new
//! iterate and so can reuse no factors. `bare` is the time of faer's dense Cholesky factorisations
//! of the largest matrices that such an iteration needs, with no assembly or eigenvalue. `floor` is
//! the evaluations and random draws alone. Each time is the fastest of several. Name solvers to
//! time only those.

mod floor;

use std::hint::black_box;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{Mat, Par};
use floor::{Answers, Callees, Evaluators, NOISE_LEVEL, Tape};
use stosqp::{Direction, Iteration, Run, Solver, Statement};
use stosqp_sif::Decoder;

const CASES: [(&str, [usize; 3]); 2] =
    [("SVANBERG", [100, 500, 1000]), ("CAMSHAPE", [100, 400, 800])];
const SOLVERS: [&str; 3] = ["adap-gd", "adap-newton", "adap-qp"];
/// AdapQP needs few iterations. The others reject dozens of steps before they first move.
const ITERATIONS: (u64, u64) = (12, 80);
const TIMINGS: usize = 3;

/// The seconds of bare factorisations, by the order of the matrix.
struct Bare {
    variables: f64,
    rows: f64,
    both: f64,
}

impl Bare {
    fn new(statement: &Statement) -> Self {
        let sides = |lower: &[f64], upper: &[f64]| -> usize {
            let finite = |bound: &f64| usize::from(bound.is_finite());
            lower
                .iter()
                .zip(upper)
                .map(|(l, u)| if l == u { 1 } else { finite(l) + finite(u) })
                .sum()
        };
        let rows = sides(&statement.c_lower, &statement.c_upper)
            + sides(&statement.x_lower, &statement.x_upper);
        let [variables, rows, both] = [statement.n(), rows, statement.n() + rows].map(cholesky);
        Self { variables, rows, both }
    }

    /// AdapQP needs B. The others need M, and AdapNewton its matrix H for a safeguard step.
    fn needed(&self, solver: &Solver, iteration: &Iteration) -> f64 {
        match solver {
            Solver::AdapNewton(_) if iteration.direction == Direction::Safeguard => {
                self.rows + self.both
            }
            Solver::AdapNewton(_) | Solver::AdapGd(_) => self.rows,
            _ => self.variables,
        }
    }
}

fn cholesky(size: usize) -> f64 {
    let mut scratch =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    let time = |_| {
        let mut matrix = Mat::from_fn(size, size, |i, j| if i == j { 2.0 } else { 1.0 });
        let (stack, started) = (MemStack::new(&mut scratch), Instant::now());
        let done = cholesky_in_place(
            matrix.as_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        );
        black_box(done.expect("the matrix is positive definite"));
        started.elapsed().as_secs_f64()
    };
    (0..TIMINGS).map(time).fold(f64::INFINITY, f64::min)
}

/// Each iteration of a run, with its seconds. The first includes the set-up.
fn timed_run(solver: &Solver, callees: Callees<'_>) -> Vec<(Iteration, f64)> {
    let (mut timed, mut last) = (Vec::new(), Instant::now());
    let observer = &mut |iteration: &Iteration| {
        timed.push((*iteration, last.elapsed().as_secs_f64()));
        last = Instant::now();
        ControlFlow::Continue(())
    };
    let run = Run::new(callees.constraints, callees.oracle).truth(callees.truth);
    run.observer(observer).solve(solver).expect("the problem is valid");
    timed
}

fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().sum::<f64>() / values.count() as f64
}

fn measure(evaluators: &mut Evaluators, solver: &Solver, bare: &Bare) {
    let (tape, _) = evaluators.time(0, |callees| Tape::record(solver, callees));
    let mut answers = Answers::new(evaluators.constraints.statement());
    let (mut timed, mut floor) = (Vec::new(), f64::INFINITY);
    let memory = allocation_counter::measure(|| {
        timed = evaluators.time(0, |callees| timed_run(solver, callees)).0
    });
    for _ in 0..TIMINGS {
        let (again, _) = evaluators.time(0, |callees| timed_run(solver, callees));
        timed.iter_mut().zip(again).for_each(|(best, new)| best.1 = best.1.min(new.1));
        floor = floor.min(evaluators.time(0, |callees| tape.replay(callees, &mut answers)).1);
    }
    let fresh =
        timed.windows(2).filter(|pair| pair[0].0.outcome.is_accepted()).map(|pair| &pair[1]);
    let at_new_point = mean(fresh.clone().map(|(_, seconds)| *seconds));
    let needed = mean(fresh.map(|(iteration, _)| bare.needed(solver, iteration)));
    let all = mean(timed.iter().skip(1).map(|(_, seconds)| *seconds));
    let first = timed.first().map_or(f64::NAN, |(_, seconds)| *seconds);
    for seconds in [first, all, floor / timed.len() as f64, at_new_point, needed] {
        print!("{:>10.2}", 1e3 * seconds);
    }
    println!("{:>10.3}{:>8.1}", at_new_point / needed, memory.bytes_max as f64 / 1e6);
}

/// Cuts the run short. It backtracks where it can, as `enlarge` diverges at once on CAMSHAPE.
fn briefly(solver: Solver) -> Solver {
    let mut settings = serde_json::to_value(solver).expect("settings serialise");
    let backtracks = settings.get_mut("on_exit").map(|rule| *rule = "backtrack".into()).is_some();
    settings["max_iterations"] = if backtracks { ITERATIONS.1 } else { ITERATIONS.0 }.into();
    serde_json::from_value(settings).expect("every solver has this setting")
}

fn main() {
    let Some(folder) = std::env::var_os("MASTSIF") else {
        return println!("Skipped: set MASTSIF to a folder of SIF files.");
    };
    let mut solvers = floor::chosen_solvers(|name| SOLVERS.contains(&name));
    solvers.iter_mut().for_each(|(_, solver)| *solver = briefly(solver.clone()));
    println!("Milliseconds an iteration at noise {NOISE_LEVEL:e}.\n");
    print!("{:<34}", "problem and solver");
    ["first", "mean", "floor", "new point", "bare", "over bare"]
        .iter()
        .for_each(|title| print!("{title:>10}"));
    println!("{:>8}", "peak MB");
    for (problem, sizes) in CASES {
        let path = Path::new(&folder).join(problem).with_extension("SIF");
        let Ok(text) = std::fs::read(&path) else {
            println!("Skipped: cannot read {}.", path.display());
            continue;
        };
        for size in sizes {
            let model = Decoder::new().parameter("N", size.to_string()).decode(&text);
            let model = Arc::new(model.expect("the file is valid SIF"));
            let functions = || stosqp_study::Evaluators::of_model(&model);
            let stosqp_study::Evaluators { constraints, objective, .. } = functions();
            let bare = Bare::new(constraints.statement());
            let mut evaluators =
                Evaluators { constraints, objective, truth: functions().objective };
            for (name, solver) in &solvers {
                print!("{problem:<9}{size:>4} {name:<20}");
                measure(&mut evaluators, solver, &bare);
            }
        }
    }
}
