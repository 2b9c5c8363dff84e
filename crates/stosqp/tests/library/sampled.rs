use stosqp::{AdapQpSettings, AdaptiveSettings, Batch, Oracle, Random, Run, SampleMean};
use stosqp::{SampledObjective, Sampling, Solver, Status, Symmetric, check_sampled};

use crate::support::Linear;

/// `offset` + ½‖x − ξ‖² + x₁x₂/4, where ξ is (2, 2) plus `noise`.
struct Target {
    noise: fn(&mut Random) -> f64,
    offset: f64,
}

const NORMAL: Target = Target { noise: |random| 0.5 * random.normal(), offset: 0.0 };

impl SampledObjective for Target {
    type Sample = [f64; 2];

    fn draw(&self, random: &mut Random) -> [f64; 2] {
        [(); 2].map(|()| 2.0 + (self.noise)(random))
    }

    fn value(&mut self, x: &[f64], to: &[f64; 2]) -> f64 {
        self.offset + 0.5 * ((x[0] - to[0]).powi(2) + (x[1] - to[1]).powi(2)) + x[0] * x[1] / 4.0
    }

    fn gradient(&mut self, x: &[f64], to: &[f64; 2], gradient: &mut [f64]) {
        (0..2).for_each(|j| gradient[j] += x[j] - to[j] + x[1 - j] / 4.0);
    }
}

#[test]
fn means_and_variances_are_measured_on_the_batch() {
    let (mut gradient, mut hessian) = ([0.0; 2], Symmetric::zeros(2));
    let mut oracle = SampleMean::new(NORMAL, 0).largest_batch(20_000);
    let accuracy = oracle.gradient(&[0.0, 4.0], Batch::fresh(1e30), &mut gradient);
    assert_eq!((accuracy.samples, oracle.noise_level()), (2e4, None));
    assert!((accuracy.variance.unwrap() - 0.25).abs() < 0.01, "{accuracy:?}");
    assert!((gradient[0] + 1.0).abs() < 0.02 && (gradient[1] - 2.0).abs() < 0.02, "{gradient:?}");
    oracle.hessian(&[0.0, 4.0], Batch::fresh(3.0), &mut hessian);
    assert!(hessian.lower().iter().zip([1.0, 0.25, 1.0]).all(|(a, b)| (a - b).abs() < 1e-6));
    assert_eq!(check_sampled(&mut oracle.into_inner(), &[0.3, -0.7]), Ok(()));
}

#[test]
fn a_large_mean_does_not_spoil_the_variance() {
    let [small, large] = [0.0, 1e10].map(|offset| {
        let mut oracle = SampleMean::new(Target { offset, ..NORMAL }, 0);
        oracle.value(&[0.0; 2], Batch::fresh(100.0)).1.variance.unwrap()
    });
    assert!((large / small - 1.0).abs() < 1e-4, "{small} {large}");
}

#[test]
fn a_paired_batch_has_the_same_samples_at_the_new_point() {
    let (mut oracle, batch) = (SampleMean::new(NORMAL, 0), Batch::fresh(5.0));
    let [mut here, mut paired, mut fresh] = [[0.0; 2]; 3];
    oracle.gradient(&[0.0, 0.0], batch, &mut here);
    oracle.value(&[0.0, 0.0], batch);
    oracle.gradient(&[1.0, 0.0], batch.paired(), &mut paired);
    oracle.gradient(&[1.0, 0.0], batch, &mut fresh);
    assert!((paired[0] - here[0] - 1.0).abs() < 1e-14 && (fresh[0] - paired[0]).abs() > 1e-3);
}

#[test]
fn samples_that_agree_by_chance_do_not_pass_as_exact() {
    let rare = Target { noise: |random| f64::from(random.index(20) == 0), offset: 0.0 };
    let mut oracle = SampleMean::new(rare, 0);
    assert!((0..200).all(|_| oracle.value(&[0.0; 2], Batch::fresh(1.0)).1.variance > Some(0.0)));
    let mut oracle = SampleMean::new(Target { noise: |_| 0.0, offset: 0.0 }, 0);
    assert_eq!(oracle.value(&[0.0; 2], Batch::fresh(1.0)).1.variance, Some(0.0));
}

#[test]
fn each_solver_finds_the_solution_with_no_truth() {
    let (mut qp, mut adaptive) = (AdapQpSettings::default(), AdaptiveSettings::default());
    qp.stopping.kkt_tolerance = 2e-2;
    (adaptive.stopping, adaptive.sampling) = (qp.stopping.clone(), Sampling::Uncapped);
    for solver in
        [Solver::AdapQp(qp), Solver::AdapNewton(adaptive.clone()), Solver::AdapGd(adaptive)]
    {
        // With x₁ + x₂ ≤ 0, the solution is the origin and the multiplier is 2.
        let mut constraints = Linear::new(2, vec![vec![1.0, 1.0]]);
        constraints.statement.x0 = vec![1.0, -2.0];
        let mut oracle = SampleMean::new(NORMAL, 0);
        let solution = Run::new(&mut constraints, &mut oracle).solve(&solver).unwrap();
        assert_eq!(solution.status, Status::Converged, "{solver:?}");
        let errors = [solution.x[0], solution.x[1], solution.y[0] - 2.0];
        assert!(errors.iter().all(|error| error.abs() < 0.1), "{solution:?}");
    }
}
