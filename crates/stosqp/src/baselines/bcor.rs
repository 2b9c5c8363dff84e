//! `sqp-bcor`: the stochastic SQP method of Berahas, Curtis, O'Neill and Robinson,
//! arXiv:2106.13015, for equalities whose Jacobian has any rank.

use stosqp_core::problem::Statement;
use stosqp_core::referee::{Context, Ending, Method};
use stosqp_linalg::{add_scaled, dot, norm, norm_squared, set_scaled};

use super::support::settings::settings;
use super::support::{
    Constants, Form, Iterate, MeritSettings, Norm, Phi, Projector, Schedule, SearchSettings,
    StepSettings,
};

settings! {
    /// The settings of `sqp-bcor`, the method of Berahas, Curtis, O'Neill and Robinson.
    pub struct BcorSettings with stopping {
        parts {
            /// The batch, β, L and Γ.
            steps: StepSettings,
            /// τ and ξ.
            merit: MeritSettings,
            /// The search for a stepsize.
            search: SearchSettings,
        }
        /// The first χ. A step is tangential if ‖u‖² ≥ χ‖v‖². Above 0.
        chi0: f64 = 0.1, positive;
        /// The first ζ, a lower estimate of the curvature along tangential steps. Above 0.
        zeta0: f64 = 0.1, positive;
        /// The share by which χ grows and ζ falls when they change. Above 0 and below 1.
        chi_zeta_change: f64 = 0.01, fraction;
        /// The longest normal step, as a multiple of ‖Jᵀc‖. Above 0.
        normal_radius: f64 = 1e4, positive;
        /// The iterations of conjugate gradients for each constraint. There is always one. At least 0.
        cg_share: f64 = 0.1, nonnegative;
        /// The residual that ends them, as a share of max(1, ‖Jᵀc‖). At least 0.
        cg_tolerance: f64 = 1e-8, nonnegative;
        /// Whether to scale f and each constraint down, once, at the start.
        scaling: bool = true, any;
        /// The largest entry that scaling leaves in a gradient there. Above 0.
        scaling_limit: f64 = 100.0, positive;
    }
}

pub(crate) struct Bcor {
    settings: BcorSettings,
    iterate: Iterate,
    schedule: Schedule,
    projector: Projector,
    tau: f64,
    xi: f64,
    chi: f64,
    zeta: f64,
    /// The normal step v, the tangential step u, and their sum d.
    v: Vec<f64>,
    u: Vec<f64>,
    d: Vec<f64>,
    /// Jv, which is also Jd.
    change: Vec<f64>,
    y: Vec<f64>,
}

impl Bcor {
    pub fn new(settings: &BcorSettings, statement: &Statement) -> Self {
        let iterate = Iterate::new(statement, Form::Equalities);
        let [v, u, d] = [(); 3].map(|()| vec![0.0; iterate.x.len()]);
        let [change, y] = [(); 2].map(|()| vec![0.0; iterate.c.len()]);
        let (schedule, projector) =
            (Schedule::new(&settings.steps, &iterate), Projector::new(&iterate));
        let (MeritSettings { tau0: tau, xi0: xi, .. }, chi, zeta) =
            (&settings.merit, settings.chi0, settings.zeta0);
        let (tau, xi, settings) = (*tau, *xi, settings.clone());
        Self { settings, iterate, schedule, projector, tau, xi, chi, zeta, v, u, d, change, y }
    }

    /// Step 1: v, by conjugate gradients on ‖c + Jv‖² within a radius, as in Steihaug's method.
    fn normal_step(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Self { settings, iterate, v, u: residual, d: direction, change: image, .. } = self;
        let (jacobian, c) = (&iterate.jacobian, &iterate.c);
        v.fill(0.0);
        residual.fill(0.0);
        jacobian.add_transposed(|row| -c[row], residual);
        direction.copy_from_slice(residual);
        let mut squared = norm_squared(residual);
        let radius = settings.normal_radius * squared.sqrt();
        let tolerance = settings.cg_tolerance * squared.sqrt().max(1.0);
        let most = ((settings.cg_share * c.len() as f64) as usize).max(1);
        for count in 1..=most {
            jacobian.multiply(direction, image);
            let length = squared / norm_squared(image);
            let (along, direction_squared) = (dot(v, direction), norm_squared(direction));
            let room = radius * radius - norm_squared(v);
            let to_edge = room / (along + (along * along + direction_squared * room).sqrt());
            if !to_edge.is_finite() {
                break;
            }
            add_scaled(v, length.min(to_edge), direction);
            if count == most || length >= to_edge {
                break;
            }
            jacobian.add_transposed(|row| -length * image[row], residual);
            let last = std::mem::replace(&mut squared, norm_squared(residual));
            if norm(residual) <= tolerance {
                break;
            }
            for (entry, residual) in direction.iter_mut().zip(&*residual) {
                *entry = residual + squared / last * *entry;
            }
            context.proceed()?;
        }
        jacobian.multiply(v, image);
        Ok(())
    }

    /// Step 2: u = −P(g + v), and d = v + u.
    fn tangential_step(&mut self) {
        let Self { iterate, projector, v, u, d, y, .. } = self;
        set_scaled(u, -1.0, &iterate.gradient);
        add_scaled(u, -1.0, v);
        projector.factor(&iterate.jacobian);
        projector.project(&iterate.jacobian, |_| 0.0, u, y);
        d.copy_from_slice(v);
        add_scaled(d, 1.0, u);
    }

    /// Steps 3 to 6: updates the parameters, and gives the stepsize for a d that is not zero.
    fn stepsize(&mut self, constants: Constants, d_squared: f64) -> f64 {
        let BcorSettings { merit, search, chi_zeta_change, .. } = &self.settings;
        let (c, change, beta) = (&self.iterate.c[..], &self.change[..], constants.beta);
        let (u_squared, v_squared) = (norm_squared(&self.u), norm_squared(&self.v));

        // 3. The merit parameter. As gᵀu = −‖u‖², s = gᵀd + ‖u‖² is gᵀv, which does not cancel.
        let violation = Norm::One.along(c, 0.0, change);
        let gain = violation - Norm::One.along(c, 1.0, change);
        let s = dot(&self.iterate.gradient, &self.v);
        if violation != 0.0 && s > 0.0 {
            self.tau = search.lower(merit, self.tau, merit.feasibility_share * gain / s);
        }

        // 4. Whether the step is mostly tangential.
        if u_squared >= self.chi * v_squared && d_squared < 0.5 * self.zeta * u_squared {
            self.chi *= 1.0 + chi_zeta_change;
            self.zeta *= 1.0 - chi_zeta_change;
        }
        let weight = if u_squared >= self.chi * v_squared { self.tau } else { 1.0 };

        // 5. The model's decrease Δ, and the ratio ξ.
        let decrease = gain - self.tau * (s - u_squared);
        if decrease <= 0.0 {
            self.xi = search.parameter_floor;
            return 0.0;
        }
        self.xi = search.lower(merit, self.xi, decrease / (weight * d_squared));

        // 6. The longest stepsize in an interval that φ allows.
        let lipschitz = constants.merit(self.tau);
        let low = beta * self.xi * weight / lipschitz;
        let high = low + merit.interval_width * beta * beta;
        let (slope, curvature) = (search.curvature_share * beta * decrease, lipschitz * d_squared);
        let phi = Phi { norm: Norm::One, c, change, violation, gain, slope, curvature };
        let mut alpha = (beta * decrease / curvature).min(1.0).min(low);
        while alpha.is_normal() && alpha < high {
            let longer = (search.step_growth * alpha).min(high);
            if !phi.allows(longer) {
                break;
            }
            alpha = longer;
        }
        alpha.max(low)
    }
}

impl Method for Bcor {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        Iterate::require_equalities(context.statement())?;
        if self.settings.scaling {
            self.iterate.rescale(
                context,
                self.settings.steps.batch,
                self.settings.scaling_limit,
            )?;
        }
        loop {
            let constants = self.schedule.begin(&mut self.iterate, context)?;
            self.normal_step(context)?;
            self.tangential_step();
            let d_squared = norm_squared(&self.d);
            let alpha = if d_squared == 0.0 { 0.0 } else { self.stepsize(constants, d_squared) };
            add_scaled(&mut self.iterate.x, alpha, &self.d);
            let estimate = self.iterate.residual(d_squared);
            context.report(self.iterate.candidate(&self.y).alpha(alpha).kkt_estimate(estimate))?;
        }
    }
}
