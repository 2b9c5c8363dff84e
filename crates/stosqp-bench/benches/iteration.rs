//! The time of an iteration on the 39 problems, beside its floor: the same evaluations and random
//! draws without the solver.
//!
//! Each run is timed whole, set-up included, and the fastest of several timings counts. Name
//! solvers to time only those, and add `problems` for a row a problem:
//! `cargo bench --bench iteration -- adap-gd problems`.

mod floor;

use floor::{Answers, Callees, Evaluators, NOISE_LEVEL, Tape};
use stosqp::{Run, Solver};
use stosqp_problems::{Builtin, builtins};

const SEEDS: u64 = 10;
const TIMINGS: usize = 7;

/// The runs of one solver on one problem.
#[derive(Default)]
struct Cost {
    iterations: f64,
    seconds: f64,
    floor_seconds: f64,
}

impl Cost {
    fn microseconds(&self) -> f64 {
        1e6 * self.seconds / self.iterations
    }

    fn floor_microseconds(&self) -> f64 {
        1e6 * self.floor_seconds / self.iterations
    }

    fn over_floor(&self) -> f64 {
        self.seconds / self.floor_seconds
    }
}

fn measure(problem: &Builtin, solver: &Solver) -> Cost {
    let (constraints, objective, truth) =
        (problem.constraints(), problem.objective(), problem.objective());
    let mut answers = Answers::new(constraints.statement());
    let mut evaluators = Evaluators { constraints, objective, truth };
    let solve = |callees: Callees<'_>| {
        let run = Run::new(callees.constraints, callees.oracle).truth(callees.truth);
        run.solve(solver).expect("the built-in problems are valid").iterations
    };
    let mut cost = Cost::default();
    for seed in 0..SEEDS {
        let (tape, _) = evaluators.time(seed, |callees| Tape::record(solver, callees));
        let (mut fastest, mut fastest_floor) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..TIMINGS {
            fastest = fastest.min(evaluators.time(seed, solve).1);
            fastest_floor = fastest_floor
                .min(evaluators.time(seed, |callees| tape.replay(callees, &mut answers)).1);
        }
        cost.iterations += evaluators.time(seed, solve).0 as f64;
        cost.seconds += fastest;
        cost.floor_seconds += fastest_floor;
    }
    cost
}

fn median(costs: &[Cost], figure: impl Fn(&Cost) -> f64) -> f64 {
    let mut figures: Vec<f64> = costs.iter().map(figure).collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn main() {
    let by_problem = std::env::args().any(|word| word == "problems");
    println!("Microseconds an iteration at noise {NOISE_LEVEL:e}, {SEEDS} runs a problem.");
    println!("Medians are over the problems, and the mean is over all iterations.\n");
    println!("{:<20}{:>9}{:>9}{:>12}{:>9}", "solver", "median", "floor", "over floor", "mean");
    for (name, solver) in floor::chosen_solvers(|_| true) {
        let costs: Vec<Cost> = builtins().iter().map(|problem| measure(problem, &solver)).collect();
        let total = |figure: fn(&Cost) -> f64| costs.iter().map(figure).sum::<f64>();
        println!(
            "{name:<20}{:>9.3}{:>9.3}{:>12.2}{:>9.3}",
            median(&costs, Cost::microseconds),
            median(&costs, Cost::floor_microseconds),
            median(&costs, Cost::over_floor),
            1e6 * total(|cost| cost.seconds) / total(|cost| cost.iterations),
        );
        for (problem, cost) in builtins().iter().zip(&costs).filter(|_| by_problem) {
            let (time, floor) = (cost.microseconds(), cost.floor_microseconds());
            println!("  {:<18}{time:>9.3}{floor:>9.3}{:>12.2}", problem.name(), cost.over_floor());
        }
    }
}
