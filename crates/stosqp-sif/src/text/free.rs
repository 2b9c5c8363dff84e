//! Translates a free-format line into fixed-format cards.
//!
//! The specification discards what does not fit a field. Here that is an error, since the rest of
//! the card would often still make sense, as another problem.

use super::{Card, Field, Origin, Shown};
use crate::Place;
use crate::data::SECTIONS;
use crate::error::Result;

/// Indicators other than the sections of the data part.
const KEYWORDS: [&str; 9] = [
    "NAME",
    "ENDATA",
    "ELEMENTS",
    "TEMPORARIES",
    "GLOBALS",
    "INDIVIDUALS",
    "FREE FORMAT",
    "FIXED FORMAT",
    "RHS'",
];

/// The indicators that a name may follow. Any text may follow `NAME`.
const TITLED: [&str; 3] = ["ELEMENTS", "GROUPS", "QSECTION"];

/// What is left of a free-format line.
#[derive(Clone, Copy, Default)]
pub(crate) struct FreeLine<'a> {
    text: &'a [u8],
    /// The offset of `text` in the line.
    offset: usize,
    line: u32,
}

impl<'a> FreeLine<'a> {
    pub fn new(text: &'a [u8], line: u32) -> Self {
        Self { text: text.split(|&byte| byte == b'$').next().unwrap_or_default(), offset: 0, line }
    }

    /// The next card. `expressions` says that it is in the element or group part.
    pub fn next_card(&mut self, expressions: bool) -> Option<Result<Card<'static>>> {
        std::iter::from_fn(|| self.next_piece())
            .find(|piece| !piece.text.trim_ascii().is_empty())
            .map(|piece| piece.card(expressions))
    }

    /// Takes off the text up to the next `;`.
    pub fn next_piece(&mut self) -> Option<Self> {
        let text =
            self.text.split(|&byte| byte == b';').next().filter(|_| !self.text.is_empty())?;
        let piece = Self { text, ..*self };
        self.text = self.text.get(text.len() + 1..).unwrap_or_default();
        self.offset += text.len() + 1;
        Some(piece)
    }

    fn card(&self, expressions: bool) -> Result<Card<'static>> {
        use Field::{Code, Expression, Name2, Name3, Name5, Number4, Number6};
        let column = |start: usize| u16::try_from(self.offset + start + 1).unwrap_or(u16::MAX);
        let mut origin = Origin { line: self.line, columns: [column(self.text.len()); 7] };
        origin.columns[0] = column(self.text.len() - self.text.trim_ascii_start().len());
        let mut strings = strings(self.text);

        let whole = Card::translated(self.text.trim_ascii().to_vec(), origin);
        let keywords = KEYWORDS.into_iter().chain(SECTIONS.iter().map(|section| section.0));
        if let Some(keyword) = keywords.filter(|word| whole.announces(word)).max_by_key(|w| w.len())
        {
            let titles = usize::from(TITLED.contains(&keyword));
            if keyword != "NAME" {
                self.refuse_rest(&strings, keyword.split(' ').count() + titles)?;
            }
            return Ok(whole);
        }

        let fields: &[Field] = if expressions && strings.first().is_some_and(|code| code.1 != b"R")
        {
            // An expression runs to the end of the card, with any blanks and underscores in it.
            if let Some((start, string)) = strings.get_mut(3).filter(|last| !last.1.is_empty()) {
                *string = self.text[*start..].trim_ascii_end();
                strings.truncate(4);
            }
            &[Code, Name2, Name3, Expression]
        } else {
            &[Code, Name2, Name3, Number4, Name5, Number6]
        };
        self.refuse_rest(&strings, fields.len())?;
        let mut text = Vec::new();
        for (&field, (start, string)) in fields.iter().zip(strings) {
            if string.len() > field.span().len() {
                return Err(self.too_long(field, start, string));
            }
            text.resize(field.span().start, b' ');
            text.extend(string.iter().map(|&byte| if byte == b'\t' { b' ' } else { byte }));
            origin.columns[field as usize] = column(start);
        }
        Ok(Card::translated(text, origin))
    }

    /// Refuses a card that has more than `count` strings.
    fn refuse_rest(&self, strings: &[(usize, &[u8])], count: usize) -> Result<()> {
        match strings.iter().skip(count).find(|(_, string)| !string.is_empty()) {
            Some(&(start, string)) => Err(self
                .place(start)
                .expected("`;` or the end of the line", Shown(string))
                .unsafe_for_cutest()),
            None => Ok(()),
        }
    }

    fn too_long(&self, field: Field, start: usize, string: &[u8]) -> crate::Error {
        let width = field.span().len();
        let expected = match field {
            Field::Code => {
                "a code of at most 2 letters (`_` if there is none), or a section".into()
            }
            Field::Name2 | Field::Name3 | Field::Name5 => {
                format!("a name of at most {width} characters")
            }
            Field::Number4 | Field::Number6 => format!("a number of at most {width} characters"),
            Field::Expression => {
                format!("at most {width} characters, with the rest on a card such as `F+__`")
            }
        };
        self.place(start).expected(expected, Shown(string)).unsafe_for_cutest()
    }

    fn place(&self, start: usize) -> Place {
        Place { line: self.line as usize, column: self.offset + start + 1 }
    }
}

/// The strings of one card, with their offsets. Blanks part them, and each `_` is an empty one.
fn strings(piece: &[u8]) -> Vec<(usize, &[u8])> {
    let mut strings = Vec::new();
    let mut offset = 0;
    for string in piece.split(|byte| b" \t_".contains(byte)) {
        if !string.is_empty() {
            strings.push((offset, string));
        }
        offset += string.len();
        if piece.get(offset) == Some(&b'_') {
            strings.push((offset, &[][..]));
        }
        offset += 1;
    }
    strings
}
