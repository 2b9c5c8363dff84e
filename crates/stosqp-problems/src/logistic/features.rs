//! Making a data set from rows or from a seed, and changing its features.

use stosqp::Random;

use super::dataset::LARGEST_INDEX;
use super::{Dataset, LogisticError};

/// The most entries of generated data, which then take 1.2 GB.
const MOST_GENERATED: usize = 100_000_000;
/// The share of generated rows that are in the group.
const GROUP_SHARE: f64 = 0.4;
/// The planted log odds of b = 1 outside and inside the group, where the other features are zero.
const GROUP_ODDS: [f64; 2] = [-0.75, 0.75];
/// The standard deviation of what the other features add to those log odds.
const SIGNAL: f64 = 2.0;

impl Dataset {
    /// Examples with so many `features`. Each row says whether b = 1, and lists its non-zero
    /// entries by ascending feature, counted from 0.
    ///
    /// ```
    /// use stosqp_problems::Dataset;
    ///
    /// let data = Dataset::from_rows(2, [(true, vec![(0, 0.5)]), (false, vec![(1, 2.0)])]);
    /// assert_eq!(data, Dataset::from_libsvm("1 1:0.5\n0 2:2"));
    /// ```
    pub fn from_rows<R: IntoIterator<Item = (usize, f64)>>(
        features: usize,
        rows: impl IntoIterator<Item = (bool, R)>,
    ) -> Result<Self, LogisticError> {
        let most = LARGEST_INDEX as usize;
        LogisticError::unless((1..=most).contains(&features), "features", || {
            format!("is {features}, and must be from 1 to {most}")
        })?;
        let (mut positive, mut starts) = (Vec::new(), vec![0]);
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        for (is_positive, entries) in rows {
            let mut next = 0;
            for (column, value) in entries {
                if !(next..features).contains(&column) || !value.is_finite() {
                    return Err(LogisticError::Data(format!(
                        "row {} has {value} for feature {column}; give finite numbers, by \
                         ascending feature below {features}",
                        positive.len()
                    )));
                }
                columns.push(column as u32);
                values.push(value);
                next = column + 1;
            }
            positive.push(is_positive);
            starts.push(columns.len());
        }
        if !(positive.contains(&true) && positive.contains(&false)) {
            let message = "the rows must have examples of both classes; add some";
            return Err(LogisticError::Data(message.to_owned()));
        }
        Ok(Self { features, positive, starts, columns, values, naming: Default::default() })
    }

    /// Random examples whose labels, −1 and 1, follow a planted logistic model.
    ///
    /// Feature 1 marks a group: it is 1 in two rows of five, which are more often positive. Each row
    /// also has `nonzeros` standard normal entries, spread over the other features.
    pub fn generated(
        rows: usize,
        features: usize,
        nonzeros: usize,
        seed: u64,
    ) -> Result<Self, LogisticError> {
        let others = features.saturating_sub(1);
        LogisticError::unless((1..LARGEST_INDEX as usize).contains(&others), "features", || {
            format!("is {features}, and must be from 2 to {LARGEST_INDEX}")
        })?;
        LogisticError::unless((1..=others).contains(&nonzeros), "nonzeros", || {
            format!(
                "is {nonzeros}, and must be from 1 to {others}, the features beside the group's"
            )
        })?;
        let most = MOST_GENERATED / (nonzeros + 1);
        LogisticError::unless((2..=most).contains(&rows), "rows", || {
            format!("is {rows}, and must be from 2 to {most} for {nonzeros} `nonzeros` in each")
        })?;
        let mut random = Random::new(seed);
        let scale = SIGNAL / (nonzeros as f64).sqrt();
        let planted: Vec<f64> = (0..features).map(|_| scale * random.normal()).collect();
        let example = |_| {
            let is_member = random.uniform() < GROUP_SHARE;
            let mut odds = GROUP_ODDS[usize::from(is_member)];
            let mut entries = Vec::from_iter(is_member.then_some((0, 1.0)));
            // One entry in each of so many stretches of the features, so that none comes twice.
            for stretch in 0..nonzeros {
                let [start, end] = [stretch, stretch + 1].map(|k| 1 + k * others / nonzeros);
                let (column, value) = (start + random.index(end - start), random.normal());
                odds += planted[column] * value;
                entries.push((column, value));
            }
            (random.uniform() * (1.0 + (-odds).exp()) < 1.0, entries)
        };
        Self::from_rows(features, (0..rows).map(example))
    }

    /// Adds a last feature that is 1 in every row.
    #[must_use]
    pub fn with_intercept(mut self) -> Self {
        let (rows, entries) = (self.rows(), self.columns.len());
        self.columns.resize(entries + rows, 0);
        self.values.resize(entries + rows, 0.0);
        // From the last row back, each moves by the number of rows before it.
        for row in (0..rows).rev() {
            let (start, end) = (self.starts[row], self.starts[row + 1]);
            self.columns.copy_within(start..end, start + row);
            self.values.copy_within(start..end, start + row);
            (self.columns[end + row], self.values[end + row]) = (self.features as u32, 1.0);
            self.starts[row + 1] = end + row + 1;
        }
        self.features += 1;
        self
    }

    /// Gives each feature the mean 0 and the variance 1, or makes it 0 if it is constant. This makes
    /// every row dense, so it is not for wide data.
    #[must_use]
    pub fn standardized(self) -> Self {
        let (rows, n) = (self.rows(), self.features);
        let mut values = vec![0.0; rows * n];
        for (row, dense) in values.chunks_exact_mut(n).enumerate() {
            for entry in self.starts[row]..self.starts[row + 1] {
                dense[self.columns[entry] as usize] = self.values[entry];
            }
        }
        for j in 0..n {
            // Differences from the first row, so that a constant feature is exactly zero.
            let first = values[j];
            let shifted = || values[j..].iter().step_by(n).map(|value| value - first);
            let mean = shifted().sum::<f64>() / rows as f64;
            let variance = shifted().map(|value| (value - mean).powi(2)).sum::<f64>() / rows as f64;
            let deviation = if variance > 0.0 { variance.sqrt() } else { 1.0 };
            for value in values[j..].iter_mut().step_by(n) {
                *value = (*value - first - mean) / deviation;
            }
        }
        let (starts, columns) =
            ((0..=rows).map(|row| row * n), (0..rows).flat_map(|_| 0..n as u32));
        Self { starts: starts.collect(), columns: columns.collect(), values, ..self }
    }
}
