//! What a file says in comments: its classification, and the parameters that users may set.

use crate::error::Result;
use crate::name::Name;
use crate::text::{Card, Field, FreeLine, Lines, Shown, number};
use crate::{Classification, Error, Parameter, Place};

const MARK: &[u8] = b"$-PARAMETER";

pub(super) struct Header {
    pub classification: Option<Classification>,
    pub parameters: Vec<Parameter>,
    /// The lines of the data part.
    pub lines: u64,
    /// For each parameter, the cards that set it.
    settings: Vec<Setting>,
}

struct Setting {
    integer: bool,
    places: Vec<Place>,
}

/// The values that replace those on some `IE` and `RE` cards, by the place of the card.
pub(super) type Overrides = foldhash::HashMap<Place, f64>;

impl Header {
    pub fn scan(text: Lines<'_>) -> Self {
        let (mut classification, mut free_format, mut lines) = (None, false, 0);
        let mut marked = crate::name::Table::<Vec<Marked<'_>>>::default();
        for (text, line) in text.take_while(|text| !text.starts_with(b"ENDATA")).zip(1..) {
            lines += 1;
            if classification.is_none() && text.starts_with(b"*") {
                classification = Classification::in_comment(text);
            }
            free_format |= text.starts_with(b"FREE FORMAT");
            free_format &= !text.starts_with(b"FIXED FORMAT");
            if let Some(found) = Marked::on_line(text, line, free_format) {
                let index = marked.find_or_add(found.card.name(Field::Name2), Vec::new);
                marked[index].push(found);
            }
        }
        let (parameters, settings) =
            marked.names.iter().zip(&marked.items).filter_map(|(&n, c)| offer(n, c)).unzip();
        Self { classification, parameters, lines, settings }
    }

    pub fn overrides(&self, given: &[(String, String)]) -> Result<Overrides> {
        let mut overrides = Overrides::default();
        for (name, text) in given {
            let names = || self.parameters.iter().map(|known| &known.name);
            let exact = names().position(|known| known == name);
            let Some(index) =
                exact.or_else(|| names().position(|known| known.eq_ignore_ascii_case(name)))
            else {
                let (name, known) = (name.clone(), self.parameters.clone());
                return Err(Error::UnknownParameter { name, known });
            };
            let Setting { integer, places } = &self.settings[index];
            let value = number::real(text.as_bytes())
                .filter(|_| text.bytes().any(|byte| byte.is_ascii_digit()))
                .filter(|&value| !integer || number::integer(value).is_some())
                .ok_or_else(|| Error::ParameterValue {
                    name: name.clone(),
                    value: text.clone(),
                    expected: if *integer { "a 32-bit integer" } else { "a number" },
                })?;
            overrides.extend(places.iter().map(|&place| (place, value)));
        }
        Ok(overrides)
    }
}

/// A card that sets a parameter, and is marked as one that users may change.
struct Marked<'a> {
    card: Card<'a>,
    /// Whether it is not commented out.
    is_active: bool,
}

impl<'a> Marked<'a> {
    /// In free format the mark is about the last card of the line.
    fn on_line(text: &'a [u8], line: u32, free_format: bool) -> Option<Self> {
        let sets = free_format || matches!(text, [b' ' | b'*', b'I' | b'R', b'E', b' ', ..]);
        if !sets || !text.windows(MARK.len()).any(|window| window == MARK) {
            return None;
        }
        let card = if free_format {
            let mut cards = FreeLine::new(text.strip_prefix(b"*").unwrap_or(text), line);
            std::iter::from_fn(|| cards.next_card(false)).last()?.ok()?
        } else {
            Card::fixed(text, line)
        };
        matches!(card.code(), b"IE" | b"RE").then(|| Self { card, is_active: text[0] != b'*' })
    }
}

/// The parameter that these marked cards offer, unless they are all comments.
fn offer(name: Name, marked: &[Marked<'_>]) -> Option<(Parameter, Setting)> {
    let value = |card: &Card<'_>| Shown(card.field(Field::Number4).trim_ascii()).to_string();
    let active = || marked.iter().filter(|marked| marked.is_active).map(|marked| &marked.card);
    let last = active().next_back()?;
    let default = value(last);
    let mut seen = foldhash::HashSet::from_iter([default.clone()]);
    let values = marked.iter().map(|marked| value(&marked.card));
    let suggestions = values.filter(|value| seen.insert(value.clone())).collect();
    let places = active().map(|card| card.place(Field::Code)).collect();
    let parameter = Parameter { name: name.to_string(), default, suggestions };
    Some((parameter, Setting { integer: last.code() == b"IE", places }))
}
