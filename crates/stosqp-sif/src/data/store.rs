//! The problem as the data part builds it up.

use super::header::Header;
use super::scope::Scope;
use super::size::Size;
use super::statement::{Action, Operand, Statement};
use super::vectors::Vectors;
use crate::error::Result;
use crate::name::{Name, Table};
use crate::text::number::stored;
use crate::text::{Card, Origin, Shown};
use crate::{Decoder, Error, Limits, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Objective,
    Equal,
    Greater,
    Less,
}

/// A value that is `None` takes the default of its section.
#[derive(Clone, Copy, Default)]
pub(crate) struct Variable {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub start: Option<f64>,
    pub scale: Option<f64>,
    pub integer: bool,
}

/// g(Σ weight·element + Σ coefficient·x − constant) / scale.
pub(crate) struct Group {
    pub kind: Kind,
    /// 1 / scale.
    pub factor: f64,
    pub constant: Option<f64>,
    pub range: Option<f64>,
    pub multiplier: Option<f64>,
    /// The type of g, and where its parameters start in [`Data::values`]. `None` is the identity.
    pub function: Option<(u32, u32)>,
}

pub(crate) struct Element {
    /// Its index in [`Data::element_types`].
    pub signature: u32,
    /// Where its variables start in [`Data::arguments`].
    pub arguments: u32,
    /// Where its parameters start in [`Data::values`].
    pub values: u32,
    pub line: u32,
}

/// The names that an element or group type declares.
pub(crate) struct Signature {
    pub variables: Vec<Name>,
    pub internals: Vec<Name>,
    pub parameters: Vec<Name>,
    pub place: Place,
}

/// An entry of a sparse matrix.
#[derive(Clone, Copy, Default)]
pub(crate) struct Term {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

pub(crate) struct Data {
    pub(super) name: String,
    pub(super) header: Header,
    pub limits: Limits,
    /// The `ENDATA` card, where faults of the whole problem are reported.
    pub end: Place,
    pub variables: Table<Variable>,
    pub groups: Table<Group>,
    pub elements: Table<Element>,
    pub element_types: Table<Signature>,
    pub group_types: Table<Signature>,
    /// The coefficient of a variable (column) in a group (row).
    pub linear: Vec<Term>,
    /// The weight of an element (column) in a group (row).
    pub uses: Vec<Term>,
    /// One triangle of the Hessian of the objective's quadratic group.
    pub quadratic: Vec<Term>,
    /// The elements' variables, with `u32::MAX` for one that is not given yet.
    pub arguments: Vec<u32>,
    /// The parameters of elements and groups, with NaN for one that is not given yet.
    pub values: Vec<f64>,
    /// The factor of one group (column) in another (row), from `D` cards.
    pub(super) combinations: Vec<(Term, Place)>,
    pub(super) default_element_type: Option<u32>,
    pub(super) default_group_type: Option<u32>,
    pub(super) has_typed_groups: bool,
    /// The first range on a group that is no inequality.
    pub(super) idle_range: Option<Place>,
    pub(super) vectors: Vectors,
}

impl Data {
    pub(super) fn new(name_card: &Card<'_>, header: Header, decoder: &Decoder) -> Self {
        let name = name_card.text["NAME".len()..].trim_ascii().split(|&byte| byte == b' ').next();
        Self {
            name: Shown(name.unwrap_or_default()).to_string(),
            header,
            limits: decoder.limits,
            end: Place { line: 1, column: 1 },
            variables: Table::default(),
            groups: Table::default(),
            elements: Table::default(),
            element_types: Table::default(),
            group_types: Table::default(),
            linear: Vec::new(),
            uses: Vec::new(),
            quadratic: Vec::new(),
            arguments: Vec::new(),
            values: Vec::new(),
            combinations: Vec::new(),
            default_element_type: None,
            default_group_type: None,
            has_typed_groups: false,
            idle_range: None,
            vectors: Vectors::new(decoder.start_point.as_deref()),
        }
    }

    /// Carries out one card.
    pub(super) fn apply(&mut self, card: &Statement, scope: &Scope, origin: &Origin) -> Result<()> {
        let subject = scope.expand(&card.subject, origin)?;
        let owner = match card.action {
            Action::Group(_) | Action::Variable if is_marker(card) => return Ok(()),
            Action::Group(kind) | Action::CombinedGroup(kind) => {
                self.declare_group(subject, kind)?
            }
            Action::Variable => self.declare_variable(subject)?,
            Action::Constant
            | Action::Range
            | Action::Bound(_)
            | Action::Start(_)
            | Action::ObjectiveBound(_)
                if !self.vectors.is_chosen(card.action, subject.name) =>
            {
                return Ok(());
            }
            _ => 0,
        };
        for (name, operand) in card.pairs.iter().flatten() {
            let object = scope.expand(name, origin)?;
            let value = match operand {
                Operand::Value(real) => scope.real(real, origin)?,
                Operand::Name(variable) => {
                    return self.bind_variable(subject, object, scope.expand(variable, origin)?);
                }
            };
            match card.action {
                Action::Group(_) => self.describe_group(owner, object, value),
                Action::CombinedGroup(_) => self.combine_groups(owner, object, value),
                Action::Variable => self.describe_variable(owner, object, value),
                Action::Quadratic => self.add_quadratic(subject, object, value),
                Action::Constant => self.set_constant(object, value),
                Action::Range => self.set_range(object, value),
                Action::Bound(bound) => self.set_bound(bound, object, value),
                Action::Start(start) => self.set_start(start, object, value),
                Action::ObjectiveBound(bound) => self.set_objective_bound(bound, value),
                Action::Declare(list) => self.declare_name(list, subject, object),
                Action::TypeElement => self.type_element(subject, object),
                Action::ElementVariable => Ok(()),
                Action::ElementParameter => self.set_element_parameter(subject, object, value),
                Action::TypeGroup => self.type_group(subject, object),
                Action::GroupElement => self.use_element(subject, object, value),
                Action::GroupParameter => self.set_group_parameter(subject, object, value),
            }?;
        }
        let entries = self.linear.len() + self.uses.len() + self.quadratic.len();
        self.check_entries(entries + self.arguments.len() + self.values.len(), subject.place())
    }

    /// The counts that the data part fixes.
    pub fn size(&self) -> Size {
        Size {
            variables: self.variables.len() as u64,
            groups: self.groups.len() as u64,
            elements: self.elements.len() as u64,
            coefficients: (self.linear.len() + self.uses.len() + self.quadratic.len()) as u64,
            // Each of these becomes at least a register.
            registers: (self.arguments.len() + self.values.len()) as u64,
            ..Size::default()
        }
    }

    pub fn check_entries(&self, count: usize, place: Place) -> Result<()> {
        if count > self.limits.entries as usize {
            return Err(place.beyond(self.limits.entries.into(), "entries"));
        }
        Ok(())
    }

    /// Applies the defaults that wait for the end, and refuses what is still incomplete.
    pub(super) fn finish(&mut self, end: Place, decoder: &Decoder) -> Result<()> {
        self.end = end;
        if self.variables.len() == 0 {
            return Err(end.expected("a VARIABLES section with a variable in it", "ENDATA"));
        }
        let known = self.vectors.start_points();
        if let Some(name) = decoder.start_point.clone().filter(|name| !known.contains(name)) {
            return Err(Error::UnknownStartPoint { name, known });
        }

        self.complete_combinations()?;
        self.complete_elements()
            .and_then(|()| self.complete_groups())
            .map_err(Error::unsafe_for_cutest)?;
        self.round_as_stored();
        Ok(())
    }

    /// CUTEst gets its data through a file that keeps 11 digits, and some problems feel it.
    fn round_as_stored(&mut self) {
        for group in &mut self.groups.items {
            group.constant = Some(stored(group.constant.unwrap_or(self.vectors.constant)));
            group.factor = stored(group.factor);
        }
        let terms = self.linear.iter_mut().chain(&mut self.uses).chain(&mut self.quadratic);
        for value in terms.map(|term| &mut term.value).chain(&mut self.values) {
            *value = stored(*value);
        }
    }
}

/// Whether the card is one of MPS's markers around integer variables, and so declares nothing.
fn is_marker(card: &Statement) -> bool {
    card.pairs[0].is_some_and(|(name, _)| name.stem == Name::MARKER)
}
