//! Streams the rows below a table's header.

use std::io::{self, Read};

use csv::ByteRecord;

use crate::Error;
use crate::decode::{Text, not_utf8};
use crate::header::{Header, dialect};
use crate::number::Numbers;

/// A table, at one of its rows. Columns are counted from 0, and a cell that a row lacks is empty.
pub struct Sheet {
    header: Header,
    reader: csv::Reader<Source>,
    row: ByteRecord,
    numbers: Numbers,
}

impl Sheet {
    /// Finds the header, which names every `required` column as [`column_name`](crate::column_name)
    /// spells it. The first [`advance`](Self::advance) moves to the row below.
    pub fn open(text: Text, required: &[&str]) -> Result<Self, Error> {
        let header = Header::find(&text.start, required)?;
        let source = Source { text: text.into_reader(), exhausted: false, after_return: false };
        let reader = dialect(header.separator).from_reader(source);
        let mut sheet =
            Self { header, reader, row: ByteRecord::new(), numbers: Numbers::default() };
        for _ in 0..sheet.header.records {
            sheet.read_record()?;
        }
        Ok(sheet)
    }

    /// The name of each column.
    #[inline]
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    /// Where the column of this name stands, if anywhere.
    pub fn position(&self, name: &str) -> Result<Option<usize>, Error> {
        self.header.position(name)
    }

    /// Moves to the next row that is neither empty nor the header again, if there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        while self.read_record()? {
            if !self.row.as_slice().trim_ascii().is_empty()
                && !self.header.is_repeated_by(&self.row)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The number of the row's cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.row.len()
    }

    /// Whether the row has anything beyond the header's last column.
    #[inline]
    pub fn overflows(&self) -> bool {
        (self.header.width()..self.row.len())
            .any(|column| !self.bytes(column).trim_ascii().is_empty())
    }

    /// Whether the file ended in this row, before any line break.
    #[inline]
    pub fn is_unterminated(&self) -> bool {
        self.reader.get_ref().exhausted
    }

    /// The line on which the row ends, from 1.
    pub fn line(&self) -> u64 {
        self.reader.position().line() - u64::from(!self.is_unterminated())
    }

    /// A cell as it is in the file, less its quotes.
    #[inline]
    pub fn bytes(&self, column: usize) -> &[u8] {
        self.row.get(column).unwrap_or_default()
    }

    /// A cell's text without the spaces around it, or what is wrong with it.
    pub fn text(&self, column: usize) -> Result<&str, String> {
        trimmed(self.bytes(column))
    }

    /// A cell's number, or what is wrong with it. It is NaN if it is unknown or not finite.
    pub fn number(&mut self, column: usize) -> Result<f64, String> {
        let text = trimmed(self.row.get(column).unwrap_or_default())?;
        let parsed = self.numbers.parse(text.trim_start_matches('\''));
        parsed.map_err(|reason| format!("{text:?} {reason}"))
    }

    /// A number such as `1,234` that has been read as a fraction, if nothing so far tells that its
    /// mark is not a thousands separator.
    pub fn ambiguous_number(&self) -> Option<&str> {
        self.numbers.ambiguous(self.header.separator)
    }

    fn read_record(&mut self) -> Result<bool, Error> {
        Ok(self.reader.read_byte_record(&mut self.row).map_err(io::Error::from)?)
    }
}

// This and its callers are not `#[inline]`, so that a crate that is optimised for size still reads fast.
fn trimmed(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map(str::trim).map_err(|_| not_utf8(bytes))
}

/// Turns every kind of line break into a line feed, so that lines are counted alike, and notes the
/// end of the file.
struct Source {
    text: Box<dyn Read>,
    exhausted: bool,
    after_return: bool,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.text.read(buffer)?;
            self.exhausted = length == 0;
            if self.exhausted || !(self.after_return || buffer[..length].contains(&b'\r')) {
                return Ok(length);
            }
            let mut kept = 0;
            for index in 0..length {
                let byte = buffer[index];
                if !(self.after_return && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
