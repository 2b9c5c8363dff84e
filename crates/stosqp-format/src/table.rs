//! The CSV files, and the order of their columns in each format.

use crate::FORMAT_1_RELEASE;
use crate::column::*;

/// One of the CSV files of a results folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Table {
    /// A row for each run.
    Runs,
    /// The residuals of each iteration of a traced run.
    Kkt,
    /// The samples that a traced run has drawn since the row before.
    Samples,
    /// The step of each iteration of a traced run.
    Stepsize,
    /// For every run, when its residual first reached each power of ten.
    Milestones,
}

/// A column of a [`Table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// Its name in the header.
    pub name: &'static str,
    /// The first format that has it.
    pub since: u32,
    /// Its cell in a row that was written in an earlier format.
    pub earlier: &'static str,
}

/// Adjacent columns: their first format, their cell in earlier rows, and their names.
type Stretch = (u32, &'static str, &'static [&'static str]);

/// Format 1 had exact constraints, which cost no samples.
const NO_SAMPLES: &str = "0.0";

impl Table {
    /// Every table, with [`Table::Runs`] first.
    pub const ALL: &[Self] =
        &[Self::Runs, Self::Kkt, Self::Samples, Self::Stepsize, Self::Milestones];

    /// The name of its file.
    pub const fn file(self) -> &'static str {
        match self {
            Self::Runs => "runs.csv",
            Self::Kkt => "kkt.csv",
            Self::Samples => "samples.csv",
            Self::Stepsize => "stepsize.csv",
            Self::Milestones => "milestones.csv",
        }
    }

    /// Its columns in `format`, in order. There are none if that format lacks the table.
    pub fn columns(self, format: u32) -> impl Iterator<Item = Column> {
        let stretches = self.stretches().iter().filter(move |stretch| stretch.0 <= format);
        stretches.flat_map(|&(since, earlier, names)| {
            names.iter().map(move |&name| Column { name, since, earlier })
        })
    }

    /// Its header in `format`, without the line's end.
    pub fn header(self, format: u32) -> String {
        self.columns(format).map(|column| column.name).collect::<Vec<_>>().join(",")
    }

    fn stretches(self) -> &'static [Stretch] {
        match self {
            Self::Runs => &[
                (1, "", &[PROBLEM, N, M, SOLVER, SETUP, NOISE_MODEL, NOISE_LEVEL, REPEAT, SEED]),
                (1, "", &[STATUS, ITERATIONS, KKT, KKT_BEST, OBJECTIVE, INFEASIBILITY]),
                (1, "", &OBJECTIVE_SAMPLES),
                (1, "", &[SECONDS, METHOD]),
                (1, "", &DIAGNOSTICS),
                (1, "", &PAPER_SAMPLES),
                (1, "", &[MESSAGE]),
                (2, "", &[KKT_FITTED, STATIONARITY, KKT_START, MULTIPLIERS, REASON]),
                (2, NO_SAMPLES, &CONSTRAINT_SAMPLES),
                (2, FORMAT_1_RELEASE, &[VERSION]),
                (2, "", &[CONSTRAINT_BATCH]),
                (3, "", &[STEPS, FIT]),
            ],
            Self::Kkt => &[
                (1, "", &KEY),
                (1, "", &[ITERATION, KKT, KKT_ESTIMATE]),
                (2, "", &[INFEASIBILITY, OBJECTIVE]),
            ],
            Self::Samples => &[
                (1, "", &KEY),
                (1, "", &[ITERATION]),
                (1, "", &OBJECTIVE_SAMPLES),
                (2, NO_SAMPLES, &CONSTRAINT_SAMPLES),
            ],
            Self::Stepsize => &[
                (1, "", &KEY),
                (1, "", &[ITERATION, ALPHA, DIRECTION, OUTCOME, EPSILON, NU, DELTA]),
            ],
            Self::Milestones => &[(2, "", &KEY), (2, "", &[LEVEL, ITERATION, SAMPLES, SECONDS])],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FORMAT_VERSION;

    /// An old row is brought up to date by appending cells, which needs this.
    #[test]
    fn a_format_only_adds_columns_at_the_end() {
        for table in Table::ALL {
            let columns: Vec<Column> = table.columns(u32::MAX).collect();
            assert!(columns.is_sorted_by_key(|column| column.since));
            assert!(columns.iter().all(|column| column.since <= FORMAT_VERSION));
        }
    }
}
