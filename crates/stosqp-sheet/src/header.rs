//! Finds the header row of a table, and with it the separator.

use std::cmp::Reverse;

use csv::ByteRecord;

use crate::Error;
use crate::decode::cell_text;
use crate::dialect::{SEPARATORS, SPACE, first_rows};

pub(crate) struct Header {
    pub separator: u8,
    /// The number of records before the first row of data.
    pub records: usize,
    /// The cells as they are written, and as they are looked up.
    pub headings: Vec<String>,
    pub names: Vec<String>,
    /// False if the table has no header, and its columns go by their numbers.
    is_written: bool,
}

impl Header {
    fn of(separator: u8, records: usize, row: &ByteRecord) -> Self {
        let padding = |c: char| c.is_whitespace() || c == '\u{feff}' || c == '"';
        let heading = |cell| cell_text(cell).trim_matches(padding).to_owned();
        let headings: Vec<String> = row.iter().map(heading).collect();
        let names = headings.iter().map(|heading| column_name(heading)).collect();
        Self { separator, records, headings, names, is_written: true }
    }

    /// The row of `start` that names the most `required` columns. It must name each once.
    pub fn find(start: &[u8], required: &[&str]) -> Result<Self, Error> {
        // Among rows that name as many, the first with the most words is the likeliest header.
        // Spaces also stand within names, so they part the cells only if nothing else does.
        let rank = |header: &Self| {
            let words = header.names.iter().filter(|name| name.starts_with(char::is_alphabetic));
            let words = words.count();
            let is_doubtful = (header.width() == 1, header.separator == SPACE);
            (header.missing(required).len(), is_doubtful, Reverse(words))
        };
        let mut best: Option<Self> = None;
        for separator in SEPARATORS {
            let rows = first_rows(start, separator)?;
            let candidates = (0..rows.len()).filter_map(|place| match separator {
                SPACE => Self::above_spaced_rows(&rows, place),
                _ => Some(Self::of(separator, place + 1, &rows[place])),
            });
            best = best.into_iter().chain(candidates).min_by_key(rank);
        }
        let header = best.ok_or(Error::Empty)?;
        match header.missing(required).as_slice() {
            [] => Ok(header),
            missing => Err(Error::Lacks {
                missing: missing.iter().map(|&name| name.to_owned()).collect(),
                found: header.names,
            }),
        }
    }

    /// The row at `place` as a header of words, unless the rows below show it to be a sentence.
    fn above_spaced_rows(rows: &[ByteRecord], place: usize) -> Option<Self> {
        let (mut header, below) = (Self::of(SPACE, place + 1, &rows[place]), &rows[place + 1..]);
        // R's `write.table` numbers the rows in a first column that has no heading.
        let is_numbered = |row: &ByteRecord| {
            row.len() == header.width() + 1 && row[0].iter().all(u8::is_ascii_digit)
        };
        if !below.is_empty() && below.iter().all(is_numbered) {
            header.headings.insert(0, String::new());
            header.names.insert(0, String::new());
        }
        below.iter().any(|row| row.len() == header.width()).then_some(header)
    }

    /// For a table that names none of its columns for certain. The first row that is as wide as
    /// most is its header if it `has_one`, and otherwise the first row of data.
    pub fn by_shape(start: &[u8], has_one: bool) -> Result<Self, Error> {
        let mut best = None;
        // A comma may be a decimal mark, and a space may follow any separator, so on a tie these
        // two give way.
        for separator in [b'\t', b';', b'|', b',', SPACE] {
            let rows = first_rows(start, separator)?;
            let alike = |row: &ByteRecord| rows.iter().filter(|own| own.len() == row.len()).count();
            let Some(usual) = rows.iter().max_by_key(|row| (alike(row), row.len())) else { break };
            let rank = (usual.len() > 1, 2 * alike(usual) > rows.len());
            if best.as_ref().is_none_or(|(highest, _)| rank > *highest) {
                // A title fills one cell or, between spaces, any number that the table has not. A
                // line that starts as a number does is rather a damaged row.
                let is_title = |row: &&ByteRecord| match separator {
                    _ if row.as_slice().first().is_some_and(|c| b"-.0123456789".contains(c)) => {
                        false
                    }
                    SPACE => row.len() != usual.len(),
                    _ => usual.len() > 1 && row.iter().filter(|cell| !is_blank(cell)).count() <= 1,
                };
                let titles = rows.iter().take_while(is_title).count().min(rows.len() - 1);
                let header = match has_one {
                    true => Self::of(separator, titles + 1, &rows[titles]),
                    false => Self::numbered(separator, titles, &rows[titles..], usual.len()),
                };
                best = Some((rank, header));
            }
        }
        best.map(|(_, header)| header).ok_or(Error::Empty)
    }

    fn numbered(separator: u8, records: usize, rows: &[ByteRecord], mut width: usize) -> Self {
        // A separator at the end of each line makes no column.
        while width > 1 && rows.iter().all(|row| row.get(width - 1).is_none_or(is_blank)) {
            width -= 1;
        }
        let names: Vec<String> = (1..=width).map(|number| number.to_string()).collect();
        Self { separator, records, headings: names.clone(), names, is_written: false }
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

    /// Whether a row is this header again, as where two files were joined. One of numbers alone
    /// could be data.
    pub fn is_repeated_by(&self, row: &ByteRecord) -> bool {
        let last = self.width() - 1;
        self.is_written
            && row.get(last).is_some_and(|cell| cell.trim_ascii() == self.headings[last].as_bytes())
            && !row.iter().all(is_numeral)
            && Self::of(self.separator, 0, row).names == self.names
    }

    fn missing<'a>(&self, required: &[&'a str]) -> Vec<&'a str> {
        let absent = |name: &&str| !self.names.iter().any(|own| own == name);
        required.iter().copied().filter(absent).collect()
    }
}

fn is_blank(cell: &[u8]) -> bool {
    cell.trim_ascii().is_empty()
}

fn is_numeral(cell: &[u8]) -> bool {
    str::from_utf8(cell).is_ok_and(|text| text.trim().parse::<f64>().is_ok())
}

/// The spelling under which a column is looked up: `Noise Level` is `noise_level`.
pub fn column_name(cell: &str) -> String {
    let padding = |c: char| c.is_whitespace() || c == '\u{feff}' || c == '"';
    cell.trim_matches(padding).to_lowercase().replace([' ', '-'], "_")
}
