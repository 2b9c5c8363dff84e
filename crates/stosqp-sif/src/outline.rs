//! What the data part of a file states.

use std::fmt;

use crate::name::Name;
use crate::{Classification, Warning};

/// A parameter that a file offers to its users, by marking it `$-PARAMETER`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// The value that the file gives it, as written.
    pub default: String,
    /// The other values that the file suggests in comments. Any value may be set.
    pub suggestions: Vec<String>,
}

impl fmt::Display for Parameter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} = {}", self.name, self.default)?;
        if !self.suggestions.is_empty() {
            write!(formatter, " (or {})", self.suggestions.join(", "))?;
        }
        Ok(())
    }
}

/// How an objective is built, whatever its classification claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectiveForm {
    /// There is no objective, and f is zero.
    Absent,
    /// No variable enters it.
    Constant,
    /// It has linear terms only.
    Linear,
    /// It has elements, a group function or quadratic terms.
    Nonlinear,
}

/// A problem without its functions: `x_lower ≤ x ≤ x_upper` and `c_lower ≤ c(x) ≤ c_upper`.
///
/// Variables and constraints are in the file's order. A missing bound is infinite. As in CUTEst,
/// a constraint's constant is part of c: x₁ + x₂ ≥ 3 has c = x₁ + x₂ − 3 and a lower bound of 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The name on the `NAME` card.
    pub name: String,
    /// The classification, unless it is missing or malformed.
    pub classification: Option<Classification>,
    /// The parameters that can be [set](crate::Decoder::parameter).
    pub parameters: Vec<Parameter>,
    /// The names of the start points that can be [chosen](crate::Decoder::start_point).
    pub start_points: Vec<String>,
    /// The start point.
    pub x0: Vec<f64>,
    /// The start multipliers, one a constraint.
    pub y0: Vec<f64>,
    /// The lower bounds on the variables.
    pub x_lower: Vec<f64>,
    /// The upper bounds on the variables.
    pub x_upper: Vec<f64>,
    /// The scale factors that the file suggests for the variables. No function applies them.
    pub x_scales: Vec<f64>,
    /// The indices of the variables that are marked `'INTEGER'` or `'ZERO-ONE'`.
    pub integer_variables: Vec<usize>,
    /// The lower bounds on the constraints.
    pub c_lower: Vec<f64>,
    /// The upper bounds on the constraints.
    pub c_upper: Vec<f64>,
    /// For each constraint, whether it has neither elements nor a group function.
    pub linear: Vec<bool>,
    /// How the objective is built.
    pub objective: ObjectiveForm,
    /// The known lower and upper bounds on the objective.
    pub objective_bounds: (f64, f64),
    /// What the file's author may not have meant, in the order of the file.
    pub warnings: Vec<Warning>,
    pub(crate) variable_names: Vec<Name>,
    pub(crate) constraint_names: Vec<Name>,
}

impl Outline {
    /// The number of variables, fixed ones included.
    pub fn n(&self) -> usize {
        self.x0.len()
    }

    /// The number of constraints, not counting bounds on variables.
    pub fn m(&self) -> usize {
        self.y0.len()
    }

    /// The names of the variables, with their indices written out: `X3,4`.
    pub fn variable_names(&self) -> impl ExactSizeIterator<Item = String> + '_ {
        self.variable_names.iter().map(Name::to_string)
    }

    /// The names of the constraints.
    pub fn constraint_names(&self) -> impl ExactSizeIterator<Item = String> + '_ {
        self.constraint_names.iter().map(Name::to_string)
    }
}
