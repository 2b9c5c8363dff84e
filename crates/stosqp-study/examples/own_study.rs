//! A problem and a solver of your own, in a study beside built-in ones.
//!
//! It writes its results to the folder that is named, or else to a temporary one:
//!
//! ```sh
//! cargo run --release --example own_study -- results/own && stosqp-bench report results/own
//! ```

use stosqp::{
    Batch, Candidate, Constraints, Context, Ending, HessianSink, Method, Objective, Statement,
};
use stosqp_report::{Format, Summary, SummaryOptions};
use stosqp_study::{Config, Evaluators, OwnProblem, OwnSolver, RunOptions, Silent, Study};

const CONFIG: &str = r#"
problems = ["HS22"]
solvers = ["adap-qp"]
noise_levels = [1e-2]
repeats = 5
common_noise = true
settings.max_samples = 1e5
sweep.options.step = [0.01]
"#;

/// Half the squared distance from (2, 1).
struct Distance;

impl Objective for Distance {
    fn value(&mut self, x: &[f64]) -> f64 {
        ((x[0] - 2.0).powi(2) + (x[1] - 1.0).powi(2)) / 2.0
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient.copy_from_slice(&[x[0] - 2.0, x[1] - 1.0]);
    }

    fn hessian(&mut self, _x: &[f64], add: &mut HessianSink<'_>) {
        (0..2).for_each(|j| add(j, j, 1.0));
    }
}

/// ‖x‖² − 1 ≤ 0.
struct Disc(Statement);

impl Constraints for Disc {
    fn statement(&self) -> &Statement {
        &self.0
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values[0] = x[0] * x[0] + x[1] * x[1] - 1.0;
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
    }

    fn hessian(&mut self, _x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        (0..2).for_each(|j| add(j, j, 2.0 * y[0]));
    }
}

/// The Arrow–Hurwicz method: stochastic descent on the Lagrangian in x, and ascent in y.
struct DescentAscent {
    step: f64,
}

impl Method for DescentAscent {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let problem = context.statement().clone();
        let (mut x, mut y) = (problem.x0.clone(), vec![0.0; problem.m()]);
        let (mut gradient, mut values) = (x.clone(), y.clone());
        let mut jacobian = vec![0.0; problem.jacobian.entry_count()];
        loop {
            context.gradient(&x, Batch::fresh(100.0), &mut gradient)?;
            context.jacobian(&x, &mut jacobian)?;
            for ((i, j), entry) in problem.jacobian.entries().zip(&jacobian) {
                gradient[j] += y[i] * entry;
            }
            for (j, x) in x.iter_mut().enumerate() {
                *x = (*x - self.step * gradient[j]).clamp(problem.x_lower[j], problem.x_upper[j]);
            }
            context.constraints(&x, &mut values)?;
            for (i, y) in y.iter_mut().enumerate() {
                // A multiplier is positive on an upper side, and negative on a lower one.
                let beyond = |side: f64| *y + self.step * (values[i] - side);
                *y = beyond(problem.c_upper[i]).max(0.0) + beyond(problem.c_lower[i]).min(0.0);
            }
            context.report(Candidate::at(&x).y(&y).alpha(self.step))?;
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = OwnProblem::new("disc", || {
        Ok(Evaluators::new(Disc(Statement::new(vec![0.0, 0.0], 1)), Distance))
    });
    let solver = OwnSolver::new("descent-ascent", |launch| {
        Ok(DescentAscent { step: launch.option("step")? })
    })
    .option("step", 0.1);
    let study = Study::new(Config::from_text(CONFIG).problem(problem).solver(solver), &Silent)?;

    let scratch = tempfile::tempdir()?;
    let folder = std::env::args_os().nth(1).map_or(scratch.path().to_owned(), Into::into);
    let outcome = study.run(&folder, &RunOptions::default(), &Silent)?;
    assert_eq!(outcome.errors, 0, "errors.log says why");

    let results = stosqp_report::Study::read(&folder)?;
    let summary = Summary::new(&results, &SummaryOptions::default())?;
    println!("{}\n\n{}", study.describe(), summary.render(Format::Table));
    Ok(())
}
