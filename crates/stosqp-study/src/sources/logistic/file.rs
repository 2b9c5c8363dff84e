//! The text of a data file, as it is distributed: plain, or packed by bzip2, gzip or xz.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, bail, ensure};

use crate::text;

/// Where a tar archive has its mark.
const TAR_MARK: std::ops::Range<usize> = 257..262;

/// Reads the file. Its first bytes tell how it is packed, whatever its name.
pub fn read(path: &Path) -> anyhow::Result<String> {
    let place = path.display();
    let unreadable = || format!("cannot read {place}");
    let mut file = BufReader::new(File::open(path).with_context(unreadable)?);
    let (packing, mut reader): (_, Box<dyn Read>) = match file
        .fill_buf()
        .with_context(unreadable)?
    {
        [0x1F, 0x8B, ..] => (Some("gzip"), Box::new(flate2::bufread::MultiGzDecoder::new(file))),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            (Some("bzip2"), Box::new(bzip2::bufread::MultiBzDecoder::new(file)))
        }
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            (Some("xz"), Box::new(lzma_rust2::XzReader::new(file, true)))
        }
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            bail!("{place} is a workbook or a zip archive; save it as CSV, or unpack it")
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [b'7', b'z', 0xBC, 0xAF, ..] => {
            bail!("{place} is not packed by bzip2, gzip or xz; unpack it, and name the text file")
        }
        _ => (None, Box::new(file)),
    };
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).with_context(|| match packing {
        Some(packing) => format!("{place} is cut short or damaged {packing} data; fetch it again"),
        None => unreadable(),
    })?;
    let is_tar = bytes.get(TAR_MARK) == Some(b"ustar") && bytes[..TAR_MARK.start].contains(&0);
    ensure!(!is_tar, "{place} is a tar archive; unpack it, and name one of its files");
    let contents = text::decode(bytes).0;
    if let Some((before, _)) = contents.split_once('\0') {
        let line = before.matches('\n').count() + 1;
        bail!(
            "{place}: line {line}: there is a NUL byte; remove it, or save the file as UTF-8 text"
        );
    }
    Ok(contents)
}
