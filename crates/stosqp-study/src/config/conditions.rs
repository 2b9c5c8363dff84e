//! The settings that belong to the benchmark and not to a solver.

use serde::{Deserialize, Serialize};
use stosqp::{HessianNoise, NoiseModel, Noisy, Objective, Random, Run, SettingError};
use stosqp::{Statement, Units, Variance};

use crate::choice::choice;

/// A trace always keeps the powers of two, the milestones and the last iteration, which fit in this.
const FEWEST_TRACE_ROWS: u64 = 100;
/// Some thirty years, which a clock can still add to the present.
const LONGEST_TIME_LIMIT: f64 = 1e9;

/// A Hessian's entries have three units in them, and are squared, which must stay far from overflow.
const MOST_DECADES: f64 = 12.0;

/// The bits of a run's seed from which its units are drawn. So a row's seed alone repeats its run.
pub const SHARED_BITS: u64 = (1 << 20) - 1;

choice! {
    /// A model of synthetic noise, without its parameters.
    pub enum NoiseKind {
        /// Normal noise, added to the exact values
        Additive = "additive",
        /// Normal noise, in proportion to the exact values
        Multiplicative = "multiplicative",
        /// Added noise with heavy tails
        StudentT = "student-t",
        /// Normal noise whose variance is shared out over the gradient's entries
        Isotropic = "isotropic",
        /// Bounded noise, uniform on each entry
        Uniform = "uniform",
        /// Normal noise, and an error that no batch removes
        Biased = "biased",
    }
}

impl NoiseKind {
    /// Whether a setting has an effect under this noise. The parameters of other models have none.
    pub(super) fn heeds(self, setting: &str) -> bool {
        match setting {
            "degrees_of_freedom" => self == Self::StudentT,
            "bias" => self == Self::Biased,
            _ => true,
        }
    }
}

/// The noise, the limits and the records that the benchmark sets for a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    /// The seconds that a run may take.
    pub time_limit: Option<f64>,
    /// Of Student's t.
    degrees_of_freedom: f64,
    /// The length of the error in a biased gradient, over σ.
    bias: f64,
    /// What synthetic noise tells of its variance.
    pub variance: Variance,
    /// Which entries of the Hessian it falls on.
    pub hessian_noise: HessianNoise,
    /// The variance of the synthetic noise in one sample of a constraint.
    pub constraint_noise: f64,
    /// The samples in an estimate of sampled constraints, for a solver that names no batch.
    pub constraint_batch: u64,
    /// The most rows in the trace of one run.
    pub trace_rows: u64,
    /// A budget of samples, in units of the rows of a problem's data.
    pub max_passes: Option<f64>,
    /// The decades either way within which each unit that the solver sees is drawn.
    pub rescale: f64,
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            time_limit: None,
            degrees_of_freedom: 4.0,
            bias: 0.1,
            variance: Variance::Known,
            hessian_noise: HessianNoise::Auto,
            constraint_noise: 0.0,
            constraint_batch: Run::CONSTRAINT_BATCH as u64,
            trace_rows: 2000,
            max_passes: None,
            rescale: 0.0,
        }
    }
}

impl Conditions {
    /// An `objective` under this `kind` of noise, as the settings shape it.
    pub fn noisy<F: Objective>(
        &self,
        objective: F,
        kind: NoiseKind,
        level: f64,
        seed: u64,
    ) -> Result<Noisy<F>, SettingError> {
        let noisy = Noisy::new(objective, self.noise_model(kind), level, seed)?;
        Ok(noisy.variance(self.variance).hessian_noise(self.hessian_noise))
    }

    /// The units in which a solver sees a problem under `rescale`, which follow from the `seed`.
    pub fn units(&self, statement: &Statement, seed: u64) -> Option<Units> {
        (self.rescale > 0.0).then(|| {
            let (mut units, mut random) = (Units::of(statement), Random::new(seed & SHARED_BITS));
            let draw =
                |unit: &mut f64| *unit = 10f64.powf(self.rescale * (2.0 * random.uniform() - 1.0));
            units.iter_mut().for_each(draw);
            units
        })
    }

    fn noise_model(&self, kind: NoiseKind) -> NoiseModel {
        match kind {
            NoiseKind::Additive => NoiseModel::Additive,
            NoiseKind::Multiplicative => NoiseModel::Multiplicative,
            NoiseKind::Isotropic => NoiseModel::Isotropic,
            NoiseKind::Uniform => NoiseModel::Uniform,
            NoiseKind::Biased => NoiseModel::Biased { bias: self.bias },
            NoiseKind::StudentT => NoiseModel::StudentT { degrees: self.degrees_of_freedom },
        }
    }

    /// On failure: the key, and a message that gives its range.
    pub(super) fn validate(&self) -> Result<(), (&'static str, String)> {
        let require = |key: &'static str, value: &dyn std::fmt::Debug, holds: bool, range: &str| {
            if holds {
                Ok(())
            } else {
                Err((key, format!("`{key}` is {value:?}, and must be {range}")))
            }
        };
        if let Some(limit) = self.time_limit {
            let holds = limit > 0.0 && limit <= LONGEST_TIME_LIMIT;
            require("time_limit", &limit, holds, "above 0 and at most 1e9 seconds")?;
        }
        if let Some(passes) = self.max_passes {
            require("max_passes", &passes, passes > 0.0, "above 0")?;
        }
        let Self { degrees_of_freedom: degrees, constraint_noise: noise, bias, .. } = *self;
        require("degrees_of_freedom", &degrees, degrees > 2.0, "above 2")?;
        require("constraint_noise", &noise, noise >= 0.0, "a variance of 0 or more")?;
        let holds = (0.0..=MOST_DECADES).contains(&self.rescale);
        require("rescale", &self.rescale, holds, &format!("from 0 to {MOST_DECADES} decades"))?;
        require("bias", &bias, bias >= 0.0, "at least 0")?;
        let Self { constraint_batch: batch, trace_rows: rows, .. } = *self;
        require("constraint_batch", &batch, batch >= 1, "at least 1")?;
        require(
            "trace_rows",
            &rows,
            rows >= FEWEST_TRACE_ROWS,
            &format!("at least {FEWEST_TRACE_ROWS}"),
        )
    }
}
