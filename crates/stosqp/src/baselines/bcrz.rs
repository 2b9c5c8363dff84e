//! `sqp-bcrz`: the stochastic SQP method of Berahas, Curtis, Robinson and Zhou (2021),
//! arXiv:2007.10525, for equalities whose Jacobian has full rank.

use stosqp_core::problem::Statement;
use stosqp_core::referee::{Context, Ending, Method};
use stosqp_linalg::{add_scaled, dot, norm_squared, set_scaled};

use super::support::settings::settings;
use super::support::{Form, Iterate, MeritSettings, Projector, Schedule, StepSettings};

settings! {
    /// The settings of `sqp-bcrz`, the method of Berahas, Curtis, Robinson and Zhou.
    pub struct BcrzSettings with stopping {
        parts {
            /// The batch, β, L and Γ.
            steps: StepSettings,
            /// τ and ξ.
            merit: MeritSettings,
        }
        /// What a step beyond the Newton step is charged for each unit of ‖c‖₁. At least 0.
        overshoot_weight: f64 = 4.0, nonnegative;
        /// Whether to scale f and each constraint down, once, at the start.
        scaling: bool = true, any;
        /// The largest entry that scaling leaves in a gradient there. Above 0.
        scaling_limit: f64 = 100.0, positive;
    }
}

pub(crate) struct Bcrz {
    settings: BcrzSettings,
    iterate: Iterate,
    schedule: Schedule,
    projector: Projector,
    d: Vec<f64>,
    y: Vec<f64>,
}

impl Bcrz {
    pub fn new(settings: &BcrzSettings, statement: &Statement) -> Self {
        let iterate = Iterate::new(statement, Form::Equalities);
        Self {
            settings: settings.clone(),
            schedule: Schedule::new(&settings.steps, &iterate),
            projector: Projector::new(&iterate),
            d: vec![0.0; iterate.x.len()],
            y: vec![0.0; iterate.c.len()],
            iterate,
        }
    }
}

impl Method for Bcrz {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Self { settings, iterate, schedule, projector, d, y } = self;
        projector.require_full_rank(iterate, context)?;
        if settings.scaling {
            iterate.rescale(context, settings.steps.batch, settings.scaling_limit)?;
        }
        let MeritSettings { tau0: mut tau, xi0: mut xi, feasibility_share, reduction, .. } =
            settings.merit;
        loop {
            let constants = schedule.begin(iterate, context)?;
            let (beta, c) = (constants.beta, &iterate.c);

            // 1. The Newton step is the nearest d to −g with c + Jd = 0.
            projector.factor_full_rank(&iterate.jacobian)?;
            set_scaled(d, -1.0, &iterate.gradient);
            projector.project(&iterate.jacobian, |row| -c[row], d, y);
            let (d_squared, mut alpha) = (norm_squared(d), 0.0);
            if d_squared != 0.0 {
                // 2. The merit parameter. Here gᵀd is yᵀc − ‖d‖², which does not cancel as d → 0.
                let violation: f64 = c.iter().map(|c| c.abs()).sum();
                let s = dot(y, c) - 0.5 * d_squared;
                if s > 0.0 && tau > feasibility_share * violation / s {
                    tau = reduction * feasibility_share * violation / s;
                }

                // 3. The model's decrease Δ, and the ratio ξ.
                let decrease = violation - tau * s;
                if xi > decrease / (tau * d_squared) {
                    xi = reduction * decrease / (tau * d_squared);
                }

                // 4. Two stepsizes, clipped to an interval.
                let lipschitz = constants.merit(tau);
                let low = beta * xi * tau / lipschitz;
                let high = low + settings.merit.interval_width * beta * beta;
                let clipped = |gain: f64| (gain / (lipschitz * d_squared)).max(low).min(high);
                let a = clipped(beta * decrease);
                let b = clipped(beta * decrease - settings.overshoot_weight * violation);

                // 5. The move.
                alpha = if a < 1.0 { a } else { b.max(1.0) };
                add_scaled(&mut iterate.x, alpha, d);
            }
            let estimate = iterate.residual(d_squared);
            context.report(iterate.candidate(y).alpha(alpha).kkt_estimate(estimate))?;
        }
    }
}
