//! Constraints that are means of samples: their noise, their count, and the truth apart from them.

use stosqp::{
    Batch, Candidate, ConstraintMean, ConstraintOracle, Constraints, Context, Ending, HessianSink,
    Method, NoiseModel, Noisy, NoisyConstraints, Oracle, Pattern, ProblemError, Random, Run,
    SampledConstraints, Solution, SolveError, Solver, Statement, Status, Stopping, Symmetric,
    Variance,
};

use crate::support::{Bowl, Linear};

const LEVEL: f64 = 0.04;

/// x₀x₁x₂ ≤ 0, x₀x₁ + x₃ ≤ 0 and x₂ + x₃ ≤ 0. At the origin the first has a Hessian of zeros.
struct Products(Statement);

fn products() -> Products {
    let pattern = Pattern::from_rows([vec![0, 1, 2], vec![3, 1, 0], vec![2, 3]]);
    Products(Statement::sparse(vec![0.0; 4], pattern))
}

impl Constraints for Products {
    fn statement(&self) -> &Statement {
        &self.0
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values.copy_from_slice(&[x[0] * x[1] * x[2], x[0] * x[1] + x[3], x[2] + x[3]]);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries.copy_from_slice(&[x[1] * x[2], x[0] * x[2], x[0] * x[1], 1., x[0], x[1], 1., 1.]);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        add(1, 0, y[0] * x[2] + y[1]);
        add(2, 0, y[0] * x[1]);
        add(2, 1, y[0] * x[0]);
    }
}

/// Asserts the mean and the variance of each entry that `draw` writes.
#[track_caller]
fn assert_moments(means: &[f64], variances: &[f64], mut draw: impl FnMut(&mut [f64])) {
    let (count, mut entries) = (4000.0, vec![0.0; means.len()]);
    let mut sums = vec![[0.0; 2]; means.len()];
    for _ in 0..count as usize {
        draw(&mut entries);
        for ((sum, entry), mean) in sums.iter_mut().zip(&entries).zip(means) {
            *sum = [sum[0] + (entry - mean) / count, sum[1] + (entry - mean).powi(2) / count];
        }
    }
    for (index, ([bias, spread], variance)) in sums.into_iter().zip(variances).enumerate() {
        assert!(bias.abs() <= 4.0 * (variance / count).sqrt(), "entry {index} is off by {bias}");
        assert!((spread - variance).abs() <= 0.1 * variance, "entry {index} varies by {spread}");
    }
}

#[test]
fn noise_falls_on_each_structural_entry_and_on_no_other() {
    let mut noisy = NoisyConstraints::new(products(), LEVEL, 0).unwrap();
    let (x, batch, unit) = ([0.0; 4], Batch::fresh(4.0), LEVEL / 4.0);
    assert_moments(&[0.0; 3], &[unit; 3], |values| {
        assert_eq!(noisy.values(&x, batch, values).variance, Some(LEVEL));
    });
    assert_moments(&[0., 0., 0., 1., 0., 0., 1., 1.], &[unit; 8], |entries| {
        noisy.jacobian(&x, batch, entries);
    });
    let weights = [0., 13., 0., 4., 4., 0., 0., 0., 0., 0.].map(|weight| weight * unit);
    assert_moments(&[0., 3., 0., 0., 0., 0., 0., 0., 0., 0.], &weights, |lower| {
        let mut sum = Symmetric::zeros(4);
        noisy.hessian(&x, &[2.0, 3.0, 5.0], batch, &mut |i, j, value| sum.add(i, j, value));
        lower.copy_from_slice(sum.lower());
    });
    let weights = [13., 10., 5., 0., 1., 4., 0., 0.].map(|weight| weight * unit);
    assert_moments(&[0., 0., 0., 0., 1., 2., 0., 0.], &weights, |entries| {
        noisy.hessian_products(&x, &[1.0, 2.0, 3.0, 4.0], batch, entries);
    });
}

#[test]
fn measured_variances_change_no_estimate_and_the_objective_has_other_noise() {
    let new = |variance| NoisyConstraints::new(products(), LEVEL, 7).unwrap().variance(variance);
    let (mut known, mut measured) = (new(Variance::Known), new(Variance::Measured));
    assert_eq!((known.noise_level(), measured.noise_level()), (Some(LEVEL), None));
    let (mut told, mut hidden) = ([0.0; 3], [0.0; 3]);
    known.values(&[0.0; 4], Batch::fresh(1.0), &mut told);
    assert_eq!(measured.values(&[0.0; 4], Batch::fresh(1.0), &mut hidden).variance, None);
    assert_eq!(told, hidden);
    let variance = measured.values(&[0.0; 4], Batch::fresh(1e3), &mut hidden).variance.unwrap();
    assert!(variance != LEVEL && (variance / LEVEL - 1.0).abs() < 0.1);

    let mut objective = Noisy::new(Bowl::around(&[0.0]), NoiseModel::Additive, LEVEL, 7).unwrap();
    assert_ne!(objective.value(&[0.0], Batch::fresh(1.0)).0, told[0]);
}

struct Script<F>(F);

impl<F: FnMut(&mut Context<'_>) -> Result<(), Ending>> Method for Script<F> {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        self.0(context)
    }
}

/// x₀ ≤ 0. The nearest such point to (3, 1) is (0, 1).
fn half_plane() -> Linear {
    Linear::new(2, vec![vec![1.0, 0.0]])
}

fn objective() -> Noisy<Bowl> {
    Noisy::new(Bowl::around(&[3.0, 1.0]), NoiseModel::Additive, 1e-2, 1).unwrap()
}

fn within(samples: f64) -> Stopping {
    let mut stopping = Stopping::default();
    stopping.max_samples = Some(samples);
    stopping
}

fn play(budget: f64, script: impl FnMut(&mut Context<'_>) -> Result<(), Ending>) -> Solution {
    Run::sampled(&mut NoisyConstraints::new(half_plane(), LEVEL, 1).unwrap(), &mut objective())
        .truth(&mut Bowl::around(&[3.0, 1.0]))
        .constraint_truth(&mut half_plane())
        .constraint_batch(7.0)
        .solve_with(&mut Script(script), &within(budget))
        .unwrap()
}

#[test]
fn one_budget_holds_every_kind_and_milestones_count_them_all() {
    let solution = play(100.0, |context| {
        let (x, batch) = ([0.0, 0.5], Batch::fresh(10.0));
        loop {
            context.gradient(&x, batch, &mut [0.0; 2])?;
            context.estimate_constraints(&x, batch, &mut [0.0])?;
            context.estimate_jacobian(&x, Batch::fresh(20.0), &mut [0.0; 2])?;
            context.estimate_constraint_hessian(
                &x,
                &[1.0],
                Batch::fresh(1.0),
                &mut |_, _, _| (),
            )?;
            context.report(Candidate::at(&x))?;
        }
    });
    assert_eq!((solution.status, solution.iterations), (Status::SampleBudget, 2));
    let drawn = solution.constraint_samples;
    assert_eq!([drawn.value, drawn.gradient, drawn.hessian], [20.0, 40.0, 2.0]);
    assert_eq!((solution.samples.total(), solution.milestones[0].samples), (30.0, 41.0));
    assert_eq!((solution.kkt, solution.infeasibility), (0.5, 0.0));
    assert_eq!(solution.constraint_batch, None);
}

#[test]
fn a_call_without_a_batch_gets_a_counted_estimate_and_marks_the_run() {
    let solution = play(20.0, |context| {
        let (mut value, mut entries) = ([0.0], [0.0; 2]);
        context.constraints(&[0.0; 2], &mut value)?;
        context.jacobian(&[0.0; 2], &mut entries)?;
        assert!(value[0] != 0.0 && entries[0] != 1.0 && context.samples_left() == 6.0);
        let refused = context.constraints(&[0.0; 2], &mut value);
        assert!(value[0].is_nan());
        refused
    });
    assert_eq!((solution.status, solution.constraint_batch), (Status::SampleBudget, Some(7.0)));
    assert_eq!(solution.constraint_samples.total(), 14.0);
}

#[test]
fn every_built_in_solver_is_counted_and_held_to_the_budget() {
    for ((name, solver), budget) in Solver::named().iter().zip([5.0, 1e3, 1e6].iter().cycle()) {
        let mut settings = serde_json::to_value(solver).unwrap();
        settings["max_samples"] = (*budget).into();
        let mut constraints = NoisyConstraints::new(half_plane(), LEVEL, 1).unwrap();
        let solution = Run::sampled(&mut constraints, &mut objective())
            .solve(&serde_json::from_value(settings).unwrap())
            .unwrap();
        let drawn = solution.constraint_samples.total();
        assert!(drawn + solution.samples.total() <= *budget, "{name}");
        assert!(drawn > 0.0 || *budget < 10.0, "{name}");
    }
}

#[test]
fn a_truth_must_cover_the_constraints_and_fit_them() {
    let solve = |truth: Option<&mut Linear>| {
        let mut constraints = NoisyConstraints::new(half_plane(), LEVEL, 1).unwrap();
        let (mut oracle, mut exact) = (objective(), Bowl::around(&[3.0, 1.0]));
        let run = Run::sampled(&mut constraints, &mut oracle).truth(&mut exact);
        let run = match truth {
            Some(truth) => run.constraint_truth(truth),
            None => run,
        };
        run.solve_with(&mut Script(|_: &mut Context<'_>| Ok(())), &within(9.0)).unwrap_err()
    };
    assert_eq!(solve(None), SolveError::Problem(ProblemError::NoConstraintTruth));
    let other = &mut Linear::new(2, Vec::new());
    assert_eq!(solve(Some(other)), SolveError::Problem(ProblemError::OtherTruth));
}

/// E[ξx₁²] ≤ 1, where ξ has the mean 2 and the variance 1.
struct Risk;

impl SampledConstraints for Risk {
    type Sample = f64;

    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(f64::NEG_INFINITY, 1.0)]
    }

    fn draw(&self, random: &mut Random) -> f64 {
        2.0 + random.normal()
    }

    fn values(&mut self, x: &[f64], scale: &f64, values: &mut [f64]) {
        values[0] = scale * x[1] * x[1];
    }

    fn jacobian(&mut self, x: &[f64], scale: &f64, entries: &mut [f64]) {
        entries[1] = 2.0 * scale * x[1];
    }
}

#[test]
fn own_samples_stand_beside_exact_constraints() {
    stosqp::check_sampled_constraints(&mut Risk, &[0.3, 0.7]).unwrap();
    let mut mean = ConstraintMean::new(half_plane(), Risk, 0);
    assert_eq!((mean.sampled(), &mean.statement().c_upper[..]), (&[1][..], &[0.0, 1.0][..]));
    let (batch, mut here, mut there) = (Batch::fresh(2e3), [0.0; 2], [0.0; 2]);
    let accuracy = mean.values(&[5.0, 1.0], batch, &mut here);
    assert!(here[0] == 5.0 && here[1] != 2.0 && (here[1] - 2.0).abs() < 0.1);
    assert!((accuracy.variance.unwrap() - 1.0).abs() < 0.1);
    mean.values(&[5.0, 2.0], batch.paired(), &mut there);
    assert!((there[1] - 4.0 * here[1]).abs() < 1e-12);
    let mut sum = Symmetric::zeros(2);
    mean.hessian(&[5.0, 1.0], &[9.0, 0.5], batch, &mut |i, j, value| sum.add(i, j, value));
    assert!(sum.get(0, 0) == 0.0 && (sum.get(1, 1) - 2.0).abs() < 0.1);

    // With no truth, the violation at the answer is estimated from samples that were set aside.
    let report = |context: &mut Context<'_>| context.report(Candidate::at(&[0.0, 1.0]));
    let solution = Run::sampled(&mut mean, &mut objective())
        .solve_with(&mut Script(report), &within(1e5))
        .unwrap();
    assert_eq!((solution.constraint_samples.value, solution.samples.value), (1e4, 1e4));
    assert!(solution.infeasibility != 1.0 && (solution.infeasibility - 1.0).abs() < 0.2);
}

#[test]
fn the_baselines_for_sampled_constraints_choose_their_batches_and_the_others_are_marked() {
    let solve = |name: &str| {
        let (_, solver) = Solver::named().into_iter().find(|(own, _)| *own == name).unwrap();
        let mut settings = serde_json::to_value(solver).unwrap();
        (settings["batch"], settings["max_iterations"]) = (50.into(), 3000.into());
        if name == "subgradient" {
            settings["step_decay"] = 0.3.into();
        }
        Run::sampled(&mut NoisyConstraints::new(half_plane(), LEVEL, 1).unwrap(), &mut objective())
            .truth(&mut Bowl::around(&[3.0, 1.0]))
            .constraint_truth(&mut half_plane())
            .solve(&serde_json::from_value(settings).unwrap())
            .unwrap()
    };
    for (name, draws) in [("ssl-alm", 2.0), ("subgradient", 1.0)] {
        let solution = solve(name);
        assert_eq!(solution.constraint_batch, None);
        assert_eq!(solution.constraint_samples.value, draws * 50.0 * 3000.0);
        assert!(solution.kkt_fitted < 0.1, "{name}: {solution:?}");
    }
    assert_eq!(solve("sqp-crz").constraint_batch, Some(Run::CONSTRAINT_BATCH));
}
