//! The parts that a Hessian is a sum of.

/// A part of a Hessian. A group function of k variables is one part, in place of k² entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HessianPart<'a> {
    /// An entry of the lower triangle, which stands for its mirror image too.
    Entry {
        /// Its row.
        row: usize,
        /// Its column, at most its row.
        column: usize,
        /// Its value.
        value: f64,
    },
    /// wvvᵀ, for a sparse vector v.
    Outer {
        /// w.
        weight: f64,
        /// Where v may be non-zero, ascending.
        columns: &'a [u32],
        /// The entries of v there.
        values: &'a [f64],
    },
}

impl HessianPart<'_> {
    /// Gives each entry of its lower triangle to `add`.
    #[inline(always)]
    pub(super) fn expand(self, add: &mut impl FnMut(usize, usize, f64)) {
        match self {
            Self::Entry { row, column, value } => add(row, column, value),
            Self::Outer { weight, columns, values } => {
                for (count, (&row, left)) in columns.iter().zip(values).enumerate() {
                    let scaled = weight * left;
                    for (&column, right) in columns.iter().zip(values).take(count + 1) {
                        add(row as usize, column as usize, scaled * right);
                    }
                }
            }
        }
    }
}
