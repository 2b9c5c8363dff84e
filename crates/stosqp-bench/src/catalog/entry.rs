//! The properties of one problem.

use std::path::Path;

use anyhow::Context;
use clap::ValueEnum;
use serde::Serialize;
use stosqp_problems::Builtin;
use stosqp_sif::{Classification, Decoder, Error, ObjectiveForm, Outline};

use crate::sources::request::stem;
use crate::sources::sif;

/// What evaluates a problem when no source is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    Builtin,
    Sif,
    /// The file calls its own Fortran routines.
    Cutest,
}

/// The first letter of a classification, which is also an alias.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ObjectiveClass {
    #[value(alias = "N")]
    None,
    #[value(alias = "C")]
    Constant,
    #[value(alias = "L")]
    Linear,
    #[value(alias = "Q")]
    Quadratic,
    #[value(alias = "S")]
    SumOfSquares,
    #[value(alias = "O")]
    Other,
}

/// The second letter of a classification, which is also an alias.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ConstraintClass {
    #[value(alias = "U")]
    None,
    #[value(alias = "X")]
    Fixed,
    #[value(alias = "B")]
    Bounds,
    #[value(alias = "N")]
    Network,
    #[value(alias = "L")]
    Linear,
    #[value(alias = "Q")]
    Quadratic,
    #[value(alias = "O")]
    Other,
}

/// The fields that are written are the columns of `list`.
#[derive(Clone, Debug, Serialize)]
pub struct Entry {
    pub name: String,
    pub source: Origin,
    pub n: usize,
    pub m: usize,
    pub equalities: usize,
    /// Ranges included.
    pub inequalities: usize,
    pub ranges: usize,
    /// Variables with a bound that does not fix them.
    pub bounded: usize,
    pub fixed: usize,
    pub integers: usize,
    pub objective: ObjectiveClass,
    pub constraints: ConstraintClass,
    pub classification: Option<String>,
    /// As `N=10,M=5`, with the file's own values.
    pub parameters: String,
    #[serde(skip)]
    pub regular: bool,
    /// Whether any variable enters the objective.
    #[serde(skip)]
    pub objective_varies: bool,
    /// Whether a lower bound exceeds its upper bound.
    #[serde(skip)]
    pub contradictory: bool,
}

impl Entry {
    pub fn of_builtin(problem: &Builtin) -> Self {
        let constraints = problem.constraints();
        let statement = constraints.statement();
        let variables = [&statement.x_lower[..], &statement.x_upper];
        let rows = [&statement.c_lower[..], &statement.c_upper];
        Self::counted(problem.name().to_owned(), Origin::Builtin, variables, rows)
            .classified(Classification::parse(problem.classification()).as_ref())
    }

    pub fn of_file(path: &Path) -> anyhow::Result<Self> {
        let (text, decoder) = (sif::read(path)?, Decoder::new());
        let entry = match decoder.decode(&text) {
            Err(Error::FortranRoutine { .. }) => {
                decoder.outline(&text).map(|outline| Self::of(stem(path), Origin::Cutest, &outline))
            }
            model => model.map(|model| Self::of(stem(path), Origin::Sif, model.outline())),
        };
        entry.with_context(|| path.display().to_string())
    }

    fn of(name: String, source: Origin, outline: &Outline) -> Self {
        let variables = [&outline.x_lower[..], &outline.x_upper];
        let entry = Self::counted(name, source, variables, [&outline.c_lower, &outline.c_upper]);
        let objective = match outline.objective {
            ObjectiveForm::Absent => ObjectiveClass::None,
            ObjectiveForm::Constant => ObjectiveClass::Constant,
            ObjectiveForm::Linear => ObjectiveClass::Linear,
            _ => ObjectiveClass::Other,
        };
        let constraints = match (entry.m, entry.bounded, entry.fixed) {
            (0, 0, 0) => ConstraintClass::None,
            (0, 0, _) => ConstraintClass::Fixed,
            (0, ..) => ConstraintClass::Bounds,
            _ if outline.linear.iter().all(|&linear| linear) => ConstraintClass::Linear,
            _ => ConstraintClass::Other,
        };
        let parameters = outline.parameters.iter().map(|p| format!("{}={}", p.name, p.default));
        Self {
            objective,
            constraints,
            integers: outline.integer_variables.len(),
            parameters: parameters.collect::<Vec<_>>().join(","),
            objective_varies: !matches!(objective, ObjectiveClass::None | ObjectiveClass::Constant),
            ..entry
        }
        .classified(outline.classification.as_ref())
    }

    /// From the lower and upper bounds on the variables and on the constraints.
    fn counted(name: String, source: Origin, variables: [&[f64]; 2], rows: [&[f64]; 2]) -> Self {
        let count = |[lower, upper]: [&[f64]; 2], test: fn(f64, f64) -> bool| {
            lower.iter().zip(upper).filter(|&(&lower, &upper)| test(lower, upper)).count()
        };
        let crossed = |lower, upper| lower > upper;
        Self {
            name,
            source,
            n: variables[0].len(),
            m: rows[0].len(),
            equalities: count(rows, |lower, upper| lower == upper),
            inequalities: count(rows, |lower, upper| lower != upper),
            ranges: count(rows, |l, u| l != u && l.is_finite() && u.is_finite()),
            bounded: count(variables, |l, u| l != u && (l.is_finite() || u.is_finite())),
            fixed: count(variables, |lower, upper| lower == upper),
            integers: 0,
            objective: ObjectiveClass::Other,
            constraints: ConstraintClass::Other,
            classification: None,
            parameters: String::new(),
            regular: false,
            objective_varies: true,
            contradictory: count(variables, crossed) + count(rows, crossed) > 0,
        }
    }

    /// Only the author knows a sum of squares or a network, so a classification has the last word.
    fn classified(self, classification: Option<&Classification>) -> Self {
        let Some(class) = classification else { return self };
        Self {
            objective: lettered(class.objective).unwrap_or(self.objective),
            constraints: lettered(class.constraints).unwrap_or(self.constraints),
            classification: Some(class.text.clone()),
            regular: class.regular,
            ..self
        }
    }
}

fn lettered<T: ValueEnum>(letter: char) -> Option<T> {
    T::from_str(&letter.to_string(), false).ok()
}
