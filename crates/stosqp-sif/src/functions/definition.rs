//! The cards that define one element or group type.

use std::collections::BTreeMap;

use super::expression::Scope;
use super::graph::{Graph, Id, Node};
use super::program::Program;
use super::source::Source;
use super::typing::{Type, Value};
use crate::Place;
use crate::data::Signature;
use crate::error::Result;
use crate::limits::OPERATIONS;
use crate::name::Name;
use crate::text::Field::{Name2, Name3, Name5, Number4, Number6};
use crate::text::{Card, Field, Reader};

/// Terms (weight, node) of a sum.
type Sum = Vec<(f64, Id)>;

pub(super) struct Definition<'a> {
    signature: &'a Signature,
    scope: Scope,
    of_group: bool,
    name: Name,
    place: Place,
    /// W by rows, where the internal variables are W times the elemental ones.
    transformation: Vec<BTreeMap<usize, f64>>,
    /// Whether an expression has been read, after which W is fixed.
    started: bool,
    value: Option<Id>,
    /// The derivatives by the internal variables. The Hessian is a lower triangle.
    gradient: BTreeMap<usize, Id>,
    hessian: BTreeMap<(usize, usize), Id>,
}

impl<'a> Definition<'a> {
    pub fn new(
        signature: &'a Signature,
        scope: Scope,
        of_group: bool,
        card: &Card<'_>,
    ) -> Result<Self> {
        if signature.variables.is_empty() && of_group {
            return Err(card.expected(Name2, "a type that has a GV card"));
        }
        let transformation = if signature.internals.is_empty() {
            (0..signature.variables.len()).map(|index| BTreeMap::from([(index, 1.0)])).collect()
        } else {
            vec![BTreeMap::new(); signature.internals.len()]
        };
        Ok(Self {
            signature,
            scope,
            of_group,
            name: card.name(Name2),
            place: card.place(Name2),
            transformation,
            started: false,
            value: None,
            gradient: BTreeMap::new(),
            hessian: BTreeMap::new(),
        })
    }

    /// Reads an `R` card, which gives entries of W.
    pub fn transform(&mut self, card: &Card<'_>, reader: &mut Reader<'_>) -> Result<()> {
        if self.started {
            return Err(card.expected(Field::Code, "the R cards before the type's expressions"));
        }
        let row = position(&self.signature.internals, card, Name2, "an internal")?;
        for (name, number) in [(Name3, Number4), (Name5, Number6)] {
            let value = if card.is_blank(name) { 0.0 } else { coefficient(card, number, reader)? };
            if value != 0.0 {
                let column = position(&self.signature.variables, card, name, "an elemental")?;
                self.transformation[row].insert(column, value);
            }
        }
        Ok(())
    }

    /// Reads a card with an expression.
    pub fn take(&mut self, card: &Card<'_>, source: Source) -> Result<()> {
        if !std::mem::replace(&mut self.started, true) {
            self.bind_names();
        }
        let earlier = match card.code() {
            b"F" => self.value.replace(self.scope.evaluate(source, Type::Double)?.id),
            b"G" => {
                let index = self.internal(card, Name2)?;
                self.gradient.insert(index, self.scope.evaluate(source, Type::Double)?.id)
            }
            b"H" => {
                let (i, j) = (self.internal(card, Name2)?, self.internal(card, Name3)?);
                let entry = self.scope.evaluate(source, Type::Double)?.id;
                self.hessian.insert((i.max(j), i.min(j)), entry)
            }
            _ => super::assign(&mut self.scope, card, source).map(|()| None)?,
        };
        if earlier.is_some() {
            return Err(card
                .place(Field::Code)
                .expected_but("one card for each value or derivative", "a second")
                .unsafe_for_cutest());
        }
        self.check_size(0)
    }

    /// Compiles the value and its derivatives by the elemental variables, Wᵀg and WᵀHW.
    pub fn compile(mut self, reader: &mut Reader<'_>) -> Result<Program> {
        let Some(value) = self.value else {
            return Err(self
                .place
                .expected_but(format!("an F card for {}", self.name), "none")
                .unsafe_for_cutest());
        };
        if self.gradient.is_empty() || self.hessian.is_empty() {
            let (code, order) = if self.gradient.is_empty() { ('G', "") } else { ('H', "second ") };
            let name = self.name;
            let message = format!("{name} has no {code} card, so its {order}derivatives are zero");
            reader.warn(self.place, message);
        }
        self.scope.report(reader);
        let rows = &self.transformation;
        self.check_size(self.hessian.keys().map(|&(i, j)| rows[i].len() * rows[j].len()).sum())?;
        let (gradient, hessian) = (self.elemental_gradient(), self.elemental_hessian());
        let graph = &mut self.scope.graph;
        let (gradient, hessian) = (add_up(graph, gradient), add_up(graph, hessian));
        Ok(Program::new(graph, self.signature.variables.len(), value, &gradient, &hessian))
    }

    fn elemental_gradient(&self) -> BTreeMap<u32, Sum> {
        let mut sums = BTreeMap::<_, Sum>::new();
        for (&row, &entry) in &self.gradient {
            for (&column, &weight) in &self.transformation[row] {
                sums.entry(column as u32).or_default().push((weight, entry));
            }
        }
        sums
    }

    fn elemental_hessian(&self) -> BTreeMap<(u32, u32), Sum> {
        let mut sums = BTreeMap::<_, Sum>::new();
        for (&(i, j), &entry) in &self.hessian {
            for (i, j) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
                for (&row, &left) in &self.transformation[i] {
                    for (&column, &right) in self.transformation[j].range(..=row) {
                        let sum = sums.entry((row as u32, column as u32)).or_default();
                        sum.push((left * right, entry));
                    }
                }
            }
        }
        sums
    }

    fn bind_names(&mut self) {
        let internals = self.internals();
        let Scope { graph, values, unassigned, .. } = &mut self.scope;
        let mut bind = |name: &Name, id| {
            values.insert(name.fortran(), Value { id, of: Type::Double });
            unassigned.remove(&name.fortran());
        };
        for (name, index) in self.signature.variables.iter().zip(0..) {
            bind(name, graph.node(Node::Variable(index)));
        }
        for (name, row) in internals.iter().zip(&self.transformation) {
            let term = |(&column, &weight)| (weight, graph.node(Node::Variable(column as u32)));
            let terms: Sum = row.iter().map(term).collect();
            bind(name, graph.combination(terms));
        }
        for (name, index) in self.signature.parameters.iter().zip(0..) {
            bind(name, graph.node(Node::Parameter(index)));
        }
    }

    /// The variables that the derivatives are taken by.
    fn internals(&self) -> &'a [Name] {
        let Signature { variables, internals, .. } = self.signature;
        if internals.is_empty() { variables } else { internals }
    }

    fn internal(&self, card: &Card<'_>, field: Field) -> Result<usize> {
        if !self.of_group {
            return position(self.internals(), card, field, "a");
        }
        // A group has one variable, which the card need not name.
        if self.internals().contains(&Name::new(card.peek(field))) {
            card.pass_over(field);
        }
        Ok(0)
    }

    fn check_size(&self, more: usize) -> Result<()> {
        if self.scope.graph.nodes.len() + more > OPERATIONS {
            return Err(self.place.beyond(OPERATIONS as u64, "operations in one type"));
        }
        Ok(())
    }
}

/// An entry of W. SIFDecode writes it into Fortran as a single-precision literal of 5 decimals.
fn coefficient(card: &Card<'_>, field: Field, reader: &mut Reader<'_>) -> Result<f64> {
    let given = card.number(field, false, reader)?;
    let kept = format!("{given:.5}").parse().unwrap_or(given);
    if kept != given {
        let message = format!("{given:?} is read as {kept:?}, since an R card keeps 5 decimals");
        reader.warn(card.place(field), message);
    }
    Ok(f64::from(kept as f32))
}

/// The sums that are not zero.
fn add_up<K>(graph: &mut Graph, sums: BTreeMap<K, Sum>) -> Vec<(K, Id)> {
    let mut totals: Vec<_> =
        sums.into_iter().map(|(key, sum)| (key, graph.combination(sum))).collect();
    totals.retain(|&(_, id)| !graph.is_zero(id));
    totals
}

/// The index of the name in a field. Fortran names have six characters, so the rest may be junk.
fn position(names: &[Name], card: &Card<'_>, field: Field, kind: &str) -> Result<usize> {
    let find = |text| names.iter().position(|&name| name == Name::new(text));
    let text = card.field(field);
    let found = find(text).or_else(|| find(text.get(..6).filter(|start| start.ends_with(b" "))?));
    found.ok_or_else(|| card.expected(field, format!("{kind} variable of the type")))
}
