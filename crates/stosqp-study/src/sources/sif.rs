//! Problems read by the native SIF decoder.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use anyhow::{Context, anyhow, ensure};
use stosqp_sif::{Decoder, Error, Limits, Model, Place, Warning};

use super::{Evaluators, Params, Source};
use crate::monitor::Monitor;
use crate::words::counted;

/// A file's further warnings are only counted.
const WARNINGS_SHOWN: usize = 5;

pub enum Opened {
    Native(Box<dyn Source>),
    /// The file calls its own Fortran routines. The text says so, and heads any error from CUTEst.
    NeedsFortran(String),
}

/// Decodes a file, and passes on its warnings.
pub fn open(path: &Path, params: &Params, monitor: &dyn Monitor) -> anyhow::Result<Opened> {
    let text = read(path)?;
    let decoder =
        params.iter().fold(Decoder::new(), |decoder, (name, value)| decoder.parameter(name, value));
    let model = match decoder.decode(&text) {
        Ok(model) => Arc::new(model),
        Err(Error::FortranRoutine { routine, .. }) => {
            return Ok(Opened::NeedsFortran(format!(
                "{} calls its own Fortran routine {routine}, so it needs official CUTEst",
                path.display()
            )));
        }
        Err(error) => return Err(render(&error, path, &text)),
    };
    warn(path, &model, monitor);
    Ok(Opened::Native(Box::new(Decoded { model, fingerprint: fingerprint(&text, params) })))
}

/// A file's bytes, with UTF-16 turned into UTF-8.
pub fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    let limit = u64::from(Limits::default().bytes);
    let context = || format!("cannot read {}", path.display());
    let size = path.metadata().with_context(context)?.len();
    ensure!(size <= limit, "{} has more than the limit of {limit} bytes", path.display());
    let mut bytes = Vec::with_capacity(size as usize);
    let file = File::open(path).with_context(context)?;
    file.take(limit + 1).read_to_end(&mut bytes).with_context(context)?;
    Ok(match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned().into_bytes(),
        None => bytes,
    })
}

/// The error with its file, and with the line that it is about.
fn render(error: &Error, path: &Path, text: &[u8]) -> anyhow::Error {
    let message = format!("{}: {error}", path.display());
    let Some(Place { line, column }) = error.place() else { return anyhow!(message) };
    let Some(source) = lines(text).nth(line - 1) else { return anyhow!(message) };
    // One character a byte keeps the caret in its column.
    let shown = |byte: &u8| if (b' '..=b'~').contains(byte) { *byte as char } else { '?' };
    let source: String = source.iter().map(shown).collect();
    let source = format!("{source:column$}");
    let caret = AnnotationKind::Primary.span(column - 1..column);
    let snippet = Snippet::source(&source).line_start(line).annotation(caret);
    let report = [Level::ERROR.no_name().secondary_title(&message).element(snippet)];
    anyhow!(Renderer::plain().term_width(100).render(&report))
}

fn warn(path: &Path, model: &Model, monitor: &dyn Monitor) {
    let (path, outline) = (path.display(), model.outline());
    for Warning { place, message, .. } in outline.warnings.iter().take(WARNINGS_SHOWN) {
        monitor.warning(&format!("{path}: {place}: {message}"));
    }
    if let more @ 1.. = outline.warnings.len().saturating_sub(WARNINGS_SHOWN) {
        monitor.warning(&format!("{path}: {}", counted(more as u64, "more warning")));
    }
    if !outline.integer_variables.is_empty() {
        monitor.warning(&format!("{path}: its integer variables are taken as continuous"));
    }
}

/// Leaves out comments, trailing blanks and line endings, which do not change the problem.
fn fingerprint(text: &[u8], params: &Params) -> String {
    let cards = lines(text).filter(|line| !matches!(line, [] | [b'*', ..]));
    let params = params.iter().flat_map(|(name, value)| [name.as_bytes(), value.as_bytes()]);
    crate::text::fingerprint(cards.chain(params))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines =
        text.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    lines.flat_map(|line| line.split(|&byte| byte == b'\r')).map(<[u8]>::trim_ascii_end)
}

struct Decoded {
    model: Arc<Model>,
    fingerprint: String,
}

impl Source for Decoded {
    fn evaluators(&self) -> anyhow::Result<Evaluators> {
        Ok(Evaluators::of_model(&self.model))
    }

    fn kind(&self) -> &'static str {
        "sif"
    }

    fn fingerprint(&self) -> String {
        self.fingerprint.clone()
    }
}
