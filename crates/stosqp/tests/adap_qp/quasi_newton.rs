//! Problems that have no second derivatives.

use stosqp::{
    Assessment, Constraints, HessianModel, NoiseModel, Noisy, Objective, Random, Run, SampleMean,
    SampledObjective, Solver, Statement, Status,
};

use crate::support::{Formula, HS71_SOLUTION, Problem, assert_near, hs71, solver};

/// Hides the Hessians of an objective or of constraints.
struct FirstOrder<T>(T);

impl Objective for FirstOrder<Formula> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        assert!(x.iter().all(|x| (1.0..=5.0).contains(x)), "{x:?} is outside the bounds");
        self.0.gradient(x, gradient);
    }
}

impl Constraints for FirstOrder<Problem> {
    fn statement(&self) -> &Statement {
        self.0.statement()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.0.values(x, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        self.0.jacobian(x, entries);
    }
}

fn quasi_newton(tolerance: f64) -> Solver {
    solver(|settings| {
        settings.hessian = HessianModel::QuasiNewton;
        settings.stopping.kkt_tolerance = tolerance;
    })
}

#[test]
fn no_hessian_need_be_given() {
    for (noise, seed) in [(0.0, 0), (1e-2, 1), (1e-2, 2), (1.0, 3)] {
        let objective = FirstOrder(hs71().objective);
        let mut oracle = Noisy::new(objective, NoiseModel::Additive, noise, seed).unwrap();
        let mut problem = FirstOrder(hs71());
        let found = Run::new(&mut problem, &mut oracle).solve(&quasi_newton(1e-5)).unwrap();
        assert_eq!((found.status, found.samples.hessian), (Status::Converged, 0.0));
        assert!(found.iterations < 50, "{found:?}");
        assert_near(&found, &HS71_SOLUTION, 1e-4);
        let (y, z) = (Some(&*found.y), Some(&*found.z));
        let truly = Assessment::of(&mut problem, &mut hs71().objective, &found.x, y, z).unwrap();
        assert!(truly.kkt <= 1e-5, "{truly:?}");

        let unasked = Run::new(&mut problem, &mut oracle).solve(&solver(|_| ())).unwrap();
        assert!(unasked.reason.contains("Hessian is not given"), "{unasked:?}");
    }
}

/// Least squares with features of these sizes, whose best coefficients are all 1.
struct Regression(Vec<f64>);

impl Regression {
    fn miss(x: &[f64], (features, noise): &(Vec<f64>, f64)) -> f64 {
        features.iter().zip(x).map(|(a, x)| a * (x - 1.0)).sum::<f64>() + noise
    }
}

impl SampledObjective for Regression {
    type Sample = (Vec<f64>, f64);

    fn draw(&self, random: &mut Random) -> Self::Sample {
        (self.0.iter().map(|size| size * random.normal()).collect(), 0.01 * random.normal())
    }

    fn value(&mut self, x: &[f64], sample: &Self::Sample) -> f64 {
        0.5 * Self::miss(x, sample).powi(2)
    }

    fn gradient(&mut self, x: &[f64], sample: &Self::Sample, gradient: &mut [f64]) {
        let miss = Self::miss(x, sample);
        gradient.iter_mut().zip(&sample.0).for_each(|(entry, a)| *entry = miss * a);
    }
}

#[test]
fn paired_samples_teach_it_an_ill_conditioned_hessian() {
    // The condition number is 400, so steepest descent would take thousands of iterations.
    let sizes = vec![2.0, 1.0, 0.5, 0.2, 0.1];
    for seed in 0..3 {
        let mut oracle = SampleMean::new(Regression(sizes.clone()), seed).largest_batch(5000);
        let mut problem = Statement::new(vec![0.0; 5], 0);
        let found = Run::new(&mut problem, &mut oracle).solve(&quasi_newton(1e-3)).unwrap();
        assert!(found.status == Status::Converged && found.iterations < 60, "{found:?}");
        let slopes = sizes.iter().zip(&found.x).map(|(size, x)| size * size * (x - 1.0));
        assert!(slopes.map(|slope| slope * slope).sum::<f64>().sqrt() <= 1e-3, "{found:?}");
    }
}
