//! The problems that are written in Rust.

mod collection;
mod derivatives;

use stosqp::{Constraints, Objective};

use derivatives::{BuiltinConstraints, BuiltinObjective, Formula};

/// A CUTEst problem, with CUTEst's order, sign and scaling of variables and constraints.
///
/// A constraint's constant is part of c, so a finite bound is 0. No variable has a bound.
#[derive(Debug)]
pub struct Builtin {
    name: &'static str,
    citation: &'static str,
    classification: &'static str,
    start: &'static [f64],
    objective: Formula,
    constraints: Formula,
}

impl Builtin {
    /// The name in CUTEst, in capitals.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Where the problem was published.
    pub fn citation(&self) -> &'static str {
        self.citation
    }

    /// CUTEst's classification, such as `QQR2-AN-4-3`.
    pub fn classification(&self) -> &'static str {
        self.classification
    }

    /// A new evaluator of the constraints, which also holds the start point and the bounds.
    pub fn constraints(&self) -> Box<dyn Constraints> {
        Box::new(BuiltinConstraints::new(self.constraints, self.start))
    }

    /// A new evaluator of the exact objective.
    pub fn objective(&self) -> Box<dyn Objective> {
        Box::new(BuiltinObjective::new(self.objective, self.start))
    }
}

/// The 39 problems of the study of Na, Anitescu and Kolar.
///
/// ```
/// let names: Vec<_> = stosqp_problems::builtins().iter().map(|problem| problem.name()).collect();
/// assert!(names.len() == 39 && names.contains(&"HS43"));
/// ```
pub fn builtins() -> &'static [Builtin] {
    &collection::PAPER
}

/// 24 classical problems with equality constraints alone, by Hock and Schittkowski and by Boggs
/// and Tolle.
///
/// They are not among [`builtins`], but [`builtin`] finds them.
pub fn equality_builtins() -> &'static [Builtin] {
    &collection::EQUALITIES
}

/// The built-in problem of this name, in any letter case.
///
/// ```
/// let problem = stosqp_problems::builtin("hs43").unwrap();
/// assert_eq!(problem.constraints().statement().m(), 3);
/// assert_eq!(problem.objective().value(&[0.0, 1.0, 2.0, -1.0]), -44.0);
/// ```
pub fn builtin(name: &str) -> Option<&'static Builtin> {
    builtins()
        .iter()
        .chain(equality_builtins())
        .find(|problem| problem.name.eq_ignore_ascii_case(name))
}
