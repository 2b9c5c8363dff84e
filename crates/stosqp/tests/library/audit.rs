use stosqp::{Audit, Constraints, Derivative, Effort, HessianSink, Objective, Pattern, Statement};
use stosqp::{Verdict, check_problem};

/// Σ φ(xᵢ), with φ and its two derivatives as `terms` gives them for each i.
struct Separable<F>(F, usize);

impl<F: Fn(usize, f64) -> [f64; 3]> Objective for Separable<F> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.1 += 1;
        x.iter().enumerate().map(|(i, &x)| self.0(i, x)[0]).sum()
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.1 += 1;
        (0..x.len()).for_each(|i| gradient[i] = self.0(i, x[i])[1]);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        (0..x.len()).for_each(|i| add(i, i, self.0(i, x[i])[2]));
    }
}

/// cₖ = xₖ·xₖ₊₁. The entry that is named has the wrong sign.
struct Chain(Statement, Option<Derivative>);

impl Chain {
    fn new(n: usize, slip: Option<Derivative>) -> Self {
        let pattern = Pattern::from_rows((1..n).map(|k| [k - 1, k]));
        Self(Statement::sparse(vec![1.0; n], pattern), slip)
    }

    fn sign(&self, entry: Derivative) -> f64 {
        if self.1 == Some(entry) { -1.0 } else { 1.0 }
    }

    fn curvature(&self, k: usize) -> f64 {
        self.sign(Derivative::ConstraintHessian(k, k, k + 1))
    }
}

impl Constraints for Chain {
    fn statement(&self) -> &Statement {
        &self.0
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        (0..values.len()).for_each(|k| values[k] = x[k] * x[k + 1]);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        for (k, row) in entries.chunks_mut(2).enumerate() {
            row.copy_from_slice(&[self.sign(Derivative::Jacobian(k, k)) * x[k + 1], x[k]]);
        }
    }

    fn hessian(&mut self, _: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        (0..y.len()).for_each(|k| add(k, k + 1, y[k] * self.curvature(k)));
    }

    fn hessian_products(&mut self, _: &[f64], vector: &[f64], entries: &mut [f64]) {
        for (k, row) in entries.chunks_mut(2).enumerate() {
            row.copy_from_slice(&[vector[k + 1], vector[k]].map(|v| v * self.curvature(k)));
        }
    }
}

fn cubes(slip: Option<Derivative>) -> Separable<impl Fn(usize, f64) -> [f64; 3]> {
    let factor = move |entry| if slip == Some(entry) { 1.5 } else { 3.0 };
    let terms = move |i, x: f64| {
        let (first, second) = (Derivative::Gradient(i), Derivative::Hessian(i, i));
        [x.powi(3), factor(first) * x * x, 2.0 * factor(second) * x]
    };
    Separable(terms, 0)
}

fn wrong(audit: &Audit) -> Vec<Derivative> {
    let all = [&audit.gradient, &audit.jacobian, &audit.hessian, &audit.constraint_hessians];
    let entry = |verdict: &Verdict| match verdict {
        Verdict::Wrong(entry) => Some(entry.derivative),
        _ => None,
    };
    all.into_iter().filter_map(entry).collect()
}

#[test]
fn one_wrong_entry_is_found_among_few_or_many() {
    for (n, effort) in [(8, Effort::Thorough), (900, Effort::Quick)] {
        for slip in [
            Derivative::Gradient(n - 3),
            Derivative::Hessian(2, 2),
            Derivative::Jacobian(5, 5),
            Derivative::ConstraintHessian(4, 4, 5),
        ] {
            let (mut objective, mut chain) = (cubes(Some(slip)), Chain::new(n, Some(slip)));
            let found = wrong(&check_problem(&mut objective, &mut chain, None, effort).unwrap());
            let mirrored = found == [Derivative::ConstraintHessian(4, 5, 4)];
            assert!(found == [slip] || mirrored && chain.curvature(4) < 0.0, "{slip}: {found:?}");
        }
    }
}

#[test]
fn a_quick_check_of_a_large_problem_takes_few_evaluations() {
    let n = 100_000;
    for (slip, most) in [(None, 10), (Some(Derivative::Gradient(77_777)), 500)] {
        let (mut objective, mut chain) = (cubes(slip), Chain::new(n, None));
        let audit = check_problem(&mut objective, &mut chain, None, Effort::Quick).unwrap();
        assert_eq!(wrong(&audit), Vec::from_iter(slip));
        assert!(objective.1 <= most, "{} evaluations", objective.1);
    }
}

#[test]
fn the_worst_of_several_is_named_with_its_values() {
    let mut objective = Separable(|i, x: f64| [x * x, 2.0 * x + [0.1, 0.0, 5.0, 0.3][i], 2.0], 0);
    let at = Some(&[1.0; 4][..]);
    let audit = check_problem(&mut objective, &mut Chain::new(4, None), at, Effort::Thorough);
    let Audit { gradient: Verdict::Wrong(entry), hessian, .. } = audit.unwrap() else { panic!() };
    assert_eq!((entry.derivative, hessian), (Derivative::Gradient(2), Verdict::Skipped));
    assert!((entry.given - 7.0).abs() < 1e-12 && (entry.expected - 2.0).abs() < 1e-8);
}

#[test]
fn awkward_functions_raise_no_alarm() {
    type Terms = fn(f64) -> [f64; 3];
    let cases: [(Terms, f64); 7] = [
        (|x| [(1e13 * x).sin(), 1e13 * (1e13 * x).cos(), -1e26 * (1e13 * x).sin()], 0.3),
        (|x| [x.abs(), 1.0_f64.copysign(x), 0.0], 0.0),
        (|x| [x.sqrt(), 0.5 / x.sqrt(), -0.25 / x.powf(1.5)], 1e-7),
        (|x| [(1e12 + x * x) - 1e12, 2.0 * x, 2.0], 0.7),
        (|x| [f64::from((x * x) as f32), 2.0 * x, 2.0], 0.7),
        (|x| [(1e5 * x).sin(), 1e5 * (1e5 * x).cos(), -1e10 * (1e5 * x).sin()], 0.3),
        (|x| [x.floor(), 0.0, 0.0], 1.0),
    ];
    for (terms, x) in cases {
        let (mut objective, mut none) = (Separable(|_, x| terms(x), 0), Chain::new(1, None));
        let audit = check_problem(&mut objective, &mut none, Some(&[x]), Effort::Thorough).unwrap();
        assert_eq!(wrong(&audit), [], "{audit:?}");
    }
}

#[test]
fn what_is_not_a_number_does_not_pass() {
    let gradient = |terms: fn(usize, f64) -> [f64; 3]| {
        let (mut objective, mut chain) = (Separable(terms, 0), Chain::new(2, None));
        check_problem(&mut objective, &mut chain, None, Effort::Quick).unwrap().gradient
    };
    assert_eq!(gradient(|_, _| [f64::NAN; 3]), Verdict::Undefined);
    assert!(matches!(gradient(|_, x| [x, f64::NAN, 0.0]), Verdict::Wrong(_)));
}
