//! Measures points by evaluations of its own, which no solver's scaling or noise enters.

use std::ops::Range;

use stosqp_linalg::{Deadline, all_finite, largest, norm_squared};

use super::candidate::{Candidate, Multipliers};
use super::fit::{Fit, LARGE};
use super::stopping::Measure;
use crate::problem::{Constraints, Layout, Objective, Point, Statement};

/// One point at a time, with what has been evaluated there. Nothing is evaluated twice.
pub(super) struct Assessor {
    layout: Layout,
    point: Point,
    /// A multiplier for each row: the solver's, until some are fitted.
    multipliers: Vec<f64>,
    /// The rows whose multipliers the solver left out.
    missing: Range<usize>,
    /// Whether every multiplier that the solver gave is finite, including those that have no row.
    given_are_finite: bool,
    /// The rows whose multipliers are fitted at present.
    fitted: Range<usize>,
    /// Made when it is first needed.
    fit: Option<Box<Fit>>,
    /// When a fit gives up.
    pub deadline: Deadline,
    has_rows: bool,
    has_derivatives: bool,
    objective: Option<f64>,
    /// The residual, while it has no fitted multiplier in it. A rejected step leaves it as it is.
    own_residual: Option<f64>,
    /// ∇f over the free variables.
    gradient: Vec<f64>,
    /// ∇ₓL.
    stationarity: Vec<f64>,
    /// Scratch in the problem's own terms.
    by_constraint: Vec<f64>,
    by_entry: Vec<f64>,
    by_variable: Vec<f64>,
}

impl Assessor {
    /// For the unscaled `layout` of a valid `statement`.
    pub fn new(layout: Layout, statement: &Statement) -> Self {
        Self {
            point: layout.start(statement),
            multipliers: vec![0.0; layout.rows.len()],
            missing: 0..0,
            given_are_finite: true,
            fitted: 0..0,
            fit: None,
            deadline: Deadline::default(),
            has_rows: false,
            has_derivatives: false,
            objective: None,
            own_residual: None,
            gradient: vec![0.0; layout.free.len()],
            stationarity: vec![0.0; layout.free.len()],
            by_constraint: vec![0.0; statement.m()],
            by_entry: vec![0.0; statement.jacobian.entry_count()],
            by_variable: vec![0.0; statement.n()],
            layout,
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Takes a new point, whose vectors have the right lengths.
    #[inline]
    pub fn place(&mut self, candidate: &Candidate<'_>) {
        let mut moved = false;
        for &j in &self.layout.free {
            moved |= self.point.whole_x[j].to_bits() != candidate.x[j].to_bits();
            self.point.whole_x[j] = candidate.x[j];
        }
        if moved {
            (self.has_rows, self.has_derivatives, self.objective) = (false, false, None);
        } else if self.own_residual.is_some()
            && self.missing.is_empty()
            && matches!(candidate.multipliers, Multipliers::ByRow(same) if same == self.multipliers)
        {
            return;
        }
        let Layout { general, rows, .. } = &self.layout;
        (self.fitted, self.own_residual) = (0..0, None);
        match candidate.multipliers {
            Multipliers::ByRow(multipliers) => {
                self.multipliers.copy_from_slice(multipliers);
                (self.missing, self.given_are_finite) = (0..0, true);
            }
            Multipliers::Stated { y, z } => {
                self.missing = y.map_or(0, |_| *general)..z.map_or(rows.len(), |_| *general);
                self.given_are_finite = y.is_none_or(all_finite) && z.is_none_or(all_finite);
                self.multipliers[self.missing.clone()].fill(0.0);
                self.layout.split_multipliers(y, z, &mut self.multipliers);
            }
        }
    }

    /// Every variable, with the fixed ones at their bounds.
    pub fn whole_x(&self) -> &[f64] {
        &self.point.whole_x
    }

    /// Takes estimated `values` of the constraints for the point's own, where there is no truth.
    pub fn adopt(&mut self, values: &[f64]) {
        self.layout.gather_rows(values, &self.point.whole_x, &mut self.point.rows);
        self.has_rows = true;
    }

    #[inline]
    fn evaluate_rows(&mut self, constraints: &mut dyn Constraints) {
        if !std::mem::replace(&mut self.has_rows, true) {
            constraints.values(&self.point.whole_x, &mut self.by_constraint);
            self.layout.gather_rows(&self.by_constraint, &self.point.whole_x, &mut self.point.rows);
        }
    }

    #[inline]
    fn evaluate(&mut self, constraints: &mut dyn Constraints, truth: &mut dyn Objective) {
        self.evaluate_rows(constraints);
        if !std::mem::replace(&mut self.has_derivatives, true) {
            constraints.jacobian(&self.point.whole_x, &mut self.by_entry);
            self.layout.gather_entries(&self.by_entry, &mut self.point.jacobian);
            truth.gradient(&self.point.whole_x, &mut self.by_variable);
            for (entry, &j) in self.gradient.iter_mut().zip(&self.layout.free) {
                *entry = self.by_variable[j];
            }
        }
    }

    /// The true KKT residual, with the multipliers that `measure` asks for.
    #[inline]
    pub fn residual(
        &mut self,
        constraints: &mut dyn Constraints,
        truth: &mut dyn Objective,
        measure: Measure,
    ) -> f64 {
        if let (Measure::Own, Some(residual)) = (measure, self.own_residual) {
            return residual;
        }
        self.evaluate(constraints, truth);
        let unknown = match measure {
            Measure::Own if !self.given_are_finite => return f64::NAN,
            Measure::Own => self.missing.clone(),
            Measure::Fitted => 0..self.multipliers.len(),
        };
        if !unknown.is_empty() && unknown != self.fitted {
            let fit =
                self.fit.get_or_insert_with(|| Box::new(Fit::new(&self.layout, self.deadline)));
            let Self { layout, point, gradient, multipliers, .. } = self;
            if multipliers.len() > LARGE && self.missing.is_empty() {
                fit.start_from(layout, point, multipliers);
            }
            fit.solve(layout, point, gradient, unknown.clone(), multipliers);
            self.fitted = unknown;
        }
        self.stationarity.copy_from_slice(&self.gradient);
        let residual = self.layout.residual(&self.point, &self.multipliers, &mut self.stationarity);
        self.own_residual = (measure == Measure::Own && !self.has_fitted()).then_some(residual);
        residual
    }

    /// Whether the last residual has a fitted multiplier in it.
    #[inline]
    pub fn has_fitted(&self) -> bool {
        !self.fitted.is_empty()
    }

    /// The residual and ‖∇ₓL‖ with fitted multipliers, which take the place of the solver's. On a
    /// large problem the solver's stand if they meet the `tolerance`, if the time is up, or if the
    /// fit finds no better.
    pub fn fitted(
        &mut self,
        constraints: &mut dyn Constraints,
        truth: &mut dyn Objective,
        tolerance: f64,
    ) -> (f64, f64) {
        let (is_large, deadline) = (self.multipliers.len() > LARGE, self.deadline);
        let mut measure = |measure| {
            let residual = self.residual(constraints, truth, measure);
            (residual, (0.0 + norm_squared(&self.stationarity)).sqrt())
        };
        if !is_large {
            return measure(Measure::Fitted);
        }
        let own = measure(Measure::Own);
        // The fit begins by ordering a matrix, which cannot be interrupted.
        if own.0 <= tolerance || deadline.has_passed() {
            return own;
        }
        let fitted = measure(Measure::Fitted);
        if own.0 < fitted.0 { own } else { fitted }
    }

    /// Whether all that went into the last residual is finite.
    pub fn is_defined(&self) -> bool {
        let Point { whole_x, rows, jacobian, .. } = &self.point;
        let vectors = [whole_x, rows, jacobian, &self.gradient, &self.multipliers];
        self.given_are_finite && vectors.into_iter().all(|vector| all_finite(vector))
    }

    pub fn objective(&mut self, truth: &mut dyn Objective) -> f64 {
        *self.objective.get_or_insert_with(|| truth.value(&self.point.whole_x))
    }

    pub fn infeasibility(&mut self, constraints: &mut dyn Constraints) -> f64 {
        self.evaluate_rows(constraints);
        self.layout.infeasibility(&self.point)
    }

    /// The most by which any constraint or bound is violated. It is NaN where one is undefined.
    pub fn largest_violation(&mut self, constraints: &mut dyn Constraints) -> f64 {
        self.evaluate_rows(constraints);
        let (equalities, inequalities) = self.point.rows.split_at(self.layout.equalities);
        let most = inequalities.iter().copied().fold(largest(equalities), f64::max);
        if all_finite(&self.point.rows) { most } else { f64::NAN }
    }

    /// The multipliers of the last residual, one for each row.
    pub fn row_multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    /// The multipliers of the last residual, y and z.
    pub fn multipliers(&self, statement: &Statement) -> (Vec<f64>, Vec<f64>) {
        let (general, bounds) = self.layout.rows.split_at(self.layout.general);
        let (mut y, mut z) = (vec![0.0; statement.m()], vec![0.0; statement.n()]);
        Layout::join_multipliers(general, 1.0, &self.multipliers, &mut y);
        Layout::join_multipliers(bounds, 1.0, &self.multipliers[general.len()..], &mut z);
        (y, z)
    }
}
