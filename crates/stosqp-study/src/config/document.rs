//! TOML values that know where they stand, and faults that point there.

use std::collections::HashSet;
use std::fmt::Debug;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::choice::{self, Choice};
use crate::error::Error;
use crate::suggest;

/// Whole numbers above this are not exact as floats.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// Something wrong in a config, and where.
#[derive(Debug)]
pub struct Fault {
    span: Option<Range<usize>>,
    pub message: String,
}

impl Fault {
    pub fn new(span: Option<Range<usize>>, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }

    /// An error that names the file and the line, and shows the line.
    pub fn render(&self, path: &str, text: &str) -> Error {
        let Some(span) = self.span.clone().filter(|span| text.get(span.clone()).is_some()) else {
            return Error::Config(format!("{path}: {}", self.message));
        };
        let snippet =
            Snippet::source(text).path(path).annotation(AnnotationKind::Primary.span(span));
        let report = [Level::ERROR.no_name().secondary_title(&self.message).element(snippet)];
        Error::Config(Renderer::plain().term_width(100).render(&report))
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub span: Range<usize>,
    value: Value,
}

#[derive(Clone, Debug)]
enum Value {
    Text(String),
    Whole(i128),
    Float(f64),
    Switch(bool),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub key_span: Range<usize>,
    pub node: Node,
}

impl Entry {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(Some(self.key_span.clone()), message)
    }
}

pub fn parse(text: &str) -> Result<Node, Fault> {
    let root = DeTable::parse(text).map_err(|error| {
        let hint = error.span().and_then(|span| pasting_hint(text, span.start)).unwrap_or_default();
        Fault::new(error.span(), format!("not valid TOML: {}{hint}", error.message()))
    })?;
    convert(&Spanned::new(root.span(), DeValue::Table(root.into_inner())))
}

/// What a word processor or a web page may have put in the line of a fault, where it is hard to see.
fn pasting_hint(text: &str, place: usize) -> Option<&'static str> {
    let start = text.get(..place)?.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next()?;
    if line.trim_start().starts_with("```") {
        return Some("; remove the Markdown fence around the config");
    }
    line.chars().find_map(|letter| match letter {
        '“' | '”' | '„' | '‘' | '’' => {
            Some("; the line has curly quotes, so type plain ones")
        }
        '−' | '–' => Some("; the line has a typographic minus, so type a plain one"),
        _ if letter.is_whitespace() && !letter.is_ascii() => {
            Some("; the line has a no-break or wide space, so type a plain one")
        }
        _ => None,
    })
}

fn convert(item: &Spanned<DeValue<'_>>) -> Result<Node, Fault> {
    let fault = |message: &str| Fault::new(Some(item.span()), message);
    let value = match item.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(whole) => match i128::from_str_radix(whole.as_str(), whole.radix()) {
            Ok(whole) => Value::Whole(whole),
            Err(_) => return Err(fault("this number is too long; write it with an exponent")),
        },
        DeValue::Float(float) => {
            Value::Float(float.as_str().parse().map_err(|_| fault("not a number"))?)
        }
        DeValue::Boolean(switch) => Value::Switch(*switch),
        DeValue::Datetime(_) => return Err(fault("no key takes a date; put text in quotes")),
        DeValue::Array(items) => Value::List(items.iter().map(convert).collect::<Result<_, _>>()?),
        DeValue::Table(table) => {
            let entries = table.iter().map(|(key, item)| {
                Ok(Entry {
                    key: key.get_ref().to_string(),
                    key_span: key.span(),
                    node: convert(item)?,
                })
            });
            Value::Table(entries.collect::<Result<_, _>>()?)
        }
    };
    Ok(Node { span: item.span(), value })
}

impl Node {
    /// The value of a `KEY=VALUE` argument, where text needs no quotes.
    pub fn from_argument(text: &str) -> Self {
        let toml = DeValue::parse(text).ok().and_then(|value| convert(&value).ok());
        let value = match (toml, text.parse(), text.to_lowercase().parse()) {
            (Some(Self { value, .. }), ..) if !matches!(value, Value::Text(_)) => value,
            (_, Ok(float), _) => Value::Float(float),
            (.., Ok(switch)) => Value::Switch(switch),
            _ => Value::Text(text.trim_matches(['"', '\'']).to_owned()),
        };
        Self { span: 0..0, value }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(Some(self.span.clone()), message)
    }

    /// The fault of a value that is not of this `kind`.
    fn expected(&self, kind: &str) -> Fault {
        self.fault(format!("expected {kind}{}", self.quotes_hint()))
    }

    /// The end of a message, if the value holds text that would be a number or a switch without quotes.
    fn quotes_hint(&self) -> &'static str {
        let has_quotes = match &self.value {
            Value::Text(text) => !matches!(Self::from_argument(text.trim()).value, Value::Text(_)),
            Value::List(items) => items.iter().any(|item| !item.quotes_hint().is_empty()),
            Value::Table(entries) => entries.iter().any(|own| !own.node.quotes_hint().is_empty()),
            _ => false,
        };
        if has_quotes { "; write it without quotes, which make it text" } else { "" }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    pub fn text(&self) -> Result<&str, Fault> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.fault("expected text in quotes")),
        }
    }

    /// Text that names something in the results.
    pub fn label(&self) -> Result<String, Fault> {
        check_label(self.text()?).map_err(|message| self.fault(message))
    }

    pub fn number(&self) -> Result<f64, Fault> {
        match self.value {
            Value::Whole(whole) => Ok(whole as f64),
            Value::Float(float) => Ok(float),
            _ => Err(self.expected("a number")),
        }
    }

    /// A whole number, which may be written as `2e3` or `2000.0`.
    pub fn count(&self) -> Result<u64, Fault> {
        let count = match self.value {
            Value::Whole(whole) => u64::try_from(whole).ok(),
            Value::Float(float) => (float.fract() == 0.0 && (0.0..=LARGEST_EXACT).contains(&float))
                .then_some(float as u64),
            _ => None,
        };
        count.ok_or_else(|| self.expected("a whole number from 0 to 9e15"))
    }

    pub fn switch(&self) -> Result<bool, Fault> {
        match self.value {
            Value::Switch(switch) => Ok(switch),
            _ => Err(self.expected("true or false")),
        }
    }

    /// One of an enum's names, in any case.
    pub fn choice<T: Choice>(&self, kind: &str) -> Result<T, Fault> {
        choice::parse(kind, &self.brief()).map_err(|message| self.fault(message))
    }

    /// A list's items. A lone value counts as a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// A list of one or more different values.
    pub fn distinct<T: Debug>(
        &self,
        kind: &str,
        read: impl Fn(&Node) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let (mut values, mut seen) = (Vec::new(), HashSet::new());
        for item in self.items() {
            let value = read(item)?;
            // A number cannot be hashed, but its shortest digits can.
            if !seen.insert(format!("{value:?}")) {
                return Err(item.fault(format!("this {kind} is listed twice; remove one")));
            }
            values.push(value);
        }
        if values.is_empty() {
            Err(self.fault(format!("the list needs at least one {kind}")))
        } else {
            Ok(values)
        }
    }

    pub fn table(&self) -> Result<Table<'_>, Fault> {
        match &self.value {
            Value::Table(entries) => Ok(Table { entries }),
            _ => Err(self.fault("expected a table, such as { key = value }")),
        }
    }

    /// The shortest text for the value, the same however a number is written.
    pub fn brief(&self) -> String {
        match &self.value {
            Value::Text(text) => text.clone(),
            Value::Float(float) if float.fract() != 0.0 || float.abs() > LARGEST_EXACT => {
                format!("{float:?}")
            }
            _ => self.json().to_string(),
        }
    }

    /// The value as JSON, with whole floats as integers so that they serve as counts.
    pub fn json(&self) -> Json {
        match &self.value {
            Value::Text(text) => text.as_str().into(),
            Value::Whole(whole) => i64::try_from(*whole).map_or((*whole as f64).into(), Json::from),
            Value::Float(float) if float.fract() == 0.0 && float.abs() <= LARGEST_EXACT => {
                (*float as i64).into()
            }
            Value::Float(float) => (*float).into(),
            Value::Switch(switch) => (*switch).into(),
            Value::List(items) => items.iter().map(Node::json).collect(),
            Value::Table(entries) => {
                entries.iter().map(|entry| (entry.key.clone(), entry.node.json())).collect()
            }
        }
    }

    /// A table read by serde, leaving out the keys in `skip`. A fault points at its key.
    pub fn typed<T: DeserializeOwned>(&self, skip: &[&str]) -> Result<T, Fault> {
        let table = self.table()?;
        table.refuse_repeats()?;
        let object: Json =
            table.except(skip).map(|entry| (entry.key.to_lowercase(), entry.node.json())).collect();
        serde_path_to_error::deserialize(object).map_err(|error| {
            let key = error.path().iter().next().map(ToString::to_string).unwrap_or_default();
            let message = reword(&error.into_inner().to_string(), "value");
            let Some(entry) = table.entry(&key) else { return self.fault(message) };
            let is_of_type = message.starts_with("invalid type") || message.starts_with("expected");
            entry.fault(message + if is_of_type { entry.node.quotes_hint() } else { "" })
        })
    }
}

/// Adds the nearest name to serde's "unknown field" and "unknown variant" messages.
pub fn reword(message: &str, variant_kind: &str) -> String {
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match names.split_first() {
        Some((given, valid)) if message.starts_with("unknown field") => {
            suggest::unknown("key", given, valid)
        }
        Some((given, valid)) if message.starts_with("unknown variant") => {
            suggest::unknown(variant_kind, given, valid)
        }
        _ => message.to_owned(),
    }
}

/// A label must fit on one line of a CSV file, and survive a reader that trims cells.
pub fn check_label(label: &str) -> Result<String, &'static str> {
    if label.is_empty() || label.trim() != label || label.contains(char::is_control) {
        return Err("a label needs some text on one line, with no space at either end");
    }
    Ok(label.to_owned())
}

/// A table whose keys match in any case.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub entries: &'a [Entry],
}

impl<'a> Table<'a> {
    fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key))
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entry(key).map(|entry| &entry.node)
    }

    /// The entries of the table under `key`, if there is one.
    pub fn section(&self, key: &str) -> Result<&'a [Entry], Fault> {
        self.get(key).map_or(Ok(&[]), |node| Ok(node.table()?.entries))
    }

    pub fn except(&self, keys: &[&str]) -> impl Iterator<Item = &'a Entry> {
        self.entries
            .iter()
            .filter(|entry| !keys.iter().any(|key| key.eq_ignore_ascii_case(&entry.key)))
    }

    /// Refuses any other key, and a key that stands twice in different cases.
    pub fn allow(&self, keys: &[&str]) -> Result<(), Fault> {
        if let Some(entry) = self.except(keys).next() {
            return Err(entry.fault(suggest::unknown("key", &entry.key, keys)));
        }
        self.refuse_repeats()
    }

    /// Refuses a key that stands twice in different cases, which TOML takes for two keys.
    pub fn refuse_repeats(&self) -> Result<(), Fault> {
        let repeated = |entry: &&Entry| {
            self.entry(&entry.key).is_some_and(|first| !std::ptr::eq(first, *entry))
        };
        self.entries
            .iter()
            .find(repeated)
            .map_or(Ok(()), |entry| Err(entry.fault("this key is set twice; remove one")))
    }
}
