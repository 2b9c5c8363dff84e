//! Steps 2 and 3: the penalty parameter, and the direction that goes with it.

use stosqp_core::problem::Layout;
use stosqp_core::referee::{Ending, SqpFailure, Status};
use stosqp_linalg::{Deadline, all_finite, dot, norm_squared, set_scaled};

use super::derivatives::Derivatives;
use super::iterate::Iterate;
use super::merit::{Merit, PenaltyTerms};
use super::newton::NewtonSystem;
use super::settings::AdaptiveSettings;
use super::shape::Shape;
use super::sqp::{Descent, SqpSystem};

/// The direction to take where the SQP direction fails.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Safeguard {
    Newton,
    Gradient,
}

pub(super) struct Directions {
    pub sqp: SqpSystem,
    newton: Option<NewtonSystem>,
    terms: PenaltyTerms,
    /// ∇Φ.
    merit_gradient: Vec<f64>,
    /// Δ = (Δx, Δy).
    direction: Vec<f64>,
    /// ∇ΦᵀΔ.
    slope: f64,
    settings: AdaptiveSettings,
}

/// What step 2 found.
pub(super) struct EpsilonUpdate {
    /// How the SQP direction descends, unless there is none.
    pub descent: Option<Descent>,
    /// Whether (19) reduced ε.
    pub feasibility_triggered: bool,
}

/// The direction of step 3.
#[derive(Clone, Copy)]
pub(super) struct Chosen<'a> {
    pub direction: &'a [f64],
    /// The slope of Φ along it.
    pub slope: f64,
}

impl Directions {
    pub fn new(
        settings: &AdaptiveSettings,
        safeguard: Safeguard,
        layout: &Layout,
        deadline: Deadline,
    ) -> Self {
        let size = layout.free.len() + layout.rows.len();
        let sqp = SqpSystem::new(settings, layout, deadline);
        Self {
            newton: (safeguard == Safeguard::Newton)
                .then(|| NewtonSystem::new(layout, sqp.transpose(), deadline)),
            sqp,
            terms: PenaltyTerms::new(layout),
            merit_gradient: vec![0.0; size],
            direction: vec![0.0; size],
            slope: 0.0,
            settings: settings.clone(),
        }
    }

    /// Follows a change of the iterate, of ε or of ν.
    pub fn update_penalty(&mut self, shape: &impl Shape, at: &Iterate, merit: &Merit) {
        if self.terms.update(shape, at, merit) {
            self.sqp.change_working_set();
        }
        if let Some(newton) = &mut self.newton {
            newton.forget();
        }
    }

    /// Step 2: reduces ε until (19) and (20) allow it, or it reaches its floor.
    pub fn set_epsilon(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        derivatives: &mut Derivatives,
        merit: &mut Merit,
    ) -> Result<EpsilonUpdate, Ending> {
        let mut feasibility_triggered = false;
        self.sqp.change_estimates();
        loop {
            self.terms.gradient(shape, derivatives, merit.eta, &mut self.merit_gradient);
            let gradient = &self.merit_gradient[..shape.size()];
            let gradient_squared = norm_squared(gradient);
            if !gradient_squared.is_finite() && !all_finite(gradient) {
                return Err(Ending::new(
                    Status::NotFinite,
                    "the merit function's gradient is not finite",
                ));
            }
            let at_floor = merit.epsilon <= self.settings.epsilon_min;
            let residual_squared = at.residual_squared(shape, &derivatives.gradient);
            if !at_floor && self.hides_infeasibility(gradient_squared, residual_squared) {
                feasibility_triggered = true;
            } else {
                let solvable = self.sqp.solve(
                    shape,
                    at,
                    derivatives,
                    &self.terms.working,
                    &mut self.direction,
                );
                let descent = solvable
                    .then(|| self.sqp.descent(shape, &self.terms, &self.direction))
                    .flatten();
                let too_flat = descent.is_some_and(|descent| !descent.is_steep());
                if !too_flat || at_floor {
                    return Ok(EpsilonUpdate {
                        descent: descent.filter(|_| !too_flat),
                        feasibility_triggered,
                    });
                }
            }
            merit.epsilon /= self.settings.rho;
            self.update_penalty(shape, at, merit);
        }
    }

    /// Condition (19): Φ is nearly stationary, though the point is far from feasible.
    fn hides_infeasibility(&self, gradient_squared: f64, residual_squared: f64) -> bool {
        let bound = self.settings.chi_err.powi(2) * gradient_squared;
        bound <= residual_squared && self.terms.infeasibility_squared > bound
    }

    /// Step 3: keeps the SQP direction, or tells why the safeguard takes its place.
    pub fn choose(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        merit: &Merit,
        descent: Option<Descent>,
    ) -> Option<SqpFailure> {
        let failure = match descent {
            None => Some(SqpFailure::Unsolvable),
            Some(descent) => descent.is_spoilt().then_some(SqpFailure::NonDescent),
        };
        let size = shape.size();
        if failure.is_some() && !self.take_newton_step(shape, at, merit) {
            set_scaled(&mut self.direction[..size], -1.0, &self.merit_gradient[..size]);
        }
        self.slope = dot(&self.merit_gradient[..size], &self.direction[..size]);
        failure
    }

    fn take_newton_step(&mut self, shape: &impl Shape, at: &Iterate, merit: &Merit) -> bool {
        let Some(newton) = &mut self.newton else { return false };
        set_scaled(&mut self.direction, -1.0, &self.merit_gradient);
        newton.prepare(shape, at, merit, self.sqp.gram(), &self.terms.working);
        newton.solve(&mut self.direction)
    }

    pub fn chosen(&self, shape: &impl Shape) -> Chosen<'_> {
        Chosen { direction: &self.direction[..shape.size()], slope: self.slope }
    }
}
