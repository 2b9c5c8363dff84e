//! `tr-sqp`: the fully stochastic trust-region SQP method of Fang, Na, Mahoney and Kolar (2024),
//! arXiv:2211.15943, for equalities whose Jacobian has full rank.
//!
//! Matrix norms are Frobenius norms, as in the authors' program.

mod curvature;

use serde::{Deserialize, Serialize};
use stosqp_core::problem::Statement;
use stosqp_core::referee::{Context, Ending, Method};
use stosqp_linalg::{add_scaled, dot, norm, norm_squared, set_scaled};

use super::support::settings::settings;
use super::support::{Constants, Form, Iterate, Projector, Schedule, StepSettings};
use curvature::Curvature;

/// The matrix B in the model of `tr-sqp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ModelHessian {
    /// B = I, which takes no second derivatives.
    #[default]
    Identity,
    /// The last iteration's sampled Hessian of the Lagrangian.
    Sampled,
    /// The mean of those of the last `hessian_window` iterations.
    Averaged,
}

settings! {
    /// The settings of `tr-sqp`, the method of Fang, Na, Mahoney and Kolar.
    pub struct TrSqpSettings with stopping {
        parts {
            /// The batch, β, L and Γ.
            steps: StepSettings,
        }
        /// ζ, the factor of ‖v‖/‖c‖ in η₁. Above 0.
        zeta: f64 = 10.0, positive;
        /// The width of the interval of the normal step's share γ, over a². At least 0.
        gamma_width: f64 = 10.0, nonnegative;
        /// The first μ, the weight of ‖c‖ in the merit function. Above 0.
        penalty0: f64 = 1.0, positive;
        /// The factor by which μ grows. At least 1.001.
        penalty_growth: f64 = 1.5, growth;
        /// The μ beyond which it grows no more. Above 0.
        penalty_max: f64 = 1e4, positive;
        /// The matrix B.
        model_hessian: ModelHessian = ModelHessian::Identity, any;
        /// The number of Hessians in an averaged B. At least 1.
        hessian_window: u64 = 100, count;
    }
}

pub(crate) struct TrSqp {
    settings: TrSqpSettings,
    iterate: Iterate,
    schedule: Schedule,
    projector: Projector,
    /// B, unless it is I. It is an error if it would not fit in memory.
    curvature: Result<Option<Box<Curvature>>, Ending>,
    /// μ.
    penalty: f64,
    /// ∇ₓL, the normal direction, and the step.
    r: Vec<f64>,
    v: Vec<f64>,
    d: Vec<f64>,
    y: Vec<f64>,
    unused: Vec<f64>,
}

impl TrSqp {
    pub fn new(settings: &TrSqpSettings, statement: &Statement) -> Self {
        let iterate = Iterate::new(statement, Form::Equalities);
        let window = match settings.model_hessian {
            ModelHessian::Identity => None,
            ModelHessian::Sampled => Some(1),
            ModelHessian::Averaged => Some(settings.hessian_window),
        };
        Self {
            settings: settings.clone(),
            schedule: Schedule::new(&settings.steps, &iterate),
            projector: Projector::new(&iterate),
            curvature: window.map(|window| Curvature::new(&iterate, window)).transpose(),
            penalty: settings.penalty0,
            r: vec![0.0; iterate.n],
            v: vec![0.0; iterate.n],
            d: vec![0.0; iterate.n],
            y: vec![0.0; iterate.c.len()],
            unused: vec![0.0; iterate.c.len()],
            iterate,
        }
    }

    /// Step 1: the multipliers y with r = g + Jᵀy, and v. Gives K.
    fn residuals(&mut self) -> Result<f64, Ending> {
        let Self { iterate, projector, r, v, y, unused, .. } = self;
        projector.factor_full_rank(&iterate.jacobian)?;
        set_scaled(r, -1.0, &iterate.gradient);
        projector.project(&iterate.jacobian, |_| 0.0, r, y);
        r.iter_mut().for_each(|entry| *entry = -*entry);
        v.fill(0.0);
        projector.project(&iterate.jacobian, |row| -iterate.c[row], v, unused);
        Ok(iterate.residual(norm_squared(r)))
    }

    /// Steps 2 to 7, where K = `kkt` is not zero: finds d, and updates μ. Gives the radius.
    fn step(&mut self, constants: Constants, kkt: f64) -> f64 {
        let Self { settings, iterate, projector, r, v, d, .. } = self;
        let (zeta, mut curvature) = (settings.zeta, self.curvature.iter_mut().flatten().next());
        let (c_norm, r_norm, v_norm) = (iterate.violation(), norm(r), norm(v));
        // Without constraints any positive ‖J‖ serves.
        let j_norm = if iterate.c.is_empty() { 1.0 } else { norm(&iterate.jacobian.values) };
        let b_norm = curvature.as_ref().map_or((iterate.free_count() as f64).sqrt(), |b| b.norm());

        // 2. The control parameters.
        let eta1 = if v_norm > 0.0 { zeta * v_norm / c_norm } else { zeta / j_norm };
        let lipschitz = constants.objective + self.penalty * constants.constraints + b_norm;
        let a = constants.beta / (4.0 * (eta1 * lipschitz + zeta));
        let eta2 = eta1 * (1.0 - 0.5 * zeta * a);

        // 3. The radius.
        let radius = if kkt * eta1 < 1.0 {
            eta1 * a * kkt
        } else if kkt * eta2 <= 1.0 {
            a
        } else {
            eta2 * a * kkt
        };

        // 4. Its normal and tangential parts.
        let (normal, tangential) = (c_norm / j_norm, r_norm / b_norm);
        let scale = radius / (normal * normal + tangential * tangential).sqrt();
        let (normal_radius, tangential_radius) = (scale * normal, scale * tangential);

        // 5. The share γ of the normal step.
        let low = 0.5 * zeta * a * (b_norm / j_norm).min(1.0);
        let gamma =
            (normal_radius / v_norm).min(1.0).min(low + settings.gamma_width * a * a).max(low);

        // 6. The tangential step, and d.
        set_scaled(d, gamma, v);
        let bending = match &mut curvature {
            None => {
                add_scaled(d, -(tangential_radius / r_norm).min(1.0), r);
                norm_squared(d)
            }
            Some(b) => b.add_tangential_step(iterate, projector, tangential_radius, d),
        };

        // 7. The merit parameter. Here c + Jd is (1 − γ)c.
        let objective_change = dot(&iterate.gradient, d) + 0.5 * bending;
        let violation_change = ((1.0 - gamma).abs() - 1.0) * c_norm;
        let wanted = radius * (0.5 * b_norm * radius - kkt);
        while self.penalty <= settings.penalty_max
            && objective_change + self.penalty * violation_change > wanted
        {
            self.penalty *= settings.penalty_growth;
        }
        radius
    }
}

impl Method for TrSqp {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        self.projector.require_full_rank(&mut self.iterate, context)?;
        self.curvature.as_ref().map_err(Ending::clone)?;
        loop {
            let constants = self.schedule.begin(&mut self.iterate, context)?;
            let kkt = self.residuals()?;
            let radius = if kkt == 0.0 { 0.0 } else { self.step(constants, kkt) };
            if let Ok(Some(curvature)) = &mut self.curvature {
                curvature.sample(&mut self.iterate, &self.y, self.settings.steps.batch, context)?;
            }
            if kkt != 0.0 {
                add_scaled(&mut self.iterate.x, 1.0, &self.d);
            }
            context.report(self.iterate.candidate(&self.y).alpha(radius).kkt_estimate(kkt))?;
        }
    }
}
