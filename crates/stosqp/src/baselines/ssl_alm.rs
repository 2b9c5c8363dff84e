//! `ssl-alm`: the stochastic smoothed linearised augmented Lagrangian method of Huang, Zhang and
//! Alacaoglu, arXiv:2504.07607. Equalities and bounds are this project's extension.

use stosqp_core::problem::Statement;
use stosqp_core::referee::{Context, Ending, Method};
use stosqp_linalg::{add_scaled, norm_squared};

use super::support::settings::settings;
use super::support::{Form, Iterate};

settings! {
    /// The settings of `ssl-alm`, the method of Huang, Zhang and Alacaoglu.
    ///
    /// `primal_step`, `dual_step` and `dual_bound` need tuning for each problem.
    pub struct SslAlmSettings with stopping {
        parts {}
        /// The samples in each estimate of the gradient, and of sampled constraints. At least 1.
        batch: u64 = 1, count;
        /// The stepsize of the variables and slacks. Above 0.
        primal_step: f64 = 0.01, positive;
        /// The stepsize of the multipliers. Above 0.
        dual_step: f64 = 0.05, positive;
        /// The norm at which the multipliers are reset to zero. Above 0.
        dual_bound: f64 = 10.0, positive;
        /// ρ, the weight of ½‖h‖² in the augmented Lagrangian. At least 0.
        penalty: f64 = 1.0, nonnegative;
        /// The weight of ½‖w − z‖², which holds the iterate w near its running mean z. At least 0.
        proximal_weight: f64 = 2.0, nonnegative;
        /// The share of the way to w that z moves in an iteration. From 0 to 1.
        smoothing_step: f64 = 0.5, up_to_one;
    }
}

pub(crate) struct SslAlm {
    settings: SslAlmSettings,
    /// w, with the rows h and their Jacobian A.
    iterate: Iterate,
    z: Vec<f64>,
    y: Vec<f64>,
}

impl SslAlm {
    pub fn new(settings: &SslAlmSettings, statement: &Statement) -> Self {
        let iterate = Iterate::new(statement, Form::SidesWithSlacks).sampling(settings.batch);
        let (z, y) = (iterate.x.clone(), vec![0.0; iterate.c.len()]);
        Self { settings: settings.clone(), iterate, z, y }
    }
}

impl Method for SslAlm {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Self { settings, iterate, z, y } = self;
        loop {
            iterate.evaluate(context, settings.batch)?;

            // 1. The multipliers.
            add_scaled(y, settings.dual_step, &iterate.c);
            if norm_squared(y) >= settings.dual_bound.powi(2) {
                y.fill(0.0);
            }

            // 2. G, but for its proximal term, in the place of g. Sampled rows are drawn again,
            // so that their noise is independent of that in y.
            if !context.sampled_constraints().is_empty() {
                iterate.evaluate_rows(context)?;
            }
            let Iterate { x: w, gradient, c: h, jacobian, n, .. } = iterate;
            gradient[*n..].fill(0.0);
            jacobian.add_transposed(|row| y[row] + settings.penalty * h[row], gradient);

            // 3. The running mean and the iterate, both from the old w − z.
            for ((w, z), slope) in w.iter_mut().zip(z.iter_mut()).zip(&*gradient) {
                let lead = *w - *z;
                *z += settings.smoothing_step * lead;
                *w -= settings.primal_step * (slope + settings.proximal_weight * lead);
            }
            iterate.project();
            context.report(iterate.candidate(y).alpha(settings.primal_step))?;
        }
    }
}
