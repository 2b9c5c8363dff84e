//! The cards that set parameters.

use super::scope::{Integer, Real, Scope, Template};
use crate::error::Result;
use crate::text::{Field, Origin, number};

/// The functions of `RF` and `R(` cards.
pub(super) const FUNCTIONS: [(&str, Function); 14] = [
    ("ABS", f64::abs),
    ("SQRT", f64::sqrt),
    ("EXP", f64::exp),
    ("LOG", f64::ln),
    ("LOG10", f64::log10),
    ("SIN", f64::sin),
    ("COS", f64::cos),
    ("TAN", f64::tan),
    ("ARCSIN", f64::asin),
    ("ARCCOS", f64::acos),
    ("ARCTAN", f64::atan),
    ("HYPSIN", f64::sinh),
    ("HYPCOS", f64::cosh),
    ("HYPTAN", f64::tanh),
];

pub(super) type Function = fn(f64) -> f64;

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

pub(super) enum Assignment {
    Integer(Integer, Operator, [Integer; 2]),
    Truncate(Integer, Real),
    Real(Template, Operator, [Real; 2]),
    Float(Template, Integer),
    Call(Template, Function, Real),
}

impl Assignment {
    /// The real parameter that it sets, unless it sets an integer.
    pub fn real_target(&self) -> Option<&Template> {
        match self {
            Self::Real(target, ..) | Self::Float(target, _) | Self::Call(target, ..) => {
                Some(target)
            }
            Self::Integer(..) | Self::Truncate(..) => None,
        }
    }

    pub fn execute(&self, scope: &mut Scope, origin: &Origin) -> Result<()> {
        let refuse = |expected, found| origin.place(Field::Name2).expected_but(expected, found);
        match self {
            Self::Integer(target, operator, [left, right]) => {
                let (left, right) = (scope.integer(*left, origin)?, scope.integer(*right, origin)?);
                let value = operator.on_integers(left, right).ok_or_else(|| {
                    refuse("a 32-bit integer", format!("{left} {} {right}", operator.symbol()))
                })?;
                scope.set_integer(*target, value);
                Ok(())
            }
            Self::Truncate(target, source) => {
                let real = scope.real(source, origin)?;
                let value = number::integer(real.trunc())
                    .ok_or_else(|| refuse("a 32-bit integer", format!("{real:?}")))?;
                scope.set_integer(*target, value);
                Ok(())
            }
            Self::Real(target, operator, [left, right]) => {
                let (left, right) = (scope.real(left, origin)?, scope.real(right, origin)?);
                let value = operator.on_reals(left, right);
                if value.is_nan() {
                    let found = format!("{left:?} {} {right:?}", operator.symbol());
                    return Err(refuse("a number", found));
                }
                scope.set_real(target, value, origin)
            }
            Self::Float(target, source) => {
                scope.set_real(target, scope.integer(*source, origin)?.into(), origin)
            }
            Self::Call(target, function, argument) => {
                let argument = scope.real(argument, origin)?;
                let value = function(argument);
                if value.is_nan() || (argument == 0.0 && value.is_infinite()) {
                    let expected = "an argument in the function's domain";
                    return Err(refuse(expected, format!("{argument:?}")));
                }
                scope.set_real(target, value, origin)
            }
        }
    }
}

impl Operator {
    fn on_integers(self, left: i32, right: i32) -> Option<i32> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
        }
    }

    fn on_reals(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
        }
    }

    fn symbol(self) -> char {
        ['+', '-', '*', '/'][self as usize]
    }
}
