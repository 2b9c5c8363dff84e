//! The slacks and multipliers of the barrier problem, and the scales by which it is measured.

use std::ops::Range;

use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::{add_scaled, largest, long_dot};

use crate::adap_qp::constants::interior::*;
use crate::adap_qp::iterate::Iterate;

/// The problem is to minimise f − μ·Σ ln sᵢ subject to h + s = 0, where an equality has no slack.
pub(super) struct State {
    pub equalities: usize,
    pub general: usize,
    /// The variable of each bound, and its entry of A.
    pub bounds: Vec<(usize, f64)>,
    /// s, for each row. A bound's is kept apart from x, so that rounding cannot make it zero.
    pub slacks: Vec<f64>,
    /// y, for each row. It is positive but for the equalities.
    pub multipliers: Vec<f64>,
    /// μ.
    pub barrier: f64,
    /// w, which makes the general rows comparable.
    pub weights: Vec<f64>,
    /// The change of the objective that counts as one.
    pub unit: f64,
    /// While the rows are relaxed to h + s = σ(y − ȳ), each general row's σ. Otherwise zeros.
    pub relaxations: Vec<f64>,
    /// ȳ.
    pub anchors: Vec<f64>,
}

/// A change of x, s and y.
#[derive(Clone)]
pub(super) struct Step {
    pub x: Vec<f64>,
    pub slacks: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// AΔx + Δs, for each general row.
    pub rows: Vec<f64>,
}

impl Step {
    pub fn new(layout: &Layout) -> Self {
        let zeros = |size| vec![0.0; size];
        let (slacks, multipliers) = (zeros(layout.rows.len()), zeros(layout.rows.len()));
        Self { x: zeros(layout.free.len()), slacks, multipliers, rows: zeros(layout.general) }
    }
}

impl State {
    pub fn new(layout: &Layout) -> Self {
        let (count, general) = (layout.rows.len(), layout.general);
        let bound = |row: usize| (layout.pattern.columns(row)[0], layout.rows[row].sign);
        Self {
            equalities: layout.equalities,
            general,
            bounds: (general..count).map(bound).collect(),
            slacks: vec![0.0; count],
            multipliers: vec![0.0; count],
            barrier: 0.0,
            weights: vec![1.0; general],
            unit: 1.0,
            relaxations: vec![0.0; general],
            anchors: vec![0.0; general],
        }
    }

    /// Starts at a point strictly within the bounds, where the objective has this `gradient`.
    pub fn begin(&mut self, layout: &Layout, start: &Iterate, gradient: &[f64]) {
        let at = &start.point;
        self.unit = (largest(gradient) / LARGEST_GRADIENT).max(1.0);
        for (row, weight) in self.weights.iter_mut().enumerate() {
            *weight = (LARGEST_GRADIENT / largest(&at.jacobian[layout.pattern.span(row)])).min(1.0);
        }
        self.relaxations.fill(0.0);
        self.multipliers.copy_from_slice(&start.multipliers);
        for row in self.inequalities() {
            let weight = self.weights.get(row);
            let least = weight.map_or(f64::MIN_POSITIVE.sqrt(), |weight| BOUND_PUSH / weight);
            self.slacks[row] = (-at.rows[row]).max(least);
            self.multipliers[row] = self.unit * weight.unwrap_or(&1.0);
        }
    }

    /// The rows that have slacks.
    pub fn inequalities(&self) -> Range<usize> {
        self.equalities..self.slacks.len()
    }

    /// The mean of sᵢyᵢ after these shares of a `step`, or zero if there is no inequality.
    pub fn complementarity_after(&self, step: &Step, primal: f64, dual: f64) -> f64 {
        let rows = self.inequalities();
        let slacks = self.slacks[rows.clone()].iter().zip(&step.slacks[rows.clone()]);
        let multipliers =
            self.multipliers[rows.clone()].iter().zip(&step.multipliers[rows.clone()]);
        let products =
            slacks.zip(multipliers).map(|((s, ds), (y, dy))| (s + primal * ds) * (y + dual * dy));
        products.sum::<f64>() / rows.len().max(1) as f64
    }

    /// The mean of sᵢyᵢ.
    pub fn complementarity(&self) -> f64 {
        long_dot(&self.slacks, &self.multipliers) / self.inequalities().len().max(1) as f64
    }

    /// θ = Σ wᵢ·|hᵢ + sᵢ|.
    pub fn violation(&self, rows: &[f64], slacks: &[f64]) -> f64 {
        self.weights.iter().zip(rows).zip(slacks).map(|((w, h), s)| w * (h + s).abs()).sum()
    }

    /// What a general row misses its relaxed equation by.
    #[inline]
    pub fn residual(&self, at: &Point, row: usize) -> f64 {
        at.rows[row]
            + self.slacks[row]
            + self.relaxations[row] * (self.anchors[row] - self.multipliers[row])
    }

    /// The longest primal and dual stepsizes, up to one, that use at most this `fraction` of any
    /// slack and any multiplier.
    pub fn longest_steps(&self, step: &Step, fraction: f64) -> (f64, f64) {
        let rows = self.inequalities();
        (
            longest_step(&self.slacks[rows.clone()], &step.slacks[rows.clone()], fraction),
            longest_step(&self.multipliers[rows.clone()], &step.multipliers[rows], fraction),
        )
    }

    /// Moves the multipliers: those of equalities as far as x, and the others by `dual`.
    pub fn move_multipliers(&mut self, step: &Step, primal: f64, dual: f64) {
        let (free, signed) = self.multipliers.split_at_mut(self.equalities);
        add_scaled(free, primal, &step.multipliers);
        add_scaled(signed, dual, &step.multipliers[self.equalities..]);
    }
}

/// The largest α up to one for which α times the `changes` removes at most this `fraction` of any
/// of the positive `values`.
pub(super) fn longest_step(values: &[f64], changes: &[f64], fraction: f64) -> f64 {
    let mut longest = 1.0;
    for (value, change) in values.iter().zip(changes) {
        if fraction * value + longest * change < 0.0 {
            longest = -fraction * value / change;
        }
    }
    longest
}
