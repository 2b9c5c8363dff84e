//! Problems read by the native SIF decoder.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use anyhow::{Context, anyhow, ensure};
use stosqp_sif::{Decoder, Error, Limits, Model, Place, Warning};

use super::{Evaluators, Params, Source};
use crate::monitor::{Monitor, Progress};
use crate::words::counted;

/// A file's further warnings are only counted.
const WARNINGS_SHOWN: usize = 5;

/// The time between two reports of a long decoding.
const REPORT_EVERY: Duration = Duration::from_secs(2);

/// A SIF file's text, and the decoder for it.
pub struct SifFile<'a> {
    path: &'a Path,
    params: &'a Params,
    text: Vec<u8>,
    decoder: Decoder,
}

impl<'a> SifFile<'a> {
    pub fn read(path: &'a Path, params: &'a Params, limits: Limits) -> anyhow::Result<Self> {
        let decoder = Decoder::new().limits(limits);
        let decoder = params.iter().fold(decoder, |it, (name, value)| it.parameter(name, value));
        Ok(Self { path, params, text: read(path)?, decoder })
    }

    /// Decodes it, and passes on its warnings.
    pub fn decode(&self, monitor: &dyn Monitor) -> Result<Box<dyn Source>, Error> {
        let (name, mut reported) = (self.path.display().to_string(), Instant::now());
        let mut report = |share: f64| {
            if reported.elapsed() >= REPORT_EVERY {
                reported = Instant::now();
                monitor.decoding(&name, Progress { done: (100.0 * share) as u64, total: 100 });
            }
        };
        let model = Arc::new(self.decoder.decode_with_progress(&self.text, &mut report)?);
        warn(self.path, &model, monitor);
        Ok(Box::new(Decoded { model, fingerprint: fingerprint(&self.text, self.params) }))
    }

    /// Refuses a problem that its loops show to be too large, without decoding it.
    pub fn foresee(&self) -> anyhow::Result<()> {
        self.decoder.foresee(&self.text).map_err(|error| self.explain(&error))
    }

    /// The error with its file, its line and, for a limit, how to get round it.
    pub fn explain(&self, error: &Error) -> anyhow::Error {
        let mend = match error {
            Error::TooLarge { what: "MB of memory", .. } => {
                ", which is what this process can spare; choose a smaller size, or allow it more"
            }
            Error::TooLarge { .. } if !self.params.is_empty() => "; choose smaller parameters",
            _ => "",
        };
        render(format!("{}: {error}{mend}", self.path.display()), error.place(), &self.text)
    }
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

/// A message with the line that it is about.
fn render(message: String, place: Option<Place>, text: &[u8]) -> anyhow::Error {
    let Some(Place { line, column }) = place else { return anyhow!(message) };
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

    fn variable_name(&self, index: usize) -> Option<String> {
        self.model.outline().variable_names().nth(index)
    }

    fn constraint_name(&self, index: usize) -> Option<String> {
        self.model.outline().constraint_names().nth(index)
    }
}
