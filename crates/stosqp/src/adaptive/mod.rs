//! AdapNewton and AdapGD: the interface only, so far.
use crate::{
    SettingError, Status, Stopping,
    form::Point,
    method::{Context, Method, Step},
};
pub(crate) struct Adaptive {
    point: Point,
    multipliers: Vec<f64>,
}
impl Adaptive {
    pub fn new(_settings: &AdaptiveSettings, _: Safeguard, context: &mut Context<'_>) -> Self {
        Self { point: context.form.start(), multipliers: context.form.start_multipliers() }
    }
}
impl Method for Adaptive {
    fn step(&mut self, _: &mut Context<'_>) -> Result<Step, Status> {
        Err(Status::Stopped)
    }
    fn iterate(&self) -> (&Point, &[f64]) {
        (&self.point, &self.multipliers)
    }
    fn kkt_estimate(&self) -> f64 {
        f64::NAN
    }
}
/// Settings.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct AdaptiveSettings {
    /// When to stop.
    #[serde(flatten)]
    pub stopping: Stopping,
    /// Rule.
    pub sampling: Sampling,
}
impl AdaptiveSettings {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        Ok(())
    }
}
pub(crate) enum Safeguard {
    Newton,
    Gradient,
}
impl AdaptiveSettings {
    /// With the repairs.
    pub fn robust() -> Self {
        Self::default()
    }
}
/// The sampling rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sampling {
    /// Capped.
    #[default]
    Capped,
    /// Uncapped.
    Uncapped,
}
/// The exit rule.
pub enum OnExit {}
