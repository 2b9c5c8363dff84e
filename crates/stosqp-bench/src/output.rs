//! The standard streams. `println!` would panic on a closed pipe.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

use anyhow::Context;
use indicatif::ProgressBar;
pub use stosqp_study::internal::{counted, some_of};
use stosqp_study::{Monitor, Progress};

use crate::failure::unfinished;

/// Set in a process whose parent reports its crashes.
pub const SHIELDED: &str = "STOSQP_BENCH_SHIELDED";

/// Writes a result, as it is, to standard output. A reader that has left is no error.
pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    match write!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output").map_err(unfinished),
    }
}

/// Writes a line to standard error.
pub fn note(text: impl Display) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(io::stderr().lock(), "{text}");
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// Shows the library's warnings, and a bar while it decodes a folder of SIF files.
#[derive(Default)]
pub struct Terminal(OnceLock<ProgressBar>);

impl Monitor for Terminal {
    fn warning(&self, text: &str) {
        // The parent of a shielded process has opened the same problem, and has said this already.
        if std::env::var_os(SHIELDED).is_none() {
            warn(text);
        }
    }

    fn decoding(&self, name: &str, progress: Progress) {
        note(format_args!("decoding {name}: {}%", 100 * progress.done / progress.total));
    }

    fn iterating(&self, iteration: &stosqp::Iteration, elapsed: std::time::Duration) {
        let (seconds, number, kkt) = (elapsed.as_secs(), iteration.number, iteration.kkt);
        let forecast = Some(iteration.samples_forecast).filter(|own| own.is_finite());
        let forecast =
            forecast.map(|own| format!(", about {own:.0e} samples in all")).unwrap_or_default();
        note(format_args!("{seconds} s: iteration {number}, KKT residual {kkt:.1e}{forecast}"));
    }

    fn decoded(&self, progress: Progress) {
        // A bar draws nothing unless standard error is a terminal.
        let bar = self.0.get_or_init(|| ProgressBar::new(progress.total));
        bar.inc(1);
        if bar.position() >= progress.total {
            bar.finish_and_clear();
        }
    }
}

/// A path as one word of a shell command.
pub fn shell_word(path: &std::path::Path) -> String {
    let text = path.to_string_lossy();
    shlex::try_quote(&text).map_or_else(|_| text.to_string(), |word| word.into_owned())
}

/// The start of a vector, to six digits.
pub fn vector(values: &[f64]) -> String {
    let rounded = |value: &f64| format!("{:?}", format!("{value:.5e}").parse().unwrap_or(*value));
    format!("[{}]", some_of(values.iter().map(rounded), 6))
}
