//! Fortran's types, and its arithmetic and intrinsic functions on them.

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

/// How an intrinsic function is computed.
#[derive(Clone, Copy)]
pub(super) enum Intrinsic {
    /// One argument, and a result of its type.
    Unary(Operation),
    Binary(Operation),
    /// Two arguments or more, and a result of their type or of the one given.
    Fold(Operation, Option<Type>),
    Convert(Option<Operation>, Type),
    Ceiling,
    Modulo,
    PositiveDifference,
    DoubleProduct,
}

impl Intrinsic {
    /// The numeric functions of Fortran 77, by generic or specific name, and a few later ones.
    pub fn named(name: &[u8]) -> Option<Self> {
        use Operation as O;
        Some(match name {
            b"SQRT" | b"DSQRT" => Self::Unary(O::Sqrt),
            b"EXP" | b"DEXP" => Self::Unary(O::Exp),
            b"LOG" | b"ALOG" | b"DLOG" => Self::Unary(O::Log),
            b"LOG10" | b"ALOG10" | b"DLOG10" => Self::Unary(O::Log10),
            b"SIN" | b"DSIN" => Self::Unary(O::Sin),
            b"COS" | b"DCOS" => Self::Unary(O::Cos),
            b"TAN" | b"DTAN" => Self::Unary(O::Tan),
            b"ASIN" | b"DASIN" => Self::Unary(O::Asin),
            b"ACOS" | b"DACOS" => Self::Unary(O::Acos),
            b"ATAN" | b"DATAN" => Self::Unary(O::Atan),
            b"SINH" | b"DSINH" => Self::Unary(O::Sinh),
            b"COSH" | b"DCOSH" => Self::Unary(O::Cosh),
            b"TANH" | b"DTANH" => Self::Unary(O::Tanh),
            b"ASINH" | b"DASINH" => Self::Unary(O::Asinh),
            b"ACOSH" | b"DACOSH" => Self::Unary(O::Acosh),
            b"ATANH" | b"DATANH" => Self::Unary(O::Atanh),
            b"ABS" | b"IABS" | b"DABS" => Self::Unary(O::Abs),
            b"AINT" | b"DINT" => Self::Unary(O::Truncate),
            b"ANINT" | b"DNINT" => Self::Unary(O::Round),
            b"ATAN2" | b"DATAN2" => Self::Binary(O::Atan2),
            b"HYPOT" => Self::Binary(O::Hypot),
            b"SIGN" | b"ISIGN" | b"DSIGN" => Self::Binary(O::Sign),
            b"MOD" | b"AMOD" | b"DMOD" => Self::Binary(O::Remainder),
            b"MAX" | b"MAX0" | b"AMAX1" | b"DMAX1" => Self::Fold(O::Max, None),
            b"MIN" | b"MIN0" | b"AMIN1" | b"DMIN1" => Self::Fold(O::Min, None),
            b"AMAX0" => Self::Fold(O::Max, Some(Type::Single)),
            b"AMIN0" => Self::Fold(O::Min, Some(Type::Single)),
            b"MAX1" => Self::Fold(O::Max, Some(Type::Integer)),
            b"MIN1" => Self::Fold(O::Min, Some(Type::Integer)),
            b"INT" | b"IFIX" | b"IDINT" => Self::Convert(None, Type::Integer),
            b"NINT" | b"IDNINT" => Self::Convert(Some(O::Round), Type::Integer),
            b"FLOOR" => Self::Convert(Some(O::Floor), Type::Integer),
            b"REAL" | b"FLOAT" | b"SNGL" => Self::Convert(None, Type::Single),
            b"DBLE" | b"DFLOAT" => Self::Convert(None, Type::Double),
            b"CEILING" => Self::Ceiling,
            b"MODULO" => Self::Modulo,
            b"DIM" | b"IDIM" | b"DDIM" => Self::PositiveDifference,
            b"DPROD" => Self::DoubleProduct,
            _ => return None,
        })
    }

    /// The result for numeric `arguments`, or how many arguments the function takes.
    pub fn call(self, graph: &mut Graph, arguments: &[Value]) -> Result<Value, &'static str> {
        Ok(match (self, arguments) {
            (Self::Unary(operation), &[a]) => graph.map(operation, a),
            (Self::Binary(operation), &[a, b]) => graph.arithmetic(operation, a, b),
            (Self::Fold(operation, result), &[first, _, ..]) => {
                let all =
                    arguments[1..].iter().fold(first, |a, &b| graph.arithmetic(operation, a, b));
                graph.convert(all, result.unwrap_or(all.of))
            }
            (Self::Convert(first, result), &[a]) => {
                let a = first.map_or(a, |operation| graph.map(operation, a));
                graph.convert(a, result)
            }
            (Self::Ceiling, &[a]) => {
                let steps = [Operation::Negate, Operation::Floor, Operation::Negate];
                let ceiling = steps.into_iter().fold(a, |a, operation| graph.map(operation, a));
                graph.convert(ceiling, Type::Integer)
            }
            (Self::Modulo, &[a, b]) => {
                let quotient = graph.binary(Operation::Divide, a.id, b.id);
                let times = Value { id: graph.unary(Operation::Floor, quotient), of: b.of };
                let whole = graph.arithmetic(Operation::Multiply, times, b);
                graph.arithmetic(Operation::Subtract, a, whole)
            }
            (Self::PositiveDifference, &[a, b]) => {
                let least = graph.arithmetic(Operation::Min, a, b);
                graph.arithmetic(Operation::Subtract, a, least)
            }
            (Self::DoubleProduct, &[a, b]) => {
                graph.arithmetic(Operation::Multiply, Value { of: Type::Double, ..a }, b)
            }
            (Self::Unary(_) | Self::Convert(..) | Self::Ceiling, _) => return Err("one argument"),
            (Self::Fold(..), _) => return Err("two arguments or more"),
            _ => return Err("two arguments"),
        })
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

    fn rounded(&mut self, id: Id, of: Type) -> Value {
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
