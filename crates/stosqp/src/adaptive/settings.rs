//! The settings of AdapNewton and AdapGD.

use serde::{Deserialize, Serialize};
use stosqp_core::referee::Stopping;
use stosqp_core::settings::{SettingError, above, at_least, fraction, require};

/// The settings of AdapNewton and AdapGD. The defaults are the method as published.
///
/// Equation numbers are those of Na, Anitescu and Kolar (arXiv:2109.11502).
///
/// ```
/// use stosqp::{AdaptiveSettings, OnExit, Solver};
///
/// let mut settings = AdaptiveSettings::default();
/// settings.on_exit = OnExit::Backtrack;
/// settings.beta = 1.5;
/// let error = Solver::AdapGd(settings).validate().unwrap_err();
/// assert_eq!(error.to_string(), "`beta` is 1.5, and must be above 0 and below 1");
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct AdaptiveSettings {
    /// When to stop.
    #[serde(flatten)]
    pub stopping: Stopping,
    /// An accepted step no longer than this ends the run. At least 0; default 1e-7.
    pub step_tolerance: f64,
    /// The first penalty parameter, ε₀. Above 0; default 0.1.
    pub epsilon0: f64,
    /// ε is not reduced once it is this small. Above 0; default 1e-9.
    pub epsilon_min: f64,
    /// The first threshold of a reliable decrease, δ₀. Above 0; default 1.
    pub delta0: f64,
    /// The weight η of the optimality error in the merit function (8). Above 0; default 1e-3.
    pub eta: f64,
    /// The share β of the predicted decrease that a step must reach (28). In (0, 1); default 0.3.
    pub beta: f64,
    /// The largest and first stepsize, α_max. Above 0; default 1.5.
    pub alpha_max: f64,
    /// The factor ρ by which α, δ, ε and ν move. At least 1.001; default 2.
    pub rho: f64,
    /// The cubed violation stays below ν/κ. Above 1; default 2.
    pub kappa: f64,
    /// A run whose ν is enlarged beyond this has diverged. Above 0; default 1e10.
    pub nu_max: f64,
    /// The factor χ_err in the feasibility condition (19). Above 0; default 1.
    pub chi_err: f64,
    /// What a trial point with too large a violation leads to.
    pub on_exit: OnExit,
    /// The rule for the sizes of batches.
    pub sampling: Sampling,
    /// The factor C on the sizes of batches. Above 0; default 2.
    pub batch_constant: f64,
    /// The gradient's error relative to the step, κ_grad (39). Above 0; default 1.
    pub kappa_grad: f64,
    /// The value's error relative to the decrease, κ_f (44). In (0, β/(4α_max)]; default 0.05.
    pub kappa_f: f64,
    /// The gradient's variance relative to δ, χ_grad (39). Above 0; default 1.
    pub chi_grad: f64,
    /// The value's error relative to δ, χ_f (44). Above 0; default 1.
    pub chi_f: f64,
    /// The chance p_grad that a gradient misses its accuracy. In (0, 1); default 0.1.
    pub p_grad: f64,
    /// The chance p_f that a value misses its accuracy. In (0, 1); default 0.1.
    pub p_f: f64,
    /// Unless uncapped, a gradient's batch stops growing at this σ²/N. Above 0; default 1e-4.
    pub variance_floor: f64,
    /// A value's batch is at most this times σ² when capped, and at most this under
    /// [`Sampling::Data`]. Above 0; default 1e8.
    pub value_cap: f64,
    /// A repair: the matrix B of the SQP step (12a).
    pub sqp_matrix: SqpMatrix,
    /// A repair: start from the multipliers that fit a gradient estimate best. Default false.
    pub least_squares_start: bool,
    /// A repair: scale the objective and each constraint by its gradient at the start.
    /// Results are in the problem's own scaling all the same. Default false.
    pub scaling: bool,
    /// A repair: how many times a run that has stalled may start again from its iterate, with
    /// ε, ν, δ and α reset and the two repairs above applied anew. Default 0.
    pub restarts: u64,
}

/// The matrix B that stands for the Hessian of the Lagrangian in the SQP step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SqpMatrix {
    /// The identity, as published.
    #[default]
    Identity,
    /// The estimate of that Hessian, made positive definite.
    Hessian,
}

/// The rule for the sizes of batches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sampling {
    /// The rule of the paper's experiments. Its caps limit the accuracy that a run can reach.
    #[default]
    Capped,
    /// The rule of the paper's theory: batches grow with σ² and without limit.
    Uncapped,
    /// The rule of the paper's logistic regression, for real batches.
    Data,
}

/// What happens when a trial point's cubed violation exceeds ν/κ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum OnExit {
    /// Raise ν until the point is inside (24), as published.
    #[default]
    Enlarge,
    /// Reject the step and keep ν.
    Backtrack,
}

impl Default for AdaptiveSettings {
    fn default() -> Self {
        Self {
            stopping: Stopping::default(),
            step_tolerance: 1e-7,
            epsilon0: 0.1,
            epsilon_min: 1e-9,
            delta0: 1.0,
            eta: 1e-3,
            beta: 0.3,
            alpha_max: 1.5,
            rho: 2.0,
            kappa: 2.0,
            nu_max: 1e10,
            chi_err: 1.0,
            on_exit: OnExit::default(),
            sampling: Sampling::default(),
            batch_constant: 2.0,
            kappa_grad: 1.0,
            kappa_f: 0.05,
            chi_grad: 1.0,
            chi_f: 1.0,
            p_grad: 0.1,
            p_f: 0.1,
            variance_floor: 1e-4,
            value_cap: 1e8,
            sqp_matrix: SqpMatrix::default(),
            least_squares_start: false,
            scaling: false,
            restarts: 0,
        }
    }
}

impl AdaptiveSettings {
    /// The combination of repairs that solves the most problems: backtracking, the Hessian as B,
    /// fitted multipliers, scaling and 50 restarts. Every other setting keeps its default.
    ///
    /// ```
    /// use stosqp::{AdaptiveSettings, Sampling, Solver};
    ///
    /// let mut settings = AdaptiveSettings::robust();
    /// // The caps keep a noisy run from reaching a tight tolerance.
    /// settings.sampling = Sampling::Uncapped;
    /// assert!(Solver::AdapNewton(settings).validate().is_ok());
    /// ```
    pub fn robust() -> Self {
        Self {
            on_exit: OnExit::Backtrack,
            sqp_matrix: SqpMatrix::Hessian,
            least_squares_start: true,
            scaling: true,
            restarts: 50,
            ..Self::default()
        }
    }

    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        for (name, value) in [
            ("epsilon0", self.epsilon0),
            ("epsilon_min", self.epsilon_min),
            ("delta0", self.delta0),
            ("eta", self.eta),
            ("alpha_max", self.alpha_max),
            ("nu_max", self.nu_max),
            ("chi_err", self.chi_err),
            ("batch_constant", self.batch_constant),
            ("kappa_grad", self.kappa_grad),
            ("chi_grad", self.chi_grad),
            ("chi_f", self.chi_f),
            ("variance_floor", self.variance_floor),
            ("value_cap", self.value_cap),
        ] {
            above(name, value, 0.0)?;
        }
        for (name, value) in [("beta", self.beta), ("p_grad", self.p_grad), ("p_f", self.p_f)] {
            fraction(name, value)?;
        }
        at_least("step_tolerance", self.step_tolerance, 0.0)?;
        // Closer to 1, the loop that reduces ε would take practically for ever.
        at_least("rho", self.rho, 1.001)?;
        above("kappa", self.kappa, 1.0)?;
        self.validate_kappa_f()
    }

    fn validate_kappa_f(&self) -> Result<(), SettingError> {
        // The defaults meet the limit exactly, so it needs room for rounding.
        let limit = self.beta / (4.0 * self.alpha_max);
        let holds = self.kappa_f > 0.0 && self.kappa_f <= limit * (1.0 + 1e-6);
        require("kappa_f", self.kappa_f, holds, || {
            format!("above 0 and at most beta / (4 * alpha_max) = {:?}", limit as f32)
        })
    }
}
