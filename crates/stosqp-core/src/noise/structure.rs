//! The structural entries of each constraint's Hessian.
//!
//! A problem gives only the sum Σ yᵢ∇²cᵢ. With NaN for yᵢ, the entries of that sum that depend on
//! cᵢ are NaN, even those whose value at the point is zero. Constraints that share no nonlinear
//! variable are probed together, so a banded problem takes a few evaluations whatever its size.

use stosqp_linalg::SparseSymmetric;

use crate::problem::Constraints;

/// An entry in the lower triangle of one constraint's Hessian.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub constraint: usize,
    /// Its row and its column.
    pub variables: [usize; 2],
    /// Where the constraint's derivatives by those two variables are in the Jacobian.
    pub places: [usize; 2],
}

pub(super) struct Structure {
    pub entries: Vec<Entry>,
    /// The number of structural entries of the sum.
    pub distinct: usize,
    /// The constraint of each outer product that the sum keeps as a term, by its place among them.
    pub terms: Vec<usize>,
}

impl Structure {
    pub fn of(constraints: &mut impl Constraints, x: &[f64]) -> Self {
        let pattern = constraints.statement().jacobian.clone();
        let mut sum = SparseSymmetric::zeros(x.len());
        let mut y = vec![f64::NAN; pattern.row_count()];
        let (mut is_nonlinear, mut distinct) = (vec![false; x.len()], 0);
        probe(constraints, x, &y, &mut sum, |i, j| {
            (is_nonlinear[i], is_nonlinear[j]) = (true, true);
            distinct += 1;
        });
        let nonlinear = |constraint: usize| {
            let variables = pattern.columns(constraint).iter().zip(pattern.span(constraint));
            variables.filter(|(j, _)| is_nonlinear[**j])
        };

        let mut waiting: Vec<_> = (0..y.len()).filter(|&i| nonlinear(i).next().is_some()).collect();
        // For each variable, the constraint of this round that has it, and its place there.
        let mut owners: Vec<Option<(usize, usize)>> = vec![None; x.len()];
        let (mut entries, mut terms) = (Vec::new(), vec![0; sum.outer_products().count()]);
        while !waiting.is_empty() {
            y.fill(0.0);
            owners.fill(None);
            waiting.retain(|&constraint| {
                let must_wait = nonlinear(constraint).any(|(&j, _)| owners[j].is_some());
                if !must_wait {
                    y[constraint] = f64::NAN;
                    for (&j, place) in nonlinear(constraint) {
                        owners[j] = Some((constraint, place));
                    }
                }
                must_wait
            });
            probe(constraints, x, &y, &mut sum, |i, j| {
                if let (Some((constraint, first)), Some((other, second))) = (owners[i], owners[j])
                    && constraint == other
                {
                    entries.push(Entry { constraint, variables: [i, j], places: [first, second] });
                }
            });
            for (owner, term) in terms.iter_mut().zip(sum.outer_products()) {
                if let Some((constraint, _)) =
                    owners[term.columns[0]].filter(|_| term.weight.is_nan())
                {
                    *owner = constraint;
                }
            }
        }
        Self { entries, distinct, terms }
    }
}

/// Tells `found` of each entry of the sum that is NaN. Of an outer product that is too long to
/// write out, it tells the diagonal.
fn probe(
    constraints: &mut impl Constraints,
    x: &[f64],
    y: &[f64],
    sum: &mut SparseSymmetric,
    mut found: impl FnMut(usize, usize),
) {
    sum.assemble(|parts| constraints.hessian_parts(x, y, parts));
    let mut in_a_term = vec![false; x.len()];
    for term in sum.outer_products().filter(|term| term.weight.is_nan()) {
        term.columns.iter().for_each(|&j| in_a_term[j] = true);
    }
    for (i, j, value) in sum.entries() {
        if value.is_nan() || (i == j && in_a_term[j]) {
            found(i, j);
        }
    }
}
