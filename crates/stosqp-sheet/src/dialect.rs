//! How a line is parted into cells.

use csv::{ByteRecord, ReaderBuilder};

use crate::{Error, MOST_COLUMNS};

/// As a separator, any run of spaces counts as one.
pub(crate) const SPACE: u8 = b' ';
pub(crate) const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', SPACE];
/// How many rows of titles and remarks may stand above the header.
const ROWS_SEARCHED: usize = 30;

pub(crate) fn dialect(separator: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(64 * 1024);
    builder
}

/// The rows among which the header is looked for. They are counted before any is split.
pub(crate) fn first_rows(start: &[u8], separator: u8) -> Result<Vec<ByteRecord>, Error> {
    if start.trim_ascii().is_empty() {
        return Err(Error::Empty);
    }
    for line in start.split(|byte| matches!(byte, b'\n' | b'\r')).take(ROWS_SEARCHED) {
        let cells = line.split(|&byte| byte == separator);
        let columns = cells.filter(|cell| separator != SPACE || !cell.is_empty()).count();
        if columns > MOST_COLUMNS {
            return Err(Error::TooWide(columns));
        }
    }
    let rows = dialect(separator).from_reader(start).into_byte_records();
    let rows = rows.map_while(Result::ok).take(ROWS_SEARCHED);
    Ok(rows.map(|row| if separator == SPACE { without_gaps(&row) } else { row }).collect())
}

/// A row between spaces, less the empty cells that a run of them makes.
pub(crate) fn without_gaps(row: &ByteRecord) -> ByteRecord {
    row.iter().filter(|cell| !cell.is_empty()).collect()
}

/// Whether a cell that spans lines holds the rows below it, as after a quote that was meant as text.
/// Its first line then ends a row of so many cells, and its last line starts one.
pub(crate) fn holds_rows(cell: &[u8], separator: u8, column: usize, width: usize) -> bool {
    let count = |line: &[u8]| line.iter().filter(|&&byte| byte == separator).count();
    let mut lines = cell.split(|&byte| byte == b'\n');
    let Some((first, last)) = lines.next().zip(lines.next_back()) else { return false };
    // The quote and what it ends may hold separators of their own.
    separator == SPACE || (column + count(first) + 1 >= width && count(last) >= column)
}
