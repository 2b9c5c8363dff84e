//! The choice of a solver.

use serde::{Deserialize, Serialize};
use stosqp_core::problem::Statement;
use stosqp_core::referee::{Context, Limits, Method, SolveError, Stopping};
use stosqp_core::settings::SettingError;

use crate::adap_qp::{AdapQpSettings, Steps};
use crate::adaptive::{AdaptiveSettings, Safeguard, SqpMatrix};
use crate::baselines::{
    Bcor, BcorSettings, Bcrz, BcrzSettings, Crz, CrzSettings, SslAlm, SslAlmSettings, Subgradient,
    SubgradientSettings, TrSqp, TrSqpSettings,
};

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
    /// Berahas, Curtis, Robinson and Zhou, for equalities whose Jacobian has full rank.
    SqpBcrz(BcrzSettings),
    /// Berahas, Curtis, O'Neill and Robinson, for equalities whose Jacobian has any rank.
    SqpBcor(BcorSettings),
    /// Curtis, Robinson and Zhou, for any constraints.
    SqpCrz(CrzSettings),
    /// Fang, Na, Mahoney and Kolar, for equalities whose Jacobian has full rank.
    TrSqp(TrSqpSettings),
    /// Huang, Zhang and Alacaoglu: a smoothed augmented Lagrangian, for any constraints.
    SslAlm(SslAlmSettings),
    /// The subgradient method on an exact penalty function, for any constraints.
    Subgradient(SubgradientSettings),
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
            ("sqp-bcrz", Self::SqpBcrz(BcrzSettings::default())),
            ("sqp-bcor", Self::SqpBcor(BcorSettings::default())),
            ("sqp-crz", Self::SqpCrz(CrzSettings::default())),
            ("tr-sqp", Self::TrSqp(TrSqpSettings::default())),
            ("ssl-alm", Self::SslAlm(SslAlmSettings::default())),
            ("subgradient", Self::Subgradient(SubgradientSettings::default())),
        ]
    }

    /// Checks every setting against its range.
    pub fn validate(&self) -> Result<(), SettingError> {
        self.stopping().validate()?;
        match self {
            Self::AdapNewton(settings) | Self::AdapGd(settings) => settings.validate(),
            Self::AdapQp(settings) => settings.validate(),
            Self::SqpBcrz(settings) => settings.validate(),
            Self::SqpBcor(settings) => settings.validate(),
            Self::SqpCrz(settings) => settings.validate(),
            Self::TrSqp(settings) => settings.validate(),
            Self::SslAlm(settings) => settings.validate(),
            Self::Subgradient(settings) => settings.validate(),
        }
    }

    /// Checks, without solving, that a problem is well stated and small enough for this solver.
    pub fn check(&self, statement: &Statement) -> Result<(), SolveError> {
        self.limits().check(statement)
    }

    pub(crate) fn limits(&self) -> Limits {
        match self {
            // AdapNewton's safeguard holds the square of AAᵀ, which one dense row or column fills.
            Self::AdapNewton(_) => Limits::DENSE,
            Self::AdapGd(settings) if settings.sqp_matrix == SqpMatrix::Hessian => Limits::DENSE,
            Self::AdapQp(settings) if settings.steps == Steps::ActiveSet => Limits::DENSE,
            _ => Limits::ANY,
        }
    }

    /// Sets the solver up for a run.
    pub(crate) fn begin(&self, context: &Context<'_>) -> Box<dyn Method> {
        match self {
            Self::AdapNewton(settings) => {
                crate::adaptive::begin(settings, Safeguard::Newton, context)
            }
            Self::AdapGd(settings) => {
                crate::adaptive::begin(settings, Safeguard::Gradient, context)
            }
            Self::AdapQp(settings) => crate::adap_qp::begin(settings, context),
            Self::SqpBcrz(settings) => Box::new(Bcrz::new(settings, context.statement())),
            Self::SqpBcor(settings) => Box::new(Bcor::new(settings, context.statement())),
            Self::SqpCrz(settings) => Box::new(Crz::new(settings, context.statement())),
            Self::TrSqp(settings) => Box::new(TrSqp::new(settings, context.statement())),
            Self::SslAlm(settings) => Box::new(SslAlm::new(settings, context.statement())),
            Self::Subgradient(settings) => {
                Box::new(Subgradient::new(settings, context.statement()))
            }
        }
    }

    /// The samples in each iteration's gradient, for a solver that does not adapt its batches.
    ///
    /// Such a solver needs `max_iterations` of `max_samples` over this to spend its budget.
    pub fn fixed_batch(&self) -> Option<u64> {
        match self {
            Self::AdapNewton(_) | Self::AdapGd(_) | Self::AdapQp(_) => None,
            Self::SqpBcrz(BcrzSettings { steps, .. })
            | Self::SqpBcor(BcorSettings { steps, .. })
            | Self::SqpCrz(CrzSettings { steps, .. })
            | Self::TrSqp(TrSqpSettings { steps, .. })
            | Self::Subgradient(SubgradientSettings { steps, .. }) => Some(steps.batch),
            Self::SslAlm(settings) => Some(settings.batch),
        }
    }

    /// When a run of this solver stops.
    pub fn stopping(&self) -> &Stopping {
        match self {
            Self::AdapNewton(settings) | Self::AdapGd(settings) => &settings.stopping,
            Self::AdapQp(settings) => &settings.stopping,
            Self::SqpBcrz(settings) => &settings.stopping,
            Self::SqpBcor(settings) => &settings.stopping,
            Self::SqpCrz(settings) => &settings.stopping,
            Self::TrSqp(settings) => &settings.stopping,
            Self::SslAlm(settings) => &settings.stopping,
            Self::Subgradient(settings) => &settings.stopping,
        }
    }
}
