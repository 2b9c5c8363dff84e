//! Vectors as they cross to and from NumPy: as the bytes of 64-bit numbers in native order.
//!
//! The stable ABI of Python 3.10 has no buffer protocol, and a copy costs little beside a call.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use stosqp::{SparseSymmetric, Statement};

/// What `numpy.frombuffer` makes a writable array of.
pub type Buffer<'py> = Bound<'py, PyByteArray>;

/// The values, rows and columns of a matrix's entries. Repeated entries add up.
pub type Triplets<'py> = (Buffer<'py>, Buffer<'py>, Buffer<'py>);

/// The most entries of a matrix that is handed over. They take 2 GB, or 6 GB with their indices.
const MOST_ENTRIES: usize = 250_000_000;

pub fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

pub fn indices(bytes: &[u8]) -> Vec<usize> {
    bytes.as_chunks().0.iter().map(|&word| u64::from_ne_bytes(word) as usize).collect()
}

pub fn of_floats<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Buffer<'py>> {
    of_words(py, values, f64::to_ne_bytes)
}

pub fn of_indices<'py>(py: Python<'py>, indices: &[usize]) -> PyResult<Buffer<'py>> {
    of_words(py, indices, |index| (index as u64).to_ne_bytes())
}

fn of_words<'py, T: Copy>(
    py: Python<'py>,
    items: &[T],
    word: impl Fn(T) -> [u8; 8],
) -> PyResult<Buffer<'py>> {
    PyByteArray::new_with(py, 8 * items.len(), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(items).for_each(|(slot, &item)| *slot = word(item));
        Ok(())
    })
}

/// The start point and the start multipliers, and the bounds on x and on c.
pub fn of_statement<'py>(py: Python<'py>, statement: &Statement) -> PyResult<Vec<Buffer<'py>>> {
    let Statement { x0, y0, x_lower, x_upper, c_lower, c_upper, .. } = statement;
    [x0, y0, x_lower, x_upper, c_lower, c_upper].iter().map(|one| of_floats(py, one)).collect()
}

/// The rows, columns and values of a lower triangle, with the outer products written out.
pub fn written_out(
    matrix: &SparseSymmetric,
) -> PyResult<impl Iterator<Item = (usize, usize, f64)>> {
    let lengths = matrix.outer_products().map(|term| term.columns.len());
    check_size(lengths.map(|length| length * (length + 1) / 2).sum())?;
    let products = matrix.outer_products().flat_map(|term| {
        let entry = move |k: usize| (term.columns[k], term.values[k]);
        (0..term.columns.len()).flat_map(move |k| {
            let (i, a) = entry(k);
            (0..=k).map(entry).map(move |(j, b)| (i.max(j), i.min(j), term.weight * a * b))
        })
    });
    Ok(matrix.entries().chain(products))
}

pub fn of_entries(
    py: Python<'_>,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> PyResult<Triplets<'_>> {
    let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
    Ok((of_floats(py, &values)?, of_indices(py, &rows)?, of_indices(py, &columns)?))
}

/// Refuses a matrix that might not fit, since Rust ends the process when memory runs out.
pub fn check_size(entries: usize) -> PyResult<()> {
    if entries > MOST_ENTRIES {
        return Err(PyMemoryError::new_err(format!(
            "the matrix would have {entries} entries, and at most {MOST_ENTRIES} are formed"
        )));
    }
    Ok(())
}
