//! A Gram matrix that is never formed, since one long row of K would make it dense.
//!
//! (KᵀK + D)y = v is the saddle-point system (I, K; Kᵀ, −D)(u, y) = (0, −v).

use super::part::Part;
use crate::deadline::Deadline;
use crate::kkt::Kkt;
use crate::pattern::Pattern;
use crate::sparse_symmetric::SparseSymmetric;
use crate::vector::set_scaled;

pub(crate) struct ImplicitGram {
    /// The pattern of Kᵀ, the index in K of each of its entries, and their values.
    transpose: Pattern,
    sources: Vec<usize>,
    values: Vec<f64>,
    /// The rows of K.
    height: usize,
    pub(super) deadline: Deadline,
}

pub(crate) struct ImplicitFactors {
    /// It is analysed at the first factorisation, when there are values to choose pivots by.
    kkt: Option<Kkt>,
    identity: SparseSymmetric,
    zeros: Vec<f64>,
    /// Kᵀ without the rows that a part leaves out, and D.
    values: Vec<f64>,
    diagonal: Vec<f64>,
    vector: Vec<f64>,
}

impl ImplicitGram {
    pub(super) fn new(pattern: &Pattern, size: usize) -> Self {
        let (transpose, sources) = pattern.transposed(size);
        let (values, height) = (vec![0.0; sources.len()], pattern.row_count());
        Self { transpose, sources, values, height, deadline: Deadline::default() }
    }

    pub(super) fn factors(&self) -> ImplicitFactors {
        let (size, mut identity) =
            (self.transpose.row_count(), SparseSymmetric::zeros(self.height));
        identity.values.fill(1.0);
        ImplicitFactors {
            kkt: None,
            identity,
            zeros: vec![0.0; self.height],
            values: self.values.clone(),
            diagonal: vec![0.0; size],
            vector: vec![0.0; self.height + size],
        }
    }

    pub(super) fn assemble(&mut self, values: &[f64]) {
        self.values.iter_mut().zip(&self.sources).for_each(|(to, &source)| *to = values[source]);
    }

    /// One entry, as the product of two columns of K.
    pub(super) fn get(&self, row: usize, column: usize) -> f64 {
        let entries = |j: usize| (self.transpose.columns(j), &self.values[self.transpose.span(j)]);
        let ((rows, values), (other_rows, others)) = (entries(row), entries(column));
        let other = |i: &usize| other_rows.binary_search(i).map_or(0.0, |offset| others[offset]);
        rows.iter().zip(values).map(|(i, value)| value * other(i)).sum()
    }

    pub(super) fn factor(&self, part: Part<'_>, factors: &mut ImplicitFactors) -> bool {
        let ImplicitFactors { kkt, identity, zeros, values, diagonal, .. } = factors;
        values.copy_from_slice(&self.values);
        for (j, entry) in diagonal.iter_mut().enumerate() {
            *entry = if part.keeps(j) { part.on_diagonal(j, 0.0) } else { 1.0 };
            if !part.keeps(j) {
                values[self.transpose.span(j)].fill(0.0);
            }
        }
        if kkt.is_none() && !self.deadline.has_passed() {
            *kkt = Kkt::new(identity, (&self.transpose, &self.values), diagonal.len());
        }
        kkt.as_mut().is_some_and(|kkt| {
            kkt.load(identity, values);
            kkt.factor(zeros, diagonal, self.deadline)
        })
    }
}

impl ImplicitFactors {
    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        let Some(kkt) = &mut self.kkt else { return };
        let (top, bottom) = self.vector.split_at_mut(self.zeros.len());
        top.fill(0.0);
        set_scaled(bottom, -1.0, vector);
        kkt.solve(&mut self.vector);
        vector.copy_from_slice(&self.vector[self.zeros.len()..]);
    }
}
