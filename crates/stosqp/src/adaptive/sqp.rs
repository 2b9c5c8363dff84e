//! The SQP direction: system (12), and conditions (20) and (21) on its solution.

use stosqp_core::problem::Layout;
use stosqp_core::referee::Limits;
use stosqp_linalg::{Deadline, Gram, GramFactors, Part, Pattern, dot, norm_squared, set_scaled};

use super::curvature::Curvature;
use super::derivatives::Derivatives;
use super::iterate::Iterate;
use super::merit::PenaltyTerms;
use super::settings::{AdaptiveSettings, SqpMatrix};
use super::shape::Shape;

/// A matrix counts as singular if, scaled to a unit diagonal, it has a squared pivot this small.
const PIVOT_TOLERANCE: f64 = 1e-12;

/// The slopes of the two parts of ∇Φ (15) along the SQP direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Descent {
    /// Φ₁ᵀΔ.
    pub first: f64,
    /// Φ₂ᵀΔ.
    pub second: f64,
    /// γ(‖Δx‖² + ‖u₁‖²), which they are measured against.
    reference: f64,
}

impl Descent {
    /// Whether Φ₁ falls fast enough that (20) leaves ε alone.
    pub fn is_steep(&self) -> bool {
        self.first <= -0.5 * self.reference
    }

    /// Condition (21): Φ₂ takes back too much of that.
    pub fn is_spoilt(&self) -> bool {
        self.second > 0.25 * self.reference
    }
}

/// System (12). GramFactors and the solution are kept for as long as they hold.
pub(super) struct SqpSystem {
    /// The pattern of Aᵀ, the index in A of each of its entries, and their values.
    transpose: Pattern,
    sources: Vec<usize>,
    entries: Vec<f64>,
    /// AAᵀ.
    gram: Gram,
    /// (0, g²), which makes M of it.
    slacks_squared: Vec<f64>,
    /// The factors of A_W A_Wᵀ, and whether it is regular once that is known.
    primal: (GramFactors, Option<bool>),
    /// The same for M.
    dual: (GramFactors, Option<bool>),
    /// B, unless it is the identity.
    curvature: Option<Curvature>,
    /// Whether the system is solvable, once its solution has been sought.
    solved: Option<bool>,
    /// AΔx.
    row_steps: Vec<f64>,
    /// The part of the slopes that does not depend on ε.
    descent: Descent,
    eta: f64,
}

impl SqpSystem {
    pub fn new(settings: &AdaptiveSettings, layout: &Layout, deadline: Deadline) -> Self {
        let (variables, rows) = (layout.free.len(), layout.rows.len());
        let (transpose, sources) = layout.pattern.transposed(variables);
        // Beyond the sizes at which AAᵀ may be dense, it is formed only if it stays sparse.
        let build = if Limits::DENSE.admit(layout.position.len(), rows) {
            Gram::new
        } else {
            Gram::for_solving
        };
        let gram = build(&transpose, rows).until(deadline);
        Self {
            entries: vec![0.0; sources.len()],
            transpose,
            sources,
            slacks_squared: vec![0.0; rows],
            primal: (gram.factors(rows.min(variables)), None),
            dual: (gram.factors(rows), None),
            gram,
            curvature: (settings.sqp_matrix == SqpMatrix::Hessian)
                .then(|| Curvature::new(layout, deadline)),
            solved: None,
            row_steps: vec![0.0; rows],
            descent: Descent::default(),
            eta: settings.eta,
        }
    }

    /// The pattern of Aᵀ.
    pub fn transpose(&self) -> &Pattern {
        &self.transpose
    }

    /// AAᵀ.
    pub fn gram(&self) -> &Gram {
        &self.gram
    }

    /// Follows the iterate to a new point.
    pub fn move_to(&mut self, shape: &impl Shape, at: &Iterate) {
        for (entry, &source) in self.entries.iter_mut().zip(&self.sources) {
            *entry = at.point.jacobian[source];
        }
        self.gram.assemble(&self.transpose, &self.entries);
        for (row, square) in self.slacks_squared[shape.rows()].iter_mut().enumerate() {
            *square = at.slack(shape, row).powi(2);
        }
        self.dual.1 = None;
        self.change_working_set();
    }

    pub fn change_working_set(&mut self) {
        (self.primal.1, self.solved) = (None, None);
    }

    pub fn change_estimates(&mut self) {
        self.solved = None;
    }

    /// Writes the solution to `direction`, unless it is still there, and tells whether there is one.
    pub fn solve(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        derivatives: &mut Derivatives,
        working: &[bool],
        direction: &mut [f64],
    ) -> bool {
        if let Some(solvable) = self.solved {
            return solvable;
        }

        let solvable = self.factor_primal(shape.variables(), &working[shape.rows()])
            && self.factor_dual()
            && self
                .curvature
                .as_mut()
                .is_none_or(|curvature| curvature.factor(shape, at, derivatives, working));
        if solvable {
            self.solve_primal(shape, at, &derivatives.gradient, working, direction);
            self.solve_dual(shape, at, derivatives, working, direction);
        }
        *self.solved.insert(solvable)
    }

    /// Multiplies `vector` by M⁻¹, and tells whether M is regular.
    pub fn invert_dual(&mut self, vector: &mut [f64]) -> bool {
        let regular = self.factor_dual();
        if regular {
            self.gram.solve(&mut self.dual.0, vector);
        }
        regular
    }

    fn factor_primal(&mut self, variables: usize, working: &[bool]) -> bool {
        let (factors, regular) = &mut self.primal;
        *regular.get_or_insert_with(|| {
            let part = Part { kept: Some(working), ..Part::default() };
            working.iter().filter(|&&inside| inside).count() <= variables
                && self.gram.factor(part, PIVOT_TOLERANCE, factors)
        })
    }

    fn factor_dual(&mut self) -> bool {
        let (factors, regular) = &mut self.dual;
        let part = Part { diagonal: Some(&self.slacks_squared), ..Part::default() };
        *regular.get_or_insert_with(|| self.gram.factor(part, PIVOT_TOLERANCE, factors))
    }

    /// (12a): the step that ignores the constraints, projected onto the linearised working set.
    fn solve_primal(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        gradient: &[f64],
        working: &[bool],
        direction: &mut [f64],
    ) {
        let (step, gaps) = direction[..shape.size()].split_at_mut(shape.variables());
        let jacobian = &at.point.jacobian[..];
        set_scaled(step, -1.0, &gradient[..shape.variables()]);
        for row in shape.rows().filter(|&row| !working[row]) {
            shape.add_row(jacobian, row, at.multipliers[row], step);
        }
        if let Some(curvature) = &self.curvature {
            curvature.invert(step);
        }
        for (row, gap) in gaps.iter_mut().enumerate() {
            *gap = if working[row] {
                -at.point.rows[row] - shape.row_dot(jacobian, row, step)
            } else {
                0.0
            };
        }
        if let Some(curvature) = &mut self.curvature {
            return curvature.close_gaps(gaps, step);
        }
        self.gram.solve(&mut self.primal.0, gaps);
        for (row, &weight) in gaps.iter().enumerate() {
            shape.add_row(jacobian, row, weight, step);
        }
    }

    /// (12b). As QᵀΔx + MΔy = −u₁, the terms of the slopes that hold Q and M need neither.
    fn solve_dual(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        derivatives: &mut Derivatives,
        working: &[bool],
        direction: &mut [f64],
    ) {
        let (step, dual_step) = direction[..shape.size()].split_at_mut(shape.variables());
        derivatives.apply_transposed(shape, at, step, dual_step, &mut self.row_steps);
        let (mut first_squared, mut cross) = (0.0, 0.0);
        for (row, entry) in dual_step.iter_mut().enumerate() {
            let slackness = at.slackness(shape, row);
            let (outside, second) = if working[row] { (0.0, slackness) } else { (slackness, 0.0) };
            let first = derivatives.row_slopes[row] + outside;
            *entry = -(first + *entry);
            first_squared += first * first;
            cross += first * second;
        }
        self.gram.solve(&mut self.dual.0, dual_step);
        let gamma = self.eta.min(self.curvature.as_ref().map_or(1.0, Curvature::lower_bound));
        self.descent = Descent {
            first: dot(&derivatives.gradient[..step.len()], step) - self.eta * first_squared,
            second: -self.eta * cross,
            reference: gamma * (norm_squared(step) + first_squared),
        };
    }

    /// The slopes along the solution `direction`, unless they overflow.
    pub fn descent(
        &self,
        shape: &impl Shape,
        terms: &PenaltyTerms,
        direction: &[f64],
    ) -> Option<Descent> {
        let [first, second] = terms.slopes(shape, &self.row_steps, &direction[shape.variables()..]);
        let (first, second) = (first + self.descent.first, second + self.descent.second);
        let reference = self.descent.reference;
        (first + second + reference).is_finite().then_some(Descent { first, second, reference })
    }
}
