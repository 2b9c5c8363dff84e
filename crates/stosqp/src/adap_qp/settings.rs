//! The settings of AdapQP.

use serde::{Deserialize, Serialize};
use stosqp_core::referee::Stopping;
use stosqp_core::settings::{SettingError, above, at_least, fraction, require};

/// The settings of AdapQP. The defaults suit every noise level.
///
/// ```
/// use stosqp::{AdapQpSettings, Solver};
///
/// let mut settings = AdapQpSettings::default();
/// settings.stopping.kkt_tolerance = 1e-3;
/// settings.restarts = 0;
/// assert!(Solver::AdapQp(settings).validate().is_ok());
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct AdapQpSettings {
    /// When to stop.
    #[serde(flatten)]
    pub stopping: Stopping,
    /// θ of the norm test: the gradient's standard error as a share of the residual.
    /// Above 0 and below 1. Default 0.1.
    pub theta: f64,
    /// The smallest batch of a noisy oracle, which is what a variance is measured on.
    /// At least 2. Default 32.
    pub min_batch: u64,
    /// How many standard errors a run without a truth adds to its estimated residual before it
    /// compares that with the tolerance. At least 1. Default 2.
    pub standard_errors: f64,
    /// The share of the predicted decrease of the merit function that a step must achieve.
    /// Above 0 and below 1. Default 0.1.
    pub accept_ratio: f64,
    /// The longest first step, relative to the size of each variable. Above 0. Default 1.
    pub radius0: f64,
    /// The most second-order corrections of one trial point. At most 100. Default 4.
    pub corrections: u64,
    /// How often a run that is stuck may start again from a displaced point. Default 8.
    pub restarts: u64,
    /// Where the model's second derivatives come from.
    pub hessian: HessianModel,
    /// The kind of step.
    pub steps: Steps,
}

/// The kind of step that AdapQP takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Steps {
    /// Active-set steps on a small problem, and interior-point steps on a large one. No other
    /// setting changes the choice, which is recorded in [`Solution::steps`](crate::Solution::steps).
    #[default]
    Auto,
    /// A dense QP for each iterate, for up to [`Symmetric::LARGEST`](crate::Symmetric::LARGEST) variables.
    ActiveSet,
    /// One sparse interior-point step for each iterate.
    Interior,
}

impl Steps {
    /// The name in configs and in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::ActiveSet => "active-set",
            Self::Interior => "interior",
        }
    }
}

/// Where AdapQP gets second derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HessianModel {
    /// From the oracle and the constraints. A problem of over [`Symmetric::LARGEST`] variables
    /// whose oracle has no sparse Hessian gets the quasi-Newton model instead.
    ///
    /// [`Symmetric::LARGEST`]: crate::Symmetric::LARGEST
    #[default]
    Sampled,
    /// From differences of gradients. No Hessian of the objective or of a constraint is asked for.
    QuasiNewton,
}

impl Default for AdapQpSettings {
    fn default() -> Self {
        Self {
            stopping: Stopping::default(),
            theta: 0.1,
            min_batch: 32,
            standard_errors: 2.0,
            accept_ratio: 0.1,
            radius0: 1.0,
            corrections: 4,
            restarts: 8,
            hessian: HessianModel::Sampled,
            steps: Steps::Auto,
        }
    }
}

impl AdapQpSettings {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        let whole = |name, value: u64, holds, range: &str| {
            require(name, value as f64, holds, || range.to_owned())
        };
        fraction("theta", self.theta)?;
        whole("min_batch", self.min_batch, self.min_batch >= 2, "at least 2")?;
        at_least("standard_errors", self.standard_errors, 1.0)?;
        fraction("accept_ratio", self.accept_ratio)?;
        above("radius0", self.radius0, 0.0)?;
        whole("corrections", self.corrections, self.corrections <= 100, "at most 100")
    }
}
