//! Problems that are large enough for interior-point steps, with known answers.

use stosqp::{Accuracy, Batch, Oracle, Solver, Statement, Status, Steps, Symmetric};
use stosqp::{
    AdapQpSettings, AdaptiveSettings, Assessment, Constraints, HessianModel, HessianSink,
};
use stosqp::{NoiseModel, Noisy, NoisyConstraints, Objective, Pattern, Run, Solution, SolveError};

/// Just more variables than a dense Hessian may have.
const N: usize = 5002;

/// ½·sign·‖x − centre‖², where the centre repeats these two numbers.
#[derive(Clone, Copy)]
struct Distance {
    sign: f64,
    centre: [f64; 2],
}

const TO_THE_TARGET: Distance = Distance { sign: 1.0, centre: [3.0, 4.0] };

impl Objective for Distance {
    fn value(&mut self, x: &[f64]) -> f64 {
        x.iter().enumerate().map(|(j, x)| 0.5 * self.sign * (x - self.centre[j % 2]).powi(2)).sum()
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        (0..x.len()).for_each(|j| gradient[j] = self.sign * (x[j] - self.centre[j % 2]));
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        (0..x.len()).for_each(|j| add(j, j, self.sign));
    }
}

/// Each pair of variables lies in the unit disc, which is stated so many times.
struct Discs {
    statement: Statement,
    copies: usize,
}

impl Discs {
    fn new(n: usize, copies: usize) -> Self {
        let pairs = (0..copies * n / 2).map(|row| [0, 1].map(|k| 2 * (row / copies) + k));
        let mut statement = Statement::sparse(vec![0.0; n], Pattern::from_rows(pairs));
        statement.c_upper.fill(1.0);
        Self { statement, copies }
    }

    fn solve(&mut self, objective: Distance, noise: f64, settings: AdapQpSettings) -> Solution {
        let mut oracle = Noisy::new(objective, NoiseModel::Additive, noise, 0).unwrap();
        Run::new(self, &mut oracle).solve(&Solver::AdapQp(settings)).unwrap()
    }
}

impl Constraints for Discs {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        for (row, value) in values.iter_mut().enumerate() {
            *value = x[2 * (row / self.copies)..][..2].iter().map(|x| x * x).sum();
        }
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries
            .iter_mut()
            .zip(self.statement.jacobian.entries())
            .for_each(|(entry, (_, j))| *entry = 2.0 * x[j]);
    }

    fn hessian(&mut self, _x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.statement.jacobian.entries().for_each(|(row, j)| add(j, j, 2.0 * y[row]));
    }

    fn hessian_products(&mut self, _x: &[f64], vector: &[f64], entries: &mut [f64]) {
        self.jacobian(vector, entries);
    }
}

#[track_caller]
fn assert_ends_at(solution: &Solution, pair: [f64; 2], tolerance: f64) {
    assert_eq!(solution.status, Status::Converged, "{}", solution.reason);
    let errors = solution.x.iter().enumerate().map(|(j, x)| (x - pair[j % 2]).abs());
    assert!(errors.fold(0.0, f64::max) < tolerance, "{:?}", &solution.x[..2]);
}

#[test]
fn it_finds_the_nearest_point_with_and_without_noise_or_second_derivatives() {
    for (noise, hessian) in [
        (0.0, HessianModel::Sampled),
        (1e-2, HessianModel::Sampled),
        (0.0, HessianModel::QuasiNewton),
    ] {
        let mut settings = AdapQpSettings::default();
        settings.hessian = hessian;
        let solution = Discs::new(N, 1).solve(TO_THE_TARGET, noise, settings);
        assert_ends_at(&solution, [0.6, 0.8], 1e-5);
        assert!(solution.y.iter().all(|y| (y - 2.0).abs() < 1e-4) && solution.iterations < 60);
    }
}

#[test]
fn the_kind_of_step_follows_the_size_or_the_setting_and_never_the_budget() {
    for (n, steps, taken) in [
        (20, Steps::Auto, "active-set"),
        (20, Steps::Interior, "interior"),
        (400, Steps::Auto, "interior"),
        (400, Steps::ActiveSet, "active-set"),
    ] {
        for max_samples in [None, Some(1e6)] {
            let mut settings = AdapQpSettings::default();
            (settings.steps, settings.stopping.max_samples) = (steps, max_samples);
            let solution = Discs::new(n, 1).solve(TO_THE_TARGET, 0.0, settings);
            assert_ends_at(&solution, [0.6, 0.8], 1e-5);
            assert_eq!(solution.steps, Some(taken));
        }
    }
}

#[test]
fn bounds_and_fixed_variables_hold() {
    let mut discs = Discs::new(N, 1);
    (0..N).step_by(2).for_each(|j| discs.statement.x_upper[j] = 0.28);
    discs.statement.x_lower[0] = 0.28;
    assert_ends_at(&discs.solve(TO_THE_TARGET, 0.0, AdapQpSettings::default()), [0.28, 0.96], 1e-5);
}

#[test]
fn repeated_equalities_whose_gradients_vanish_at_the_start_are_solved() {
    let mut circles = Discs::new(N, 2);
    circles.statement.c_lower.fill(1.0);
    assert_ends_at(&circles.solve(TO_THE_TARGET, 0.0, AdapQpSettings::default()), [0.6, 0.8], 1e-5);
}

#[test]
fn either_kind_of_step_leaves_a_maximum_at_which_it_starts() {
    for (n, steps) in [(600, Steps::Interior), (20, Steps::Interior), (20, Steps::ActiveSet)] {
        let mut settings = AdapQpSettings::default();
        settings.steps = steps;
        let hill = Distance { sign: -1.0, centre: [0.0; 2] };
        let solution = Discs::new(n, 1).solve(hill, 0.0, settings);
        assert_eq!(solution.status, Status::Converged);
        assert!((solution.objective + n as f64 / 4.0).abs() < 1e-3, "{}", solution.objective);
    }
}

#[test]
fn it_names_an_infeasible_and_an_unbounded_problem() {
    let mut settings = AdapQpSettings::default();
    settings.restarts = 0;
    let mut apart = Discs::new(1200, 1);
    apart.statement.x_lower.fill(2.0);
    assert_eq!(apart.solve(TO_THE_TARGET, 0.0, settings.clone()).status, Status::Infeasible);
    let mut open = Discs::new(1200, 1);
    open.statement.c_upper.fill(f64::INFINITY);
    assert_eq!(
        open.solve(Distance { sign: -1.0, ..TO_THE_TARGET }, 0.0, settings).status,
        Status::Diverged
    );
}

#[test]
fn it_takes_sampled_constraints() {
    let mut settings = AdapQpSettings::default();
    settings.stopping.kkt_tolerance = 1e-2;
    let mut discs = NoisyConstraints::new(Discs::new(N, 1), 1e-2, 1).unwrap();
    let mut oracle = Noisy::new(TO_THE_TARGET, NoiseModel::Additive, 1e-2, 0).unwrap();
    let solution = Run::sampled(&mut discs, &mut oracle).solve(&Solver::AdapQp(settings)).unwrap();
    assert_ends_at(&solution, [0.6, 0.8], 1e-2);
}

#[test]
fn only_the_solvers_with_dense_matrices_refuse_the_size() {
    let statement = Discs::new(N, 1).statement;
    let refusal = Solver::AdapNewton(AdaptiveSettings::default()).check(&statement);
    assert_eq!(refusal, Err(SolveError::TooLarge { variables: N, rows: N / 2 }));
    assert!(refusal.unwrap_err().to_string().contains("up to 5000 variables"));
    assert_eq!(Run::check(&statement), Ok(()));
    let mut settings = AdapQpSettings::default();
    assert_eq!(Solver::AdapQp(settings.clone()).check(&statement), Ok(()));
    settings.steps = Steps::ActiveSet;
    assert!(Solver::AdapQp(settings).check(&statement).is_err());
}

#[test]
fn multipliers_are_fitted_at_this_size() {
    let x: Vec<f64> = (0..N).map(|j| [0.6, 0.8][j % 2]).collect();
    let mut objective = TO_THE_TARGET;
    let fitted = Assessment::of(&mut Discs::new(N, 1), &mut objective, &x, None, None).unwrap();
    assert!(fitted.kkt < 1e-10 && fitted.y.iter().all(|y| (y - 2.0).abs() < 1e-10));
}

#[test]
fn adap_gd_takes_the_same_steps_with_a_sparse_hessian_as_with_a_dense_one() {
    /// Hides that the oracle has a sparse Hessian.
    struct Dense(Noisy<Distance>);

    impl Oracle for Dense {
        fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
            self.0.value(x, batch)
        }

        fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
            self.0.gradient(x, batch, gradient)
        }

        fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
            self.0.hessian(x, batch, hessian)
        }
    }

    let mut settings = AdaptiveSettings::default();
    settings.stopping.max_iterations = 40;
    let solve = |n: usize, oracle: &mut dyn Oracle| {
        Run::new(&mut Discs::new(n, 1), oracle).solve(&Solver::AdapGd(settings.clone())).unwrap()
    };
    let exact = || Noisy::new(TO_THE_TARGET, NoiseModel::Additive, 0.0, 0).unwrap();
    let (sparse, dense) = (solve(300, &mut exact()), solve(300, &mut Dense(exact())));
    assert!(sparse.x[0] != 0.0 && sparse.x.iter().zip(&dense.x).all(|(a, b)| (a - b).abs() < 1e-8));
    assert_eq!(solve(N, &mut exact()).iterations, 40);
    assert_eq!(solve(N, &mut Dense(exact())).status, Status::Unsupported);
}
