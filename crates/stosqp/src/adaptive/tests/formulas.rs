//! The merit gradient and the directions, against finite differences and dense formulas.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};
use stosqp_core::noise::{NoiseModel, Noisy};
use stosqp_core::problem::Objective;
use stosqp_core::referee::{Context, Ending, Method};
use stosqp_linalg::dot;

use crate::adaptive::derivatives::Derivatives;
use crate::adaptive::iterate::Iterate;
use crate::adaptive::merit::{Merit, PenaltyTerms};
use crate::adaptive::newton::NewtonSystem;
use crate::adaptive::settings::AdaptiveSettings;
use crate::adaptive::shape::{Shape, Sparse};
use crate::adaptive::sqp::SqpSystem;
use crate::run::Run;
use crate::standard_form::{Problem, StandardForm};
use crate::tests::planted::Planted;

const MERIT: Merit = Merit { epsilon: 0.3, nu: 0.0, eta: 0.2 };

/// A primal-dual point of a planted problem, with exact derivatives.
struct State {
    shape: Sparse,
    at: Iterate,
    merit: Merit,
    value: f64,
    gradient: Vec<f64>,
    derivatives: Derivatives,
    terms: PenaltyTerms,
    sqp: SqpSystem,
    newton: NewtonSystem,
}

impl State {
    /// At the start with multipliers of both signs, plus `offset` on one entry of (x, y).
    fn new(problem: &Planted, moved: (usize, f64)) -> Self {
        /// Builds the state within a run, since nothing else may evaluate a problem.
        struct Build<'a>(&'a Planted, (usize, f64), Option<State>);

        impl Method for Build<'_> {
            fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
                let problem = &mut Problem { form: StandardForm::new(context), context };
                self.2 = Some(State::within(problem, self.0.clone(), self.1));
                Ok(())
            }
        }

        let mut oracle = Noisy::new(problem.clone(), NoiseModel::Additive, 0.0, 0).unwrap();
        let mut build = Build(problem, moved, None);
        Run::new(&mut problem.clone(), &mut oracle)
            .solve_with(&mut build, &Default::default())
            .unwrap();
        build.2.unwrap()
    }

    fn within(form: &mut Problem, mut objective: Planted, (moved, offset): (usize, f64)) -> Self {
        let shape = Sparse::new(form.layout());
        let mut at = Iterate::start(form.layout(), form.context.statement());
        at.multipliers = shape.rows().map(|row| 0.6 * (1.7 * row as f64).sin() + 0.1).collect();
        at.evaluate(&shape, form);
        let merit = Merit { nu: 2.0 * at.violation + 1.0, ..MERIT };
        *at.point.x.iter_mut().chain(&mut at.multipliers).nth(moved).unwrap() += offset;
        assert!(at.evaluate(&shape, form));

        let (x, layout) = (&at.point.whole_x, form.layout().clone());
        let mut whole = vec![0.0; x.len()];
        objective.gradient(x, &mut whole);
        let mut gradient: Vec<f64> = layout.free.iter().map(|&j| whole[j]).collect();
        at.add_row_gradients(&shape, 1.0, &mut gradient);
        let value = merit.value(&shape, &at, objective.value(x), &gradient);

        let mut derivatives = Derivatives::new(&layout, false);
        Objective::hessian(&mut objective, x, &mut |i, j, entry| {
            if let (Some(i), Some(j)) = (layout.position[i], layout.position[j]) {
                derivatives.hessian.add(i, j, entry);
            }
        });
        derivatives.move_to(&shape, form, &at);
        derivatives.complete(&shape, form, &at, &gradient);
        let mut terms = PenaltyTerms::new(&layout);
        terms.update(&shape, &at, &merit);
        let mut gradient = vec![0.0; shape.size()];
        terms.gradient(&shape, &derivatives, merit.eta, &mut gradient);

        let mut sqp = SqpSystem::new(
            &AdaptiveSettings { eta: merit.eta, ..Default::default() },
            &layout,
            Default::default(),
        );
        sqp.move_to(&shape, &at);
        let newton = NewtonSystem::new(&layout, sqp.transpose(), Default::default());
        Self { shape, at, merit, value, gradient, derivatives, terms, sqp, newton }
    }

    /// A, with each row times its `weight`.
    fn jacobian(&self, weight: impl Fn(usize) -> f64) -> Mat<f64> {
        let mut jacobian = Mat::zeros(self.shape.rows().end, self.shape.variables());
        for ((row, j), value) in self.shape.pattern().entries().zip(&self.at.point.jacobian) {
            jacobian[(row, j)] = weight(row) * value;
        }
        jacobian
    }

    /// H of (23), block by block.
    fn newton_matrix(&self) -> Mat<f64> {
        let (Merit { epsilon, eta, .. }, margin) = (self.merit, self.merit.margin(&self.at));
        let (d, rows) = (self.shape.variables(), self.shape.rows().end);
        let inside = |row: usize| f64::from(self.terms.working[row]);
        let off_working = |entry: &dyn Fn(usize) -> f64| {
            Mat::from_fn(rows, rows, |i, j| f64::from(i == j) * (1.0 - inside(i)) * entry(i))
        };
        let a = self.jacobian(|_| 1.0);
        let n = &a * a.transpose() + off_working(&|row| self.at.point.rows[row].powi(2));
        let penalty =
            |row| inside(row) / if self.shape.is_equality(row) { epsilon } else { margin };
        let xx =
            Mat::<f64>::identity(d, d) + a.transpose() * self.jacobian(|row| eta + penalty(row));
        let yx = self.jacobian(inside) + eta * &n * &a;
        let yy = off_working(&|_| -margin) + eta * &n * &n;
        faer::concat![[xx, yx.transpose()], [yx, yy]]
    }
}

fn assert_close(found: f64, wanted: f64, tolerance: f64, what: &str) {
    assert!(
        (found - wanted).abs() <= tolerance * (1.0 + wanted.abs()),
        "{what}: {found} for {wanted}"
    );
}

#[test]
fn the_merit_gradient_agrees_with_finite_differences() {
    let (mut inside, mut outside, mut violated) = (0, 0, 0);
    for seed in 0..40 {
        let problem = Planted::new(5 + seed as usize % 6, 5, seed);
        let state = State::new(&problem, (0, 0.0));
        for (index, &entry) in state.gradient.iter().enumerate() {
            let value = |offset| State::new(&problem, (index, offset)).value;
            assert_close(
                entry,
                (value(1e-6) - value(-1e-6)) / 2e-6,
                1e-6,
                &format!("seed {seed}, entry {index}"),
            );
        }
        for row in state.shape.rows().filter(|&row| !state.shape.is_equality(row)) {
            *if state.terms.working[row] { &mut inside } else { &mut outside } += 1;
            violated += usize::from(state.at.point.rows[row] > 0.0);
        }
    }
    assert!(inside > 20 && outside > 20 && violated > 20, "every kind of term is reached");
}

#[test]
fn the_sqp_step_solves_its_system_and_its_slopes_add_up() {
    let mut solvable = 0;
    for (variables, seed) in
        [8, 30, 200].into_iter().flat_map(|n| (0..4).map(move |seed| (n, seed)))
    {
        let mut state = State::new(&Planted::new(variables, variables / 3, seed), (0, 0.0));
        let State { shape, at, derivatives, terms, sqp, gradient, .. } = &mut state;
        let mut direction = vec![0.0; shape.size()];
        if !sqp.solve(shape, at, derivatives, &terms.working, &mut direction) {
            continue;
        }
        solvable += 1;
        let descent = sqp.descent(shape, terms, &direction).unwrap();
        assert_close(descent.first + descent.second, dot(gradient, &direction), 1e-8, "slope");

        // (12a) written out, with a unit row and column for each row off the working set.
        let (d, rows) = (state.shape.variables(), state.shape.rows().end);
        let inside = |row: usize| f64::from(state.terms.working[row]);
        let (a, unit) = (
            state.jacobian(inside),
            Mat::from_fn(rows, rows, |i, j| f64::from(i == j) * (1.0 - inside(i))),
        );
        let row_gradients = state.jacobian(|row| 1.0 - inside(row)).transpose()
            * Col::from_fn(rows, |row| state.at.multipliers[row]);
        let right = Col::from_fn(d + rows, |i| match i.checked_sub(d) {
            None => row_gradients[i] - state.derivatives.gradient[i],
            Some(row) => -inside(row) * state.at.point.rows[row],
        });
        let system = faer::concat![[Mat::<f64>::identity(d, d), a.transpose()], [a, unit]];
        let wanted = system.partial_piv_lu().solve(right);
        (0..d).for_each(|j| assert_close(direction[j], wanted[j], 1e-8, "step"));
    }
    assert!(solvable >= 6, "only {solvable} systems are solvable");
}

#[test]
fn the_newton_step_agrees_with_the_dense_formula() {
    // The largest ν takes a small matrix to its eigenbasis, where rounding costs more.
    for (variables, nu, tolerance) in
        [(4, 1.0, 1e-7), (12, 1.0, 1e-7), (45, 1.0, 1e-6), (200, 1.0, 1e-6), (6, 1e11, 1e-3)]
    {
        let mut state = State::new(&Planted::new(variables, variables / 2, 3), (0, 0.0));
        state.merit.nu *= nu;
        state.terms.update(&state.shape, &state.at, &state.merit);
        let (matrix, size) = (state.newton_matrix(), state.shape.size());
        let smallest = matrix.self_adjoint_eigenvalues(Side::Lower).unwrap()[0];
        assert!(smallest < 0.0);
        let shifted = matrix + (0.1 - smallest) * Mat::<f64>::identity(size, size);
        let wanted = shifted.partial_piv_lu().solve(Col::from_fn(size, |i| state.gradient[i]));

        let State { shape, at, merit, terms, sqp, newton, gradient, .. } = &mut state;
        newton.prepare(shape, at, merit, sqp.gram(), &terms.working);
        assert!(newton.solve(gradient));
        let error = (Col::from_fn(size, |i| gradient[i]) - &wanted).norm_l2() / wanted.norm_l2();
        assert!(error < tolerance, "{variables} variables: {error}");
    }
}
