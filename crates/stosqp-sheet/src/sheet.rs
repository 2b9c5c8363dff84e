//! Streams the rows below a table's header.

use std::io::{self, Read};

use csv::ByteRecord;

use crate::Error;
use crate::decode::{Text, cell_text};
use crate::dialect::{SPACE, dialect, holds_rows, without_gaps};
use crate::header::Header;
use crate::number::Numbers;

/// A table, at one of its rows. Columns are counted from 0, and a cell that a row lacks is empty.
pub struct Sheet {
    header: Header,
    reader: csv::Reader<Source>,
    row: ByteRecord,
    numbers: Numbers,
    guessed_line: Option<u64>,
}

impl Sheet {
    /// Finds the header, which names every `required` column as [`column_name`](crate::column_name)
    /// spells it. The first [`advance`](Self::advance) moves to the row below.
    pub fn open(text: Text, required: &[&str]) -> Result<Self, Error> {
        Self::below(Header::find(text.start.as_ref(), required)?, text)
    }

    /// Opens a table of which no column's name is known, below any titles. If it has no header, its
    /// columns are named by their numbers, from 1.
    pub fn open_by_shape(text: Text, has_header: bool) -> Result<Self, Error> {
        Self::below(Header::by_shape(text.start.as_ref(), has_header)?, text)
    }

    fn below(header: Header, text: Text) -> Result<Self, Error> {
        let text = text.into_reader();
        let source = Source { text, exhausted: false, after_return: false, last: 0 };
        let reader = dialect(header.separator).from_reader(source);
        let (row, numbers) = (ByteRecord::new(), Numbers::default());
        let mut sheet = Self { header, reader, row, numbers, guessed_line: None };
        for _ in 0..sheet.header.records {
            sheet.read_record()?;
        }
        Ok(sheet)
    }

    /// The header's cells as they are written.
    pub fn headings(&self) -> &[String] {
        &self.header.headings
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
        loop {
            let before = self.reader.position().line();
            if !self.read_record()? {
                return Ok(false);
            }
            if self.line() > before {
                self.refuse_open_quote()?;
            }
            if !self.row.as_slice().trim_ascii().is_empty()
                && !self.header.is_repeated_by(&self.row)
            {
                return Ok(true);
            }
        }
    }

    fn refuse_open_quote(&self) -> Result<(), Error> {
        let breaks = |cell: &[u8]| cell.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let (width, last) = (self.header.width(), self.row.len() - 1);
        let ends_open = self.is_unterminated() && self.reader.get_ref().last != b'"';
        let mut line = self.line() - breaks(self.row.as_slice());
        for (column, cell) in self.row.iter().enumerate().filter(|(_, cell)| breaks(cell) > 0) {
            if (column == last && ends_open)
                || self.row.len() != width
                || holds_rows(cell, self.header.separator, column, width)
            {
                return Err(Error::OpenQuote(line));
            }
            line += breaks(cell);
        }
        Ok(())
    }

    /// The first line so far that is not UTF-8, and was read as Windows-1252.
    pub fn guessed_line(&self) -> Option<u64> {
        self.guessed_line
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
        let is_read = self.reader.read_byte_record(&mut self.row).map_err(io::Error::from)?;
        // Single spaces may stand around an empty cell, and then every one of them counts.
        if self.header.separator == SPACE && self.row.len() != self.header.width() {
            self.row = without_gaps(&self.row);
        }
        if !self.row.as_slice().is_ascii()
            && self.row.iter().any(|own| str::from_utf8(own).is_err())
        {
            self.row = self.row.iter().map(|cell| cell_text(cell).into_owned()).collect();
            // A row that is cut short may end in half a character.
            let line = Some(self.line()).filter(|_| !self.is_unterminated());
            self.guessed_line = self.guessed_line.or(line);
        }
        Ok(is_read)
    }
}

// This and its callers are not `#[inline]`, so that a crate that is optimised for size still reads fast.
fn trimmed(bytes: &[u8]) -> Result<&str, String> {
    let text = str::from_utf8(bytes).map_err(|error| error.to_string())?.trim();
    // After a comma and a space, the reader of CSV takes quotes for text.
    let quoted = text.strip_prefix('"').filter(|_| bytes[0] == b' ');
    Ok(quoted.and_then(|rest| rest.strip_suffix('"')).map_or(text, str::trim))
}

/// Turns every kind of line break into a line feed, so that lines are counted alike, and notes the
/// end of the file.
struct Source {
    text: Box<dyn Read>,
    exhausted: bool,
    after_return: bool,
    /// The last byte so far.
    last: u8,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.text.read(buffer)?;
            self.exhausted = length == 0;
            self.last = buffer[..length].last().copied().unwrap_or(self.last);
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
