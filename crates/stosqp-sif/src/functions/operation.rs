//! The operations of compiled code. Every value is an `f64`; a logical one is 0 or 1.

use super::special::Special;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    /// The second operand if the first is true, and otherwise the third.
    Select,
    Power,
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Hypot,
    Abs,
    Sign,
    Min,
    Max,
    Remainder,
    Truncate,
    Round,
    Floor,
    /// Rounds to single precision.
    Single,
    Less,
    LessOrEqual,
    Equal,
    Special(Special),
}

impl Operation {
    /// The result, from as many operands as the operation takes.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Negate => -a,
            Self::Select => {
                if a == 0.0 {
                    c
                } else {
                    b
                }
            }
            Self::Power => a.powf(b),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Atan2 => a.atan2(b),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
            Self::Hypot => a.hypot(b),
            Self::Abs => a.abs(),
            Self::Sign => a.copysign(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Remainder => a % b,
            Self::Truncate => a.trunc(),
            Self::Round => a.round(),
            Self::Floor => a.floor(),
            Self::Single => f64::from(a as f32),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::Special(special) => special.apply(a, b),
        }
    }
}
