//! The constraint matrix of a QP.

/// A sparse matrix by rows. Its pattern is fixed, with ascending columns in each row.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    starts: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Rows {
    /// A matrix of zeros with these columns in each row.
    pub fn new<'a>(rows: impl Iterator<Item = &'a [usize]>) -> Self {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for row in rows {
            columns.extend_from_slice(row);
            starts.push(columns.len());
        }
        Self { values: vec![0.0; columns.len()], starts, columns }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The columns and values of a row.
    #[inline]
    pub fn row(&self, row: usize) -> (&[usize], &[f64]) {
        let span = self.starts[row]..self.starts[row + 1];
        (&self.columns[span.clone()], &self.values[span])
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> (&[usize], &mut [f64]) {
        let span = self.starts[row]..self.starts[row + 1];
        (&self.columns[span.clone()], &mut self.values[span])
    }

    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (columns, values) = self.row(row);
        columns.iter().copied().zip(values.iter().copied())
    }

    #[inline]
    pub fn dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.entries(row).map(|(j, a)| a * vector[j]).sum()
    }

    /// Adds `weight` times a row to `sum`.
    #[inline]
    pub fn add_to(&self, row: usize, weight: f64, sum: &mut [f64]) {
        for (j, a) in self.entries(row) {
            sum[j] += weight * a;
        }
    }
}
