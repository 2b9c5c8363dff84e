//! A Gram matrix whose Cholesky factor is sparse, in faer's minimum-degree order.

use super::part::Part;
use crate::cholesky::is_regular;
use crate::deadline::Deadline;
use crate::ldl::{Ldl, SINGLE, analyse};
use crate::pattern::Pattern;

/// Up to this size a matrix is dense whatever its pattern, and is eliminated in its own order.
const DENSE_LIMIT: usize = 64;

/// A matrix that fills more than this share of its triangle is faster dense.
const FILL_LIMIT: f64 = 0.5;

/// KᵀK as its lower triangle, by rows. Each row ends with its diagonal entry.
pub(crate) struct SparseGram {
    shape: Pattern,
    values: Vec<f64>,
    /// The room that each set of factors starts as, and where each value goes in it.
    blank: Ldl,
    places: Vec<u32>,
    pub(super) deadline: Deadline,
    /// The pattern of Kᵀ, and the index in K of each of its entries.
    transpose: (Pattern, Vec<usize>),
    /// One column of KᵀK while it is summed, and zeros otherwise.
    column: Vec<f64>,
}

pub(crate) struct SparseFactors {
    ldl: Ldl,
    /// Room for a vector in the order of elimination.
    vector: Vec<f64>,
}

impl SparseGram {
    /// Analyses the pattern, and gives up where dense storage would be faster.
    pub(super) fn if_cheaper(pattern: &Pattern, size: usize) -> Option<Self> {
        if size <= DENSE_LIMIT || !is_quick_to_assemble(pattern, size) {
            return None;
        }
        let triangle = (size as f64).powi(2) / 2.0;
        let transpose = pattern.transposed(size);
        let whole = transpose.0.overlaps(pattern);
        let lower = |j: usize| whole.columns(j).iter().copied().take_while(move |&i| i <= j);
        let shape = Pattern::from_rows((0..size).map(lower));
        if shape.entry_count() as f64 > FILL_LIMIT * triangle {
            return None;
        }
        let entries: Vec<_> = shape.entries().map(|(i, j)| [i as u32, j as u32]).collect();
        // The blocks of the factor are padded, so it can outgrow a triangle.
        let factor = analyse(&entries, &vec![SINGLE; size])
            .filter(|factor| factor.len() as f64 <= triangle)?;
        let columns = factor.columns();
        let in_order = entries.iter().map(|entry| entry.map(|end| columns[end as usize]));
        let (blank, places) = Ldl::new(factor, in_order)?;
        let (values, column) = (vec![0.0; entries.len()], vec![0.0; size]);
        Some(Self {
            shape,
            values,
            blank,
            places,
            deadline: Deadline::default(),
            transpose,
            column,
        })
    }

    pub(super) fn factors(&self) -> SparseFactors {
        SparseFactors { ldl: self.blank.clone(), vector: self.column.clone() }
    }

    pub(super) fn get(&self, high: usize, low: usize) -> f64 {
        self.find(high, low).map_or(0.0, |place| self.values[place])
    }

    pub(super) fn add(&mut self, high: usize, low: usize, value: f64) {
        let place = self.find(high, low).expect("entries are added only within the pattern");
        self.values[place] += value;
    }

    fn find(&self, high: usize, low: usize) -> Option<usize> {
        Some(self.shape.span(high).start + self.shape.columns(high).binary_search(&low).ok()?)
    }

    pub(super) fn assemble(&mut self, pattern: &Pattern, values: &[f64]) {
        let (transpose, sources) = &self.transpose;
        for j in 0..self.column.len() {
            for (&row, &source) in transpose.columns(j).iter().zip(&sources[transpose.span(j)]) {
                let weight = values[source];
                if weight != 0.0 {
                    let up_to_j = &values[pattern.span(row).start..=source];
                    for (&i, value) in pattern.columns(row).iter().zip(up_to_j) {
                        self.column[i] += weight * value;
                    }
                }
            }
            for (value, &i) in self.values[self.shape.span(j)].iter_mut().zip(self.shape.columns(j))
            {
                *value = std::mem::take(&mut self.column[i]);
            }
        }
    }

    pub(super) fn factor(
        &self,
        part: Part<'_>,
        tolerance: f64,
        factors: &mut SparseFactors,
    ) -> bool {
        let SparseFactors { ldl, vector: diagonal } = factors;
        ldl.values.fill(0.0);
        for (j, diagonal) in diagonal.iter_mut().enumerate() {
            let (span, last) = (self.shape.span(j), self.shape.span(j).end - 1);
            let entries = self.shape.columns(j).iter().zip(&self.values[span.clone()]);
            for ((&i, value), &place) in entries.zip(&self.places[span]).filter(|_| part.keeps(j)) {
                ldl.values[place as usize] = if part.keeps(i) { *value } else { 0.0 };
            }
            *diagonal = if part.keeps(j) { part.on_diagonal(j, self.values[last]) } else { 1.0 };
            ldl.values[self.places[last] as usize] = *diagonal;
        }
        ldl.factor(0, self.deadline).is_some() && {
            let mut pivots = ldl.pivots.iter().zip(&ldl.shape.order);
            pivots.all(|(&pivot, &j)| is_regular(pivot, tolerance * diagonal[j as usize]))
        }
    }
}

impl SparseFactors {
    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        let Self { ldl, vector: ordered } = self;
        ordered.iter_mut().zip(&ldl.shape.order).for_each(|(to, &j)| *to = vector[j as usize]);
        ldl.solve(ordered);
        ordered.iter().zip(&ldl.shape.order).for_each(|(from, &j)| vector[j as usize] = *from);
    }
}

/// Whether summing the rows' outer products entry by entry beats dense products and factors,
/// which do some 30 operations in the time of one such entry.
fn is_quick_to_assemble(pattern: &Pattern, size: usize) -> bool {
    let squares = (0..pattern.row_count()).map(|row| (pattern.span(row).len() as f64).powi(2));
    let (longest, total) =
        squares.fold((0.0f64, 0.0), |(most, sum), square| (most.max(square), sum + square));
    let size = size as f64;
    longest <= FILL_LIMIT * size * size && total <= size.powi(3) / 10.0
}
