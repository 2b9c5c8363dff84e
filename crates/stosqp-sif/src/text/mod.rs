//! From bytes to cards, the lines of a SIF file.

mod card;
mod free;
pub(crate) mod number;

use std::collections::VecDeque;
use std::fmt;

pub(crate) use card::{Card, Field, Origin};

use crate::error::Result;
use crate::{Place, Warning};

/// Bytes for a message: anything but printable ASCII is escaped.
pub(crate) struct Shown<'a>(pub &'a [u8]);

impl fmt::Display for Shown<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().take(80).try_for_each(|&byte| match byte {
            b' '..=b'~' => write!(formatter, "{}", byte as char),
            _ => write!(formatter, "\\x{byte:02x}"),
        })
    }
}

/// The lines of a text, however they end, without trailing blanks.
#[derive(Clone)]
pub(crate) struct Lines<'a>(&'a [u8]);

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.0.is_empty() {
            return None;
        }
        let end = self.0.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        let (line, rest) = self.0.split_at(end.unwrap_or(self.0.len()));
        self.0 = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(line.trim_ascii_end())
    }
}

/// Gives a file's cards in fixed format, without comments, and gathers its warnings.
pub(crate) struct Reader<'a> {
    lines: Lines<'a>,
    line: u32,
    free_format: bool,
    /// Whether a free-format card holds an expression, as after the data part.
    pub expressions: bool,
    translated: VecDeque<Card<'a>>,
    warnings: Vec<Warning>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a [u8]) -> Result<Self> {
        if text.starts_with(b"\xff\xfe") || text.starts_with(b"\xfe\xff") {
            return Err(Place { line: 1, column: 1 }.expected_but("ASCII or UTF-8", "UTF-16"));
        }
        Ok(Self {
            lines: Lines(text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text)),
            line: 0,
            free_format: false,
            expressions: false,
            translated: VecDeque::new(),
            warnings: Vec::new(),
        })
    }

    /// The lines that are still to be read, comments included.
    pub fn remaining(&self) -> Lines<'a> {
        self.lines.clone()
    }

    /// The next card, which must exist because `expected` has not come yet.
    pub fn expect(&mut self, expected: &str) -> Result<Card<'a>> {
        let card = self.next().ok_or_else(|| {
            let place = Place { line: self.line.max(1) as usize, column: 1 };
            place.expected_but(expected, "the end of the file")
        })?;
        card.check_characters()?;
        Ok(card)
    }

    pub fn warn(&mut self, place: Place, message: String) {
        self.warnings.push(Warning { place, message });
    }

    pub fn into_warnings(mut self) -> Vec<Warning> {
        self.warnings.sort_by_key(|warning| warning.place);
        self.warnings
    }

    fn next_in_any_format(&mut self) -> Option<Card<'a>> {
        loop {
            if let Some(card) = self.translated.pop_front() {
                return Some(card);
            }
            let text = self.lines.next()?;
            self.line += 1;
            match text.first() {
                None | Some(b'*') => {}
                _ if self.free_format => {
                    self.translated.extend(free::translate(text, self.line, self.expressions));
                }
                _ => return Some(Card::fixed(text, self.line)),
            }
        }
    }
}

impl<'a> Iterator for Reader<'a> {
    type Item = Card<'a>;

    fn next(&mut self) -> Option<Card<'a>> {
        loop {
            let card = self.next_in_any_format()?;
            if !card.is_indicator() {
                return Some(card);
            } else if card.announces("FREE FORMAT") {
                self.free_format = true;
            } else if card.announces("FIXED FORMAT") {
                self.free_format = false;
            } else {
                self.free_format &= !card.announces("ENDATA");
                return Some(card);
            }
        }
    }
}
