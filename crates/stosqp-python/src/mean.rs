//! What a Python solver asks the referee for, and the dense or sparse array that it gets.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use stosqp::{Accuracy, Batch, Context, Ending, SparseSymmetric, Symmetric};

use crate::buffers::{Buffer, Triplets, of_entries, of_floats, of_indices, written_out};

/// So many rows of a triangle are mirrored together, which fills whole cache lines.
const ROWS_AT_ONCE: usize = 16;

/// The protocol has one spelling for every number that is not finite, which is read as NaN.
pub fn finite_or_nan(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}

/// A matrix's entries, and the weight, columns and values of each outer product beside them.
pub type Sparse<'py> = (Triplets<'py>, Vec<(f64, Buffer<'py>, Buffer<'py>)>);

/// An estimate or an exact result, as the library gives it.
pub enum Mean {
    Vector(Vec<f64>),
    /// The number of columns, and the row, column and value of each entry.
    Jacobian(usize, Vec<(usize, usize, f64)>),
    Parts(SparseSymmetric),
    Triangle(Symmetric),
}

impl Mean {
    /// Makes the request of this `kind`. Only those for the constraints may lack a `batch`.
    pub fn draw(
        context: &mut Context<'_>,
        kind: &str,
        x: &[f64],
        y: &[f64],
        batch: Option<Batch>,
    ) -> Result<(Self, Accuracy), Ending> {
        let (n, m) = (context.statement().n(), context.statement().m());
        Ok(match (kind, batch) {
            ("value", Some(batch)) => {
                let (value, accuracy) = context.value(x, batch)?;
                (Self::Vector(vec![value]), accuracy)
            }
            ("gradient", Some(batch)) => {
                let mut gradient = vec![0.0; n];
                let accuracy = context.gradient(x, batch, &mut gradient)?;
                (Self::Vector(gradient), accuracy)
            }
            // An oracle with no pattern gives the same numbers either way, and sooner in this one.
            ("hessian", Some(batch))
                if !context.has_sparse_hessian() && n <= Symmetric::LARGEST =>
            {
                let mut hessian = Symmetric::zeros(n);
                let accuracy = context.hessian(x, batch, &mut hessian)?;
                (Self::Triangle(hessian), accuracy)
            }
            ("hessian" | "sparse_hessian", Some(batch)) => {
                let mut hessian = SparseSymmetric::zeros(n);
                let accuracy = context.sparse_hessian(x, batch, &mut hessian)?;
                (Self::Parts(hessian), accuracy)
            }
            ("constraints", _) => {
                let mut values = vec![0.0; m];
                let accuracy =
                    context.with_constraint_batch(batch, |own| own.constraints(x, &mut values))?;
                (Self::Vector(values), accuracy)
            }
            ("jacobian", _) => {
                let mut values = vec![0.0; context.statement().jacobian.entry_count()];
                let accuracy =
                    context.with_constraint_batch(batch, |own| own.jacobian(x, &mut values))?;
                let entries = context.statement().jacobian.entries().zip(values);
                let entries = entries.map(|((i, j), value)| (i, j, value)).collect();
                (Self::Jacobian(n, entries), accuracy)
            }
            _ => {
                let mut hessian = SparseSymmetric::zeros(n);
                let accuracy = context.with_constraint_batch(batch, |own| {
                    own.sparse_constraint_hessian(x, y, &mut hessian)
                })?;
                (Self::Parts(hessian), accuracy)
            }
        })
    }

    /// A Jacobian's entries, or the nonzero ones of a Hessian's lower triangle with its other parts.
    pub fn sparse<'py>(&self, py: Python<'py>) -> PyResult<Sparse<'py>> {
        let told = |(i, j, value)| (i, j, finite_or_nan(value));
        match self {
            Self::Jacobian(_, entries) => {
                Ok((of_entries(py, entries.iter().copied().map(told))?, Vec::new()))
            }
            Self::Parts(matrix) => {
                let terms = matrix.outer_products().map(|term| {
                    let values: Vec<_> = term.values.iter().copied().map(finite_or_nan).collect();
                    Ok((
                        finite_or_nan(term.weight),
                        of_indices(py, term.columns)?,
                        of_floats(py, &values)?,
                    ))
                });
                let entries = matrix.entries().filter(|entry| entry.2 != 0.0).map(told);
                Ok((of_entries(py, entries)?, terms.collect::<PyResult<_>>()?))
            }
            _ => Err(crate::errors::invalid("this kind of request has no sparse form")),
        }
    }

    /// All its entries, of which it has this `count`. They are written straight into the buffer,
    /// since moving a dense matrix is most of what a call costs on a large problem.
    pub fn dense<'py>(&self, py: Python<'py>, count: usize) -> PyResult<Buffer<'py>> {
        let word = |value: f64| finite_or_nan(value).to_ne_bytes();
        PyByteArray::new_with(py, 8 * count, |bytes| {
            let words: &mut [[u8; 8]] = bytes.as_chunks_mut().0;
            match self {
                Self::Vector(values) => {
                    words.iter_mut().zip(values).for_each(|(slot, &value)| *slot = word(value));
                }
                Self::Jacobian(n, entries) => {
                    entries.iter().for_each(|&(i, j, value)| words[i * n + j] = word(value));
                }
                Self::Parts(matrix) => {
                    let n = matrix.size();
                    for (i, j, value) in written_out(matrix)? {
                        words[i * n + j] = word(f64::from_ne_bytes(words[i * n + j]) + value);
                        words[j * n + i] = words[i * n + j];
                    }
                }
                Self::Triangle(matrix) => {
                    let (n, mut rest) = (matrix.size(), matrix.lower());
                    for first in (0..n).step_by(ROWS_AT_ONCE) {
                        let end = n.min(first + ROWS_AT_ONCE);
                        for i in first..end {
                            let row;
                            (row, rest) = rest.split_at(i + 1);
                            let slots = words[i * n..].iter_mut();
                            slots.zip(row).for_each(|(slot, &value)| *slot = word(value));
                        }
                        for j in 0..end {
                            (first.max(j + 1)..end)
                                .for_each(|i| words[j * n + i] = words[i * n + j]);
                        }
                    }
                }
            }
            Ok(())
        })
    }
}
