//! The classes of objective and constraints: what a file claims, and what its problem shows.

use stosqp::Random;
use stosqp_sif::{Evaluator, Model, ObjectiveForm, Outline};

use crate::choice::choice;

/// A difference below this share of a function's values is taken for rounding.
const ROUNDING: f64 = 1e-6;

choice! {
    /// The kind of objective. The first letter of a CUTEst classification names it too.
    pub enum ObjectiveClass {
        /// No objective (N)
        None = "none" | "N",
        /// A constant (C)
        Constant = "constant" | "C",
        /// A linear function (L)
        Linear = "linear" | "L",
        /// A quadratic function (Q)
        Quadratic = "quadratic" | "Q",
        /// A sum of squares (S)
        SumOfSquares = "sum-of-squares" | "S",
        /// None of those (O)
        Other = "other" | "O",
    }
}

choice! {
    /// The kind of constraints. The second letter of a CUTEst classification names it too.
    pub enum ConstraintClass {
        /// No constraints (U)
        None = "none" | "U",
        /// Only fixed variables (X)
        Fixed = "fixed" | "X",
        /// Only bounds on the variables (B)
        Bounds = "bounds" | "B",
        /// Those of a linear network (N)
        Network = "network" | "N",
        /// Linear ones (L)
        Linear = "linear" | "L",
        /// Quadratic ones (Q)
        Quadratic = "quadratic" | "Q",
        /// None of those (O)
        Other = "other" | "O",
    }
}

/// The least degree that a function can have, from its values along one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Degree {
    /// No curvature was seen, or nothing could be evaluated.
    #[default]
    Linear,
    Quadratic,
    Higher,
}

impl Degree {
    /// That of the objective, and the highest of the constraints.
    pub fn of_model(model: Model) -> (Self, Self) {
        let (mut x, mut random) = (model.outline().x0.clone(), Random::new(0));
        let step: Vec<_> = x.iter().map(|x| 0.1 * x.abs().max(1.0) * random.uniform()).collect();
        let m = model.outline().m();
        let mut evaluator = Evaluator::new(model);
        let samples = [(); 4].map(|()| {
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            let mut c = vec![0.0; m];
            evaluator.constraints(&x, &mut c);
            (evaluator.objective(&x), c)
        });
        let row = |row: usize| Self::of_values(samples.each_ref().map(|sample| sample.1[row]));
        let objective = Self::of_values(samples.each_ref().map(|sample| sample.0));
        (objective, (0..m).map(row).max().unwrap_or_default())
    }

    /// From the second and third differences of values at equal steps.
    fn of_values([a, b, c, d]: [f64; 4]) -> Self {
        let rounding = ROUNDING * (1.0 + a.abs() + b.abs() + c.abs() + d.abs());
        if (d - 3.0 * c + 3.0 * b - a).abs() > rounding {
            Self::Higher
        } else if (c - 2.0 * b + a).abs() > rounding {
            Self::Quadratic
        } else {
            Self::Linear
        }
    }
}

impl ObjectiveClass {
    /// The class that follows from how the objective is built.
    pub(super) fn of(outline: &Outline) -> Self {
        match outline.objective {
            ObjectiveForm::Absent => Self::None,
            ObjectiveForm::Constant => Self::Constant,
            ObjectiveForm::Linear => Self::Linear,
            _ => Self::Other,
        }
    }

    /// The claimed class, unless the way the objective is `built` or its `degree` contradict it.
    pub(super) fn corrected(self, built: Self, degree: Degree) -> Self {
        match (self, built, degree) {
            (Self::None | Self::Constant, Self::None | Self::Constant, _) => self,
            (_, Self::None | Self::Constant | Self::Linear, _) => built,
            (Self::None | Self::Constant | Self::Linear, _, Degree::Quadratic) => Self::Quadratic,
            (Self::None | Self::Constant, ..) => Self::Other,
            (Self::Linear | Self::Quadratic, _, Degree::Higher) => Self::Other,
            _ => self,
        }
    }
}

impl ConstraintClass {
    /// The claimed class, unless the way the constraints are `built` or their `degree` contradict it.
    pub(super) fn corrected(self, built: Self, degree: Degree) -> Self {
        match (self, built, degree) {
            (Self::Bounds, Self::Fixed, _) | (Self::Network, Self::Linear, _) => self,
            (_, Self::None | Self::Fixed | Self::Bounds | Self::Linear, _) => built,
            (Self::Other, ..) | (_, _, Degree::Higher) => Self::Other,
            (_, _, Degree::Quadratic) => Self::Quadratic,
            (Self::None | Self::Fixed | Self::Bounds, ..) => Self::Other,
            _ => self,
        }
    }
}
