//! Text files as editors save them, and digests of their contents.

use std::path::Path;

use sha2::{Digest, Sha256};

use crate::error::Error;

/// Reads UTF-8, UTF-16 with a byte-order mark, or else Windows-1252. Every line end becomes LF.
pub fn read(path: &Path) -> Result<String, Error> {
    let bytes = std::fs::read(path)
        .map_err(|error| Error::Unreadable(format!("cannot read {}: {error}", path.display())))?;
    let utf8 = std::str::from_utf8(&bytes).is_ok();
    let fallback = if utf8 { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    Ok(fallback.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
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
