//! Streams the rows of a table, as written or as a spreadsheet saved it.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use csv::ByteRecord;

use super::decode::{Text, not_utf8};
use super::header::{Header, dialect};
use super::number::{Numbers, is_unknown};
use crate::{Error, spreadsheet_original};

/// A column that is looked up once. One that the file lacks reads as empty.
#[derive(Clone, Copy)]
pub(super) struct Column {
    name: &'static str,
    position: Option<usize>,
}

impl Column {
    pub fn exists(self) -> bool {
        self.position.is_some()
    }
}

pub(super) struct Sheet {
    path: PathBuf,
    header: Header,
    reader: csv::Reader<Source>,
    row: ByteRecord,
    numbers: Numbers,
    /// The fewest cells that hold every required column.
    needed_width: usize,
    /// Whether a whole row has dropped its empty cells at the end, as some programs do.
    ragged: bool,
    /// The last line, if it was cut short.
    pub torn_line: Option<u64>,
}

impl Sheet {
    pub fn open(path: &Path, required: &[&str]) -> Result<Self, Error> {
        let text = Text::open(path)?;
        let header = Header::find(path, &text.start, required)?;
        let mut needed_width = 0;
        for name in required {
            needed_width = needed_width.max(header.position(path, name)?.map_or(0, |at| at + 1));
        }
        let source =
            Source { text: Box::new(text.into_reader()), exhausted: false, after_return: false };
        let mut sheet = Self {
            path: path.to_owned(),
            reader: dialect(header.separator).from_reader(source),
            header,
            row: ByteRecord::new(),
            numbers: Numbers::default(),
            needed_width,
            ragged: false,
            torn_line: None,
        };
        for _ in 0..sheet.header.records {
            sheet.read_record()?;
        }
        Ok(sheet)
    }

    pub fn column(&self, name: &'static str) -> Result<Column, Error> {
        Ok(Column { name, position: self.header.position(&self.path, name)? })
    }

    pub fn columns<const N: usize>(&self, names: [&'static str; N]) -> Result<[Column; N], Error> {
        let mut columns = names.map(|name| Column { name, position: None });
        for column in &mut columns {
            *column = self.column(column.name)?;
        }
        Ok(columns)
    }

    /// Moves to the next row of data, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        while self.read_record()? {
            if self.row.as_slice().trim_ascii().is_empty() || self.header.is_repeated_by(&self.row)
            {
                continue;
            }
            let (found, expected) = (self.row.len(), self.header.width());
            let shortest_whole = if self.ragged { self.needed_width } else { expected };
            if self.is_unterminated() && found < shortest_whole {
                self.torn_line = Some(self.line());
                return Ok(false);
            }
            let overflows =
                self.row.iter().skip(expected).any(|cell| !cell.trim_ascii().is_empty());
            if found < self.needed_width || overflows {
                return Err(self.error(format!(
                    "the row has {found} cells and the header {expected}: mend or remove the row"
                )));
            }
            self.ragged |= found < expected;
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether the file ended in this row, before any line break.
    pub fn is_unterminated(&self) -> bool {
        self.reader.get_ref().exhausted
    }

    /// The line on which the row ends.
    pub fn line(&self) -> u64 {
        self.reader.position().line() - u64::from(!self.is_unterminated())
    }

    pub fn bytes(&self, column: Column) -> &[u8] {
        cell(&self.row, column)
    }

    /// A cell's text, which must not be empty.
    pub fn label(&self, column: Column) -> Result<&str, Error> {
        let bytes = self.bytes(column);
        match str::from_utf8(bytes).map(str::trim) {
            Ok("") => {
                Err(self.error(format!("{} is empty: fill it in or remove the row", column.name)))
            }
            Ok(text) => Ok(spreadsheet_original(text)),
            Err(_) => Err(self.error(not_utf8(bytes))),
        }
    }

    /// A cell's text, which is empty where the cell is, or says `NA`.
    pub fn text(&self, column: Column) -> Result<&str, Error> {
        let bytes = self.bytes(column);
        let text = str::from_utf8(bytes).map_err(|_| self.error(not_utf8(bytes)))?.trim();
        Ok(if is_unknown(text) { "" } else { spreadsheet_original(text) })
    }

    /// A cell's number, which must not be negative, or NaN where it has none.
    pub fn number(&mut self, column: Column) -> Result<f64, Error> {
        match self.signed_number(column)? {
            value if value < 0.0 => {
                let (name, text) = (column.name, self.text(column)?);
                Err(self.error(format!("{name} {text:?} is negative, which no run gives")))
            }
            value => Ok(value.abs()),
        }
    }

    pub fn signed_number(&mut self, column: Column) -> Result<f64, Error> {
        let bytes = cell(&self.row, column);
        let text = str::from_utf8(bytes).map_err(|_| self.error(not_utf8(bytes)))?.trim();
        let parsed = self.numbers.parse(text.trim_start_matches('\''));
        parsed.map_err(|reason| self.error(format!("{} {text:?} {reason}", column.name)))
    }

    pub fn numbers<const N: usize>(&mut self, columns: [Column; N]) -> Result<[f64; N], Error> {
        self.each(columns, Self::number)
    }

    pub fn signed_numbers<const N: usize>(
        &mut self,
        columns: [Column; N],
    ) -> Result<[f64; N], Error> {
        self.each(columns, Self::signed_number)
    }

    fn each<const N: usize>(
        &mut self,
        columns: [Column; N],
        read: impl Fn(&mut Self, Column) -> Result<f64, Error>,
    ) -> Result<[f64; N], Error> {
        let mut values = [0.0; N];
        for (value, column) in values.iter_mut().zip(columns) {
            *value = read(self, column)?;
        }
        Ok(values)
    }

    pub fn error(&self, reason: impl Into<String>) -> Error {
        Error::at_line(&self.path, self.line(), reason)
    }

    fn read_record(&mut self) -> Result<bool, Error> {
        let read = self.reader.read_byte_record(&mut self.row);
        read.map_err(|error| Error::io(&self.path)(error.into()))
    }
}

fn cell(row: &ByteRecord, column: Column) -> &[u8] {
    column.position.and_then(|position| row.get(position)).unwrap_or_default()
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
