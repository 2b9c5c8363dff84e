//! Judges a batch at a new point against what the model predicted there. No value of the objective
//! is needed: the trapezoid rule gives its change from the gradients at both ends.

use stosqp_core::problem::Layout;
use stosqp_linalg::{add_scaled, difference, dot, norm};

use super::state::State;
use crate::adap_qp::constants::ACCEPTANCE_ERRORS;
use crate::adap_qp::constants::gap::VALUE_ROUNDING;
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::gap::violation;
use crate::adap_qp::observation::Observation;

pub(super) struct Fit {
    /// The model's error beyond noise, as a share of what it may be: of the predicted decrease, or of
    /// a row's allowance.
    pub error: f64,
    /// Whether the curvature along the step is clearly less than half of M's.
    pub is_flatter: bool,
    /// The share of the Hessian's error in the gradient's change that noise cannot explain.
    pub surprise: f64,
}

/// Compares the batch at `trial` with the model of the pool. A pool that `is_alone`, with one batch
/// or far from the solution, gets less of the benefit of the doubt.
pub(super) fn judge(layout: &Layout, state: &State, trial: &Observation, is_alone: bool) -> Fit {
    let State { sampled, model, hessian, multipliers: y, .. } = state;
    let (errors, by_chance) =
        if is_alone { (ACCEPTANCE_ERRORS, SURPRISE) } else { (POOL_ERRORS, POOL_SURPRISE) };
    let mean = &state.pool.mean;
    let step = difference(&trial.point.x, &mean.point.x);
    // A batch that has missed the rare samples understates its own noise, so the pool's has a say.
    let pooled = state.covariances(layout);
    let mut noise = pooled.of_mean(mean.counts);
    for own in [&pooled, &trial.covariances(layout, sampled, y)] {
        add_scaled(noise.lower_mut(), 0.5, own.of_mean(trial.counts).lower());
    }

    let curvature = model.metric.form(&step);
    let (mut predicted, mut error) = (-dot(&mean.gradient, &step) - 0.5 * curvature, 0.0f64);
    for (row, y) in y[..layout.general].iter().enumerate() {
        let (entries, value) =
            (&mean.point.jacobian[layout.pattern.span(row)], mean.point.rows[row]);
        let terms =
            layout.pattern.columns(row).iter().zip(entries).map(|(&j, entry)| entry * step[j]);
        let values = [value, value + terms.clone().sum::<f64>(), trial.point.rows[row]];
        let [before, expected, found] = values.map(|own| violation(layout, row, own));
        predicted += 2.0 * y.abs() * (before - expected);
        let slack = if before == 0.0 { value.abs() } else { 0.0 };
        let allowed = (before - expected).max(0.0)
            + ROW_ALLOWANCE * (slack + terms.map(f64::abs).sum::<f64>())
            + TANGENT_ALLOWANCE * norm(entries) * norm(&step);
        let spread = trial.row_error(sampled, row).hypot(mean.row_error(sampled, row));
        error = error.max((found - expected - errors * spread - VALUE_ROUNDING) / allowed);
    }
    let [there, here] =
        [trial, mean].map(|own| own.lagrangian_gradient(layout, &y[..layout.general]));
    let change = difference(&there, &here);
    let (shown, margin) = (dot(&change, &step), errors * noise.form(&step).max(0.0).sqrt());
    error = error.max(0.5 * (shown - curvature - margin) / predicted.max(0.5 * curvature));

    // The expected squared length of the noise, in the norm of M⁻¹, is the trace of their product.
    let missed = difference(&change, &hessian.times(&step));
    let pairs = (0..step.len()).flat_map(|i| (0..step.len()).map(move |j| (i, j)));
    let expected: f64 = pairs.map(|(i, j)| noise.get(i, j) * model.inverse.get(i, j)).sum();
    let surprise = (1.0 - by_chance * expected / model.inverse.form(&missed)).max(0.0);
    Fit { error, is_flatter: shown + margin < 0.5 * curvature, surprise }
}
