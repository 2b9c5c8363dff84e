//! The font that figures are laid out with, and that a PDF embeds.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// DejaVu Sans Condensed is about as wide as Helvetica, and has Greek, Cyrillic and the signs of
/// mathematics.
pub(crate) const NAME: &str = "DejaVuSansCondensed";

pub(crate) fn file() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

pub(crate) static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(file(), 0).expect("the font is part of the program, and sound"));

/// The glyphs of a text. A character that the font lacks is spelled as its code point.
pub(crate) fn glyphs(text: &str) -> Vec<(char, GlyphId)> {
    let mut found = Vec::with_capacity(text.len());
    for c in text.chars() {
        match FACE.glyph_index(c) {
            Some(glyph) => found.push((c, glyph)),
            None => found.extend(glyphs(&format!("[U+{:04X}]", u32::from(c)))),
        }
    }
    found
}

/// A length in the font's own units, as a part of the font's size.
pub(crate) fn in_ems(units: impl Into<f64>) -> f64 {
    units.into() / f64::from(FACE.units_per_em())
}

pub(crate) fn advance(glyph: GlyphId) -> f64 {
    in_ems(FACE.glyph_hor_advance(glyph).unwrap_or(0))
}

/// The width of a text, as a multiple of the font's size.
pub(crate) fn width(text: &str) -> f64 {
    glyphs(text).into_iter().map(|(_, glyph)| advance(glyph)).sum()
}
