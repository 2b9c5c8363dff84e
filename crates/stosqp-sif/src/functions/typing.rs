//! Fortran's types, and its arithmetic on them.

use super::graph::{Graph, Id};
use super::operation::Operation;

/// In mixed arithmetic the greater of two numeric types wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Type {
    Logical,
    Integer,
    Single,
    Double,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    pub id: Id,
    pub of: Type,
}

impl Type {
    /// The integer or real type with this kind, which gfortran counts in bytes.
    pub fn of_kind(self, kind: f64) -> Option<Self> {
        match (self, kind) {
            (Self::Integer, 1.0 | 2.0 | 4.0 | 8.0) => Some(self),
            (Self::Single | Self::Double, 4.0) => Some(Self::Single),
            (Self::Single | Self::Double, 8.0) => Some(Self::Double),
            _ => None,
        }
    }

    /// Its name, for a message.
    pub fn name(self) -> &'static str {
        match self {
            Self::Logical => "logical",
            Self::Integer => "integer",
            Self::Single | Self::Double => "real",
        }
    }
}

impl Value {
    pub fn is_logical(&self) -> bool {
        self.of == Type::Logical
    }

    pub fn is_real(&self) -> bool {
        self.of >= Type::Single
    }
}

impl Graph {
    /// The value as an assignment to a variable of type `to` leaves it.
    pub fn convert(&mut self, value: Value, to: Type) -> Value {
        if value.of == to { value } else { self.rounded(value.id, to) }
    }

    pub fn map(&mut self, operation: Operation, a: Value) -> Value {
        let id = self.unary(operation, a.id);
        self.rounded(id, a.of)
    }

    pub fn arithmetic(&mut self, operation: Operation, a: Value, b: Value) -> Value {
        let of = a.of.max(b.of);
        let (a, b) = (self.convert(a, of), self.convert(b, of));
        let id = self.binary(operation, a.id, b.id);
        self.rounded(id, of)
    }

    /// The node as a value of this type, which may hold fewer digits.
    pub fn rounded(&mut self, id: Id, of: Type) -> Value {
        let id = match of {
            Type::Integer => {
                // An integer has no negative zero, and SIGN would see one.
                let (whole, zero) = (self.unary(Operation::Truncate, id), self.constant(0.0));
                self.select(whole, whole, zero)
            }
            Type::Single => self.unary(Operation::Single, id),
            Type::Logical | Type::Double => id,
        };
        Value { id, of }
    }
}
