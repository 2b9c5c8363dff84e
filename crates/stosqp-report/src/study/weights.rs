//! The weights of the kinds of samples, from the manifest.

use serde_json::Value;

use super::data::Study;
use super::run::{Run, SAMPLE_KINDS, Weights};
use crate::words::list;

/// The settings that hold the weights, in the order of [`SAMPLE_KINDS`].
const SETTINGS: [&str; 6] = [
    "weight_value",
    "weight_gradient",
    "weight_hessian",
    "weight_constraints",
    "weight_jacobian",
    "weight_constraint_hessian",
];

impl Study {
    /// Gives each run the weights that its budget and its milestones were counted with.
    pub(super) fn weigh_samples(&mut self) {
        let mut runs = std::mem::take(&mut self.runs);
        let arm = |run: &Run| (run.source, run.key.setup, run.key.solver);
        for runs in runs.chunk_by_mut(|a, b| arm(a) == arm(b)) {
            let Some(settings) = self.settings(&runs[0]) else { continue };
            let weight = |name| settings.get(name).and_then(Value::as_f64).unwrap_or(1.0) as f32;
            let weights = Weights(SETTINGS.map(weight));
            runs.iter_mut().for_each(|run| run.weights = weights);
        }
        self.runs = runs;
    }

    /// Says which samples count for more than one, if any do.
    pub(crate) fn weights_note(&self) -> Option<String> {
        let mut weights = self.arms().map(|runs| runs[0].weights);
        let first = weights.next()?;
        if weights.any(|other| other != first) {
            let note = "The kinds of samples have weights that differ between solvers or setups, \
                so their budgets and costs are not in one unit.";
            return Some(note.to_owned());
        }
        let dear = SAMPLE_KINDS.iter().zip(first.0).filter(|&(_, weight)| weight != 1.0);
        let dear = Vec::from_iter(dear.map(|(kind, weight)| format!("a {kind} as {weight}")));
        (!dear.is_empty()).then(|| format!("Budgets and total samples count {}.", list(&dear, 6)))
    }
}
