//! A running program, with which lines are exchanged under a timeout.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};

use super::group::Group;
use crate::config::Program;

/// The most bytes in a line from the program, unless the problem is large.
const LONGEST_LINE: usize = 4 << 20;
/// A line may also be this many times the longest that the program was sent. The line that starts a
/// run has six vectors, and a program's has up to three, though with more digits.
const REPLY_FACTOR: usize = 8;

/// How much of the end of the program's standard error is kept.
const KEPT_STDERR: usize = 16 << 10;

/// How long a program has to end by itself, once its input or output has closed.
const GRACE: Duration = Duration::from_secs(2);

/// How often a wait looks whether the program is alive. Its children may keep its output open.
const POLL: Duration = Duration::from_millis(200);

/// Why an exchange failed.
#[derive(Debug)]
pub enum Fault {
    /// The program has ended, or has closed its output.
    Closed,
    /// It has used up this timeout.
    Silent(Duration),
    /// The run's time limit has passed.
    Late,
    /// What it did against the protocol, to follow "the program".
    Breach(String),
}

/// How much longer the benchmark waits for the program.
#[derive(Clone, Copy)]
pub struct Patience {
    timeout: Duration,
    waited: Duration,
    deadline: Option<Instant>,
}

impl Patience {
    pub fn new(timeout: Duration, deadline: Option<Instant>) -> Self {
        Self { timeout, waited: Duration::ZERO, deadline }
    }

    pub fn renew(&mut self) {
        self.waited = Duration::ZERO;
    }

    fn left(&self, now: Instant) -> Result<Duration, Fault> {
        let until_late =
            self.deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(now));
        match self.timeout.checked_sub(self.waited) {
            _ if until_late.is_zero() => Err(Fault::Late),
            None => Err(Fault::Silent(self.timeout)),
            Some(left) => Ok(left.min(until_late)),
        }
    }
}

pub struct Process {
    child: Child,
    group: Group,
    /// To and from the thread that does the writing and reading, either of which may block.
    outgoing: Option<Sender<Vec<u8>>>,
    incoming: Receiver<Result<Vec<u8>, Fault>>,
    stderr: Arc<Mutex<VecDeque<u8>>>,
    stderr_thread: JoinHandle<()>,
    /// Whether it is between runs, and so will end by itself when its input closes.
    idle: bool,
}

impl Process {
    pub fn spawn(program: &Program) -> anyhow::Result<Self> {
        let executable = program.executable()?;
        let mut command = Command::new(&executable);
        command.args(&program.command[1..]).current_dir(&program.folder);
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(if program.share_stderr { Stdio::inherit() } else { Stdio::piped() });
        let failure = || format!("cannot start {}", executable.display());
        let group = Group::around(&mut command).with_context(failure)?;
        let mut child = command.spawn().with_context(failure)?;
        let streams = child.stdin.take().zip(child.stdout.take());
        let (input, output) = streams.with_context(failure)?;
        let errors = child.stderr.take();

        let ((outgoing, to_write), (were_read, incoming)) = (channel(), channel());
        thread::Builder::new().spawn(move || relay(input, output, &to_write, &were_read))?;
        let stderr = Arc::<Mutex<_>>::default();
        let tail = Arc::clone(&stderr);
        let stderr_thread = thread::Builder::new().spawn(move || keep_tail(errors, &tail))?;
        let outgoing = Some(outgoing);
        Ok(Self { child, group, outgoing, incoming, stderr, stderr_thread, idle: false })
    }

    /// Writes `text`, and gives the program's next line.
    pub fn exchange(&mut self, text: Vec<u8>, patience: &mut Patience) -> Result<Vec<u8>, Fault> {
        self.idle = false;
        self.outgoing.as_ref().and_then(|sender| sender.send(text).ok()).ok_or(Fault::Closed)?;
        let mut has_ended = false;
        loop {
            let began = Instant::now();
            let wait = patience.left(began)?.min(POLL);
            let received = self.incoming.recv_timeout(wait);
            // A wait that overran was the benchmark's own, as when it is suspended.
            patience.waited += began.elapsed().min(wait + Duration::from_nanos(1));
            match received {
                Ok(line) => return line,
                Err(RecvTimeoutError::Timeout) if !has_ended => has_ended = self.has_ended(),
                Err(_) => return Err(Fault::Closed),
            }
        }
    }

    /// Notes that the program is between runs.
    pub fn rest(&mut self) {
        self.idle = true;
    }

    pub fn forget_stderr(&mut self) {
        if let Ok(mut tail) = self.stderr.lock() {
            tail.clear();
        }
    }

    fn has_ended(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    /// Closes the program's input, and gives its exit status if it ends soon.
    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        if self.outgoing.take().is_some() {
            wait_until(|| self.has_ended());
        }
        self.child.try_wait().ok().flatten()
    }

    fn kill(&mut self) {
        _ = self.child.kill();
        self.group.kill();
        _ = self.child.wait();
    }

    /// Ends the program, and says what went wrong, followed by the end of its standard error.
    pub fn explain(mut self, fault: &Fault) -> anyhow::Error {
        let what = match fault {
            Fault::Closed => match self.exit_status() {
                Some(status) => format!("ended early ({status})"),
                None => "closed its standard output".to_owned(),
            },
            Fault::Silent(timeout) => format!(
                "was neither ready nor at a new iterate after {} s; flush its output after each \
                 line, or raise `timeout`",
                timeout.as_secs_f64()
            ),
            Fault::Late => "passed the time limit".to_owned(),
            Fault::Breach(what) => what.clone(),
        };
        self.kill();
        wait_until(|| self.stderr_thread.is_finished());
        let tail = self.stderr.lock().map(|tail| Vec::from(tail.clone())).unwrap_or_default();
        match String::from_utf8_lossy(&tail).trim_end() {
            "" => anyhow!("the program {what}"),
            tail => anyhow!("the program {what}\nits standard error ends with:\n{tail}"),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.idle {
            self.exit_status();
        }
        self.kill();
    }
}

/// Waits for at most [`GRACE`].
fn wait_until(mut done: impl FnMut() -> bool) {
    let end = Instant::now() + GRACE;
    while !done() && Instant::now() < end {
        thread::sleep(Duration::from_millis(1));
    }
}

/// Writes each text to the program, and sends back its next line.
fn relay(
    mut input: ChildStdin,
    output: ChildStdout,
    texts: &Receiver<Vec<u8>>,
    lines: &Sender<Result<Vec<u8>, Fault>>,
) {
    let mut output = BufReader::new(output);
    let mut longest = LONGEST_LINE;
    for text in texts {
        longest = longest.max(REPLY_FACTOR * text.len());
        // If the program has ended, what it wrote before that still counts.
        _ = input.write_all(&text);
        if lines.send(read_line(&mut output, longest)).is_err() {
            return;
        }
    }
    // A program that writes a farewell should not die of a broken pipe.
    drop(input);
    _ = std::io::copy(&mut output, &mut std::io::sink());
}

/// The next line that is not blank.
fn read_line(output: &mut impl BufRead, longest: usize) -> Result<Vec<u8>, Fault> {
    let (mut line, mut limited) = (Vec::new(), output.take(longest as u64));
    while line.trim_ascii().is_empty() {
        line.clear();
        let count = limited.read_until(b'\n', &mut line).map_err(|_| Fault::Closed)?;
        if limited.limit() == 0 {
            return Err(Fault::Breach(format!("sent a line of {} MiB or more", longest >> 20)));
        } else if count == 0 {
            return Err(Fault::Closed);
        }
    }
    Ok(line)
}

fn keep_tail(errors: Option<ChildStderr>, tail: &Mutex<VecDeque<u8>>) {
    let Some(mut errors) = errors else { return };
    let mut buffer = [0; 4096];
    while let Ok(count @ 1..) = errors.read(&mut buffer) {
        let Ok(mut tail) = tail.lock() else { return };
        tail.extend(&buffer[..count]);
        let excess = tail.len().saturating_sub(KEPT_STDERR);
        tail.drain(..excess);
    }
}
