//! What each kind of sample costs.

use serde::{Deserialize, Serialize};

use crate::problem::Samples;
use crate::settings::{SettingError, at_least};

/// What one sample of each kind takes from a run's budget, and adds to its milestones.
///
/// Each is 1 by default, and at least that, so that the samples themselves never add up to more
/// than the budget. In a config they are `weight_value`, `weight_hessian` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Weights {
    /// Of the objective's value.
    #[serde(rename = "weight_value")]
    pub value: f64,
    /// Of its gradient.
    #[serde(rename = "weight_gradient")]
    pub gradient: f64,
    /// Of its Hessian.
    #[serde(rename = "weight_hessian")]
    pub hessian: f64,
    /// Of the values of the sampled constraints.
    #[serde(rename = "weight_constraints")]
    pub constraints: f64,
    /// Of their Jacobian.
    #[serde(rename = "weight_jacobian")]
    pub jacobian: f64,
    /// Of their Hessians.
    #[serde(rename = "weight_constraint_hessian")]
    pub constraint_hessian: f64,
}

impl Default for Weights {
    fn default() -> Self {
        let [value, gradient, hessian, constraints, jacobian, constraint_hessian] = [1.0; 6];
        Self { value, gradient, hessian, constraints, jacobian, constraint_hessian }
    }
}

impl Weights {
    pub(crate) fn of_objective(&self) -> Samples {
        Samples { value: self.value, gradient: self.gradient, hessian: self.hessian }
    }

    pub(crate) fn of_constraints(&self) -> Samples {
        Samples {
            value: self.constraints,
            gradient: self.jacobian,
            hessian: self.constraint_hessian,
        }
    }

    /// The cost of these samples of the objective and of the constraints.
    pub(crate) fn cost(&self, objective: Samples, constraints: Samples) -> f64 {
        let weigh = |weights: Samples, samples: Samples| {
            weights.value * samples.value
                + weights.gradient * samples.gradient
                + weights.hessian * samples.hessian
        };
        weigh(self.of_objective(), objective) + weigh(self.of_constraints(), constraints)
    }

    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        let named = [
            ("weight_value", self.value),
            ("weight_gradient", self.gradient),
            ("weight_hessian", self.hessian),
            ("weight_constraints", self.constraints),
            ("weight_jacobian", self.jacobian),
            ("weight_constraint_hessian", self.constraint_hessian),
        ];
        named.into_iter().try_for_each(|(name, weight)| at_least(name, weight, 1.0))
    }
}
