//! Finds the header row of a table, and with it the separator.

use std::path::Path;

use csv::{ByteRecord, ReaderBuilder};

use crate::Error;
use crate::words::list;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How many rows of titles and remarks may stand above the header.
const ROWS_SEARCHED: usize = 30;

pub(super) struct Header {
    pub separator: u8,
    /// The number of records up to and including the header.
    pub records: usize,
    names: Vec<String>,
}

impl Header {
    /// The row of `start` that names the most `required` columns. It must name each once.
    pub fn find(path: &Path, start: &[u8], required: &[&str]) -> Result<Self, Error> {
        if start.trim_ascii().is_empty() {
            return Err(Error::in_file(path, "the file is empty: run the study first"));
        }
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            let rows = dialect(separator).from_reader(start).into_byte_records();
            let rows = rows.map_while(Result::ok).take(ROWS_SEARCHED).zip(1..);
            rows.map(move |(row, records)| Self { separator, records, names: names(&row) })
        });
        let best = candidates.min_by_key(|header| header.missing(required).len());
        let Some(header) = best.filter(|header| header.missing(required).len() < required.len())
        else {
            let reason = format!("there is no header row: it must name {}", list(required, 20));
            return Err(Error::in_file(path, reason));
        };
        match header.missing(required).as_slice() {
            [] => Ok(header),
            missing => Err(Error::in_file(
                path,
                format!("the header lacks {}: put back what `run` wrote", list(missing, 20)),
            )),
        }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// Where a column stands, if anywhere.
    pub fn position(&self, path: &Path, name: &str) -> Result<Option<usize>, Error> {
        let mut matches = (0..self.width()).filter(|&column| self.names[column] == name);
        match (matches.next(), matches.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::in_file(path, format!("two columns are named {name}: rename one"))),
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

pub(super) fn dialect(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(64 * 1024);
    builder
}

/// `Noise Level` is `noise_level`.
fn names(row: &ByteRecord) -> Vec<String> {
    let padding = |c: char| c.is_whitespace() || c == '\u{feff}' || c == '"';
    let name = |cell| String::from_utf8_lossy(cell).trim_matches(padding).to_lowercase();
    row.iter().map(|cell| name(cell).replace([' ', '-'], "_")).collect()
}
