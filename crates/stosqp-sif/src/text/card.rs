//! One card, cut into fields at fixed columns.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use super::{Reader, Shown, number};
use crate::error::Result;
use crate::name::Name;
use crate::{Error, Place};

/// The fields of a data card, numbered as in the specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Code,
    Name2,
    Name3,
    Number4,
    Name5,
    Number6,
    /// Takes the place of fields 4 to 6 in the element and group parts.
    Expression,
}

impl Field {
    /// The offsets of its characters in the line.
    pub const fn span(self) -> Range<usize> {
        match self {
            Self::Code => 1..3,
            Self::Name2 => 4..14,
            Self::Name3 => 14..24,
            Self::Number4 => 24..36,
            Self::Name5 => 39..49,
            Self::Number6 => 49..61,
            Self::Expression => 24..65,
        }
    }
}

/// Where a card's fields are in the file. In free format they can be anywhere on the line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub line: u32,
    pub columns: [u16; 7],
}

impl Origin {
    pub fn place(&self, field: Field) -> Place {
        Place { line: self.line as usize, column: self.columns[field as usize].into() }
    }
}

#[derive(Debug)]
pub(crate) struct Card<'a> {
    pub text: Cow<'a, [u8]>,
    pub origin: Origin,
    /// In free format, a bit for each [`Field`] that has not been read yet.
    unread: Cell<u8>,
}

impl<'a> Card<'a> {
    pub fn fixed(text: &'a [u8], line: u32) -> Self {
        let opens_comment = |&offset: &usize| text.get(offset) == Some(&b'$');
        let end = [14, 39].into_iter().find(opens_comment).unwrap_or(text.len());
        let mut origin = Origin { line, columns: [2, 5, 15, 25, 40, 50, 25] };
        if text.first() != Some(&b' ') {
            origin.columns[0] = 1;
        }
        Self { text: Cow::Borrowed(&text[..end]), origin, unread: Cell::new(0) }
    }

    /// A card that was written in free format.
    pub fn translated(text: Vec<u8>, origin: Origin) -> Self {
        Self { text: Cow::Owned(text), origin, unread: Cell::new(u8::MAX) }
    }

    /// Whether it opens a section, which it does by starting in column 1.
    pub fn is_indicator(&self) -> bool {
        self.text.first().is_some_and(|&byte| byte != b' ')
    }

    /// Whether it is the indicator card with this keyword.
    pub fn announces(&self, keyword: &str) -> bool {
        let rest = self.text.strip_prefix(keyword.as_bytes());
        rest.is_some_and(|rest| !rest.first().is_some_and(u8::is_ascii_alphanumeric))
    }

    /// A field, without trailing blanks.
    pub fn field(&self, field: Field) -> &[u8] {
        self.pass_over(field);
        self.peek(field)
    }

    /// As [`field`](Self::field), but the field does not count as read.
    pub fn peek(&self, field: Field) -> &[u8] {
        self.slice(field.span()).trim_ascii_end()
    }

    /// Counts a field as read.
    pub fn pass_over(&self, field: Field) {
        self.unread.set(self.unread.get() & !(1 << field as u8));
    }

    /// Refuses a free-format card with a string in a field that its code has no use for.
    ///
    /// That comes of a missing `_`: `IE N 5` would set N to 0. In fixed format such text is a
    /// comment, and the collection has many.
    pub fn check_all_read(&self) -> Result<()> {
        use Field::{Expression, Name2, Name3, Name5, Number4, Number6};
        let is_unread = |field: Field| self.unread.get() & (1 << field as u8) != 0;
        let count = if is_unread(Expression) { 5 } else { 2 };
        let mut fields = [Name2, Name3, Number4, Name5, Number6].into_iter().take(count);
        fields.find(|&field| is_unread(field) && !self.is_blank(field)).map_or(Ok(()), |field| {
            let number = field as u8 + 1;
            let expected =
                format!("`_` or nothing for field {number}, which this card does not use");
            Err(self.expected(field, expected).unsafe_for_cutest())
        })
    }

    pub fn code(&self) -> &[u8] {
        self.field(Field::Code).trim_ascii_start()
    }

    pub fn name(&self, field: Field) -> Name {
        Name::new(self.field(field))
    }

    pub fn is_blank(&self, field: Field) -> bool {
        self.peek(field).is_empty()
    }

    pub fn place(&self, field: Field) -> Place {
        self.origin.place(field)
    }

    /// The error for a field that holds something else than `expected`.
    pub fn expected(&self, field: Field, expected: impl Into<String>) -> Error {
        let found = if self.is_indicator() { &self.text } else { self.field(field) };
        self.place(field).expected(expected, Shown(found))
    }

    /// What a field must hold, with its columns unless the card is in free format.
    pub fn described(&self, field: Field, what: &str) -> String {
        match self.text {
            Cow::Owned(_) => format!("{what} as string {} of the card", field as u8 + 1),
            _ => format!("{what} in columns {} to {}", field.span().start + 1, field.span().end),
        }
    }

    /// The number in a field. A blank field is zero.
    ///
    /// `after_name` says that the columns just before it belong to a name, which counts unless the
    /// number is zero.
    pub fn number(&self, field: Field, after_name: bool, reader: &mut Reader<'_>) -> Result<f64> {
        let span = field.span();
        let value = number::real(self.field(field)).ok_or_else(|| {
            self.expected(field, self.described(field, "a number")).unsafe_for_cutest()
        })?;
        let written = self.with_overhang(&span, after_name && value != 0.0);
        if written != span && number::real(self.slice(written.clone())).is_some_and(|v| v != value)
        {
            let outside = if written.start < span.start { written.start } else { span.end };
            let message = format!(
                "`{}` is read as {value:?}, since only columns {} to {} hold the number",
                Shown(self.slice(written).trim_ascii()),
                span.start + 1,
                span.end,
            );
            reader.warn(Place { column: outside + 1, ..self.place(field) }, message);
        }
        Ok(value)
    }

    /// The expression in field 7. Warns of what sticks out of it.
    pub fn expression(&self, reader: &mut Reader<'_>) -> &[u8] {
        let span = Field::Expression.span();
        let is_fixed = matches!(self.text, Cow::Borrowed(_));
        for offset in [span.start - 1, span.end].into_iter().filter(|_| is_fixed) {
            if let Some(&byte) = self.text.get(offset).filter(|byte| !b" $".contains(byte)) {
                let message = format!(
                    "`{}` is left out, since only columns 25 to 65 hold the expression",
                    Shown(&[byte])
                );
                reader.warn(Place { column: offset + 1, ..self.place(Field::Code) }, message);
            }
        }
        self.field(Field::Expression)
    }

    /// Refuses tabs, no-break spaces and control characters, which would shift or hide the fields.
    pub fn check_characters(&self) -> Result<()> {
        let mut fields =
            self.slice(0..65).iter().enumerate().take_while(|(_, byte)| **byte != b'$');
        let found = fields.find(|&(offset, &byte)| {
            byte.is_ascii_control() || (byte == 0xc2 && self.text.get(offset + 1) == Some(&0xa0))
        });
        let Some((offset, &byte)) = found else { return Ok(()) };
        let place = Place { column: offset + 1, ..self.place(Field::Code) };
        Err(match byte {
            b'\t' => place.expected_but("blanks, since fields are found by column", "a tab"),
            0xc2 => place.expected_but("a plain blank", "a no-break space"),
            _ => place.expected("a printable character", Shown(&[byte])),
        })
    }

    /// A number's span, widened over the characters that touch it.
    fn with_overhang(&self, span: &Range<usize>, after_name: bool) -> Range<usize> {
        let numeric = |byte: &&u8| byte.is_ascii_digit() || b"+-.EDed".contains(byte);
        let before = self.slice(span.start - 10..span.start);
        let start = before.iter().rposition(|byte| !numeric(&byte));
        let start =
            start.filter(|&at| !after_name && before.len() == 10 && b" )".contains(&before[at]));
        let early = start.map_or(0, |at| 9 - at);
        let room = if *span == Field::Number4.span() { 3 } else { 12 };
        let late = self.slice(span.end..span.end + room).iter().take_while(numeric).count();
        span.start - early..span.end + late
    }

    fn slice(&self, span: Range<usize>) -> &[u8] {
        &self.text[span.start.min(self.text.len())..span.end.min(self.text.len())]
    }
}
