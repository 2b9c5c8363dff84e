//! Constraints that are known through samples.

use stosqp::{
    Accuracy, AdapQpSettings, Batch, ConstraintOracle, HessianModel, HessianSink, NoisyConstraints,
    Random, Run, Solution, Statement, Status, Stop, Variance,
};

use crate::support::{HS71_SOLUTION, Problem, assert_near, hs71, solver};

const MODELS: [HessianModel; 2] = [HessianModel::Sampled, HessianModel::QuasiNewton];

fn solve_noisy(problem: &Problem, seed: u64, change: impl FnOnce(&mut AdapQpSettings)) -> Solution {
    let noisy = NoisyConstraints::new(problem.clone(), 1e-2, seed).unwrap();
    let mut oracle = problem.oracle(1e-2, seed).variance(Variance::Measured);
    Run::sampled(&mut noisy.variance(Variance::Measured), &mut oracle)
        .truth(&mut { problem.objective })
        .constraint_truth(&mut problem.clone())
        .solve(&solver(change))
        .unwrap()
}

#[test]
fn a_claim_of_convergence_allows_for_the_noise_in_the_constraints() {
    for (model, seed) in MODELS.into_iter().flat_map(|model| (0..10).map(move |seed| (model, seed)))
    {
        let found = solve_noisy(&hs71(), seed, |settings| {
            (settings.hessian, settings.stopping.stop) = (model, Stop::Solver);
        });
        assert!(found.status == Status::Converged && found.kkt <= 1e-5, "{found:?}");
        assert_near(&found, &HS71_SOLUTION, 1e-4);
        assert_eq!(found.constraint_batch, None, "it sizes every batch itself");
        assert_eq!(found.constraint_samples.hessian > 0.0, model == HessianModel::Sampled);
    }
}

#[test]
fn samples_go_where_the_error_is() {
    let jacobians_per_gradient = |objective: fn([f64; 4]) -> f64| {
        let problem = Problem::new(&[1.0, 0.5], objective, 0, &[|[x, y, ..]| x * x + y * y - 2.0]);
        let found = solve_noisy(&problem, 0, |_| ());
        assert_eq!(found.status, Status::Converged);
        found.constraint_samples.gradient / found.samples.gradient
    };
    // The Jacobian's error counts times the multiplier, which is 10 and then 0.
    assert!(jacobians_per_gradient(|[x, y, ..]| 20.0 * (x + y)) > 3.0);
    assert!(jacobians_per_gradient(|[x, y, ..]| x * x + y * y) < 0.1);
}

#[test]
fn one_budget_serves_them_all() {
    let found = solve_noisy(&hs71(), 0, |settings| settings.stopping.max_samples = Some(1e5));
    assert!(found.samples.total() + found.constraint_samples.total() <= 1e5);
    assert!(found.status == Status::SampleBudget && found.kkt < 1e-2, "{found:?}");
}

#[test]
fn noise_does_not_hide_that_a_problem_is_infeasible() {
    let problem = Problem::new(
        &[3.0, 2.0],
        |[x, y, ..]| x * x + y * y,
        0,
        &[|[x, y, ..]| x + y, |[x, y, ..]| 1.0 - x - y],
    );
    for seed in 0..5 {
        let found = solve_noisy(&problem, seed, |_| ());
        assert_eq!(found.status, Status::Infeasible, "{found:?}");
    }
}

/// x₀ = 2x₁ exactly, and the mean of (aᵀx)² over a finite set of a is at most 1.
struct FiniteRisk {
    statement: Statement,
    data: Vec<[f64; 2]>,
    random: Random,
    /// The last batch of each order of derivative.
    last: [Vec<usize>; 3],
}

impl FiniteRisk {
    fn new(rows: usize) -> Self {
        let (mut statement, mut random) = (Statement::new(vec![0.3, 0.0], 2), Random::new(5));
        (statement.c_lower[0], statement.c_upper[1]) = (0.0, 1.0);
        let data = (0..rows).map(|_| [random.normal(), 1.0 + random.normal()]).collect();
        Self { statement, data, random, last: Default::default() }
    }

    fn mean<const N: usize>(
        &mut self,
        order: usize,
        batch: Batch,
        of: impl Fn([f64; 2]) -> [f64; N],
    ) -> ([f64; N], Accuracy) {
        let Self { data, random, last, .. } = self;
        let (drawn, is_whole) = (&mut last[order], batch.size >= data.len() as f64);
        if is_whole {
            *drawn = (0..data.len()).collect();
        } else if !batch.paired {
            *drawn = (0..batch.size as usize)
                .map(|_| (random.uniform() * data.len() as f64) as usize)
                .collect();
        }
        let (count, samples) = (drawn.len() as f64, drawn.iter().map(|&row| of(data[row])));
        let mean: [f64; N] =
            std::array::from_fn(|j| samples.clone().map(|one| one[j] / count).sum());
        let squares: f64 =
            samples.flat_map(|one| (0..N).map(move |j| (one[j] - mean[j]).powi(2))).sum();
        let variance = (count > 1.0).then(|| squares / (count - 1.0) / N as f64);
        (mean, Accuracy::new(count, if is_whole { Some(0.0) } else { variance }))
    }
}

impl ConstraintOracle for FiniteRisk {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn sampled(&self) -> &[usize] {
        &[1]
    }

    fn most_samples(&self) -> f64 {
        self.data.len() as f64
    }

    fn values(&mut self, x: &[f64], batch: Batch, values: &mut [f64]) -> Accuracy {
        let ([risk], accuracy) = self.mean(0, batch, |[a, b]| [(a * x[0] + b * x[1]).powi(2)]);
        values.copy_from_slice(&[x[0] - 2.0 * x[1], risk]);
        accuracy
    }

    fn jacobian(&mut self, x: &[f64], batch: Batch, entries: &mut [f64]) -> Accuracy {
        let (slopes, accuracy) =
            self.mean(1, batch, |[a, b]| [a, b].map(|c| 2.0 * c * (a * x[0] + b * x[1])));
        entries.copy_from_slice(&[1.0, -2.0, slopes[0], slopes[1]]);
        accuracy
    }

    fn hessian(
        &mut self,
        _: &[f64],
        y: &[f64],
        batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Accuracy {
        let (lower, accuracy) =
            self.mean(2, batch, |[a, b]| [a * a, a * b, b * b].map(|c| 2.0 * y[1] * c));
        [(0, 0), (1, 0), (1, 1)]
            .into_iter()
            .zip(lower)
            .for_each(|((i, j), entry)| add(i, j, entry));
        accuracy
    }
}

#[test]
fn a_finite_data_set_is_solved_exactly_beside_an_exact_constraint() {
    for (model, rows) in MODELS.into_iter().flat_map(|model| [(model, 20), (model, 5000)]) {
        let mut risk = FiniteRisk::new(rows);
        let ([along], _) = risk.mean(0, Batch::fresh(1e9), |[a, b]| [(2.0 * a + b).powi(2)]);
        let mut oracle = Problem::new(&[0.0; 2], |[x, y, ..]| -x - y, 0, &[]).oracle(0.0, 0);
        let solver =
            solver(|settings| (settings.hessian, settings.stopping.kkt_tolerance) = (model, 1e-8));
        let found = Run::sampled(&mut risk, &mut oracle).solve(&solver).unwrap();
        assert_eq!(found.status, Status::Converged, "{found:?}");
        assert_near(&found, &[2.0 / along.sqrt(), 1.0 / along.sqrt()], 1e-7);
        assert!(found.constraint_samples.total() < 100.0 * rows as f64, "{found:?}");
    }
}
