//! The text of a data file, as it is distributed: plain, or packed by bzip2, gzip or xz.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};

use crate::sources::limits::spare_memory;
use crate::text;

/// Where a tar archive has its mark.
const TAR_MARK: std::ops::Range<usize> = 257..262;

/// The share of the free memory that the text may take. Its rows need the rest.
const TEXT_SHARE: f64 = 0.3;
/// How much is unpacked between two looks at that limit.
const STEP_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Bzip2,
    Xz,
}

impl Packing {
    fn name(self) -> &'static str {
        ["gzip", "bzip2", "xz"][self as usize]
    }

    /// Unpacks one of the file's streams, and reads no further.
    fn stream(self, file: &mut BufReader<File>) -> Box<dyn Read + '_> {
        match self {
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(file)),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(file)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new(file, false)),
        }
    }

    /// Unpacks every stream, or stops once there are more than `most` bytes.
    fn unpack(self, file: &mut BufReader<File>, most: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() <= most && skip_zeros(file)? {
            append(&mut self.stream(file), most, &mut bytes)?;
        }
        Ok(bytes)
    }
}

/// Passes the zeros with which tapes and some servers pad a stream. Tells whether anything follows.
fn skip_zeros(file: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffer = file.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => file.consume(zeros),
        }
    }
}

/// Reads to the end, or until there are more than `most` bytes.
fn append(reader: &mut dyn Read, most: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    while bytes.len() <= most && reader.take(STEP_BYTES).read_to_end(bytes)? > 0 {}
    Ok(())
}

/// Reads the file. Its first bytes tell how it is packed, whatever its name.
pub fn read(path: &Path) -> anyhow::Result<String> {
    let place = path.display();
    let unreadable = || format!("cannot read {place}");
    let mut file = BufReader::new(File::open(path).with_context(unreadable)?);
    let packing = match file.fill_buf().with_context(unreadable)? {
        [0x1F, 0x8B, ..] => Some(Packing::Gzip),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Packing::Bzip2),
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Packing::Xz),
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            bail!("{place} is a workbook or a zip archive; save it as CSV, or unpack it")
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [b'7', b'z', 0xBC, 0xAF, ..] => {
            bail!("{place} is not packed by bzip2, gzip or xz; unpack it, and name the text file")
        }
        _ => None,
    };
    let (most, mut bytes) = ((TEXT_SHARE * spare_memory()) as usize, Vec::new());
    let too_long = || {
        format!(
            "{place} has more text than the limit of {:.1} GB, which is {:.0}% of the free memory; \
             keep fewer rows, or use a machine with more",
            most as f64 / 1e9,
            100.0 * TEXT_SHARE
        )
    };
    ensure!(path.metadata().with_context(unreadable)?.len() <= most as u64, too_long());
    match packing {
        None => append(&mut file, most, &mut bytes).with_context(unreadable)?,
        Some(packing) => {
            bytes = packing.unpack(&mut file, most).map_err(|error| match error.kind() {
                io::ErrorKind::OutOfMemory => anyhow!(too_long()),
                _ => anyhow!(error).context(format!(
                    "{place} is cut short or damaged {} data; fetch it again",
                    packing.name()
                )),
            })?;
        }
    }
    ensure!(bytes.len() <= most, too_long());
    bytes.shrink_to_fit();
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
