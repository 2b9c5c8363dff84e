//! The choice of a solver.

use serde::{Deserialize, Serialize};

use crate::adap_qp::AdapQp;
use crate::adaptive::{self, Safeguard};
use crate::{AdapQpSettings, AdaptiveSettings, Context, Method, SettingError, Stopping};

/// A solver with its settings.
///
/// It serialises as one flat table: `method`, then each setting by name.
///
/// ```
/// use stosqp::{AdaptiveSettings, Sampling, Solver};
///
/// let mut settings = AdaptiveSettings::default();
/// settings.sampling = Sampling::Uncapped;
/// assert!(Solver::AdapNewton(settings).validate().is_ok());
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// The method of Na, Anitescu and Kolar, with a regularised Newton step as its safeguard.
    AdapNewton(AdaptiveSettings),
    /// The same method, with steepest descent as its safeguard.
    AdapGd(AdaptiveSettings),
    /// This project's own method, which solves an inequality QP for each step.
    AdapQp(AdapQpSettings),
}

impl Solver {
    /// Each solver under its name, with its default settings.
    pub fn named() -> Vec<(&'static str, Self)> {
        vec![
            ("adap-newton", Self::AdapNewton(AdaptiveSettings::default())),
            ("adap-gd", Self::AdapGd(AdaptiveSettings::default())),
            ("adap-qp", Self::AdapQp(AdapQpSettings::default())),
            ("adap-newton-robust", Self::AdapNewton(AdaptiveSettings::robust())),
            ("adap-gd-robust", Self::AdapGd(AdaptiveSettings::robust())),
        ]
    }

    /// Checks every setting against its range.
    pub fn validate(&self) -> Result<(), SettingError> {
        self.stopping().validate()?;
        match self {
            Self::AdapNewton(settings) | Self::AdapGd(settings) => settings.validate(),
            Self::AdapQp(settings) => settings.validate(),
        }
    }

    /// Sets the solver up for a run.
    pub(crate) fn begin(&self, context: &mut Context<'_>) -> Box<dyn Method> {
        context.sampler.expect_hessians();
        match self {
            Self::AdapNewton(settings) => adaptive::begin(settings, Safeguard::Newton, context),
            Self::AdapGd(settings) => adaptive::begin(settings, Safeguard::Gradient, context),
            Self::AdapQp(settings) => Box::new(AdapQp::new(settings, context)),
        }
    }

    /// When a run of this solver stops.
    pub fn stopping(&self) -> &Stopping {
        match self {
            Self::AdapNewton(settings) | Self::AdapGd(settings) => &settings.stopping,
            Self::AdapQp(settings) => &settings.stopping,
        }
    }
}
