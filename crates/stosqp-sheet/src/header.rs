//! Finds the header row of a table, and with it the separator.

use std::cmp::Reverse;

use csv::{ByteRecord, ReaderBuilder};

use crate::Error;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How many rows of titles and remarks may stand above the header.
const ROWS_SEARCHED: usize = 30;

pub(crate) struct Header {
    pub separator: u8,
    /// The number of records up to and including the header.
    pub records: usize,
    pub names: Vec<String>,
}

impl Header {
    /// The row of `start` that names the most `required` columns. It must name each once.
    pub fn find(start: &[u8], required: &[&str]) -> Result<Self, Error> {
        if start.trim_ascii().is_empty() {
            return Err(Error::Empty);
        }
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            let rows = dialect(separator).from_reader(start).into_byte_records();
            let rows = rows.map_while(Result::ok).take(ROWS_SEARCHED).zip(1..);
            rows.map(move |(row, records)| Self { separator, records, names: names(&row) })
        });
        // Among rows that name as many, the first with the most words is the likeliest header.
        let words = |header: &Self| {
            header.names.iter().filter(|name| name.starts_with(char::is_alphabetic)).count()
        };
        let rank = |header: &Self| (header.missing(required).len(), Reverse(words(header)));
        let header = candidates.min_by_key(rank).ok_or(Error::Empty)?;
        match header.missing(required).as_slice() {
            [] => Ok(header),
            missing => Err(Error::Lacks {
                missing: missing.iter().map(|&name| name.to_owned()).collect(),
                found: header.names,
            }),
        }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// Where a column stands, if anywhere.
    pub fn position(&self, name: &str) -> Result<Option<usize>, Error> {
        let mut matches = (0..self.width()).filter(|&column| self.names[column] == name);
        match (matches.next(), matches.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::Twice(name.to_owned())),
        }
    }

    /// Whether a row is this header again, as where two files were joined.
    pub fn is_repeated_by(&self, row: &ByteRecord) -> bool {
        let last = self.width() - 1;
        row.get(last).is_some_and(|cell| cell.eq_ignore_ascii_case(self.names[last].as_bytes()))
            && names(row) == self.names
    }

    fn missing<'a>(&self, required: &[&'a str]) -> Vec<&'a str> {
        let absent = |name: &&str| !self.names.iter().any(|own| own == name);
        required.iter().copied().filter(absent).collect()
    }
}

pub(crate) fn dialect(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(64 * 1024);
    builder
}

fn names(row: &ByteRecord) -> Vec<String> {
    row.iter().map(|cell| column_name(&String::from_utf8_lossy(cell))).collect()
}

/// The spelling under which a column is looked up: `Noise Level` is `noise_level`.
pub fn column_name(cell: &str) -> String {
    let padding = |c: char| c.is_whitespace() || c == '\u{feff}' || c == '"';
    cell.trim_matches(padding).to_lowercase().replace([' ', '-'], "_")
}
