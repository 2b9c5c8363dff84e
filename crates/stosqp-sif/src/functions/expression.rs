//! Parses a Fortran expression into a graph.

use foldhash::{HashMap, HashSet};

use super::graph::Graph;
use super::intrinsic::Intrinsic;
use super::operation::Operation;
use super::source::Source;
use super::typing::{Type, Value};
use crate::error::Result;
use crate::limits::EXPRESSION_DEPTH;
use crate::name::Name;
use crate::text::{Reader, Shown};
use crate::{Error, Place};

/// Each comparison as its spellings, an operation, and whether to swap and to negate it.
const COMPARISONS: [([&str; 2], Operation, bool, bool); 6] = [
    ([".LE.", "<="], Operation::LessOrEqual, false, false),
    ([".GE.", ">="], Operation::LessOrEqual, true, false),
    ([".LT.", "<"], Operation::Less, false, false),
    ([".GT.", ">"], Operation::Less, true, false),
    ([".EQ.", "=="], Operation::Equal, false, false),
    ([".NE.", "/="], Operation::Equal, false, true),
];

/// The variables that an expression can name, with their present values.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub graph: Graph,
    pub values: HashMap<Name, Value>,
    /// The temporaries that no card has assigned yet.
    pub unassigned: HashSet<Name>,
    /// Where one of those was read.
    pub early_reads: Vec<(Place, Name)>,
    /// Whether Fortran source follows the SIF, so that an unknown function may be defined there.
    pub has_routines: bool,
}

impl Scope {
    /// The value of an expression, converted to `to` as an assignment would.
    pub fn evaluate(&mut self, source: Source, to: Type) -> Result<Value> {
        let place = source.place();
        let mut parser = Parser { scope: self, source, depth: 0 };
        let value = parser.equivalence()?;
        if !parser.source.rest().is_empty() {
            return Err(parser.expected("an operator or the end of the expression"));
        }
        check(value, to == Type::Logical, place)?;
        Ok(self.graph.convert(value, to))
    }

    /// Turns the early reads so far into warnings.
    pub fn report(&mut self, reader: &mut Reader<'_>) {
        for (place, name) in self.early_reads.drain(..) {
            let message = format!(
                "{name} is read before it is set: it is 0 here, and in CUTEst whatever was last in it"
            );
            reader.warn(place, message);
        }
    }
}

/// A method for each level of precedence, from the loosest to the tightest.
struct Parser<'a> {
    scope: &'a mut Scope,
    source: Source,
    depth: usize,
}

type Level<'a> = fn(&mut Parser<'a>) -> Result<Value>;

impl<'a> Parser<'a> {
    fn equivalence(&mut self) -> Result<Value> {
        let mut value = self.disjunction()?;
        loop {
            let negated = self.source.eat(".NEQV.") || self.source.eat(".XOR.");
            if !negated && !self.source.eat(".EQV.") {
                return Ok(value);
            }
            value = self.combine(value, Operation::Equal, Self::disjunction, true)?;
            value = if negated { self.not(value) } else { value };
        }
    }

    fn disjunction(&mut self) -> Result<Value> {
        let mut value = self.conjunction()?;
        while self.source.eat(".OR.") {
            value = self.combine(value, Operation::Max, Self::conjunction, true)?;
        }
        Ok(value)
    }

    fn conjunction(&mut self) -> Result<Value> {
        let mut value = self.negation()?;
        while self.source.eat(".AND.") {
            value = self.combine(value, Operation::Min, Self::negation, true)?;
        }
        Ok(value)
    }

    fn negation(&mut self) -> Result<Value> {
        if !self.source.eat(".NOT.") {
            return self.comparison();
        }
        let value = self.operand(Self::negation, true)?;
        Ok(self.not(value))
    }

    fn comparison(&mut self) -> Result<Value> {
        let place = self.source.place();
        let left = self.sum()?;
        let found = COMPARISONS.iter().find(|row| row.0.iter().any(|word| self.source.eat(word)));
        let Some(&(_, operation, swap, negate)) = found else { return Ok(left) };
        check(left, false, place)?;
        let right = self.operand(Self::sum, false)?;
        let (a, b) = if swap { (right, left) } else { (left, right) };
        let value = Value { of: Type::Logical, ..self.scope.graph.arithmetic(operation, a, b) };
        Ok(if negate { self.not(value) } else { value })
    }

    fn sum(&mut self) -> Result<Value> {
        let mut value = self.signed(Self::product)?;
        loop {
            let operation = if self.source.eat("+") {
                Operation::Add
            } else if self.source.eat("-") {
                Operation::Subtract
            } else {
                return Ok(value);
            };
            value = self.combine(value, operation, Self::product, false)?;
        }
    }

    fn product(&mut self) -> Result<Value> {
        let mut value = self.power()?;
        loop {
            let operation = if self.source.eat("*") {
                Operation::Multiply
            } else if !self.source.rest().starts_with(b"/=") && self.source.eat("/") {
                Operation::Divide
            } else {
                return Ok(value);
            };
            value = self.combine(value, operation, Self::power, false)?;
        }
    }

    /// As in gfortran, a sign may follow another operator: `A * -B`, `A ** -2`.
    fn power(&mut self) -> Result<Value> {
        if matches!(self.source.rest(), [b'+' | b'-', ..]) {
            return self.signed(Self::power);
        }
        let base = self.primary()?;
        if self.source.eat("**") {
            return self.combine(base, Operation::Power, Self::power, false);
        }
        Ok(base)
    }

    fn signed(&mut self, level: Level<'a>) -> Result<Value> {
        if self.source.eat("-") {
            let value = self.operand(level, false)?;
            Ok(self.scope.graph.map(Operation::Negate, value))
        } else if self.source.eat("+") {
            self.operand(level, false)
        } else {
            level(self)
        }
    }

    fn primary(&mut self) -> Result<Value> {
        let place = self.source.place();
        if self.source.eat("(") {
            let value = self.nested(Self::equivalence)?;
            return if self.source.eat(")") { Ok(value) } else { Err(self.expected("`)`")) };
        }
        let truth = [(".TRUE.", 1.0), (".FALSE.", 0.0)].into_iter().find(|t| self.source.eat(t.0));
        let literal = truth.map(|truth| (truth.1, Type::Logical)).or_else(|| self.source.literal());
        if let Some((value, of)) = literal {
            return Ok(Value { id: self.scope.graph.constant(value), of });
        }
        let Some(name) = self.source.name().map(Name::new) else {
            return Err(self.expected("a number, a name or `(`"));
        };
        if self.source.eat("(") {
            return self.call(name, place);
        }
        if self.scope.unassigned.remove(&name) {
            self.scope.early_reads.push((place, name));
        }
        self.scope.values.get(&name).copied().ok_or_else(|| {
            place
                .expected("a variable or parameter of the type, or a name from TEMPORARIES", name)
                .unsafe_for_cutest()
        })
    }

    fn call(&mut self, name: Name, place: Place) -> Result<Value> {
        let Some(intrinsic) = Intrinsic::named(name.as_bytes()) else {
            return Err(if self.scope.has_routines {
                Error::FortranRoutine { place, routine: name.to_string() }
            } else {
                place.expected("one of Fortran's intrinsic functions", name)
            });
        };
        let mut arguments = vec![self.nested(Self::equivalence)?];
        while !self.source.eat(")") {
            if !self.source.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            // The kind of a conversion is the one argument that is commonly given by name.
            if arguments.len() == 1 && !self.source.rest().starts_with(b"KIND==") {
                self.source.eat("KIND=");
            }
            arguments.push(self.nested(Self::equivalence)?);
        }
        intrinsic.call(&mut self.scope.graph, &arguments).ok_or_else(|| {
            let types: Vec<_> = arguments.iter().map(|argument| argument.of.name()).collect();
            let expected = format!("{} for {name}", intrinsic.arguments());
            place.expected_but(expected, format!("({})", types.join(", ")))
        })
    }

    /// Applies an operator, just passed, to `left` and to what follows at `level`.
    fn combine(
        &mut self,
        left: Value,
        operation: Operation,
        level: Level<'a>,
        logical: bool,
    ) -> Result<Value> {
        let place = self.source.place();
        check(left, logical, place)?;
        let right = self.operand(level, logical)?;
        Ok(self.scope.graph.arithmetic(operation, left, right))
    }

    fn operand(&mut self, level: Level<'a>, logical: bool) -> Result<Value> {
        let place = self.source.place();
        let value = self.nested(level)?;
        check(value, logical, place).map(|()| value)
    }

    fn nested(&mut self, level: Level<'a>) -> Result<Value> {
        if self.depth == EXPRESSION_DEPTH {
            let limit = EXPRESSION_DEPTH as u64;
            return Err(self.source.place().beyond(limit, "levels in an expression"));
        }
        self.depth += 1;
        let value = level(self);
        self.depth -= 1;
        value
    }

    fn not(&mut self, value: Value) -> Value {
        let zero = self.scope.graph.constant(0.0);
        Value { id: self.scope.graph.binary(Operation::Equal, value.id, zero), of: Type::Logical }
    }

    fn expected(&self, expected: &str) -> Error {
        self.source.place().expected(expected, Shown(self.source.rest()))
    }
}

fn check(value: Value, logical: bool, place: Place) -> Result<()> {
    match (logical, value.of == Type::Logical) {
        (true, false) => Err(place.expected_but("a logical value", "a number")),
        (false, true) => Err(place.expected_but("a number", "a logical value")),
        _ => Ok(()),
    }
}
