//! From bytes to cards, the lines of a SIF file.

mod card;
mod free;
pub(crate) mod number;

use std::fmt;

pub(crate) use card::{Card, Field, Origin};
pub(crate) use free::FreeLine;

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
#[derive(Clone)]
pub(crate) struct Reader<'a> {
    lines: Lines<'a>,
    line: u32,
    free_format: bool,
    /// Whether a free-format card holds an expression, as after the data part.
    pub expressions: bool,
    /// The cards that are left on the latest line, if that is in free format.
    free_line: FreeLine<'a>,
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
            free_line: FreeLine::default(),
            warnings: Vec::new(),
        })
    }

    /// The lines that are still to be read, comments included.
    pub fn remaining(&self) -> Lines<'a> {
        self.lines.clone()
    }

    /// The next card, which must exist because `expected` has not come yet.
    pub fn expect(&mut self, expected: &str) -> Result<Card<'a>> {
        let card = self.next_card()?.ok_or_else(|| {
            let place = Place { line: self.line.max(1) as usize, column: 1 };
            place.expected_but(expected, "the end of the file").unsafe_for_cutest()
        })?;
        card.check_characters().map_err(crate::Error::unsafe_for_cutest)?;
        Ok(card)
    }

    /// The next card that does not just change the format, or `None` at the end of the file.
    pub fn next_card(&mut self) -> Result<Option<Card<'a>>> {
        while let Some(card) = self.next_in_any_format()? {
            if !card.is_indicator() {
                return Ok(Some(card));
            } else if card.announces("FREE FORMAT") {
                self.free_format = true;
            } else if card.announces("FIXED FORMAT") {
                self.free_format = false;
            } else {
                self.free_format &= !card.announces("ENDATA");
                return Ok(Some(card));
            }
        }
        Ok(None)
    }

    pub fn warn(&mut self, place: Place, message: String) {
        self.warnings.push(Warning { place, message });
    }

    pub fn into_warnings(mut self) -> Vec<Warning> {
        self.warnings.sort_by_key(|warning| warning.place);
        self.warnings
    }

    fn next_in_any_format(&mut self) -> Result<Option<Card<'a>>> {
        loop {
            if let Some(card) = self.free_line.next_card(self.expressions) {
                return card.map(Some);
            }
            let Some(text) = self.lines.next() else { return Ok(None) };
            self.line += 1;
            match text.first() {
                None | Some(b'*') => {}
                _ if self.free_format => self.free_line = FreeLine::new(text, self.line),
                _ => {
                    if text.starts_with(b"FREE FORMAT") {
                        // Cards may follow on the same line.
                        self.free_line = FreeLine::new(text, self.line);
                        self.free_line.next_piece();
                    }
                    return Ok(Some(Card::fixed(text, self.line)));
                }
            }
        }
    }
}
