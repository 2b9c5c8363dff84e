//! The time of an iteration on the built-in problems, beside its floor: the same evaluations and
//! random draws without the solver.
//!
//! Each run is timed whole, set-up included, and the fastest of several timings counts. Name
//! solvers to time only those. Add `problems` for a row a problem, and `fitted` to measure the
//! truth with fitted multipliers:
//! `cargo bench --bench iteration -- adap-gd problems`.

mod floor;

use floor::{Answers, Callees, Evaluators, NOISE_LEVEL, Tape};
use stosqp::{Run, Solver, Status};
use stosqp_problems::{Builtin, builtins, equality_builtins};

const SEEDS: u64 = 10;
const TIMINGS: usize = 7;
/// The most iterations of a run. The baselines' own default would make tapes too long for the cache.
const ITERATIONS: u64 = 2000;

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

/// There is no cost if the solver cannot take the problem.
fn measure(problem: &Builtin, solver: &Solver) -> Option<Cost> {
    let (constraints, objective, truth) =
        (problem.constraints(), problem.objective(), problem.objective());
    let mut answers = Answers::new(constraints.statement());
    let mut evaluators = Evaluators { constraints, objective, truth };
    let solve = |callees: Callees<'_>| {
        let run = Run::new(callees.constraints, callees.oracle).truth(callees.truth);
        run.solve(solver).expect("the built-in problems are valid")
    };
    if evaluators.time(0, solve).0.status == Status::Unsupported {
        return None;
    }
    let mut cost = Cost::default();
    for seed in 0..SEEDS {
        let (tape, _) = evaluators.time(seed, |callees| Tape::record(solver, callees));
        let (mut fastest, mut fastest_floor) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..TIMINGS {
            fastest = fastest.min(evaluators.time(seed, solve).1);
            fastest_floor = fastest_floor
                .min(evaluators.time(seed, |callees| tape.replay(callees, &mut answers)).1);
        }
        cost.iterations += evaluators.time(seed, solve).0.iterations as f64;
        cost.seconds += fastest;
        cost.floor_seconds += fastest_floor;
    }
    Some(cost)
}

fn median(costs: &[Cost], figure: impl Fn(&Cost) -> f64) -> f64 {
    let mut figures: Vec<f64> = costs.iter().map(figure).collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn is_asked(word: &str) -> bool {
    std::env::args().any(|argument| argument == word)
}

/// The solver with the benchmark's limit and measure.
fn limited(solver: &Solver) -> Solver {
    let mut settings = serde_json::to_value(solver).expect("settings are plain numbers and words");
    settings["max_iterations"] = ITERATIONS.into();
    settings["measure"] = if is_asked("fitted") { "fitted" } else { "own" }.into();
    serde_json::from_value(settings).expect("both settings exist")
}

fn print_table(title: &str, problems: &[Builtin]) {
    println!("\n{title:<20}{:>9}{:>9}{:>12}{:>9}", "median", "floor", "over floor", "mean");
    for (name, solver) in floor::chosen_solvers(|_| true) {
        let solver = limited(&solver);
        let measured = problems.iter().filter_map(|one| Some((one.name(), measure(one, &solver)?)));
        let (names, costs): (Vec<_>, Vec<_>) = measured.unzip();
        if costs.is_empty() {
            continue;
        }
        let total = |figure: fn(&Cost) -> f64| costs.iter().map(figure).sum::<f64>();
        println!(
            "{name:<20}{:>9.3}{:>9.3}{:>12.2}{:>9.3}",
            median(&costs, Cost::microseconds),
            median(&costs, Cost::floor_microseconds),
            median(&costs, Cost::over_floor),
            1e6 * total(|cost| cost.seconds) / total(|cost| cost.iterations),
        );
        for (problem, cost) in names.iter().zip(&costs).filter(|_| is_asked("problems")) {
            let (time, floor) = (cost.microseconds(), cost.floor_microseconds());
            println!("  {problem:<18}{time:>9.3}{floor:>9.3}{:>12.2}", cost.over_floor());
        }
    }
}

fn main() {
    println!("Microseconds an iteration at noise {NOISE_LEVEL:e}, {SEEDS} runs a problem.");
    println!(
        "Medians are over the problems that a solver takes, and the mean is over all iterations."
    );
    print_table("paper39", builtins());
    print_table("classical24", equality_builtins());
}
