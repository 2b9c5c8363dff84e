//! The Hessian of the Lagrangian from differences of gradients, by limited-memory BFGS.
//!
//! The matrix is γD plus two outer products for each pair (Nocedal and Wright, procedure 7.6), with
//! Powell's damping (their procedure 18.2), since a Lagrangian need not be convex. D scales each
//! variable as the subproblem does. A pair keeps the change of the whole Jacobian, so that it can be
//! weighted by the multipliers of any later iterate.

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::{SparseSymmetric, add_scaled, dot, norm, norm_squared, set_scaled};

use super::secant::{Secant, Segment};
use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::iterate::scale_of;

#[derive(Clone)]
struct Pair {
    /// s.
    step: Vec<f64>,
    /// The change of ∇f.
    gradient: Vec<f64>,
    gradient_variance: f64,
    /// The change of the general rows of A.
    jacobian: Vec<f64>,
    jacobian_variance: f64,
}

pub(super) struct QuasiNewton {
    /// The first `count` are in use, from the oldest. The next is the latest step's, if it `waits`.
    pairs: Vec<Pair>,
    count: usize,
    waits: bool,
    /// γ. While it is zero, the regularisation alone sizes the steps.
    scale: f64,
    /// The outer products, each with its weight.
    terms: Vec<(f64, Vec<f64>)>,
    diagonal: Vec<f64>,
    /// Room for the change of ∇ₓL over a step, and the model's prediction of it.
    scratch: [Vec<f64>; 2],
}

impl QuasiNewton {
    pub fn new(layout: &Layout) -> Self {
        let vector = || vec![0.0; layout.free.len()];
        let memory = if layout.free.len() <= FEW_VARIABLES { LONG_MEMORY } else { SHORT_MEMORY };
        let entries = (0..layout.general).map(|row| layout.pattern.span(row).len()).sum();
        let pair = Pair {
            step: vector(),
            gradient: vector(),
            gradient_variance: 0.0,
            jacobian: vec![0.0; entries],
            jacobian_variance: 0.0,
        };
        Self {
            pairs: vec![pair; memory + 1],
            count: 0,
            waits: false,
            scale: 0.0,
            terms: vec![(0.0, vector()); 2 * memory],
            diagonal: vector(),
            scratch: [vector(), vector()],
        }
    }

    pub fn forget(&mut self) {
        (self.count, self.waits, self.scale) = (0, false, 0.0);
    }

    /// Takes the changes over a step, at whose ends ‖∇f‖ is at most `gradient_size`. The exact
    /// entries of A are read from its ends, and the `sampled` ones are at these places.
    pub fn record(
        &mut self,
        step: &Segment,
        gradient: &Secant,
        gradient_size: f64,
        sampled: Option<(&[usize], &Secant)>,
    ) {
        let pair = &mut self.pairs[self.count];
        pair.step.copy_from_slice(step.vector);
        set_scaled(&mut pair.jacobian, 1.0, &step.trial.jacobian);
        add_scaled(&mut pair.jacobian, -1.0, &step.here.jacobian);
        pair.gradient.copy_from_slice(&gradient.change);
        pair.gradient_variance = gradient.variance + (OBJECTIVE_ROUNDING * gradient_size).powi(2);
        pair.jacobian_variance = 0.0;
        if let Some((places, Secant { change, variance, .. })) = sampled {
            places.iter().zip(change).for_each(|(&place, &entry)| pair.jacobian[place] = entry);
            pair.jacobian_variance = *variance;
        }
        self.waits = (pair.gradient_variance + pair.jacobian_variance).is_finite()
            && norm_squared(&pair.step).is_normal();
    }

    /// Overwrites `model`, which holds the last one, for a new point and its `multipliers`.
    /// `jacobian_weight` times the variance of a sampled entry of A is that of the vector Aᵀy.
    pub fn update(
        &mut self,
        layout: &Layout,
        (at, multipliers): (&Point, &[f64]),
        jacobian_weight: f64,
        model: &mut SparseSymmetric,
    ) {
        let y = &multipliers[..layout.general];
        for (entry, &x) in self.diagonal.iter_mut().zip(&at.x) {
            *entry = scale_of(x).powi(-2);
        }
        if std::mem::take(&mut self.waits) {
            self.admit(layout, y, jacobian_weight, model);
        }
        let mut used = 0;
        for pair in &self.pairs[..self.count] {
            let [change, predicted] = &mut self.scratch;
            let error = pair.lagrangian_change(layout, y, jacobian_weight, change);
            for ((entry, d), s) in predicted.iter_mut().zip(&self.diagonal).zip(&pair.step) {
                *entry = self.scale * d * s;
            }
            for (weight, vector) in &self.terms[..used] {
                add_scaled(predicted, weight * dot(vector, &pair.step), vector);
            }
            let gap: f64 = change.iter().zip(&*predicted).map(|(a, b)| (a - b).powi(2)).sum();
            if gap.sqrt() <= error {
                // The model explains this pair already, as far as noise lets anyone tell.
                continue;
            }
            let (own, mut measured) = (dot(predicted, &pair.step), dot(change, &pair.step));
            if measured < POWELL_DAMPING * own {
                let share = (1.0 - POWELL_DAMPING) * own / (own - measured);
                change.iter_mut().zip(&*predicted).for_each(|(a, b)| *a = b + share * (*a - b));
                measured = POWELL_DAMPING * own;
            }
            if own > 0.0 && own.is_normal() && measured.is_normal() {
                for (weight, vector) in [(measured.recip(), &*change), (-own.recip(), &*predicted)]
                {
                    self.terms[used].0 = weight;
                    self.terms[used].1.copy_from_slice(vector);
                    used += 1;
                }
            }
        }
        model.assemble(|parts| {
            self.diagonal.iter().enumerate().for_each(|(j, d)| parts.add(j, j, self.scale * d));
            for (weight, vector) in &self.terms[..used] {
                parts.add_term(*weight, vector.iter().copied().enumerate());
            }
        });
    }

    /// Fits γ to the latest pair, and keeps that unless both it and the `model`'s prediction of it
    /// are lost in noise. A change far below the prediction does tell something.
    fn admit(&mut self, layout: &Layout, y: &[f64], jacobian_weight: f64, model: &SparseSymmetric) {
        let (pair, [change, predicted]) = (&self.pairs[self.count], &mut self.scratch);
        let noise = NOISE_ERRORS * pair.lagrangian_change(layout, y, jacobian_weight, change);
        predicted.fill(0.0);
        model.add_product(&pair.step, predicted);
        let is_informative = norm(change).max(norm(predicted)) > noise;
        let curvature = dot(change, &pair.step);
        let length: f64 = pair.step.iter().zip(&self.diagonal).map(|(s, d)| d * s * s).sum();
        if curvature > noise * (norm_squared(&pair.step) / change.len() as f64).sqrt() {
            // The geometric mean of the two usual choices, sᵀy/sᵀs and yᵀy/sᵀy.
            let squares: f64 = change.iter().zip(&self.diagonal).map(|(c, d)| c * c / d).sum();
            self.scale = (squares / length).sqrt();
        } else if is_informative {
            self.scale *= POWELL_DAMPING;
        }
        if is_informative && self.count + 1 == self.pairs.len() {
            self.pairs.rotate_left(1);
        } else if is_informative {
            self.count += 1;
        }
    }
}

impl Pair {
    /// Writes the change of ∇ₓL for the multipliers `y`, and gives its standard error.
    fn lagrangian_change(
        &self,
        layout: &Layout,
        y: &[f64],
        jacobian_weight: f64,
        change: &mut [f64],
    ) -> f64 {
        change.copy_from_slice(&self.gradient);
        for (row, &y) in y.iter().enumerate().filter(|(_, y)| **y != 0.0) {
            layout.pattern.add_row(&self.jacobian, row, y, change);
        }
        (change.len() as f64 * self.gradient_variance + jacobian_weight * self.jacobian_variance)
            .sqrt()
    }
}
