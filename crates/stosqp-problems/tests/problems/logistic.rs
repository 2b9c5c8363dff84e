use stosqp::{Batch, Oracle, Random, Symmetric, check_constraints, check_objective};
use stosqp_problems::{Dataset, Design, LinearConstraint, Logistic, Region};

const DESIGNS: [Design; 2] = [Design::Normal { variance: 0.25 }, Design::Exponential { rate: 2.0 }];
const X: [f64; 10] = [1.0, -0.5, 2.0, 0.3, 0.8, -1.2, 0.1, 1.5, 0.6, 0.9];
const ROWS: usize = 300;

fn data() -> Dataset {
    let (mut random, mut text) = (Random::new(0), String::new());
    for _ in 0..ROWS {
        text += &random.index(2).to_string();
        for feature in 1..=X.len() {
            if random.uniform() < 0.6 {
                text += &format!(" {feature}:{}", 0.5 * random.normal());
            }
        }
        text += "\n";
    }
    Dataset::from_libsvm(&text).unwrap()
}

/// The two designs, and then a data set with every kind of constraint.
fn problems() -> [Logistic; 3] {
    let mut region = Region::new(X.len());
    region.radius = Some(2.0);
    region.linear.push(LinearConstraint::new(X.map(f64::round).to_vec(), -1.0, 1.0));
    let [normal, exponential] = DESIGNS.map(|design| Logistic::synthetic(design).unwrap());
    [normal, exponential, Logistic::new(data(), &region).unwrap()]
}

/// An estimate of the derivative of this order, with its count and variance.
fn estimate(oracle: &mut dyn Oracle, order: usize, batch: Batch) -> (Vec<f64>, f64, Option<f64>) {
    let (mut gradient, mut hessian) = (X.to_vec(), Symmetric::zeros(X.len()));
    let (accuracy, entries) = match order {
        0 => {
            let (value, accuracy) = oracle.value(&X, batch);
            (accuracy, vec![value])
        }
        1 => (oracle.gradient(&X, batch, &mut gradient), gradient),
        _ => (oracle.hessian(&X, batch, &mut hessian), hessian.lower().to_vec()),
    };
    (entries, accuracy.samples, accuracy.variance)
}

fn truth(problem: &Logistic, order: usize) -> Vec<f64> {
    let (mut objective, mut gradient) = (problem.objective(), X.to_vec());
    let mut hessian = Symmetric::zeros(X.len());
    objective.gradient(&X, &mut gradient);
    objective.hessian(&X, &mut |i, j, value| hessian.add(i, j, value));
    [vec![objective.value(&X)], gradient, hessian.lower().to_vec()][order].clone()
}

#[test]
fn derivatives_match_finite_differences() {
    for problem in problems() {
        assert_eq!(check_objective(&mut *problem.objective(), &X), Ok(()));
        assert_eq!(check_constraints(&mut *problem.constraints(), &X), Ok(()));
    }
}

#[test]
fn batches_scatter_around_the_truth_with_the_variance_they_report() {
    let (repeats, size) = (1500.0, 20.0);
    for (problem, order) in problems().iter().flat_map(|p| [(p, 0), (p, 1), (p, 2)]) {
        let (exact, mut oracle) = (truth(problem, order), problem.oracle(1));
        let (mut bias, mut scatter, mut reported) = (vec![0.0; exact.len()], 0.0, 0.0);
        for _ in 0..repeats as usize {
            let (entries, _, variance) = estimate(&mut *oracle, order, Batch::fresh(size));
            for ((bias, entry), exact) in bias.iter_mut().zip(entries).zip(&exact) {
                *bias += (entry - exact) / repeats;
                scatter += size * (entry - exact).powi(2) / repeats;
            }
            reported += variance.unwrap() * exact.len() as f64 / repeats;
        }
        assert!((scatter / reported - 1.0).abs() < 0.12, "{order}: {scatter} and {reported}");
        let squared: f64 = bias.iter().map(|bias| bias * bias).sum();
        assert!(squared < 12.0 * reported / (size * repeats), "{order}: {bias:?}");
    }
}

/// The mean of log(2 cosh(t/2)) under `density`, by Simpson's rule.
fn by_density(spread: f64, (from, to): (f64, f64), density: impl Fn(f64) -> f64) -> f64 {
    let steps = 2_000_000;
    let width = (to - from) / f64::from(steps);
    let term = |index: i32| {
        let u = from + f64::from(index) * width;
        let weight = if index == 0 { 1.0 } else { f64::from(2 + 2 * (index % 2)) };
        let t = (spread * u).abs();
        weight * density(u) * (t / 2.0 + (-t).exp().ln_1p())
    };
    let blocks =
        (0..steps / 1000).map(|block| (0..1000).map(|k| term(1000 * block + k)).sum::<f64>());
    blocks.sum::<f64>() * width / 3.0
}

#[test]
fn the_quadrature_keeps_its_stated_error() {
    for spread in [1e-3, 0.3, 5.0, 900.0, 2000.0] {
        let normal = |u: f64| (-0.5 * u * u).exp() / std::f64::consts::TAU.sqrt();
        let expected = [
            by_density(spread, (-10.0, 10.0), normal),
            // All the weight on one feature gives the heaviest tail.
            by_density(spread, (-1.0, 39.0), |u| (-u - 1.0).exp()),
        ];
        let mut x = [0.0; 10];
        x[3] = 2.0 * spread;
        for (design, expected) in DESIGNS.into_iter().zip(expected) {
            let value = Logistic::synthetic(design).unwrap().objective().value(&x);
            let allowed =
                if spread > 1e3 { 1e-5 * expected } else { 1e-12 * (1.0 + spread * spread) };
            assert!((value - expected).abs() < allowed, "{design:?} {spread}: {value} {expected}");
        }
    }
}

#[test]
fn a_point_that_is_not_finite_has_no_value() {
    for (problem, bad) in problems().iter().flat_map(|p| [(p, f64::NAN), (p, f64::INFINITY)]) {
        assert!(!problem.objective().value(&[bad; 10]).is_finite());
        assert!(!problem.oracle(0).value(&[bad; 10], Batch::fresh(50.0)).0.is_finite());
    }
}

#[test]
fn a_paired_batch_repeats_the_last_of_its_kind() {
    for problem in problems() {
        let (mut oracle, batch) = (problem.oracle(2), Batch::fresh(10.0));
        let mut all = |batch| [0, 1, 2].map(|order| estimate(&mut *oracle, order, batch));
        let first = all(batch);
        assert_eq!(all(batch.paired()), first);
        assert!(all(batch).iter().zip(&first).all(|(new, old)| new.0 != old.0));
    }
}

#[test]
fn batches_have_a_largest_size() {
    let [normal, _, finite] = problems();
    let (_, samples, variance) = estimate(&mut *normal.oracle(0), 0, Batch::fresh(1e30));
    assert!(samples == 1e5 && variance > Some(0.0));
    for (order, size) in [(0, ROWS as f64), (1, 1e4), (2, 1e100)] {
        let whole = estimate(&mut *finite.oracle(0), order, Batch::fresh(size));
        assert_eq!(whole, (truth(&finite, order), ROWS as f64, Some(0.0)));
        assert_eq!(estimate(&mut *finite.oracle(0), order, Batch::fresh(1.0)).2, None);
    }
}

#[test]
fn a_region_that_does_not_fit_is_explained() {
    let fault = |change: fn(&mut Region)| {
        let mut region = Region::new(X.len());
        change(&mut region);
        Logistic::new(data(), &region).unwrap_err().to_string()
    };
    assert!(fault(|region| region.radius = Some(0.0)).starts_with("`radius` is 0.0"));
    assert!(fault(|region| region.start[0] = f64::NAN).starts_with("`start` must hold finite"));
    assert!(fault(|region| (region.lower[4], region.upper[4]) = (1.0, 0.0)).contains("feature 5"));
    let short = fault(|region| region.linear.push(LinearConstraint::new(vec![1.0], 0.0, 0.0)));
    assert!(short.starts_with("`linear[0].coefficients` has 1 entries"), "{short}");
    assert!(Logistic::synthetic(Design::Normal { variance: -1.0 }).is_err());
}
