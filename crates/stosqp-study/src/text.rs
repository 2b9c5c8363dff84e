//! Text files as editors save them, and digests of their contents.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use sha2::{Digest, Sha256};

use crate::error::Error;

/// Reads UTF-8, UTF-16 with a byte-order mark, or else Windows-1252. Every line end becomes LF.
pub fn read(path: &Path) -> Result<String, Error> {
    Ok(read_with_guesses(path)?.0)
}

/// [`read`], with the numbers of the lines that had to be taken for Windows-1252.
///
/// Only the bytes that are not UTF-8 are taken so, or one stray byte would garble every accent.
pub fn read_with_guesses(path: &Path) -> Result<(String, Vec<usize>), Error> {
    let bytes = std::fs::read(path)
        .map_err(|error| Error::Unreadable(format!("cannot read {}: {error}", path.display())))?;
    Ok(decode(bytes))
}

/// [`read_with_guesses`], from a file's bytes. Plain UTF-8 is not copied, since data may be large.
pub fn decode(mut bytes: Vec<u8>) -> (String, Vec<usize>) {
    match Encoding::for_bom(&bytes) {
        Some((encoding, length)) if encoding == UTF_8 => drop(bytes.drain(..length)),
        Some((encoding, _)) => bytes = encoding.decode(&bytes).0.into_owned().into_bytes(),
        None => {}
    }
    if bytes.contains(&b'\r') {
        let mut after_return = false;
        bytes.retain_mut(|byte| {
            let is_kept = !(after_return && *byte == b'\n');
            after_return = *byte == b'\r';
            if after_return {
                *byte = b'\n';
            }
            is_kept
        });
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return (text, Vec::new()),
        Err(error) => error.into_bytes(),
    };
    let (mut text, mut line, mut guessed) = (String::with_capacity(bytes.len()), 1, Vec::new());
    for chunk in bytes.utf8_chunks() {
        let valid = chunk.valid();
        text += valid;
        if !chunk.invalid().is_empty() {
            text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
            line += valid.matches('\n').count();
            guessed.push(line);
        }
    }
    guessed.dedup();
    (text, guessed)
}

/// SHA-256 over `parts`, each with its length, so that their borders count.
pub fn digest<P: AsRef<[u8]>>(parts: impl IntoIterator<Item = P>) -> [u8; 32] {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.as_ref().len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize().into()
}

/// The first half of [`digest`], in hexadecimal.
pub fn fingerprint<P: AsRef<[u8]>>(parts: impl IntoIterator<Item = P>) -> String {
    digest(parts)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
