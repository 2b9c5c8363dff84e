//! Reads a data card's code, and the fields that the code calls for.

use super::arithmetic::{Assignment, FUNCTIONS, Function, Operator};
use super::codes::{action, codes, is_passed_over};
use super::header::Overrides;
use super::scope::{Integer, Real, Scope, Template};
use super::statement::{Action, Bound, Operand, Section, Statement, Step};
use crate::error::Result;
use crate::name::Name;
use crate::text::Field::{Code, Name2, Name3, Name5, Number4, Number6};
use crate::text::{Card, Field, Reader, Shown, number};

pub(super) struct Parser<'a, 'text> {
    card: &'a Card<'text>,
    scope: &'a mut Scope,
    reader: &'a mut Reader<'text>,
    overrides: &'a Overrides,
    /// Whether names on this card may have indices.
    indexed: bool,
}

impl<'a, 'text> Parser<'a, 'text> {
    pub fn new(
        card: &'a Card<'text>,
        scope: &'a mut Scope,
        reader: &'a mut Reader<'text>,
        overrides: &'a Overrides,
    ) -> Self {
        let indexed = matches!(card.code(), [b'X' | b'Z' | b'A', ..]);
        Self { card, scope, reader, overrides, indexed }
    }

    /// What the card asks for, or `None` for one that SIFDecode passes over.
    pub fn step(&mut self, section: Section) -> Result<Option<Step>> {
        let code = self.card.code();
        Ok(Some(match code {
            b"DO" => Step::Do {
                counter: self.integer(Name2)?,
                first: self.integer(Name3)?,
                last: self.integer(Name5)?,
            },
            b"DI" => Step::Increment(self.integer(Name3)?),
            b"OD" => Step::CloseLoop,
            b"ND" => Step::CloseAllLoops,
            &[b'I', letter] if b"ERASMD=+-*/".contains(&letter) => {
                Step::Assign(self.integer_assignment(letter)?)
            }
            &[b'R' | b'A', letter] if b"EIASMDF=+-*/(".contains(&letter) => {
                Step::Assign(self.real_assignment(letter)?)
            }
            _ if self.card.text.trim_ascii().is_empty() => return Ok(None),
            _ => match action(section, code) {
                Some(action) => Step::Define(self.statement(action)?),
                None => return self.unknown_code(section).map(|()| None),
            },
        }))
    }

    fn unknown_code(&mut self, section: Section) -> Result<()> {
        if !is_passed_over(section, self.card.code()) {
            return Err(self.card.expected(Code, codes(section)).unsafe_for_cutest());
        }
        let text = Shown(self.card.text.trim_ascii());
        let message = format!("`{text}` has no effect, since it lacks {}", codes(section));
        self.reader.warn(self.card.place(Code), message);
        Ok(())
    }

    fn integer_assignment(&mut self, letter: u8) -> Result<Assignment> {
        let target = self.integer(Name2)?;
        let operands = match letter {
            b'R' => return Ok(Assignment::Truncate(target, self.real(Name3)?)),
            b'E' => [self.integer_literal()?, Integer::Literal(1)],
            b'=' => [self.integer(Name3)?, Integer::Literal(1)],
            b'A' | b'S' | b'M' | b'D' => [self.integer_literal()?, self.integer(Name3)?],
            _ => [self.integer(Name3)?, self.integer(Name5)?],
        };
        Ok(Assignment::Integer(target, operator(letter), operands))
    }

    fn real_assignment(&mut self, letter: u8) -> Result<Assignment> {
        let target = self.name(Name2)?;
        let operands = match letter {
            b'I' => return Ok(Assignment::Float(target, self.integer(Name3)?)),
            b'F' => return Ok(Assignment::Call(target, self.function()?, self.real_literal()?)),
            b'(' => return Ok(Assignment::Call(target, self.function()?, self.real(Name5)?)),
            b'E' => [self.real_literal()?, Real::Literal(1.0)],
            b'=' => [self.real(Name3)?, Real::Literal(1.0)],
            b'A' | b'S' | b'M' | b'D' => [self.real_literal()?, self.real(Name3)?],
            _ => [self.real(Name3)?, self.real(Name5)?],
        };
        Ok(Assignment::Real(target, operator(letter), operands))
    }

    fn statement(&mut self, action: Action) -> Result<Statement> {
        let subject = match action {
            // The name of a vector has no indices, and may be blank.
            Action::Constant
            | Action::Range
            | Action::Bound(_)
            | Action::Start(_)
            | Action::ObjectiveBound(_) => Template::plain(self.card, Name2),
            _ => self.name(Name2)?,
        };
        let plain = |field| Template::plain(self.card, field);
        let alone = |name| Some((name, Operand::Value(Real::Literal(0.0))));
        let pairs = match action {
            Action::TypeElement | Action::TypeGroup => [alone(plain(Name3)), None],
            Action::Declare(_) => [Name3, Name5]
                .map(|field| alone(plain(field)).filter(|_| !self.card.is_blank(field))),
            Action::ElementVariable => {
                [Some((plain(Name3), Operand::Name(self.name(Name5)?))), None]
            }
            Action::Bound(Bound::Free | Bound::NoLower | Bound::NoUpper) => {
                [alone(self.name(Name3)?), None]
            }
            Action::Bound(_) => [Some((self.name(Name3)?, self.value(Number4)?)), None],
            Action::ObjectiveBound(_) => [Some((plain(Name3), self.value(Number4)?)), None],
            _ if self.takes_parameter() => [self.pair(action, Name3, Number4)?, None],
            _ => [self.pair(action, Name3, Number4)?, self.pair(action, Name5, Number6)?],
        };
        if let [Some((first, _)), Some(_)] = pairs
            && [Name::SCALE, Name::DEFAULT].contains(&first.stem)
        {
            let message =
                format!("this is read here, but SIFDecode drops what follows {}", first.stem);
            self.reader.warn(self.card.place(Name5), message);
        }
        Ok(Statement { action, subject, pairs })
    }

    fn pair(
        &mut self,
        action: Action,
        name: Field,
        number: Field,
    ) -> Result<Option<(Template, Operand)>> {
        if self.card.is_blank(name) {
            return Ok(None);
        }
        let unweighted =
            action == Action::GroupElement && !self.takes_parameter() && self.card.is_blank(number);
        let value =
            if unweighted { Operand::Value(Real::Literal(1.0)) } else { self.value(number)? };
        Ok(Some((self.name(name)?, value)))
    }

    /// Whether the card's value is the parameter in field 5.
    fn takes_parameter(&self) -> bool {
        self.card.code().starts_with(b"Z")
    }

    fn value(&mut self, field: Field) -> Result<Operand> {
        Ok(Operand::Value(if self.takes_parameter() {
            self.real(Name5)?
        } else {
            Real::Literal(self.number(field)?)
        }))
    }

    fn number(&mut self, field: Field) -> Result<f64> {
        let before = self.card.peek(if field == Number4 { Name3 } else { Name5 });
        let unused = matches!(self.card.code(), b"IE" | b"RE" | b"AE")
            || (self.indexed && before.contains(&b')'));
        let value = self.card.number(field, !unused, self.reader)?;
        Ok(self.overrides.get(&self.card.place(Code)).copied().unwrap_or(value))
    }

    fn real_literal(&mut self) -> Result<Real> {
        self.number(Number4).map(Real::Literal)
    }

    fn integer_literal(&mut self) -> Result<Integer> {
        let value = number::integer(self.number(Number4)?);
        let refuse = || self.card.expected(Number4, "a 32-bit integer").unsafe_for_cutest();
        value.map(Integer::Literal).ok_or_else(refuse)
    }

    fn name(&mut self, field: Field) -> Result<Template> {
        if self.card.is_blank(field) {
            Err(self.card.expected(field, self.card.described(field, "a name")).unsafe_for_cutest())
        } else if self.indexed {
            self.scope.template_in(self.card, field)
        } else {
            Ok(Template::plain(self.card, field))
        }
    }

    fn integer(&mut self, field: Field) -> Result<Integer> {
        self.scope.integer_in(self.card, field)
    }

    fn real(&mut self, field: Field) -> Result<Real> {
        self.name(field).map(Real::Parameter)
    }

    fn function(&self) -> Result<Function> {
        let known = FUNCTIONS.iter().find(|(name, _)| name.as_bytes() == self.card.field(Name3));
        known.map(|&(_, function)| function).ok_or_else(|| {
            let names = FUNCTIONS.map(|(name, _)| name).join(", ");
            self.card.expected(Name3, format!("one of the functions {names}"))
        })
    }
}

/// The operator of a parameter card. A plain copy is a product with 1.
fn operator(letter: u8) -> Operator {
    match letter {
        b'A' | b'+' => Operator::Add,
        b'S' | b'-' => Operator::Subtract,
        b'D' | b'/' => Operator::Divide,
        _ => Operator::Multiply,
    }
}
