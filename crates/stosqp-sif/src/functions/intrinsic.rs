//! gfortran's intrinsic functions of real and integer arguments, by generic or specific name.

use std::f64::consts::PI;

use super::graph::Graph;
use super::operation::Operation;
use super::special::Special;
use super::typing::{Type, Value};

/// A half turn in the units of `SIND` and of `SINPI`.
const DEGREES: f64 = 180.0;
const HALF_TURNS: f64 = 1.0;

/// How an intrinsic function is computed.
#[derive(Clone, Copy)]
pub(super) enum Intrinsic {
    /// One real argument, and a result of its type.
    Unary(Operation),
    /// Two real arguments.
    Binary(Operation),
    /// Two arguments, real or integer.
    Arithmetic(Operation),
    /// Two arguments or more, and a result of their type or of the one given.
    Fold(Operation, Option<Type>),
    /// A function of an angle in a unit of which a half turn has so many.
    OfAngle(Ratio, f64),
    /// An inverse function, whose result is in such a unit.
    Angle(Operation, f64),
    /// A Bessel function, and its order unless that is the first argument.
    Bessel(Special, Option<f64>),
    /// An operation, and then a conversion. A second argument is the result's kind.
    Convert(Option<Operation>, Option<Type>),
    /// A constant of the argument's type: for an integer, a single and a double.
    Inquiry([f64; 3], Option<Type>),
    Abs,
    Cotangent,
    Ceiling,
    PositiveDifference,
    DoubleProduct,
    Merge,
    IsNan,
    Exponent,
    Scale,
    SetExponent,
    Nearest,
    Spacing,
    ReciprocalSpacing,
}

#[derive(Clone, Copy)]
pub(super) enum Ratio {
    Sine,
    Cosine,
    Tangent,
    Cotangent,
}

impl Intrinsic {
    pub fn named(name: &[u8]) -> Option<Self> {
        Self::elementary(name)
            .or_else(|| Self::special(name))
            .or_else(|| Self::numeric(name))
            .or_else(|| Self::of_representation(name))
    }

    fn elementary(name: &[u8]) -> Option<Self> {
        use Operation as O;
        Some(match name {
            b"SQRT" | b"DSQRT" => Self::Unary(O::Sqrt),
            b"EXP" | b"DEXP" => Self::Unary(O::Exp),
            b"LOG" | b"ALOG" | b"DLOG" => Self::Unary(O::Log),
            b"LOG10" | b"ALOG10" | b"DLOG10" => Self::Unary(O::Log10),
            b"SIN" | b"DSIN" => Self::Unary(O::Sin),
            b"COS" | b"DCOS" => Self::Unary(O::Cos),
            b"TAN" | b"DTAN" => Self::Unary(O::Tan),
            b"COTAN" | b"DCOTAN" => Self::Cotangent,
            b"ASIN" | b"DASIN" => Self::Unary(O::Asin),
            b"ACOS" | b"DACOS" => Self::Unary(O::Acos),
            b"ATAN" | b"DATAN" => Self::Angle(O::Atan, PI),
            b"ATAN2" | b"DATAN2" => Self::Binary(O::Atan2),
            b"SINH" | b"DSINH" => Self::Unary(O::Sinh),
            b"COSH" | b"DCOSH" => Self::Unary(O::Cosh),
            b"TANH" | b"DTANH" => Self::Unary(O::Tanh),
            b"ASINH" | b"DASINH" => Self::Unary(O::Asinh),
            b"ACOSH" | b"DACOSH" => Self::Unary(O::Acosh),
            b"ATANH" | b"DATANH" => Self::Unary(O::Atanh),
            b"HYPOT" => Self::Binary(O::Hypot),
            b"SIND" | b"DSIND" => Self::OfAngle(Ratio::Sine, DEGREES),
            b"COSD" | b"DCOSD" => Self::OfAngle(Ratio::Cosine, DEGREES),
            b"TAND" | b"DTAND" => Self::OfAngle(Ratio::Tangent, DEGREES),
            b"COTAND" | b"DCOTAND" => Self::OfAngle(Ratio::Cotangent, DEGREES),
            b"ASIND" | b"DASIND" => Self::Angle(O::Asin, DEGREES),
            b"ACOSD" | b"DACOSD" => Self::Angle(O::Acos, DEGREES),
            b"ATAND" | b"DATAND" => Self::Angle(O::Atan, DEGREES),
            b"ATAN2D" | b"DATAN2D" => Self::Angle(O::Atan2, DEGREES),
            b"SINPI" => Self::OfAngle(Ratio::Sine, HALF_TURNS),
            b"COSPI" => Self::OfAngle(Ratio::Cosine, HALF_TURNS),
            b"TANPI" => Self::OfAngle(Ratio::Tangent, HALF_TURNS),
            b"ASINPI" => Self::Angle(O::Asin, HALF_TURNS),
            b"ACOSPI" => Self::Angle(O::Acos, HALF_TURNS),
            b"ATANPI" => Self::Angle(O::Atan, HALF_TURNS),
            b"ATAN2PI" => Self::Angle(O::Atan2, HALF_TURNS),
            _ => return None,
        })
    }

    fn special(name: &[u8]) -> Option<Self> {
        use Special as S;
        let unary = |special| Self::Unary(Operation::Special(special));
        Some(match name {
            b"ERF" | b"DERF" => unary(S::Erf),
            b"ERFC" | b"DERFC" => unary(S::Erfc),
            b"ERFC_SCALED" => unary(S::ErfcScaled),
            b"GAMMA" | b"DGAMMA" => unary(S::Gamma),
            b"LOG_GAMMA" | b"LGAMMA" | b"ALGAMA" | b"DLGAMA" => unary(S::LogGamma),
            b"BESSEL_J0" | b"BESJ0" | b"DBESJ0" => Self::Bessel(S::BesselJ, Some(0.0)),
            b"BESSEL_J1" | b"BESJ1" | b"DBESJ1" => Self::Bessel(S::BesselJ, Some(1.0)),
            b"BESSEL_JN" | b"BESJN" | b"DBESJN" => Self::Bessel(S::BesselJ, None),
            b"BESSEL_Y0" | b"BESY0" | b"DBESY0" => Self::Bessel(S::BesselY, Some(0.0)),
            b"BESSEL_Y1" | b"BESY1" | b"DBESY1" => Self::Bessel(S::BesselY, Some(1.0)),
            b"BESSEL_YN" | b"BESYN" | b"DBESYN" => Self::Bessel(S::BesselY, None),
            _ => return None,
        })
    }

    fn numeric(name: &[u8]) -> Option<Self> {
        use Operation as O;
        let (integer, single) = (Some(Type::Integer), Some(Type::Single));
        Some(match name {
            b"ABS" | b"IABS" | b"DABS" => Self::Abs,
            b"SIGN" | b"ISIGN" | b"DSIGN" => Self::Arithmetic(O::Sign),
            b"MOD" | b"AMOD" | b"DMOD" => Self::Arithmetic(O::Remainder),
            b"MODULO" => Self::Arithmetic(O::Special(Special::Modulo)),
            b"MAX" | b"MAX0" | b"AMAX1" | b"DMAX1" => Self::Fold(O::Max, None),
            b"MIN" | b"MIN0" | b"AMIN1" | b"DMIN1" => Self::Fold(O::Min, None),
            b"AMAX0" => Self::Fold(O::Max, single),
            b"AMIN0" => Self::Fold(O::Min, single),
            b"MAX1" => Self::Fold(O::Max, integer),
            b"MIN1" => Self::Fold(O::Min, integer),
            b"AINT" | b"DINT" => Self::Convert(Some(O::Truncate), None),
            b"ANINT" | b"DNINT" => Self::Convert(Some(O::Round), None),
            b"INT" | b"IFIX" | b"IDINT" | b"INT2" | b"INT8" | b"SHORT" | b"LONG" => {
                Self::Convert(None, integer)
            }
            b"NINT" | b"IDNINT" => Self::Convert(Some(O::Round), integer),
            b"FLOOR" => Self::Convert(Some(O::Floor), integer),
            b"CEILING" => Self::Ceiling,
            b"REAL" | b"FLOAT" | b"SNGL" => Self::Convert(None, single),
            b"DBLE" | b"DFLOAT" => Self::Convert(None, Some(Type::Double)),
            b"DIM" | b"IDIM" | b"DDIM" => Self::PositiveDifference,
            b"DPROD" => Self::DoubleProduct,
            b"MERGE" => Self::Merge,
            b"ISNAN" => Self::IsNan,
            _ => return None,
        })
    }

    /// The functions of how a number is stored. NaN marks a constant that integers do not have.
    fn of_representation(name: &[u8]) -> Option<Self> {
        let count = |counts| Self::Inquiry(counts, Some(Type::Integer));
        Some(match name {
            b"FRACTION" => Self::Unary(Operation::Special(Special::Fraction)),
            b"EXPONENT" => Self::Exponent,
            b"SCALE" => Self::Scale,
            b"SET_EXPONENT" => Self::SetExponent,
            b"NEAREST" => Self::Nearest,
            b"SPACING" => Self::Spacing,
            b"RRSPACING" => Self::ReciprocalSpacing,
            b"EPSILON" => Self::Inquiry([f64::NAN, f32::EPSILON.into(), f64::EPSILON], None),
            b"TINY" => Self::Inquiry([f64::NAN, f32::MIN_POSITIVE.into(), f64::MIN_POSITIVE], None),
            b"HUGE" => Self::Inquiry([i32::MAX.into(), f32::MAX.into(), f64::MAX], None),
            b"KIND" => count([4.0, 4.0, 8.0]),
            b"RADIX" => count([2.0; 3]),
            b"DIGITS" => count([31.0, 24.0, 53.0]),
            b"RANGE" => count([9.0, 37.0, 307.0]),
            b"PRECISION" => count([f64::NAN, 6.0, 15.0]),
            b"MINEXPONENT" => count([f64::NAN, -125.0, -1021.0]),
            b"MAXEXPONENT" => count([f64::NAN, 128.0, 1024.0]),
            _ => return None,
        })
    }

    /// The arguments that it takes, for a message.
    pub fn arguments(self) -> &'static str {
        match self {
            Self::Binary(_) | Self::Angle(Operation::Atan2, _) | Self::Nearest => {
                "two real arguments"
            }
            Self::Arithmetic(_) | Self::PositiveDifference | Self::DoubleProduct => "two numbers",
            Self::Fold(..) => "two numbers or more",
            Self::Abs => "one number",
            Self::Convert(..) | Self::Ceiling => "one number, and perhaps the kind 4 or 8",
            Self::Bessel(_, None) => "an integer and a real argument",
            Self::Scale | Self::SetExponent => "a real and an integer argument",
            Self::Merge => "two values and a condition",
            _ => "one real argument",
        }
    }

    /// The result, unless the arguments are too few, too many or of the wrong types.
    pub fn call(self, graph: &mut Graph, arguments: &[Value]) -> Option<Value> {
        if let (Self::Merge, &[a, b, condition]) = (self, arguments) {
            let of = a.of.max(b.of);
            let fits = condition.is_logical() && a.is_logical() == b.is_logical();
            return fits.then(|| Value { id: graph.select(condition.id, a.id, b.id), of });
        }
        if arguments.iter().any(Value::is_logical) {
            return None;
        }
        match *arguments {
            [x] if x.is_real() => self.of_real(graph, x).or_else(|| self.of_any(graph, arguments)),
            [a, b] => self.of_pair(graph, a, b).or_else(|| self.of_any(graph, arguments)),
            _ => self.of_any(graph, arguments),
        }
    }

    /// The functions of one real argument.
    fn of_real(self, graph: &mut Graph, x: Value) -> Option<Value> {
        let (digits, tiny) = match x.of {
            Type::Single => (f32::MANTISSA_DIGITS, f32::MIN_POSITIVE.into()),
            _ => (f64::MANTISSA_DIGITS, f64::MIN_POSITIVE),
        };
        let [zero, one, digits, tiny] = [0.0, 1.0, digits.into(), tiny].map(|c| graph.constant(c));
        let id = match self {
            Self::Unary(operation) => graph.unary(operation, x.id),
            Self::Cotangent => {
                let tangent = graph.unary(Operation::Tan, x.id);
                graph.binary(Operation::Divide, one, tangent)
            }
            Self::OfAngle(ratio, half_turn) => {
                let half_turn = graph.constant(half_turn);
                let [sine, cosine] = [Special::Sine, Special::Cosine]
                    .map(|function| graph.binary(Operation::Special(function), x.id, half_turn));
                match ratio {
                    Ratio::Sine => sine,
                    Ratio::Cosine => cosine,
                    Ratio::Tangent => graph.binary(Operation::Divide, sine, cosine),
                    Ratio::Cotangent => graph.binary(Operation::Divide, cosine, sine),
                }
            }
            Self::Angle(operation, half_turn) if operation != Operation::Atan2 => {
                let (radians, unit) = (graph.unary(operation, x.id), half_turn / PI);
                graph.combination([(unit, radians)])
            }
            Self::Bessel(function, Some(order)) => {
                let order = graph.constant(order);
                graph.binary(Operation::Special(function), order, x.id)
            }
            Self::IsNan => {
                let same = graph.binary(Operation::Equal, x.id, x.id);
                let id = graph.binary(Operation::Equal, same, zero);
                return Some(Value { id, of: Type::Logical });
            }
            Self::Exponent => {
                let id = graph.unary(Operation::Special(Special::Exponent), x.id);
                return Some(Value { id, of: Type::Integer });
            }
            Self::Spacing => {
                let exponent = graph.unary(Operation::Special(Special::Exponent), x.id);
                let last_digit = graph.binary(Operation::Subtract, exponent, digits);
                let spacing = graph.binary(Operation::Special(Special::Scale), one, last_digit);
                let spacing = graph.binary(Operation::Max, spacing, tiny);
                graph.select(x.id, spacing, tiny)
            }
            Self::ReciprocalSpacing => {
                let size = graph.unary(Operation::Abs, x.id);
                let fraction = graph.unary(Operation::Special(Special::Fraction), size);
                graph.binary(Operation::Special(Special::Scale), fraction, digits)
            }
            _ => return None,
        };
        Some(graph.rounded(id, x.of))
    }

    /// The functions of two arguments.
    fn of_pair(self, graph: &mut Graph, a: Value, b: Value) -> Option<Value> {
        let special = |graph: &mut Graph, function, a: Value, b: Value, of| {
            let id = graph.binary(Operation::Special(function), a.id, b.id);
            graph.rounded(id, of)
        };
        Some(match (self, a.is_real(), b.is_real()) {
            (Self::Binary(operation), true, true) | (Self::Arithmetic(operation), ..) => {
                graph.arithmetic(operation, a, b)
            }
            (Self::Angle(Operation::Atan | Operation::Atan2, half_turn), true, true) => {
                let radians = graph.binary(Operation::Atan2, a.id, b.id);
                let id = graph.combination([(half_turn / PI, radians)]);
                graph.rounded(id, a.of.max(b.of))
            }
            (Self::Bessel(function, None), false, true) => special(graph, function, a, b, b.of),
            (Self::Scale, true, false) => special(graph, Special::Scale, a, b, a.of),
            (Self::SetExponent, true, false) => {
                let fraction = graph.map(Operation::Special(Special::Fraction), a);
                special(graph, Special::Scale, fraction, b, a.of)
            }
            (Self::Nearest, true, true) if a.of == Type::Single => {
                special(graph, Special::NearestSingle, a, b, a.of)
            }
            (Self::Nearest, true, true) => special(graph, Special::Nearest, a, b, a.of),
            (Self::PositiveDifference, ..) => {
                let least = graph.arithmetic(Operation::Min, a, b);
                graph.arithmetic(Operation::Subtract, a, least)
            }
            (Self::DoubleProduct, ..) => {
                graph.arithmetic(Operation::Multiply, Value { of: Type::Double, ..a }, b)
            }
            (Self::Convert(first, result), _, false) => {
                let of = result.unwrap_or(a.of).of_kind(graph.value(b.id)?)?;
                Self::Convert(first, Some(of)).of_any(graph, &[a])?
            }
            (Self::Ceiling, _, false) => self.of_any(graph, &[a])?,
            _ => return None,
        })
    }

    /// The functions that take integers as well as reals.
    fn of_any(self, graph: &mut Graph, arguments: &[Value]) -> Option<Value> {
        Some(match (self, arguments) {
            (Self::Abs, &[a]) => graph.map(Operation::Abs, a),
            (Self::Fold(operation, result), &[first, _, ..]) => {
                let all =
                    arguments[1..].iter().fold(first, |a, &b| graph.arithmetic(operation, a, b));
                graph.convert(all, result.unwrap_or(all.of))
            }
            (Self::Convert(first, result), &[a]) => {
                let a = first.map_or(a, |operation| graph.map(operation, a));
                graph.convert(a, result.unwrap_or(a.of))
            }
            (Self::Ceiling, &[a]) => {
                let steps = [Operation::Negate, Operation::Floor, Operation::Negate];
                let ceiling = steps.into_iter().fold(a, |a, operation| graph.map(operation, a));
                graph.convert(ceiling, Type::Integer)
            }
            (Self::Inquiry([integer, single, double], result), &[a]) => {
                let value = match a.of {
                    Type::Double => double,
                    Type::Single => single,
                    _ => Some(integer).filter(|value| !value.is_nan())?,
                };
                Value { id: graph.constant(value), of: result.unwrap_or(a.of) }
            }
            _ => return None,
        })
    }
}
