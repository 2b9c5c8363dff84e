//! Systems in JJᵀ, which is as sparse as J allows.

use stosqp_linalg::{Gram, GramFactors, Part, Pattern, SparseRows};

/// A row whose squared distance from the span of the others is below this share of its squared
/// length counts as dependent on them. Rounding leaves some 1e-15 of a row that truly is.
const DEPENDENT: f64 = 1e-13;
/// The shares of the rows' squared lengths that are added in turn to a singular matrix.
const REGULARISATIONS: [f64; 3] = [1e-10, 1e-6, 1e-2];

/// The matrix J_F J_Fᵀ + shift·I, where J_F is some of the columns of J.
pub(super) struct NormalEquations {
    /// The pattern of Jᵀ, and the index in J of each of its entries.
    transpose: (Pattern, Vec<usize>),
    transposed: Vec<f64>,
    gram: Gram,
    factors: GramFactors,
    diagonal: Vec<f64>,
}

impl NormalEquations {
    pub fn new(jacobian: &SparseRows, columns: usize) -> Self {
        let (rows, transpose) =
            (jacobian.pattern.row_count(), jacobian.pattern.transposed(columns));
        let gram = Gram::for_solving(&transpose.0, rows);
        Self {
            transposed: vec![0.0; transpose.1.len()],
            transpose,
            factors: gram.factors(rows),
            gram,
            diagonal: vec![0.0; rows],
        }
    }

    /// Factorises the matrix of the columns that are not `dropped`, and tells whether it is regular.
    ///
    /// One that is not has a share of the squares of the rows' `lengths` added to its diagonal.
    /// Solutions then need refining.
    #[inline]
    pub fn factor(
        &mut self,
        jacobian: &SparseRows,
        dropped: impl Iterator<Item = usize>,
        shift: f64,
        lengths: &[f64],
    ) -> bool {
        let (pattern, sources) = &self.transpose;
        for (entry, &source) in self.transposed.iter_mut().zip(sources) {
            *entry = jacobian.values[source];
        }
        dropped.for_each(|column| self.transposed[pattern.span(column)].fill(0.0));
        self.gram.assemble(pattern, &self.transposed);
        let is_regular =
            self.gram.factor(Part { shift, ..Part::default() }, DEPENDENT, &mut self.factors);
        if !is_regular {
            self.regularise(shift, lengths);
        }
        is_regular
    }

    #[cold]
    fn regularise(&mut self, shift: f64, lengths: &[f64]) {
        for share in REGULARISATIONS {
            for (entry, length) in self.diagonal.iter_mut().zip(lengths) {
                let added = share * length * length;
                *entry = if added.is_normal() { added } else { 1.0 };
            }
            let part = Part { diagonal: Some(&self.diagonal), shift, kept: None };
            if self.gram.factor(part, DEPENDENT, &mut self.factors) {
                return;
            }
        }
    }

    /// Multiplies `vector` by the inverse of the matrix last factorised.
    #[inline]
    pub fn solve(&mut self, vector: &mut [f64]) {
        self.gram.solve(&mut self.factors, vector);
    }
}
