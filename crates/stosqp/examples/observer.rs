//! An observer that prints each iteration, and stops the run by a rule of its own.
//!
//! Run it with `cargo run --release -p stosqp --example observer`.

use std::ops::ControlFlow;

use stosqp::{Constraints, HessianSink, Iteration, Random, Run, SampleMean, SampledObjective};
use stosqp::{Solver, Statement};

/// The mean of (x₁ − ξ₁)⁴ + (x₂ − ξ₂)⁴, for a noisy target ξ around (3, 1).
struct Distance;

impl SampledObjective for Distance {
    type Sample = [f64; 2];

    fn draw(&self, random: &mut Random) -> [f64; 2] {
        [3.0, 1.0].map(|centre| centre + 0.1 * random.normal())
    }

    fn value(&mut self, x: &[f64], target: &[f64; 2]) -> f64 {
        (0..2).map(|j| (x[j] - target[j]).powi(4)).sum()
    }

    fn gradient(&mut self, x: &[f64], target: &[f64; 2], gradient: &mut [f64]) {
        (0..2).for_each(|j| gradient[j] = 4.0 * (x[j] - target[j]).powi(3));
    }

    fn hessian(&mut self, x: &[f64], target: &[f64; 2], add: &mut HessianSink<'_>) {
        (0..2).for_each(|j| add(j, j, 12.0 * (x[j] - target[j]).powi(2)));
    }
}

/// x₁² − x₂ ≤ 0.
struct AboveParabola(Statement);

impl Constraints for AboveParabola {
    fn statement(&self) -> &Statement {
        &self.0
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values[0] = x[0] * x[0] - x[1];
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries.copy_from_slice(&[2.0 * x[0], -1.0]);
    }

    fn hessian(&mut self, _x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        add(0, 0, 2.0 * y[0]);
    }
}

fn main() -> Result<(), stosqp::SolveError> {
    println!("iteration  outcome     stepsize  residual    samples");
    let mut samples = 0.0;
    let mut observer = |iteration: &Iteration| {
        let Iteration { number, outcome, alpha, kkt_estimate, .. } = iteration;
        samples += iteration.samples.total();
        let outcome = outcome.name();
        println!("{number:9}  {outcome:10}  {alpha:8.2e}  {kkt_estimate:8.2e}  {samples:9}");
        if samples < 1e6 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };

    let mut constraints = AboveParabola(Statement::new(vec![-2.0, 5.0], 1));
    let mut oracle = SampleMean::new(Distance, 0);
    let run = Run::new(&mut constraints, &mut oracle).observer(&mut observer);
    let solution = run.solve(&Solver::AdapQp(Default::default()))?;
    println!("{} at x = {:.3?}, y = {:.3?}", solution.status.name(), solution.x, solution.y);
    Ok(())
}
