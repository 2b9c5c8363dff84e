//! `sqp-crz`: the stochastic SQP method of Curtis, Robinson and Zhou (2024), arXiv:2302.14790,
//! for equalities and bounds. Any other constraint gets a slack.

use stosqp_core::problem::Statement;
use stosqp_core::referee::{Context, Ending, Method, Status};
use stosqp_linalg::{add_scaled, dot, largest, norm, norm_squared, set_scaled};

use super::support::settings::settings;
use super::support::{
    Constants, Form, Iterate, MeritSettings, Norm, Phi, Polyhedron, Projector, Schedule,
    SearchSettings, StepSettings,
};

/// The normal step is found once a further round could change Jv by only this share of ‖c‖.
const NORMAL_ACCURACY: f64 = 1e-10;
/// The most rounds for it. Many are needed only while μ is far above the eigenvalues of JJᵀ.
const MOST_ROUNDS: usize = 300;
/// Multipliers whose terms are this many times the gradient would bury it in rounding, so the next
/// subproblem does not start from them.
const HUGE: f64 = 1e4;

settings! {
    /// The settings of `sqp-crz`, the method of Curtis, Robinson and Zhou.
    pub struct CrzSettings with stopping {
        parts {
            /// The batch, β, L and Γ.
            steps: StepSettings,
            /// τ and ξ.
            merit: MeritSettings,
            /// The search for a stepsize.
            search: SearchSettings,
        }
        /// The weight μ on the part of the normal step in the null space, over ‖c‖². At least 0.
        mu_factor: f64 = 1e-4, nonnegative;
        /// The least μ. Above 0.
        mu_min: f64 = 1e-8, positive;
        /// The ‖d‖² below which the whole step is taken, and the ‖c‖² that counts as 0. At least 0.
        negligible_square: f64 = 1e-16, nonnegative;
    }
}

pub(crate) struct Crz {
    settings: CrzSettings,
    iterate: Iterate,
    schedule: Schedule,
    projector: Projector,
    /// Holds d after step 2.
    polyhedron: Polyhedron,
    tau: f64,
    xi: f64,
    v: Vec<f64>,
    /// Jv, which is also Jd.
    change: Vec<f64>,
    /// The multipliers of the rows and of the bounds.
    y: Vec<f64>,
    z: Vec<f64>,
    /// Scratch for step 1: two points in the range of Jᵀ, and two sets of multipliers.
    anchors: [Vec<f64>; 2],
    multipliers: [Vec<f64>; 2],
}

impl Crz {
    pub fn new(settings: &CrzSettings, statement: &Statement) -> Self {
        let iterate = Iterate::new(statement, Form::Slacks);
        let by_variable = || vec![0.0; iterate.x.len()];
        let by_row = || vec![0.0; iterate.c.len()];
        Self {
            settings: settings.clone(),
            schedule: Schedule::new(&settings.steps, &iterate),
            projector: Projector::new(&iterate),
            polyhedron: Polyhedron::new(&iterate),
            tau: settings.merit.tau0,
            xi: settings.merit.xi0,
            v: by_variable(),
            change: by_row(),
            y: by_row(),
            z: by_variable(),
            anchors: [by_variable(), by_variable()],
            multipliers: [by_row(), by_row()],
            iterate,
        }
    }

    /// Starts each slack at the projection of its constraint's value.
    fn start(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let iterate = &mut self.iterate;
        iterate.x[iterate.n..].fill(0.0);
        iterate.linearise(context)?;
        iterate.x[iterate.n..].copy_from_slice(&iterate.c[iterate.equalities..]);
        iterate.project();
        Ok(())
    }

    /// Step 1: v minimises ‖c + Jv‖² + μ‖Pv‖² within the bounds.
    fn normal_step(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Self { iterate, projector, polyhedron, v, multipliers, .. } = self;
        polyhedron.bounds.centre(iterate);
        let has_full_rank = projector.factor(&iterate.jacobian);
        v.fill(0.0);
        projector.project(&iterate.jacobian, |row| -iterate.c[row], v, &mut multipliers[0]);
        // The shortest v with c + Jv = 0 makes both terms zero.
        if !(has_full_rank && polyhedron.bounds.admit(v)) {
            self.bounded_normal_step(MOST_ROUNDS, context)?;
        }
        self.iterate.jacobian.multiply(&self.v, &mut self.change);
        let violation = self.iterate.violation();
        if Norm::Euclidean.along(&self.iterate.c, 1.0, &self.change) > violation {
            // The rounds ran out. From the anchor 0, even one round cannot raise the violation.
            self.v.fill(0.0);
            self.bounded_normal_step(1, context)?;
            self.iterate.jacobian.multiply(&self.v, &mut self.change);
        }
        if violation.powi(2) > self.settings.negligible_square
            && norm(&self.v) <= f64::EPSILON.powi(2) * violation
        {
            return Err(Status::Infeasible.into());
        }
        Ok(())
    }

    /// ‖Pv‖ is the distance from v to the range of Jᵀ. So this alternates between the best v for
    /// an anchor in that range, and the anchor nearest to v, with Nesterov's momentum on the anchor.
    /// P, which is dense, is never formed. The first anchor is in `v`.
    fn bounded_normal_step(
        &mut self,
        rounds: usize,
        context: &mut Context<'_>,
    ) -> Result<(), Ending> {
        let Self { settings, iterate, projector, polyhedron, v: anchor, .. } = self;
        let ([last, null_part], [elastic, unused]) = (&mut self.anchors, &mut self.multipliers);
        let (jacobian, violation) = (&iterate.jacobian, iterate.violation());
        let mu = (settings.mu_factor * violation * violation).max(settings.mu_min);
        elastic.fill(0.0);
        last.copy_from_slice(anchor);
        let mut run: f64 = 0.0;
        for _ in 0..rounds {
            polyhedron.unclipped.copy_from_slice(anchor);
            let rows = (jacobian, &projector.lengths[..]);
            polyhedron.project(rows, |row| -iterate.c[row], mu, elastic, Some(context))?;
            null_part.copy_from_slice(&polyhedron.point);
            projector.project(jacobian, |_| 0.0, null_part, unused);
            let nearest = |j: usize| polyhedron.point[j] - null_part[j];
            let (mut moved, mut agreement) = (0.0, 0.0);
            for j in 0..anchor.len() {
                moved += (nearest(j) - anchor[j]).powi(2);
                agreement += (nearest(j) - anchor[j]) * (nearest(j) - last[j]);
            }
            // Moving the anchor by e moves Jv by at most ½√μ‖e‖.
            if mu * moved <= (2.0 * NORMAL_ACCURACY * violation).powi(2) {
                break;
            }
            run = if agreement > 0.0 { run + 1.0 } else { 1.0 };
            let momentum = (run - 1.0) / (run + 2.0);
            for j in 0..anchor.len() {
                anchor[j] = nearest(j) + momentum * (nearest(j) - last[j]);
                last[j] = nearest(j);
            }
            context.proceed()?;
        }
        anchor.copy_from_slice(&polyhedron.point);
        Ok(())
    }

    /// Step 2: d is the nearest point to −g within the bounds with Jd = Jv.
    fn direction(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let Self { iterate, projector, polyhedron, change, y, z, .. } = self;
        let most = HUGE * largest(&iterate.gradient);
        if y.iter().zip(&projector.lengths).any(|(y, length)| (y * length).abs() > most) {
            y.fill(0.0);
        }
        set_scaled(&mut polyhedron.unclipped, -1.0, &iterate.gradient);
        let rows = (&iterate.jacobian, &projector.lengths[..]);
        polyhedron.project(rows, |row| change[row], 0.0, y, Some(context))?;
        z.copy_from_slice(&polyhedron.unclipped);
        add_scaled(z, -1.0, &polyhedron.point);
        Ok(())
    }

    /// Steps 3 to 5: updates the parameters, and gives the stepsize.
    fn stepsize(&mut self, constants: Constants, d_squared: f64) -> f64 {
        let CrzSettings { merit, search, .. } = &self.settings;
        let (c, change, beta) = (&self.iterate.c[..], &self.change[..], constants.beta);
        // This is gᵀd, since g + d + Jᵀy + z = 0, and it does not cancel as d → 0.
        let along = -d_squared - dot(&self.y, change) - dot(&self.z, &self.polyhedron.point);

        // 3. The merit parameter.
        let violation = self.iterate.violation();
        let gain = violation - Norm::Euclidean.along(c, 1.0, change);
        let s = along + 0.5 * d_squared;
        if s > 0.0 {
            self.tau = search.lower(merit, self.tau, merit.feasibility_share * gain / s);
        }

        // 4. The model's decrease Δ, and the ratio ξ.
        let decrease = gain - self.tau * along;
        self.xi = search.lower(merit, self.xi, decrease / (self.tau * d_squared));

        // 5. The longest stepsize that φ allows, up to 1.
        let lipschitz = constants.merit(self.tau);
        let low = beta * self.xi * self.tau / lipschitz;
        let (slope, curvature) = (search.curvature_share * beta * decrease, lipschitz * d_squared);
        let phi = Phi { norm: Norm::Euclidean, c, change, violation, gain, slope, curvature };
        let mut alpha = low;
        while alpha.is_normal() && alpha < 1.0 && phi.allows(search.step_growth * alpha) {
            alpha *= search.step_growth;
        }
        alpha.min(1.0).min(low + merit.interval_width * beta)
    }
}

impl Method for Crz {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        self.start(context)?;
        loop {
            let constants = self.schedule.begin(&mut self.iterate, context)?;
            self.normal_step(context)?;
            self.direction(context)?;
            let d_squared = norm_squared(&self.polyhedron.point);
            let is_negligible = d_squared < self.settings.negligible_square || d_squared == 0.0;
            let alpha = if is_negligible { 1.0 } else { self.stepsize(constants, d_squared) };
            let iterate = &mut self.iterate;
            add_scaled(&mut iterate.x, alpha, &self.polyhedron.point);
            iterate.project();
            let (estimate, z) = (iterate.residual(d_squared), &self.z[..iterate.n]);
            context.report(iterate.candidate(&self.y).z(z).alpha(alpha).kkt_estimate(estimate))?;
        }
    }
}
