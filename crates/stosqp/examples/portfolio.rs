//! A portfolio of the greatest expected growth, under a limit on its risk.
//!
//! Run it with `cargo run --release -p stosqp --example portfolio`.

use stosqp::{AdapQpSettings, Constraints, HessianSink, Random, Run, SampleMean};
use stosqp::{SampledObjective, Solver, Statement, Status, check_constraints, check_sampled};

const N: usize = 4;
const NAMES: [&str; N] = ["bills", "bonds", "large caps", "small caps"];
/// The most that the standard deviation of the yearly return may be.
const RISK_LIMIT: f64 = 0.1;

/// A simulator of yearly returns. The loss is minus the logarithm of the wealth.
struct Market;

impl SampledObjective for Market {
    /// What one unit of each asset is worth after a year.
    type Sample = [f64; N];

    fn draw(&self, random: &mut Random) -> [f64; N] {
        let economy = random.normal();
        [(0.01, 0.0, 0.005), (0.03, 0.01, 0.05), (0.06, 0.14, 0.06), (0.07, 0.18, 0.15)]
            .map(|(drift, common, own)| (drift + common * economy + own * random.normal()).exp())
    }

    fn value(&mut self, x: &[f64], prices: &[f64; N]) -> f64 {
        -dot(x, prices).ln()
    }

    fn gradient(&mut self, x: &[f64], prices: &[f64; N], gradient: &mut [f64]) {
        let wealth = dot(x, prices);
        gradient.copy_from_slice(&prices.map(|price| -price / wealth));
    }
}

/// The weights are not negative and add up to 1, and xᵀRx ≤ 1.
struct Mandate {
    statement: Statement,
    /// R: the covariance of sampled returns, over the limit squared.
    risk: [[f64; N]; N],
}

impl Mandate {
    fn new(history: &[[f64; N]]) -> Self {
        let years = history.len() as f64;
        let mean = |i: usize| history.iter().map(|year| year[i]).sum::<f64>() / years;
        let risk = |i: usize, j: usize| {
            let product = history.iter().map(|year| year[i] * year[j]).sum::<f64>() / years;
            (product - mean(i) * mean(j)) / (RISK_LIMIT * RISK_LIMIT)
        };
        let mut statement = Statement::new(vec![1.0 / N as f64; N], 2);
        statement.x_lower = vec![0.0; N];
        statement.c_lower = vec![1.0, f64::NEG_INFINITY];
        statement.c_upper = vec![1.0, 1.0];
        Self { statement, risk: std::array::from_fn(|i| std::array::from_fn(|j| risk(i, j))) }
    }
}

impl Constraints for Mandate {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values[0] = x.iter().sum();
        values[1] = dot(x, &self.risk.map(|row| dot(&row, x)));
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries[..N].fill(1.0);
        entries[N..].copy_from_slice(&self.risk.map(|row| 2.0 * dot(&row, x)));
    }

    fn hessian(&mut self, _x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        for (i, row) in self.risk.iter().enumerate() {
            (0..=i).for_each(|j| add(i, j, 2.0 * y[1] * row[j]));
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = Random::new(1);
    let history: Vec<_> = (0..10_000).map(|_| Market.draw(&mut random)).collect();
    let mut mandate = Mandate::new(&history);

    let somewhere = [0.1, 0.2, 0.3, 0.4];
    check_sampled(&mut Market, &somewhere)?;
    check_constraints(&mut mandate, &somewhere)?;

    // A tenth of this tolerance would take a hundred times the samples.
    let mut settings = AdapQpSettings::default();
    settings.stopping.kkt_tolerance = 2e-3;
    let mut oracle = SampleMean::new(Market, 2);
    let solution = Run::new(&mut mandate, &mut oracle).solve(&Solver::AdapQp(settings))?;

    let (status, samples) = (solution.status.name(), solution.samples.total());
    println!("{status} after {} iterations and {samples} samples", solution.iterations);
    for (name, weight) in NAMES.iter().zip(&solution.x) {
        println!("{name:>12} {:5.1}%", 100.0 * weight);
    }
    println!("growth {:.2}% a year", -100.0 * solution.objective);
    println!("multiplier of the risk limit {:.4}", solution.y[1]);
    if solution.status == Status::Converged { Ok(()) } else { Err("no solution".into()) }
}
