//! A region's constraints, followed by means over the data: from batches, or exactly.

use std::sync::Arc;

use stosqp::{
    Accuracy, Batch, ConstraintOracle, Constraints, HessianSink, Pattern, Statement, Symmetric,
};

use super::batches::{Draws, Population, average};
use super::loss::{give_outer, give_triangle};
use super::means::Means;
use super::region::RegionConstraints;

/// Sets the constraints' rows apart from those that the objective draws with the same seed.
const OWN_STREAM: u64 = 0x5851_f42d_4c95_7f2d;

pub struct DataConstraints {
    statement: Statement,
    region: RegionConstraints,
    /// The places of the means among the constraints.
    sampled: Vec<usize>,
    draws: Draws<Arc<Means>>,
    /// Room for a Hessian, once one is asked for.
    lower: Vec<f64>,
}

impl DataConstraints {
    pub fn new(region: RegionConstraints, means: Arc<Means>, seed: u64) -> Self {
        let mut statement = region.statement().clone();
        let (n, first) = (statement.n(), statement.m());
        let mut columns = vec![Vec::new(); first];
        statement.jacobian.entries().for_each(|(row, column)| columns[row].push(column));
        for mean in &means.list {
            columns.push((0..n).collect());
            statement.y0.push(0.0);
            statement.c_lower.push(mean.lower);
            statement.c_upper.push(mean.upper);
        }
        statement.jacobian = Pattern::from_rows(columns);
        let (sampled, draws) =
            ((first..statement.m()).collect(), Draws::new(means, seed ^ OWN_STREAM));
        Self { statement, region, sampled, draws, lower: Vec::new() }
    }

    /// Overwrites `mean` with a batch's mean of what `add` adds for one row.
    fn estimate(
        draws: &mut Draws<Arc<Means>>,
        (order, batch): (usize, Batch),
        mean: &mut [f64],
        add: impl Fn(&Means, usize, &mut [f64]) -> f64,
    ) -> Accuracy {
        let (means, rows, is_whole) = rows_of(draws, order, batch);
        let accuracy = average(rows, mean, |&row, sum| add(means, row, sum));
        if is_whole { Accuracy::new(accuracy.samples, Some(0.0)) } else { accuracy }
    }
}

/// The rows of a batch, and whether they are all the rows that count, each once.
fn rows_of(draws: &mut Draws<Arc<Means>>, order: usize, batch: Batch) -> (&Means, &[usize], bool) {
    if batch.size >= draws.population.largest_batch() as f64 {
        return (&draws.population, &draws.population.rows, true);
    }
    let (means, rows) = draws.batch(order, batch);
    (means, rows, false)
}

impl ConstraintOracle for DataConstraints {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn sampled(&self) -> &[usize] {
        &self.sampled
    }

    fn most_samples(&self) -> f64 {
        self.draws.population.largest_batch() as f64
    }

    fn values(&mut self, x: &[f64], batch: Batch, values: &mut [f64]) -> Accuracy {
        let (exact, sampled) = values.split_at_mut(self.region.statement().m());
        self.region.values(x, exact);
        let add = |means: &Means, row, sums: &mut [f64]| means.add_values(row, x, sums);
        let accuracy = Self::estimate(&mut self.draws, (0, batch), sampled, add);
        for (value, mean) in sampled.iter_mut().zip(&self.draws.population.list) {
            *value += mean.constant;
        }
        accuracy
    }

    fn jacobian(&mut self, x: &[f64], batch: Batch, entries: &mut [f64]) -> Accuracy {
        let (exact, sampled) = entries.split_at_mut(self.region.statement().jacobian.entry_count());
        self.region.jacobian(x, exact);
        let add = |means: &Means, row, sums: &mut [f64]| means.add_jacobian(row, x, sums);
        Self::estimate(&mut self.draws, (1, batch), sampled, add)
    }

    fn hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Accuracy {
        let (exact, y) = y.split_at(self.region.statement().m());
        self.region.hessian(x, exact, add);
        if x.len() > Symmetric::LARGEST {
            // With no room for the mean, each row is passed on, and no variance is measured.
            let (means, rows, is_whole) = rows_of(&mut self.draws, 2, batch);
            let count = rows.len() as f64;
            for &row in rows {
                give_outer(&means.row(row), means.curvature(row, x, y) / count, add);
            }
            return Accuracy::new(count, is_whole.then_some(0.0));
        }
        self.lower.resize(x.len() * (x.len() + 1) / 2, 0.0);
        let add_one = |means: &Means, row, lower: &mut [f64]| means.add_hessian(row, x, y, lower);
        let accuracy = Self::estimate(&mut self.draws, (2, batch), &mut self.lower, add_one);
        give_triangle(x.len(), &self.lower, add);
        accuracy
    }

    fn hessian_products(
        &mut self,
        x: &[f64],
        vector: &[f64],
        batch: Batch,
        entries: &mut [f64],
    ) -> Accuracy {
        let (exact, sampled) = entries.split_at_mut(self.region.statement().jacobian.entry_count());
        self.region.hessian_products(x, vector, exact);
        let add = |means: &Means, row, sums: &mut [f64]| means.add_products(row, x, vector, sums);
        Self::estimate(&mut self.draws, (2, batch), sampled, add)
    }
}

/// The true constraints, which are the estimates from every row.
pub struct OnAllRows(pub DataConstraints);

fn every_row() -> Batch {
    Batch::fresh(Batch::LARGEST)
}

impl Constraints for OnAllRows {
    fn statement(&self) -> &Statement {
        &self.0.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.0.values(x, every_row(), values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        self.0.jacobian(x, every_row(), entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.0.hessian(x, y, every_row(), add);
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        self.0.hessian_products(x, vector, every_row(), entries);
    }
}
