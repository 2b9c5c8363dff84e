//! Constrained logistic regression: minimise the mean of log(1 + exp(−b·aᵀx)).

mod batches;
mod constraints;
mod dataset;
mod design;
mod features;
mod libsvm;
mod loss;
mod means;
mod quadrature;
mod region;
mod softplus;

use std::sync::Arc;

use stosqp::{ConstraintOracle, Constraints, NoiseModel, Noisy, Objective, Oracle};

pub use dataset::Dataset;
pub use design::Design;
pub use region::{LinearConstraint, Region};

use batches::Batches;
use constraints::{DataConstraints, OnAllRows};
use dataset::FullMean;
use means::{Mean, Means};
use quadrature::Quadrature;
use region::RegionConstraints;

/// A logistic regression problem, with real batches and an exact objective to judge them by.
///
/// ```
/// use stosqp::{Run, Solver, Status};
/// use stosqp_problems::{Dataset, Logistic, Region};
///
/// let data = Dataset::from_libsvm("+1 1:2 2:1\n-1 1:-1\n+1 2:3\n-1 1:0.5 2:-2\n")?;
/// let mut region = Region::new(data.features());
/// region.radius = Some(1.0);
/// let problem = Logistic::new(data, &region)?;
/// let solution = Run::new(&mut *problem.constraints(), &mut *problem.oracle(0))
///     .truth(&mut *problem.objective())
///     .solve(&Solver::AdapQp(Default::default()))?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!((solution.x[0].hypot(solution.x[1]) - 1.0).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Logistic {
    examples: Examples,
    constraints: RegionConstraints,
    /// The constraints that follow those, and are means over the data.
    means: Option<Arc<Means>>,
}

#[derive(Clone, Debug)]
enum Examples {
    Synthetic(Design),
    Finite(Arc<Dataset>),
}

/// Why a logistic regression cannot be set up.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LogisticError {
    /// A line of a LIBSVM file is malformed.
    #[error("line {line}: {message}")]
    #[non_exhaustive]
    Line {
        /// The line, from 1.
        line: usize,
        /// What is wrong, and how to mend it.
        message: String,
    },
    /// The file as a whole is no data for a classification.
    #[error("{0}")]
    Data(String),
    /// A part of the [`Region`] or the [`Design`] is out of range.
    #[error("`{name}` {message}")]
    #[non_exhaustive]
    Setting {
        /// The field's name.
        name: String,
        /// What is wrong, and how to mend it.
        message: String,
    },
}

impl LogisticError {
    fn unless(holds: bool, name: &str, message: impl FnOnce() -> String) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::Setting { name: name.to_owned(), message: message() })
        }
    }
}

impl Logistic {
    /// The most groups of a fairness constraint. So many make 1,225 dense constraints.
    pub const MOST_GROUPS: usize = 50;

    /// The mean loss over `data`, for coefficients in `region`.
    pub fn new(data: Dataset, region: &Region) -> Result<Self, LogisticError> {
        let constraints = RegionConstraints::new(region, data.features())?;
        Ok(Self { examples: Examples::Finite(Arc::new(data)), constraints, means: None })
    }

    /// A problem of the study of Na, Anitescu and Kolar: 10 features of this `design`, labels that
    /// do not depend on them, and 5 linear constraints that are the same for every design.
    pub fn synthetic(design: Design) -> Result<Self, LogisticError> {
        design.validate()?;
        Ok(Self {
            examples: Examples::Synthetic(design),
            constraints: design::constraints(),
            means: None,
        })
    }

    /// Adds the Neyman–Pearson constraint: the mean loss over one class, b = 1 if `positive`, is at
    /// most `bound`. It is a mean of samples, so see [`constraint_oracle`](Self::constraint_oracle).
    pub fn neyman_pearson(self, positive: bool, bound: f64) -> Result<Self, LogisticError> {
        LogisticError::unless(bound > 0.0 && bound.is_finite(), "neyman_pearson.bound", || {
            format!("is {bound:?}, and must be above 0, as every loss is")
        })?;
        self.with_means(|data| Ok(vec![Mean::class_loss(data, positive, bound)]))
    }

    /// Adds a fairness constraint: the mean predicted probability of b = 1 over the rows in the
    /// `group`, less that over the other rows, is from −`bound` to `bound`. It too is sampled.
    pub fn fairness(self, group: &[bool], bound: f64) -> Result<Self, LogisticError> {
        self.fairness_among(&Vec::from_iter(group.iter().map(|&is_in| usize::from(is_in))), bound)
    }

    /// The same for each pair among up to [`MOST_GROUPS`](Self::MOST_GROUPS) groups. `groups` has each
    /// row's, counted from 0. The pairs come in the order (1, 0), (2, 0), (2, 1), (3, 0) and so on.
    pub fn fairness_among(self, groups: &[usize], bound: f64) -> Result<Self, LogisticError> {
        LogisticError::unless((0.0..1.0).contains(&bound), "fairness.bound", || {
            format!("is {bound:?}, and must be at least 0 and below 1, as a gap in probability is")
        })?;
        self.with_means(|data| {
            let (rows, most) = (data.rows(), Self::MOST_GROUPS);
            let last = groups.iter().copied().max().unwrap_or(0);
            let is_parted = groups.len() == rows
                && (1..most).contains(&last)
                && (0..last).all(|group| groups.contains(&group));
            LogisticError::unless(is_parted, "fairness.group", || {
                format!("must part the {rows} rows in 2 to {most} groups, with some in each")
            })?;
            Ok(Mean::gaps(groups.iter().map(|&group| group as u8).collect(), last as u8 + 1, bound))
        })
    }

    fn with_means(
        self,
        means: impl FnOnce(&Dataset) -> Result<Vec<Mean>, LogisticError>,
    ) -> Result<Self, LogisticError> {
        let Examples::Finite(data) = &self.examples else {
            return Err(LogisticError::Data("a mean over rows needs a data set".to_owned()));
        };
        let mut list = self.means.as_ref().map_or(Vec::new(), |means| means.list.clone());
        list.extend(means(data)?);
        Ok(Self { means: Some(Arc::new(Means::new(Arc::clone(data), list))), ..self })
    }

    /// The number of examples, which make one pass, unless they are synthetic.
    pub fn rows(&self) -> Option<usize> {
        match &self.examples {
            Examples::Synthetic(_) => None,
            Examples::Finite(data) => Some(data.rows()),
        }
    }

    /// The variance of one feature, averaged over the features.
    pub fn feature_variance(&self) -> f64 {
        match &self.examples {
            Examples::Synthetic(design) => design.variance(),
            Examples::Finite(data) => data.feature_variance(),
        }
    }

    /// A new evaluator of the true constraints, which also holds the start point and the bounds.
    pub fn constraints(&self) -> Box<dyn Constraints> {
        match self.data_constraints(0) {
            Some(constraints) => Box::new(OnAllRows(constraints)),
            None => Box::new(self.constraints.clone()),
        }
    }

    /// A new oracle for [`Run::sampled`](stosqp::Run::sampled), if any constraint is a mean over
    /// the data. Its batches follow from `seed`, and are independent of the objective's.
    ///
    /// A sample is one row among those that some mean covers, drawn with replacement. A batch of as
    /// many as there are is exact, and counts as those rows.
    pub fn constraint_oracle(&self, seed: u64) -> Option<Box<dyn ConstraintOracle>> {
        Some(Box::new(self.data_constraints(seed)?))
    }

    fn data_constraints(&self, seed: u64) -> Option<DataConstraints> {
        Some(DataConstraints::new(self.constraints.clone(), self.means.clone()?, seed))
    }

    /// A new evaluator of the true objective: the mean over all the data, or a quadrature.
    ///
    /// The quadrature's error is below 1e-12·(1 + s²) while the standard deviation s of aᵀx is at
    /// most 1,000. Beyond that, the value's relative error is below 1e-5.
    pub fn objective(&self) -> Box<dyn Objective> {
        match &self.examples {
            Examples::Synthetic(design) => Box::new(Quadrature::new(*design)),
            Examples::Finite(data) => Box::new(FullMean::new(Arc::clone(data))),
        }
    }

    /// A new oracle, whose batches all follow from `seed`.
    ///
    /// Rows of data are drawn with replacement. A batch as large as the data is the exact mean,
    /// and counts as its rows. A synthetic batch has at most 100,000 examples.
    pub fn oracle(&self, seed: u64) -> Box<dyn Oracle> {
        match &self.examples {
            Examples::Synthetic(design) => Box::new(Batches::new(*design, None, seed)),
            Examples::Finite(data) => {
                // With no noise this is the exact mean, kept at the last two points.
                let whole =
                    Noisy::new(FullMean::new(Arc::clone(data)), NoiseModel::Additive, 0.0, 0);
                let whole = whole.ok().map(|whole| Box::new(whole) as Box<dyn Oracle>);
                Box::new(Batches::new(Arc::clone(data), whole, seed))
            }
        }
    }
}
