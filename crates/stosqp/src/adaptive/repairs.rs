//! The repairs that act on a starting point: scaling, fitted multipliers, and starting again.

use stosqp_core::problem::Layout;
use stosqp_linalg::{add_scaled, all_finite};

use super::estimator::Estimator;
use super::iterate::Iterate;
use super::scaling::Scaling;
use super::settings::AdaptiveSettings;
use super::shape::Shape;
use super::sqp::SqpSystem;
use crate::standard_form::Problem;

/// A run has stalled when its residual has not halved in this many iterations.
const PATIENCE: u32 = 40;

pub(super) struct Repairs {
    pub scaling: Option<Scaling>,
    /// Room for the fitted multipliers, if they are wanted.
    fit: Option<Vec<f64>>,
    restarts_left: u64,

    /// The residual when it last halved, and the iterations since.
    milestone: (f64, u32),
}

impl Repairs {
    pub fn new(settings: &AdaptiveSettings, layout: &Layout, start: &Iterate) -> Self {
        Self {
            scaling: settings.scaling.then(|| Scaling::new(start)),
            fit: settings.least_squares_start.then(|| vec![0.0; layout.rows.len()]),
            restarts_left: settings.restarts,

            milestone: (f64::INFINITY, 0),
        }
    }

    /// Whether [`prepare`](Self::prepare) has anything to do.
    pub fn change_the_start(&self) -> bool {
        self.scaling.is_some() || self.fit.is_some()
    }

    /// Makes `start` a better place to start from, by the estimate of ∇ₓL that `estimator` holds.
    pub fn prepare(
        &mut self,
        shape: &impl Shape,
        problem: &mut Problem,
        estimator: &mut Estimator,
        sqp: &mut SqpSystem,
        start: &mut Iterate,
    ) {
        let Estimator { gradient, scale, .. } = estimator;
        add_scaled(gradient, -1.0, &start.row_gradients);
        if let Some(scaling) = &mut self.scaling {
            *scale = scaling.rescale(&mut problem.form.layout, start, gradient);
            start.measure_violation(shape);
        }
        if let Some(fit) = &mut self.fit {
            sqp.move_to(shape, start);
            fit_multipliers(shape, sqp, start, gradient, fit);
        }
        start.weigh_multipliers(shape);
        if let Some(scaling) = &mut self.scaling {
            scaling.move_to(problem.layout(), start);
        }
    }

    /// Whether to start again from the iterate, after an iteration that estimated this `residual`
    /// and that may have left the method `stuck`.
    pub fn wants_restart(&mut self, residual: f64, stuck: bool) -> bool {
        if self.restarts_left == 0 {
            return false;
        }
        let (reached, waited) = self.milestone;
        self.milestone =
            if residual <= 0.5 * reached { (residual, 0) } else { (reached, waited + 1) };
        let restart = stuck || self.milestone.1 >= PATIENCE;
        if restart {
            self.restarts_left -= 1;

            self.milestone = (f64::INFINITY, 0);
        }
        restart
    }
}

/// Takes y = −M⁻¹A∇f, which minimises ‖∇ₓL‖² + ‖g∘λ‖², without the negative entries of λ.
/// Where M is singular, or the residual would grow, y stays.
fn fit_multipliers(
    shape: &impl Shape,
    sqp: &mut SqpSystem,
    at: &mut Iterate,
    gradient: &[f64],
    fit: &mut [f64],
) {
    for (row, entry) in fit.iter_mut().enumerate() {
        *entry = -shape.row_dot(&at.point.jacobian, row, gradient);
    }
    if sqp.invert_dual(fit) && all_finite(fit) {
        for row in shape.rows().filter(|&row| !shape.is_equality(row)) {
            fit[row] = fit[row].max(0.0);
        }
        let before = residual_squared(shape, at, gradient);
        at.multipliers.swap_with_slice(fit);
        if residual_squared(shape, at, gradient) > before {
            at.multipliers.swap_with_slice(fit);
        }
    }
}

/// The squared KKT residual with the multipliers as they now are, where ∇f is `gradient`.
fn residual_squared(shape: &impl Shape, at: &mut Iterate, gradient: &[f64]) -> f64 {
    at.weigh_multipliers(shape);
    let stationarity: f64 =
        gradient.iter().zip(&at.row_gradients).map(|(a, b)| (a + b).powi(2)).sum();
    stationarity + at.complementarity
}
