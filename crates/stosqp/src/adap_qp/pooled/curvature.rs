//! The Hessians of the objective and the rows, from differences of gradients over wide steps.
//!
//! Samples with a kink have no curvature of their own, and their mean has. A step that is a fair
//! share of the noise's own reach moves enough of them across the kink to measure it.

use stosqp_core::problem::{Batch, Layout, Point};
use stosqp_linalg::{Symmetric, add_scaled, all_finite, difference, dot, largest};

use super::model::Model;
use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::observation::Observation;
use crate::standard_form::Problem;

pub(super) struct Curvature {
    objective: Symmetric,
    /// For each general row that has shown any.
    rows: Vec<Option<Symmetric>>,
    /// About the error of the Lagrangian's Hessian, as a positive semidefinite matrix.
    pub blur: Symmetric,
    /// The batch that they are worth here: zero once the iterate has moved far.
    pub evidence: f64,
    /// How much the last measurement changed that Hessian, relative to M. It is infinite if that no
    /// longer holds.
    pub doubt: f64,
    /// Whether any row's gradient has ever changed.
    pub has_curved_rows: bool,
    /// Whether paired batches have the same samples. It is found out once.
    pub can_replay: Option<bool>,
}

/// Where and how to measure.
pub(super) struct Probes<'a> {
    pub centre: &'a Point,
    /// The variables to move. The others are held on their bounds.
    pub variables: &'a [usize],
    /// The covariance of one sample of the Lagrangian's gradient.
    pub noise: &'a Symmetric,
    pub radius: f64,
    pub batch: f64,
}

/// A probe's step and dual vector, with the change of the slopes over it.
type Finding<'a> = (&'a [Vec<f64>; 2], &'a Slopes);

/// The gradient and the Jacobian at a point, or their changes.
struct Slopes {
    gradient: Vec<f64>,
    jacobian: Vec<f64>,
}

impl Curvature {
    pub fn new(layout: &Layout) -> Self {
        let (objective, rows) = (Symmetric::zeros(layout.free.len()), vec![None; layout.general]);
        Self {
            blur: objective.clone(),
            objective,
            rows,
            evidence: 0.0,
            doubt: f64::INFINITY,
            has_curved_rows: false,
            can_replay: None,
        }
    }

    /// After a move or a surprise: the Hessians stay, and no longer count as measured.
    pub fn forget(&mut self) {
        (self.evidence, self.doubt) = (0.0, f64::INFINITY);
    }

    /// The Hessian of the Lagrangian with the multipliers `y`.
    pub fn lagrangian(&self, y: &[f64]) -> Symmetric {
        let mut sum = self.objective.clone();
        for (hessian, &y) in self.rows.iter().zip(y) {
            hessian.iter().for_each(|own| add_scaled(sum.lower_mut(), y, own.lower()));
        }
        sum
    }

    /// Moves each Hessian by this `share` toward the secant between two batches. The change is the
    /// least in the norm of M, as in the DFP formula.
    pub fn correct(
        &mut self,
        (layout, model): (&Layout, &Model),
        [from, to]: [&Observation; 2],
        share: f64,
    ) {
        let step = difference(&to.point.x, &from.point.x);
        let force = model.metric.times(&step);
        let length = dot(&force, &step);
        let mend = |hessian: &mut Symmetric, change: Vec<f64>| {
            let missed = difference(&change, &hessian.times(&step));
            hessian.add_product(2.0 * share / length, &missed, &force);
            hessian.add_product(-share * dot(&missed, &step) / (length * length), &force, &force);
        };
        if length.is_normal() {
            mend(&mut self.objective, difference(&to.gradient, &from.gradient));
            for (row, hessian) in self.rows.iter_mut().enumerate() {
                let change =
                    || difference(&to.dense_row(layout, row), &from.dense_row(layout, row));
                hessian.iter_mut().for_each(|own| mend(own, change()));
            }
        }
        self.forget();
    }

    fn slopes(&self, problem: &mut Problem, point: &mut Point, batch: Batch) -> Option<Slopes> {
        problem.layout().spread(point);
        let mut gradient = vec![0.0; point.x.len()];
        problem.gradient(point, batch, &mut gradient);
        let has_rows = !self.has_curved_rows
            || problem.with_batch(batch, |own| own.evaluate_jacobian(point)).0;
        (has_rows && all_finite(&gradient))
            .then(|| Slopes { gradient, jacobian: point.jacobian.clone() })
    }

    /// The steps of the probes, each with the vector that gives its share of any other step.
    /// They are conjugate in M, so each measures a curvature of about one.
    fn steps(&self, model: &Model, probes: &Probes<'_>) -> Vec<[Vec<f64>; 2]> {
        let width = match self.can_replay {
            Some(false) => UNPAIRED_WIDTH,
            _ => PROBE_WIDTH / probes.batch.cbrt(),
        };
        let mut steps: Vec<[Vec<f64>; 2]> = Vec::new();
        for &j in probes.variables {
            let mut step = vec![0.0; probes.centre.x.len()];
            step[j] = 1.0;
            steps.iter().for_each(|[earlier, dual]| add_scaled(&mut step, -dual[j], earlier));
            let mut dual = model.metric.times(&step);
            let (curvature, length) = (dot(&dual, &step), model.length(&step));
            let wanted = width * probes.noise.form(&step).max(0.0).sqrt() / curvature * length;
            let factor = wanted
                .clamp(SHORTEST_PROBE * probes.radius, LONGEST_PROBE * probes.radius)
                / length;
            let fits = |(j, own): (usize, &f64)| {
                0.5 * (model.bounds.upper[j] - model.bounds.lower[j]) / own.abs()
            };
            let mut factor = step.iter().enumerate().map(fits).fold(factor, f64::min);
            // Of its two signs, the one that passes the bounds by less.
            let beyond = |sign: f64| model.bounds.excess(&probes.centre.x, sign * factor, &step);
            // Otherwise the signs alternate, so that the third derivatives of two measurements cancel.
            let usual = if (steps.len() + probes.batch.log2() as usize / 2).is_multiple_of(2) {
                1.0
            } else {
                -1.0
            };
            factor *= if beyond(-usual) < beyond(usual) { -usual } else { usual };
            step.iter_mut().for_each(|own| *own *= factor);
            dual.iter_mut().for_each(|own| *own /= factor * curvature);
            steps.push([step, dual]);
        }
        steps
    }

    /// The change of the slopes over each of the `steps`, from a point near the centre.
    fn probe(
        &self,
        problem: &mut Problem,
        bounds: &Bounds,
        probes: &Probes<'_>,
        steps: &[[Vec<f64>; 2]],
    ) -> Option<Vec<Option<Slopes>>> {
        let (mut point, batch) =
            (probes.centre.clone(), Batch::fresh(probes.batch).with_covariance());
        // The probes start far enough inside the bounds for each to stay within them.
        for (j, x) in point.x.iter_mut().enumerate() {
            let reach = |sign: f64| {
                steps.iter().fold(0.0, |most, [step, _]| f64::max(most, sign * step[j]))
            };
            *x = x.min(bounds.upper[j] - reach(1.0)).max(bounds.lower[j] + reach(-1.0));
        }
        let (base, here) = (point.x.clone(), self.slopes(problem, &mut point, batch)?);
        let change = |[step, _]: &[Vec<f64>; 2]| {
            bounds.step(&base, 1.0, step, &mut point.x);
            let there = self.slopes(problem, &mut point, batch.paired())?;
            let gradient = difference(&there.gradient, &here.gradient);
            Some(Slopes { gradient, jacobian: difference(&there.jacobian, &here.jacobian) })
        };
        Some(steps.iter().map(change).collect())
    }

    /// Measures the Hessians again, for the Lagrangian with the multipliers `y`.
    pub fn measure(
        &mut self,
        problem: &mut Problem,
        model: &Model,
        y: &[f64],
        probes: &Probes<'_>,
    ) {
        if self.can_replay.is_none() {
            let (mut point, few) = (probes.centre.clone(), Batch::fresh(2.0).with_covariance());
            let [one, other] =
                [few, few.paired()].map(|batch| self.slopes(problem, &mut point, batch));
            self.can_replay = one.zip(other).map(|(one, other)| one.gradient == other.gradient);
        }
        let (steps, before) = (self.steps(model, probes), self.lagrangian(y));
        self.doubt = f64::INFINITY;
        let Some(changes) = self.probe(problem, &model.bounds, probes, &steps) else { return };
        let found: Vec<_> = steps
            .iter()
            .zip(&changes)
            .filter_map(|(step, own)| Some((step, own.as_ref()?)))
            .collect();
        // An older measurement was made further from here, and never outweighs this one.
        self.evidence = self.evidence.min(probes.batch) + probes.batch;
        let (layout, share) = (problem.layout(), probes.batch / self.evidence);

        update(&mut self.objective, share, probes.variables, &found, |own| own.gradient.clone());
        for (row, hessian) in self.rows.iter_mut().enumerate() {
            let of_row = |own: &Slopes| {
                let mut change = vec![0.0; own.gradient.len()];
                layout.pattern.add_row(&own.jacobian, row, 1.0, &mut change);
                change
            };
            if hessian.is_some()
                || found.iter().any(|own| largest(&own.1.jacobian[layout.pattern.span(row)]) > 0.0)
            {
                let hessian = hessian.get_or_insert_with(|| Symmetric::zeros(before.size()));
                update(hessian, share, probes.variables, &found, of_row);
            }
        }
        self.measure_blur((layout, model), y, &found, share);
        let mut change = self.lagrangian(y);
        add_scaled(change.lower_mut(), -1.0, before.lower());
        let relative = |[step, _]: &[Vec<f64>; 2]| {
            model.inverse.form(&change.times(step)) / model.metric.form(step)
        };
        // Beside damping, even a large change would look small.
        if !model.is_damped {
            self.doubt = steps.iter().map(relative).fold(0.0, f64::max).sqrt() / share;
        }
    }

    /// A Hessian is symmetric, so what the probes have `found` of another kind is their error.
    fn measure_blur(
        &mut self,
        (layout, model): (&Layout, &Model),
        y: &[f64],
        found: &[Finding<'_>],
        share: f64,
    ) {
        let of_lagrangian = |([step, dual], own): &Finding<'_>| {
            let mut change = own.gradient.clone();
            y.iter()
                .enumerate()
                .for_each(|(row, &y)| layout.pattern.add_row(&own.jacobian, row, y, &mut change));
            (step.clone(), dual.clone(), change, model.metric.form(step))
        };
        let all: Vec<_> = found.iter().map(of_lagrangian).collect();
        self.blur.lower_mut().iter_mut().for_each(|own| *own *= (1.0 - share).powi(2));
        for (step, dual, change, length) in &all {
            let skews = all.iter().map(|(other, _, its_change, its_length)| {
                (0.5 * (dot(other, change) - dot(step, its_change))).powi(2) / its_length
            });
            self.blur.add_product(share * (skews.sum::<f64>() * length).sqrt(), dual, dual);
        }
    }
}

/// Moves the columns of these `variables` of a `hessian` by this `share` toward what was measured.
fn update(
    hessian: &mut Symmetric,
    share: f64,
    variables: &[usize],
    found: &[Finding<'_>],
    change: impl Fn(&Slopes) -> Vec<f64>,
) {
    let (old, n) = (hessian.clone(), hessian.size());
    // An entry between two moved variables is measured twice, and one with a held variable once.
    let mut weights = vec![2.0; n];
    variables.iter().for_each(|&j| weights[j] = 1.0);
    for ([step, dual], end) in found {
        let mut missed = change(end);
        add_scaled(&mut missed, -1.0, &old.times(step));
        missed.iter_mut().zip(&weights).for_each(|(own, weight)| *own *= weight);
        let dual: Vec<f64> =
            dual.iter().zip(&weights).map(|(own, weight)| own * (2.0 - weight)).collect();
        hessian.add_product(share, &missed, &dual);
    }
}
