//! The rows that a run's trace keeps, in bounded memory, whatever the run's length.
//!
//! A run of no more iterations than there are rows keeps them all. A longer one keeps those whose
//! numbers have at most so many binary digits, trailing zeros apart. The gaps then grow in
//! proportion to the iteration, which suits a logarithmic axis. It also keeps its last iteration,
//! and each at which the residual first reaches the level of a milestone. An iteration that
//! the referee did not measure has no row.

use stosqp::{Iteration, Milestone};

#[derive(Debug)]
pub struct Trace {
    /// The last is always the latest iteration. Each holds the samples since the row before.
    rows: Vec<Iteration>,
    most_rows: usize,
    /// The most significant binary digits in the number of a row that stays.
    digits: u32,
    /// The iteration that first reached each level so far.
    milestones: Vec<u64>,
}

impl Trace {
    pub fn new(most_rows: u64) -> Self {
        let most_rows = usize::try_from(most_rows).unwrap_or(usize::MAX);
        Self { rows: Vec::new(), most_rows, digits: u64::BITS, milestones: Vec::new() }
    }

    pub fn add(&mut self, iteration: &Iteration) {
        while Milestone::LEVELS.get(self.milestones.len()).is_some_and(|&l| iteration.kkt <= l) {
            self.milestones.push(iteration.number);
        }
        self.append(*iteration);
        while self.rows.len() > self.most_rows && self.digits > 1 {
            self.digits = (self.digits - 1).min(iteration.number.ilog2());
            let room = Vec::with_capacity(self.most_rows + 1);
            std::mem::replace(&mut self.rows, room).into_iter().for_each(|row| self.append(row));
        }
    }

    /// Adds a row, in the place of the last one unless that stays.
    fn append(&mut self, mut row: Iteration) {
        let goes = |last: &mut Iteration| {
            let digits = u64::BITS - (last.number >> last.number.trailing_zeros()).leading_zeros();
            !last.is_measured || (digits > self.digits && !self.milestones.contains(&last.number))
        };
        if let Some(last) = self.rows.pop_if(goes) {
            row.samples += last.samples;
            row.constraint_samples += last.constraint_samples;
        }
        self.rows.push(row);
    }

    pub fn rows(&self) -> &[Iteration] {
        &self.rows
    }
}
