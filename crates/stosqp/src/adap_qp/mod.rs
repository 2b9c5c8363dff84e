//! AdapQP: the interface only, so far.
use crate::{
    SettingError, Status, Stopping,
    form::Point,
    method::{Context, Method, Step},
};
pub(crate) struct AdapQp {
    point: Point,
    multipliers: Vec<f64>,
}
impl AdapQp {
    pub fn new(_settings: &AdapQpSettings, context: &mut Context<'_>) -> Self {
        Self { point: context.form.start(), multipliers: context.form.start_multipliers() }
    }
}
impl Method for AdapQp {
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
pub struct AdapQpSettings {
    /// When to stop.
    #[serde(flatten)]
    pub stopping: Stopping,
}
impl AdapQpSettings {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        Ok(())
    }
}
