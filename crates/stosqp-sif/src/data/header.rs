//! What a file says in comments: its classification, and the parameters that users may set.

use crate::error::Result;
use crate::name::Name;
use crate::text::{Card, Field, Lines, Shown, number};
use crate::{Classification, Error, Parameter};

const MARK: &[u8] = b"$-PARAMETER";

pub(super) struct Header {
    pub classification: Option<Classification>,
    pub parameters: Vec<Parameter>,
    /// For each parameter, the cards that set it.
    settings: Vec<Setting>,
}

struct Setting {
    integer: bool,
    lines: Vec<u32>,
}

/// The values that replace those on some `IE` and `RE` cards, by line.
pub(super) type Overrides = foldhash::HashMap<u32, f64>;

impl Header {
    pub fn scan(lines: Lines<'_>) -> Self {
        let mut classification = None;
        let mut marked = crate::name::Table::<Vec<Card<'_>>>::default();
        for (text, line) in lines.take_while(|text| !text.starts_with(b"ENDATA")).zip(1..) {
            if classification.is_none() && text.starts_with(b"*") {
                classification = Classification::in_comment(text);
            }
            let sets = matches!(text, [b' ' | b'*', b'I' | b'R', b'E', b' ', ..]);
            if sets && text.windows(MARK.len()).any(|window| window == MARK) {
                let card = Card::fixed(text, line);
                let index = marked.find_or_add(card.name(Field::Name2), Vec::new);
                marked[index].push(card);
            }
        }
        let (parameters, settings) =
            marked.names.iter().zip(&marked.items).filter_map(|(&n, c)| offer(n, c)).unzip();
        Self { classification, parameters, settings }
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
            let Setting { integer, lines } = &self.settings[index];
            let value = number::real(text.as_bytes())
                .filter(|_| text.bytes().any(|byte| byte.is_ascii_digit()))
                .filter(|&value| !integer || number::integer(value).is_some())
                .ok_or_else(|| Error::ParameterValue {
                    name: name.clone(),
                    value: text.clone(),
                    expected: if *integer { "a 32-bit integer" } else { "a number" },
                })?;
            overrides.extend(lines.iter().map(|&line| (line, value)));
        }
        Ok(overrides)
    }
}

/// The parameter that these marked cards offer, unless they are all comments.
fn offer(name: Name, cards: &[Card<'_>]) -> Option<(Parameter, Setting)> {
    let value = |card: &Card<'_>| Shown(card.field(Field::Number4).trim_ascii()).to_string();
    let active = || cards.iter().filter(|card| card.text[0] == b' ');
    let last = active().next_back()?;
    let default = value(last);
    let mut seen = foldhash::HashSet::from_iter([default.clone()]);
    let suggestions = cards.iter().map(value).filter(|value| seen.insert(value.clone())).collect();
    let lines = active().map(|card| card.origin.line).collect();
    let parameter = Parameter { name: name.to_string(), default, suggestions };
    Some((parameter, Setting { integer: last.code() == b"IE", lines }))
}
