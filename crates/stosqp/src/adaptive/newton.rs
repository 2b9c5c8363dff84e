//! AdapNewton's safeguard: a regularised Newton step on the merit function (23).
//!
//! With m = ε for an equality and εq for an inequality, the matrix is
//!
//! ```text
//! H = KᵀK + [ I    A_Wᵀ            ]      K = [ √η·A     √η·N ]
//!           [ A_W  diag(−m off W)  ]          [ A_W/√m   0    ]
//! ```
//!
//! So H is as sparse as N² is, and no eigenvalue is below −max(m). B is the identity here even
//! where the SQP step uses the Hessian, which would make H dense and new in every iteration.

use stosqp_core::problem::Layout;
use stosqp_linalg::{
    Deadline, Eigenbasis, Gram, GramFactors, Part, Pattern, Spectrum, all_finite, set_scaled,
};

use super::iterate::Iterate;
use super::merit::Merit;
use super::shape::Shape;

/// H is shifted if it has an eigenvalue under this.
const DEFINITE: f64 = 1e-8;

/// The smallest eigenvalue after a shift.
const SHIFTED: f64 = 0.1;

/// The error allowed in that eigenvalue. It moves the step by up to 10 times as much, relatively.
const EIGENVALUE_TOLERANCE: f64 = 1e-9;

/// Beyond this shift, rounding moves the smallest eigenvalue of H + sI by more than a millionth.
/// A small matrix is then inverted in its eigenbasis, where the shift keeps its meaning.
const LARGEST_SHIFT: f64 = 1e9;

/// The largest size for which that is affordable.
const EIGENBASIS_LIMIT: usize = 32;

/// How H + sI is inverted.
#[derive(Clone, Copy)]
enum Inverse {
    Cholesky,
    Eigenbasis { shift: f64 },
    Failed,
}

pub(super) struct NewtonSystem {
    /// K, with the two rows for each row of A next to each other.
    pattern: Pattern,
    entries: Vec<f64>,
    gram: Gram,
    diagonal: Vec<f64>,
    spectrum: Spectrum,
    factors: GramFactors,
    eigenbasis: Option<Eigenbasis>,
    /// `None` while the factors are out of date.
    inverse: Option<Inverse>,
}

impl NewtonSystem {
    /// `transpose` is the pattern of Aᵀ.
    pub fn new(layout: &Layout, transpose: &Pattern, deadline: Deadline) -> Self {
        let (variables, rows) = (layout.free.len(), layout.rows.len());
        let overlaps = layout.pattern.overlaps(transpose);
        let pattern = Pattern::from_rows((0..2 * rows).map(|index| {
            let row = index / 2;
            let dual = if index % 2 == 0 { overlaps.columns(row) } else { &[] };
            layout
                .pattern
                .columns(row)
                .iter()
                .copied()
                .chain(dual.iter().map(|other| variables + other))
        }));
        let gram = Gram::new(&pattern, variables + rows).until(deadline);
        Self {
            entries: vec![0.0; pattern.entry_count()],
            pattern,
            diagonal: vec![1.0; variables + rows],
            spectrum: Spectrum::new(variables + rows),
            factors: gram.factors(variables + rows),
            gram,
            eigenbasis: (variables + rows <= EIGENBASIS_LIMIT)
                .then(|| Eigenbasis::new(variables + rows)),
            inverse: None,
        }
    }

    /// Drops the factors, after a change of the iterate, of ε or of ν.
    pub fn forget(&mut self) {
        self.inverse = None;
    }

    /// Factorises H + sI, unless that is done. `overlaps` is AAᵀ.
    pub fn prepare(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        merit: &Merit,
        overlaps: &Gram,
        working: &[bool],
    ) {
        if self.inverse.is_none() {
            self.assemble(shape, at, merit, overlaps, working);
            let margin = merit.margin(at);
            let widest = if shape.is_equality(0) { margin.max(merit.epsilon) } else { margin };
            self.inverse = Some(self.factor(-widest));
        }
    }

    /// Shifts and factorises H, which has no eigenvalue under `lowest`.
    fn factor(&mut self, lowest: f64) -> Inverse {
        let Self { gram, diagonal, spectrum, factors, eigenbasis, .. } = self;
        let shift_for = |smallest: f64| if smallest < DEFINITE { SHIFTED - smallest } else { 0.0 };
        // An eigenvalue can equal `lowest`, and the search must start strictly below it.
        let bounds = (1.000001 * lowest - EIGENVALUE_TOLERANCE, EIGENVALUE_TOLERANCE);
        let smallest = spectrum.smallest_under(DEFINITE, (gram, diagonal), factors, bounds);
        let shift = smallest.map_or(0.0, shift_for);
        let part = Part { diagonal: Some(diagonal), shift, kept: None };
        if (shift <= LARGEST_SHIFT || eigenbasis.is_none()) && gram.factor(part, 0.0, factors) {
            return Inverse::Cholesky;
        }
        eigenbasis.as_mut().map_or(Inverse::Failed, |eigenbasis| {
            let entry = |i, j| gram.get(i, j) + if i == j { diagonal[i] } else { 0.0 };
            Inverse::Eigenbasis { shift: shift_for(eigenbasis.decompose(entry)) }
        })
    }

    fn assemble(
        &mut self,
        shape: &impl Shape,
        at: &Iterate,
        merit: &Merit,
        overlaps: &Gram,
        working: &[bool],
    ) {
        let (variables, root_eta, margin) = (shape.variables(), merit.eta.sqrt(), merit.margin(at));
        let (on_equality, on_inequality) = (merit.epsilon.sqrt().recip(), margin.sqrt().recip());
        for (row, &inside) in working.iter().enumerate() {
            let gradient = &at.point.jacobian[shape.pattern().span(row)];
            let (primal, dual) =
                self.entries[self.pattern.span(2 * row)].split_at_mut(gradient.len());
            set_scaled(primal, root_eta, gradient);
            let slack = if inside { 0.0 } else { at.point.rows[row].powi(2) };
            for (entry, column) in
                dual.iter_mut().zip(&self.pattern.columns(2 * row)[gradient.len()..])
            {
                let other = column - variables;
                *entry =
                    root_eta * (overlaps.get(row, other) + if other == row { slack } else { 0.0 });
            }
            let weight = if shape.is_equality(row) { on_equality } else { on_inequality };
            let penalty = &mut self.entries[self.pattern.span(2 * row + 1)];
            set_scaled(penalty, if inside { weight } else { 0.0 }, gradient);
            self.diagonal[variables + row] = if inside { 0.0 } else { -margin };
        }
        self.gram.assemble(&self.pattern, &self.entries);
        for row in shape.rows().filter(|&row| working[row]) {
            let gradient = &at.point.jacobian[shape.pattern().span(row)];
            for (&j, &value) in shape.pattern().columns(row).iter().zip(gradient) {
                self.gram.add(variables + row, j, value);
            }
        }
    }

    /// Multiplies `vector` by (H + sI)⁻¹, and tells whether that succeeded.
    pub fn solve(&mut self, vector: &mut [f64]) -> bool {
        match (self.inverse, &mut self.eigenbasis) {
            (Some(Inverse::Cholesky), _) => self.gram.solve(&mut self.factors, vector),
            (Some(Inverse::Eigenbasis { shift }), Some(basis)) => basis.solve(shift, vector),
            _ => return false,
        }
        all_finite(vector)
    }
}
