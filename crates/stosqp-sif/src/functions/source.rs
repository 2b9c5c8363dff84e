//! The text of one Fortran expression, and its tokens.

use super::typing::Type;
use crate::Place;
use crate::text::number;

/// An expression joined from its cards, in upper case and without blanks, which Fortran ignores.
pub(super) struct Source {
    text: Vec<u8>,
    /// The place of each character, and of the end.
    places: Vec<Place>,
    position: usize,
}

impl Source {
    pub fn new(start: Place) -> Self {
        Self { text: Vec::with_capacity(48), places: vec![start], position: 0 }
    }

    /// Appends the expression field of a card, which starts at `start`.
    pub fn push(&mut self, field: &[u8], start: Place) {
        let code = field.iter().enumerate().take_while(|(_, byte)| **byte != b'!');
        for (offset, byte) in code.filter(|(_, byte)| **byte != b' ') {
            let column = start.column + offset;
            self.text.push(byte.to_ascii_uppercase());
            self.places.pop();
            self.places.extend([Place { column, ..start }, Place { column: column + 1, ..start }]);
        }
    }

    pub fn place(&self) -> Place {
        self.places[self.position]
    }

    pub fn rest(&self) -> &[u8] {
        &self.text[self.position..]
    }

    /// Moves past `token` if it comes next.
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token.as_bytes());
        self.position += if found { token.len() } else { 0 };
        found
    }

    /// Moves past a name, if one comes next.
    pub fn name(&mut self) -> Option<&[u8]> {
        self.rest().first().filter(|byte| byte.is_ascii_alphabetic())?;
        let part_of_name = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
        let start = self.position;
        self.position += self.rest().iter().take_while(part_of_name).count();
        Some(&self.text[start..self.position])
    }

    /// Moves past a literal, if one comes next. Only a `D` exponent or `_8` makes it double.
    pub fn literal(&mut self) -> Option<(f64, Type)> {
        let rest = self.rest();
        let digits =
            |from: usize| from + rest[from..].iter().take_while(|b| b.is_ascii_digit()).count();
        let (mut end, mut of) = (digits(0), Type::Integer);
        if rest.get(end) == Some(&b'.') && !starts_with_operator(&rest[end..]) {
            (end, of) = (digits(end + 1), Type::Single);
        }
        rest[..end].iter().find(|byte| byte.is_ascii_digit())?;
        if let [letter @ (b'E' | b'D'), after @ ..] = &rest[end..] {
            let first = end + 1 + usize::from(matches!(after, [b'+' | b'-', ..]));
            if digits(first) > first {
                of = if *letter == b'D' { Type::Double } else { Type::Single };
                end = digits(first);
            }
        }
        let value = number::real(&rest[..end])?;
        if let [b'_', digit @ b'0'..=b'9', ..] = rest[end..] {
            (end, of) = (end + 2, of.of_kind(f64::from(digit - b'0'))?);
        }
        self.position += end;
        Some((if of == Type::Single { f64::from(value as f32) } else { value }, of))
    }
}

/// Whether the point in `1.EQ.N` opens an operator, and so does not belong to the number.
fn starts_with_operator(text: &[u8]) -> bool {
    let letters = text[1..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    letters > 1 && text.get(1 + letters) == Some(&b'.')
}
