//! Translates a free-format line into fixed-format cards.

use std::borrow::Cow;

use super::{Card, Field, Origin};
use crate::data::SECTIONS;

/// Indicators other than the sections of the data part.
const KEYWORDS: [&str; 8] = [
    "NAME",
    "ENDATA",
    "ELEMENTS",
    "TEMPORARIES",
    "GLOBALS",
    "INDIVIDUALS",
    "FREE FORMAT",
    "FIXED FORMAT",
];

/// The cards on a line. `expressions` says that the line is in the element or group part.
pub(super) fn translate(text: &[u8], line: u32, expressions: bool) -> Vec<Card<'static>> {
    let text = text.split(|&byte| byte == b'$').next().unwrap_or_default();
    let mut cards = Vec::new();
    let mut offset = 0;
    for piece in text.split(|&byte| byte == b';') {
        if !piece.trim_ascii().is_empty() {
            cards.push(card(piece, line, offset, expressions));
        }
        offset += piece.len() + 1;
    }
    cards
}

fn card(piece: &[u8], line: u32, offset: usize, expressions: bool) -> Card<'static> {
    use Field::{Code, Expression, Name2, Name3, Name5, Number4, Number6};
    let column = |start: usize| u16::try_from(offset + start + 1).unwrap_or(u16::MAX);
    let strings = strings(piece);
    let mut origin = Origin { line, columns: [column(piece.len()); 7] };
    origin.columns[0] = column(piece.len() - piece.trim_ascii_start().len());

    let whole = Card { text: Cow::Owned(piece.trim_ascii().to_vec()), origin };
    let mut keywords = KEYWORDS.into_iter().chain(SECTIONS.iter().map(|section| section.0));
    if keywords.any(|keyword| whole.announces(keyword)) {
        return whole;
    }
    let fields: &[Field] = if expressions && strings.first().is_some_and(|code| code.1 != b"R") {
        &[Code, Name2, Name3, Expression]
    } else {
        &[Code, Name2, Name3, Number4, Name5, Number6]
    };
    let mut text = Vec::new();
    for (&field, (start, string)) in fields.iter().zip(strings) {
        text.resize(field.span().start, b' ');
        text.extend(string.iter().take(field.span().len()));
        origin.columns[field as usize] = column(start);
    }
    Card { text: Cow::Owned(text), origin }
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
