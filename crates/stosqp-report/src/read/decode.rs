//! Opens a text file as UTF-8, whichever Unicode encoding it was saved in.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use crate::Error;

const START_BYTES: u64 = 64 * 1024;
const SAVE_AS_UTF8: &str = "save it as \"CSV UTF-8\"";

/// A file's text: its first lines, to look for a header in, and the rest as a stream.
pub(super) struct Text {
    pub start: Vec<u8>,
    rest: File,
}

impl Text {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut rest = File::open(path).map_err(Error::io(path))?;
        let mut start = Vec::new();
        (&mut rest).take(START_BYTES).read_to_end(&mut start).map_err(Error::io(path))?;
        let refuse =
            |what: &str| Err(Error::in_file(path, format!("this is {what}: {SAVE_AS_UTF8}")));
        let utf16: Option<fn([u8; 2]) -> u16> = match start[..] {
            [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return refuse("a workbook or an archive, not text");
            }
            [0x1F, 0x8B, ..] => return Err(Error::in_file(path, "this is gzip data: unpack it")),
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return refuse("UTF-32 text"),
            [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        if let Some(unit) = utf16 {
            rest.read_to_end(&mut start).map_err(Error::io(path))?;
            let units = start.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
            match char::decode_utf16(units).collect::<Result<String, _>>() {
                Ok(text) => start = text.into_bytes(),
                Err(_) => return refuse("damaged UTF-16 text"),
            }
        }
        while start.starts_with("\u{feff}".as_bytes()) {
            start.drain(..3);
        }
        Ok(Self { start, rest })
    }

    pub fn into_reader(self) -> impl Read {
        Cursor::new(self.start).chain(self.rest)
    }
}

/// The reason to give for a cell in a legacy code page, which cannot be told from another one.
pub(super) fn not_utf8(cell: &[u8]) -> String {
    format!("{:?} is not UTF-8 text: {SAVE_AS_UTF8}", String::from_utf8_lossy(cell))
}
