//! Measures points by evaluations of its own, which no solver's scaling or noise enters.

use std::ops::Range;

use stosqp_linalg::{Deadline, all_finite, largest, norm_squared};

use super::candidate::{Candidate, Multipliers};
use super::fit::{Fit, LARGE};
use super::stopping::Measure;
use crate::problem::{Constraints, Layout, Objective, Point, Statement};

/// The residual and ‖∇ₓL‖ with fitted multipliers.
pub(super) struct Fitted {
    pub kkt: f64,
    pub stationarity: f64,
    /// Whether the fit has finished, if one was needed.
    pub has_finished: Option<bool>,
}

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
    /// Whether that fit has finished.
    pub fit_finished: bool,
    /// The solver's multipliers, while fitted ones are tried.
    own_multipliers: Vec<f64>,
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
            fit_finished: true,
            own_multipliers: vec![0.0; layout.rows.len()],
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
        match (measure, self.own_residual) {
            (Measure::Own, Some(residual)) => residual,
            (Measure::Own, None) => self.with_own(constraints, truth),
            (Measure::Fitted, _) => self.with_fitted(constraints, truth),
        }
    }

    /// The residual with the solver's multipliers, and fitted ones for those that it left out.
    #[inline]
    fn with_own(&mut self, constraints: &mut dyn Constraints, truth: &mut dyn Objective) -> f64 {
        self.evaluate(constraints, truth);
        if !self.given_are_finite {
            return f64::NAN;
        }
        if !self.missing.is_empty() && !self.has_fitted() {
            self.fit(self.missing.clone());
        }
        let residual = self.present_residual();
        self.own_residual = (!self.has_fitted()).then_some(residual);
        residual
    }

    /// The residual with fitted multipliers, unless the solver's give a smaller one. They can, since
    /// the fit weighs a slack by its multiplier and the residual takes the smaller of the two.
    fn with_fitted(&mut self, constraints: &mut dyn Constraints, truth: &mut dyn Objective) -> f64 {
        let (own, all) = (self.with_own(constraints, truth), 0..self.multipliers.len());
        if self.fitted == all {
            return self.present_residual();
        }
        self.own_multipliers.copy_from_slice(&self.multipliers);
        self.fit(all);
        let fitted = self.present_residual();
        if own < fitted {
            self.multipliers.copy_from_slice(&self.own_multipliers);
            return self.present_residual();
        }
        fitted
    }

    fn fit(&mut self, unknown: Range<usize>) {
        let fit = self.fit.get_or_insert_with(|| Box::new(Fit::new(&self.layout, self.deadline)));
        let Self { layout, point, gradient, multipliers, .. } = self;
        if multipliers.len() > LARGE && self.missing.is_empty() {
            fit.start_from(layout, point, multipliers);
        }
        self.fit_finished = fit.solve(layout, point, gradient, unknown.clone(), multipliers);
        (self.fitted, self.own_residual) = (unknown, None);
    }

    #[inline]
    fn present_residual(&mut self) -> f64 {
        self.stationarity.copy_from_slice(&self.gradient);
        self.layout.residual(&self.point, &self.multipliers, &mut self.stationarity)
    }

    /// Whether the last residual has a fitted multiplier in it.
    #[inline]
    pub fn has_fitted(&self) -> bool {
        !self.fitted.is_empty()
    }

    /// Measures with fitted multipliers, which take the place of the solver's. On a large problem the
    /// solver's stand if they meet the `tolerance`, or if the time is up.
    pub fn fitted(
        &mut self,
        constraints: &mut dyn Constraints,
        truth: &mut dyn Objective,
        tolerance: f64,
    ) -> Fitted {
        let own = self.residual(constraints, truth, Measure::Own);
        let may_skip = self.multipliers.len() > LARGE && self.fitted.len() < self.multipliers.len();
        // The fit begins by ordering a matrix, which cannot be interrupted.
        let (kkt, has_finished) = match may_skip {
            true if own <= tolerance => (own, None),
            true if self.deadline.has_passed() => (own, Some(false)),
            _ => (self.residual(constraints, truth, Measure::Fitted), Some(self.fit_finished)),
        };
        Fitted { kkt, stationarity: (0.0 + norm_squared(&self.stationarity)).sqrt(), has_finished }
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
