//! Data cards after parsing.

use super::arithmetic::Assignment;
use super::scope::{Integer, Real, Template};
use super::store::Kind;
use crate::error::Result;
use crate::text::{Card, Field, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    /// Between `NAME` and the first section, where only parameters are set.
    Name,
    Groups,
    Variables,
    Constants,
    Ranges,
    Bounds,
    StartPoint,
    Quadratic,
    ElementType,
    ElementUses,
    GroupType,
    GroupUses,
    ObjectBound,
}

/// The indicator cards of the data part, synonyms included.
pub(crate) const SECTIONS: [(&str, Section); 22] = [
    ("GROUPS", Section::Groups),
    ("ROWS", Section::Groups),
    ("CONSTRAINTS", Section::Groups),
    ("VARIABLES", Section::Variables),
    ("COLUMNS", Section::Variables),
    ("CONSTANTS", Section::Constants),
    ("RHS", Section::Constants),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("START POINT", Section::StartPoint),
    ("QUADRATIC", Section::Quadratic),
    ("HESSIAN", Section::Quadratic),
    ("QUADS", Section::Quadratic),
    ("QUADOBJ", Section::Quadratic),
    ("QSECTION", Section::Quadratic),
    ("QMATRIX", Section::Quadratic),
    ("ELEMENT TYPE", Section::ElementType),
    ("ELEMENT USES", Section::ElementUses),
    ("GROUP TYPE", Section::GroupType),
    ("GROUP USES", Section::GroupUses),
    ("OBJECT BOUND", Section::ObjectBound),
    ("OBJECT BOUNDS", Section::ObjectBound),
];

impl Section {
    pub(super) fn announced_by(card: &Card<'_>) -> Result<Self> {
        let known = SECTIONS.iter().find(|(keyword, _)| card.announces(keyword));
        known.map(|&(_, section)| section).ok_or_else(|| {
            let expected = "a section such as VARIABLES or GROUPS, ENDATA, or a blank in column 1";
            card.expected(Field::Code, expected)
        })
    }
}

/// What one data card asks for.
pub(super) enum Step {
    Assign(Assignment),
    Define(Statement),
    Do { counter: Integer, first: Integer, last: Integer },
    Increment(Integer),
    CloseLoop,
    CloseAllLoops,
}

/// A card that defines part of the problem: a subject in field 2, and up to two pairs about it.
pub(super) struct Statement {
    pub action: Action,
    pub subject: Template,
    pub pairs: [Option<(Template, Operand)>; 2],
}

/// What goes with a name in field 3 or 5.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Value(Real),
    Name(Template),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Group(Kind),
    /// A group whose linear part is a combination of two others.
    CombinedGroup(Kind),
    Variable,
    Constant,
    Range,
    Bound(Bound),
    Start(Start),
    Quadratic,
    Declare(Declared),
    TypeElement,
    ElementVariable,
    ElementParameter,
    TypeGroup,
    GroupElement,
    GroupParameter,
    ObjectiveBound(Bound),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bound {
    Lower,
    Upper,
    Fixed,
    Free,
    NoLower,
    NoUpper,
}

/// What a start value is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Variable,
    Multiplier,
    Either,
}

/// The list of a type's names that a card adds to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Declared {
    ElementalVariable,
    InternalVariable,
    ElementParameter,
    GroupVariable,
    GroupParameter,
}

/// A name with its indices written out, and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Mention<'a> {
    pub name: crate::name::Name,
    pub origin: &'a Origin,
    pub field: Field,
}

impl Mention<'_> {
    pub fn place(&self) -> crate::Place {
        self.origin.place(self.field)
    }

    pub fn expected(&self, expected: impl Into<String>) -> crate::Error {
        self.place().expected(expected, self.name)
    }

    /// Its index in `table`, which holds what `expected` describes.
    pub fn find<T>(&self, table: &crate::name::Table<T>, expected: &str) -> Result<u32> {
        table.find(self.name).ok_or_else(|| self.expected(expected))
    }
}
