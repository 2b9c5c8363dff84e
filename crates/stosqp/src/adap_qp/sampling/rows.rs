//! The estimates of sampled constraints. They stand in the points' own rows and Jacobians, so that
//! the subproblem need not know of them.
//!
//! The merit function compares two points, and an error that both share does little harm. So the
//! rows at a trial point are the iterate's plus an estimate of their change: from values at both
//! ends or, as for the objective, from the trapezoid rule on the Jacobians once values cost too much.

use stosqp_core::problem::{Batch, Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::{all_finite, norm};

use super::mean::mean_square;
use super::sampler::Sampler;
use super::secant::{Secant, Segment};
use super::vector::SampledVector;
use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::iterate::Iterate;
use crate::standard_form::{Problem, is_sampled};

/// How the rows' change to the present trial point, and to its corrections, is estimated.
#[derive(Clone, Copy)]
enum Rule {
    /// No point has been tried yet. The change should have this standard error, and its values may
    /// take so many samples.
    Open {
        wanted: f64,
        affordable: f64,
    },
    Values(Batch),
    Trapezoid,
}

pub(super) struct SampledRows {
    pub values: SampledVector,
    pub jacobian: SampledVector,
    pub secant: Secant,
    /// The rows that are sampled.
    rows: Vec<usize>,
    /// Their places among the entries of A.
    pub places: Vec<usize>,
    theta: f64,
    rule: Rule,
    /// The standard error of a row's change under that rule.
    pub change_error: f64,
    /// What is added to values at the trial point: the iterate's rows less their paired estimate.
    offsets: Vec<f64>,
    /// The trapezoid's Jacobian at the trial point.
    far_jacobian: Vec<f64>,
    /// Room for a number for each sampled row.
    scratch: Vec<f64>,
}

impl SampledRows {
    /// Nothing, if every row is exact.
    pub fn new(context: &Context, [values, jacobian]: [Sampler; 2], theta: f64) -> Option<Self> {
        if context.sampled_constraints().is_empty() {
            return None;
        }
        let rows: Vec<_> =
            (0..context.layout().general).filter(|&row| is_sampled(context, row)).collect();
        let places: Vec<_> =
            rows.iter().flat_map(|&row| context.layout().pattern.span(row)).collect();
        let (start, by_row) =
            (context.layout().start(context.statement()), || vec![0.0; rows.len()]);
        let jacobian = SampledVector::jacobian(jacobian, places.clone(), start.clone());
        Some(Self {
            secant: Secant::new(context, places.len()),
            values: SampledVector::rows(values, rows.clone(), start),
            jacobian,
            theta,
            rule: Rule::Trapezoid,
            change_error: 0.0,
            offsets: by_row(),
            far_jacobian: vec![0.0; places.len()],
            scratch: by_row(),
            rows,
            places,
        })
    }

    /// Draws the first samples at the start of an attempt, and tells whether they are finite.
    pub fn begin_at(&mut self, problem: &mut Problem, at: &mut Point) -> bool {
        [&mut self.values, &mut self.jacobian].into_iter().all(|vector| {
            let is_finite = vector.draw_here(problem, at, 1.0);
            vector.write_exact(at);
            is_finite
        })
    }

    /// Whether noise may put a row of this `value` on the wrong side of zero in a small batch.
    pub fn may_bind(&self, value: f64) -> bool {
        value > -NOISE_ERRORS * self.values.sampler.largest_error()
    }

    /// Works out how the errors of the rows and of A enter the residual, which they do through the
    /// rows that may be active and through the multipliers. Those rows must also be known well
    /// beside their own size and the last step, or the QP would follow noise.
    pub fn weigh_errors(&mut self, layout: &Layout, at: &Iterate, last_step_norm: f64) {
        let Self { values, jacobian, theta, .. } = self;
        let margin = NOISE_ERRORS * values.here.entry_error();
        for vector in [&mut *values, &mut *jacobian] {
            (vector.weight, vector.error_for_step) = (0.0, f64::INFINITY);
        }
        for &row in &self.rows {
            let (h, y) = (at.point.rows[row], at.multipliers[row]);
            let entries = &at.point.jacobian[layout.pattern.span(row)];
            jacobian.weight += y * y * entries.len() as f64;
            if row < layout.equalities || y > 0.0 || h > -margin {
                values.weight += 1.0;
                let size = h.abs().max(norm(entries) * last_step_norm);
                values.error_for_step = values.error_for_step.min(*theta * size);
                if !entries.is_empty() {
                    let size = mean_square(entries).sqrt();
                    jacobian.error_for_step = jacobian.error_for_step.min(*theta * size);
                }
            }
        }
    }

    /// The variance that the error of A adds to Aᵀy, for other multipliers `y` than the iterate's.
    pub fn variance_under(&self, layout: &Layout, y: &[f64]) -> f64 {
        let weights =
            self.rows.iter().map(|&row| y[row].powi(2) * layout.pattern.span(row).len() as f64);
        weights.sum::<f64>() * self.jacobian.here.entry_error().powi(2)
    }

    /// Starts on a new trial point, where a row's change should have the `wanted` standard error.
    pub fn begin_trial(&mut self, wanted: f64, affordable: f64) {
        self.rule = Rule::Open { wanted, affordable };
    }

    /// Writes the rows at a `trial` point or a correction of it, and tells whether they are finite.
    pub fn evaluate(&mut self, problem: &mut Problem, here: &Point, trial: &mut Point) -> bool {
        let is_first = matches!(self.rule, Rule::Open { .. });
        if let Rule::Open { wanted, affordable } = self.rule {
            self.choose_rule(problem, here, trial, wanted, affordable);
        }
        let Self { values, scratch, offsets, .. } = self;
        if let Rule::Values(batch) = self.rule {
            let drawn = values.draw_once(problem, trial, batch, scratch);
            values.write_exact(trial);
            self.rule = Rule::Values(batch.paired());
            if is_first {
                let mut own = values.here.entry_error().powi(2);
                offsets.fill(0.0);
                if own > drawn.variance || (own > 0.0 && self.secant.repeats_samples()) {
                    own = values.draw_once(problem, here, batch.paired(), offsets).variance;
                    offsets
                        .iter_mut()
                        .zip(&values.here.mean)
                        .for_each(|(own, mean)| *own = mean - *own);
                }
                self.change_error = (drawn.variance + own).sqrt();
            }
            scratch.iter_mut().zip(&*offsets).for_each(|(row, offset)| *row += offset);
        } else {
            // One batch of any size gives the exact rows, and shows where a sampled one is undefined.
            values.draw_once(problem, trial, values.sampler.batch(problem, 0.0), scratch);
            values.write_exact(trial);
            if !all_finite(scratch) {
                return false;
            }
            self.trapezoid(problem.layout(), here, &trial.x);
            self.scratch.iter_mut().zip(&self.values.here.mean).for_each(|(row, h)| *row += h);
        }
        self.values.write(&self.scratch, trial);
        all_finite(&self.scratch)
    }

    fn choose_rule(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        trial: &Point,
        wanted: f64,
        affordable: f64,
    ) {
        let Self { values, jacobian, .. } = self;
        // The variances of the two ends add up.
        let size = (2.0 * values.sampler.needed(wanted)).min(values.sampler.exact_from);
        let batch = values.sampler.batch(problem, size.min(affordable));
        let length = trial.x.iter().zip(&here.x).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
        let far_size = jacobian.sampler.needed(2.0 * wanted / length);
        let far_batch =
            jacobian.sampler.batch(problem, far_size.min(TRIAL_SHARE * jacobian.cost()));
        let value_variance =
            2.0 * values.sampler.variance / batch.size.min(values.sampler.largest_batch);
        let trapezoid_variance =
            0.25 * length * length * jacobian.sampler.variance / far_batch.size;
        if (size <= batch.size && values.sampler.can_give(size))
            || value_variance <= trapezoid_variance
        {
            self.rule = Rule::Values(batch);
        } else {
            let far = jacobian.draw_once(problem, trial, far_batch, &mut self.far_jacobian);
            let variance = far.variance + jacobian.here.entry_error().powi(2);
            (self.rule, self.change_error) = (Rule::Trapezoid, 0.5 * length * variance.sqrt());
        }
    }

    /// Writes ½(A(here) + A(x))·(x − here) for each sampled row to the scratch vector, and gives
    /// the mean square of the part of it that is due to curvature.
    fn trapezoid(&mut self, layout: &Layout, here: &Point, x: &[f64]) -> f64 {
        let (mut far, mut squares) = (self.far_jacobian.iter(), 0.0);
        for (change, &row) in self.scratch.iter_mut().zip(&self.rows) {
            let near =
                layout.pattern.columns(row).iter().zip(&here.jacobian[layout.pattern.span(row)]);
            let (mut linear, mut curved) = (0.0, 0.0);
            for ((&j, near), far) in near.zip(&mut far) {
                linear += near * (x[j] - here.x[j]);
                curved += 0.5 * (far - near) * (x[j] - here.x[j]);
            }
            (*change, squares) = (linear + curved, squares + curved * curved);
        }
        squares / self.rows.len().max(1) as f64
    }

    /// Gives an accepted `trial` point estimates of its own, and tells whether they are finite.
    pub fn complete_trial(&mut self, problem: &mut Problem, trial: &mut Point) -> bool {
        [&mut self.values, &mut self.jacobian].into_iter().all(|vector| {
            vector.trial.clear();
            let is_finite = vector.complete_trial(problem, trial);
            vector.write_exact(trial);
            vector.write(&vector.trial.mean, trial);
            is_finite
        })
    }

    /// Moves the iterate's samples into the trial point's estimates. See
    /// [`Secant::measure`] for `samples`.
    pub fn carry_over(&mut self, problem: &mut Problem, step: &Segment, samples: f64) {
        self.secant.measure(problem, &mut self.jacobian, step, samples);
        self.far_jacobian.copy_from_slice(&self.jacobian.trial.mean);
        let curved = self.trapezoid(problem.layout(), step.here, &step.trial.x);
        let errors = self.jacobian.here.entry_error().hypot(self.jacobian.trial.entry_error());
        // The rule's own error is of the next order in the step's length.
        let drift = 0.5 * (norm(step.vector) * errors).powi(2) + step.length().powi(2) * curved;
        self.values.trial.absorb(&self.values.here, &self.scratch, drift);
    }

    /// Puts the iterate's estimates into its `point`.
    pub fn write(&self, point: &mut Point) {
        self.values.write(&self.values.here.mean, point);
        self.jacobian.write(&self.jacobian.here.mean, point);
    }
}
