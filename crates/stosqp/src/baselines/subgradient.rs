//! `subgradient`: the stochastic subgradient method on the penalty function τf + ‖c‖₁, with which
//! Berahas, Curtis, Robinson and Zhou compare theirs. Inequalities and bounds are this project's
//! extension.

use stosqp_core::problem::Statement;
use stosqp_core::referee::{Candidate, Context, Ending, Method};
use stosqp_linalg::add_scaled;

use super::support::settings::settings;
use super::support::{Form, Iterate, Schedule, StepSettings};

settings! {
    /// The settings of `subgradient`, the subgradient method on an exact penalty function.
    pub struct SubgradientSettings with stopping {
        parts {
            /// The batch, β, L and Γ.
            steps: StepSettings,
        }
        /// τ, the objective's weight. The papers tune it over the powers of ten up to 1. Above 0.
        tau: f64 = 0.1, positive;
    }
}

pub(crate) struct Subgradient {
    tau: f64,
    iterate: Iterate,
    schedule: Schedule,
}

impl Subgradient {
    pub fn new(settings: &SubgradientSettings, statement: &Statement) -> Self {
        let iterate = Iterate::new(statement, Form::Sides).sampling(settings.steps.batch);
        Self { tau: settings.tau, schedule: Schedule::new(&settings.steps, &iterate), iterate }
    }
}

impl Method for Subgradient {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let (tau, iterate) = (self.tau, &mut self.iterate);
        loop {
            let constants = self.schedule.begin(iterate, context)?;
            let alpha = constants.beta * tau / constants.merit(tau);
            let Iterate { x, gradient, c, jacobian, equalities, .. } = iterate;
            let sign =
                |row: usize| f64::from(c[row] > 0.0) - f64::from(c[row] < 0.0 && row < *equalities);
            add_scaled(x, -alpha * tau, gradient);
            jacobian.add_transposed(|row| -alpha * sign(row), x);
            iterate.project();
            context.report(Candidate::at(&iterate.x).alpha(alpha))?;
        }
    }
}
