//! The properties of one problem.

use std::path::Path;

use anyhow::Context;
use serde::Serialize;
use stosqp_problems::Builtin;
use stosqp_sif::{Classification, Decoder, Error, Outline};

use super::class::{ConstraintClass, Degree, ObjectiveClass};
use crate::choice::{Choice, choice};
use crate::sources::limits::limits;
use crate::sources::request::stem;
use crate::sources::sif;

choice! {
    /// What evaluates a problem when no source is asked for.
    pub enum Origin {
        /// It is written in Rust
        Builtin = "builtin",
        /// The native SIF decoder reads it
        Sif = "sif",
        /// Its file calls Fortran routines of its own, which need official CUTEst
        Cutest = "cutest",
    }
}

/// The properties of one problem. It serialises as a row of `stosqp-bench list`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The name by which it is found.
    pub name: String,
    /// What evaluates it.
    pub source: Origin,
    /// The number of variables.
    pub n: usize,
    /// The number of constraints, not counting bounds.
    pub m: usize,
    /// The number of equality constraints.
    pub equalities: usize,
    /// The number of inequality constraints, ranges included.
    pub inequalities: usize,
    /// The number of constraints with two different finite bounds.
    pub ranges: usize,
    /// The number of variables with a bound that does not fix them.
    pub bounded: usize,
    /// The number of fixed variables.
    pub fixed: usize,
    /// The number of variables that are marked as integers.
    pub integers: usize,
    /// The kind of objective.
    pub objective: ObjectiveClass,
    /// The kind of constraints.
    pub constraints: ConstraintClass,
    /// The author's classification, as `QQR2-AN-4-3`, with the letters of the two classes above.
    pub classification: Option<String>,
    /// The SIF parameters with the file's own values, as `N=10,M=5`.
    pub parameters: String,
    #[serde(skip)]
    pub(super) regular: bool,
    /// Whether any variable enters the objective.
    #[serde(skip)]
    pub(super) objective_varies: bool,
    /// Whether a lower bound exceeds its upper bound.
    #[serde(skip)]
    pub(super) contradictory: bool,
}

impl Entry {
    pub(super) fn of_builtin(problem: &Builtin) -> Self {
        let constraints = problem.constraints();
        let statement = constraints.statement();
        let variables = [&statement.x_lower[..], &statement.x_upper];
        let rows = [&statement.c_lower[..], &statement.c_upper];
        Self::counted(problem.name().to_owned(), Origin::Builtin, variables, rows)
            .classified(Classification::parse(problem.classification()).as_ref())
    }

    /// The entry as the file classifies itself, and as corrected by the decoded problem.
    pub(super) fn of_file(path: &Path) -> anyhow::Result<[Self; 2]> {
        let (text, decoder) = (sif::read(path)?, Decoder::new().limits(limits(true)));
        let decoded = match decoder.decode(&text) {
            Err(Error::FortranRoutine { .. }) => decoder.outline(&text).map(|outline| {
                let built = Self::of(stem(path), Origin::Cutest, &outline);
                (built, outline.classification, Default::default())
            }),
            model => model.map(|model| {
                let built = Self::of(stem(path), Origin::Sif, model.outline());
                (built, model.outline().classification.clone(), Degree::of_model(model))
            }),
        };
        let (built, class, degrees) = decoded.with_context(|| path.display().to_string())?;
        let claimed = built.clone().classified(class.as_ref());
        Ok([claimed.clone(), claimed.corrected(&built, degrees)])
    }

    /// With the classes that follow from how the problem is built.
    fn of(name: String, source: Origin, outline: &Outline) -> Self {
        let variables = [&outline.x_lower[..], &outline.x_upper];
        let entry = Self::counted(name, source, variables, [&outline.c_lower, &outline.c_upper]);
        let objective = ObjectiveClass::of(outline);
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

    /// Only the author knows a sum of squares or a network, so a classification comes first.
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

    /// Replaces a class that the decoded problem contradicts, and its letter in the classification.
    fn corrected(mut self, built: &Self, (objective, constraints): (Degree, Degree)) -> Self {
        let Some(text) = &mut self.classification else { return self };
        self.objective = self.objective.corrected(built.objective, objective);
        self.constraints = self.constraints.corrected(built.constraints, constraints);
        let letters = [self.objective.spellings()[1], self.constraints.spellings()[1]];
        text.replace_range(..2, &letters.concat());
        self
    }
}

fn lettered<T: Choice>(letter: char) -> Option<T> {
    T::named(&letter.to_string())
}
