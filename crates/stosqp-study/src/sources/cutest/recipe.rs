//! What is to be compiled.

use std::path::Path;

use crate::sources::Params;
use crate::sources::request::{label, stem};
use crate::text;

/// A SIF file's text, and the parameters for it.
pub struct Recipe {
    /// The problem's name in results.
    pub label: String,
    pub sif: String,
    pub params: Params,
}

impl Recipe {
    pub fn read(path: &Path, params: &Params) -> anyhow::Result<Self> {
        let sif = text::read(path)?.replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { label: label(&stem(path), params), sif, params: params.clone() })
    }

    pub fn parameters(&self) -> Vec<(&str, &str)> {
        self.params.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
    }

    /// The same on every machine, whatever compiles it.
    pub fn fingerprint(&self) -> String {
        let parameters = self.parameters().into_iter().flat_map(<[&str; 2]>::from);
        text::fingerprint(parameters.chain([self.sif.as_str()]))
    }

    /// The label with nothing that a shell or a file system minds: `MODBEALE-N_2=5`.
    pub fn folder_name(&self) -> String {
        let plain = |letter: char| match letter {
            '[' | ',' => '-',
            '=' | '-' | '+' | '.' => letter,
            _ if letter.is_alphanumeric() => letter,
            _ => '_',
        };
        self.label.trim_start_matches('.').trim_end_matches(']').chars().map(plain).collect()
    }
}
