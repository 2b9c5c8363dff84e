//! Constrained logistic regression: minimise the mean of log(1 + exp(−b·aᵀx)).

mod batches;
mod dataset;
mod design;
mod libsvm;
mod loss;
mod quadrature;
mod region;
mod softplus;

use std::sync::Arc;

use stosqp::{Constraints, NoiseModel, Noisy, Objective, Oracle};

pub use dataset::Dataset;
pub use design::Design;
pub use region::{LinearConstraint, Region};

use batches::Batches;
use dataset::FullMean;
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
    /// The mean loss over `data`, for coefficients in `region`.
    pub fn new(data: Dataset, region: &Region) -> Result<Self, LogisticError> {
        let constraints = RegionConstraints::new(region, data.features())?;
        Ok(Self { examples: Examples::Finite(Arc::new(data)), constraints })
    }

    /// A problem of the study of Na, Anitescu and Kolar: 10 features of this `design`, labels that
    /// do not depend on them, and 5 linear constraints that are the same for every design.
    pub fn synthetic(design: Design) -> Result<Self, LogisticError> {
        design.validate()?;
        Ok(Self { examples: Examples::Synthetic(design), constraints: design::constraints() })
    }

    /// The variance of one feature, averaged over the features.
    pub fn feature_variance(&self) -> f64 {
        match &self.examples {
            Examples::Synthetic(design) => design.variance(),
            Examples::Finite(data) => data.feature_variance(),
        }
    }

    /// A new evaluator of the constraints, which also holds the start point and the bounds.
    pub fn constraints(&self) -> Box<dyn Constraints> {
        Box::new(self.constraints.clone())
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
