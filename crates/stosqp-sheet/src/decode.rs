//! Opens a text file as UTF-8, whichever Unicode encoding it was saved in.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use crate::Error;

const START_BYTES: u64 = 64 * 1024;
const SAVE_AS_UTF8: &str = "save it as \"CSV UTF-8\"";

/// A file's text: its first lines, to look for a header in, and the rest as a stream.
pub struct Text {
    pub(crate) start: Start,
    rest: Option<File>,
}

pub(crate) struct Start(Arc<Vec<u8>>);

impl AsRef<[u8]> for Start {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// A text that has been read whole, so its header may be of any length.
impl From<String> for Text {
    fn from(text: String) -> Self {
        Arc::new(text.into_bytes()).into()
    }
}

/// The same for a text that is read more than once.
impl From<Arc<Vec<u8>>> for Text {
    fn from(bytes: Arc<Vec<u8>>) -> Self {
        Self { start: Start(bytes), rest: None }
    }
}

impl Text {
    /// Opens a file in UTF-8 or UTF-16.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut rest = File::open(path)?;
        let mut start = Vec::new();
        (&mut rest).take(START_BYTES).read_to_end(&mut start)?;
        let refuse = |what: &str| Err(Error::NotText(format!("this is {what}: {SAVE_AS_UTF8}")));
        let utf16: Option<fn([u8; 2]) -> u16> = match start[..] {
            [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                return refuse("a workbook or an archive, not text");
            }
            [0x1F, 0x8B, ..] => return Err(Error::NotText("this is gzip data: unpack it".into())),
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return refuse("UTF-32 text"),
            [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        if let Some(unit) = utf16 {
            rest.read_to_end(&mut start)?;
            let units = start.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
            match char::decode_utf16(units).collect::<Result<String, _>>() {
                Ok(text) => start = text.into_bytes(),
                Err(_) => return refuse("damaged UTF-16 text"),
            }
        }
        while start.starts_with("\u{feff}".as_bytes()) {
            start.drain(..3);
        }
        Ok(Self { start: Start(Arc::new(start)), rest: Some(rest) })
    }

    /// All of it, as UTF-8.
    pub fn into_reader(self) -> Box<dyn Read> {
        let start = Cursor::new(self.start);
        match self.rest {
            Some(rest) => Box::new(start.chain(rest)),
            None => Box::new(start),
        }
    }
}

/// A cell as UTF-8 or else as Windows-1252, in which Western spreadsheets save plain "CSV". That
/// cannot be told from another code page, but a wrong guess only misspells a label.
pub(crate) fn cell_text(cell: &[u8]) -> Cow<'_, str> {
    let guess = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
    // Only the bytes that are not UTF-8 are taken so, or one stray byte would garble every accent.
    let parts = cell.utf8_chunks().flat_map(|own| [own.valid().into(), guess(own.invalid())]);
    str::from_utf8(cell).map_or_else(|_| Cow::Owned(parts.collect()), Cow::Borrowed)
}
