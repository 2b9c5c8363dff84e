//! Runs in a child process, for problems whose code can crash or stop the process.
//!
//! The parent writes one [`Order`] a line, and the child answers each with one line of [`Rows`].

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use stosqp_format::status::TIME_LIMIT;

use super::bench::{Bench, Trial};
use super::rows::{Heading, Rows};
use crate::config::{NoiseKind, Recipe};
use crate::error::{Classify, Error};
use crate::monitor::Silent;
use crate::sources::{Problem, Request};

/// Starts an answer, to tell it from anything that a problem's code prints.
const MARK: &str = "\u{1e}rows ";
/// How long past its time limit a run may be stuck inside one evaluation.
const GRACE: Duration = Duration::from_secs(2);
/// The exit code of a child that ended itself for that reason.
const EXIT_LATE: i32 = 124;
/// How much of a child's standard error is kept, in bytes.
const KEPT_ERRORS: u64 = 16 * 1024;

/// One run, complete but for its problem.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub heading: Heading,
    pub recipe: Recipe,
    pub noise: NoiseKind,
    pub traced: bool,
}

impl Job {
    /// Does the run in this process.
    pub fn perform(&self, problem: &Problem, bench: &mut Bench, cancelled: &AtomicBool) -> Rows {
        let Self { heading, recipe, noise, traced } = self;
        let trial = Trial {
            recipe,
            noise: *noise,
            level: heading.key.noise_level,
            seed: heading.seed,
            traced: *traced,
            cancelled,
        };
        match bench.run(problem, &trial) {
            Ok((answer, tally)) => Rows::of_run(heading, &answer, &tally),
            Err(error) => Rows::of_error(heading, &format!("{error:#}")),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Order {
    request: Request,
    fingerprint: String,
    job: Job,
}

/// A thread's child process, started when it is needed and again after a crash.
#[derive(Default)]
pub struct Worker(Option<Process>);

struct Process {
    child: Child,
    answers: BufReader<ChildStdout>,
    errors: File,
}

impl Worker {
    /// Does the run in the child, which `command` starts.
    pub fn perform(
        &mut self,
        command: &[OsString],
        problem: &Problem,
        job: Job,
    ) -> anyhow::Result<Rows> {
        let mut process = self
            .0
            .take()
            .map_or_else(|| Process::start(command), Ok)
            .context("cannot start a worker process")?;
        let order = Order {
            request: problem.request.clone().context("only this process has the problem")?,
            fingerprint: problem.source.fingerprint(),
            job,
        };
        let started = Instant::now();
        if let Some(rows) = process.exchange(&serde_json::to_string(&order)?) {
            self.0 = Some(process);
            return Ok(rows);
        }
        let (status, heading) = (process.child.wait()?, &order.job.heading);
        if status.code() == Some(EXIT_LATE) && order.job.recipe.conditions.time_limit.is_some() {
            return Ok(Rows::of_no_answer(
                heading,
                (TIME_LIMIT, "one evaluation outlasted time_limit"),
                started.elapsed().as_secs_f64(),
                "stuck in one evaluation",
            ));
        }
        let said = process.last_errors()?;
        Ok(Rows::of_error(
            heading,
            &format!("the problem's code ended its process ({status})\n{said}"),
        ))
    }
}

impl Process {
    fn start(words: &[OsString]) -> io::Result<Self> {
        let (program, arguments) = words.split_first().ok_or(io::ErrorKind::NotFound)?;
        let errors = tempfile::tempfile()?;
        let mut command = Command::new(program);
        command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(errors.try_clone()?);
        // Ctrl-C must not reach the child first, or its death would be stored as a result.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let answers = BufReader::new(child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
        Ok(Self { child, answers, errors })
    }

    /// The child's answer, unless it died.
    fn exchange(&mut self, order: &str) -> Option<Rows> {
        self.errors.set_len(0).and_then(|()| self.errors.rewind()).ok()?;
        self.child.stdin.as_mut()?.write_all(format!("{order}\n").as_bytes()).ok()?;
        let mut line = Vec::new();
        while self.answers.read_until(b'\n', &mut line).ok()? > 0 {
            if let Some((_, rows)) = String::from_utf8_lossy(&line).split_once(MARK) {
                return serde_json::from_str(rows).inspect_err(|_| drop(self.child.kill())).ok();
            }
            line.clear();
        }
        None
    }

    fn last_errors(&mut self) -> io::Result<String> {
        let start = self.errors.metadata()?.len().saturating_sub(KEPT_ERRORS);
        self.errors.seek(io::SeekFrom::Start(start))?;
        let mut bytes = Vec::new();
        self.errors.read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes the child's input, which ends it. A child that is gone needs nothing more.
        let _ = self.child.wait();
    }
}

/// Does runs for a parent process, which names this program in
/// [`RunOptions::worker`](crate::RunOptions::worker).
///
/// Call it as the whole work of a process. It takes over standard input and output, and ends the
/// process if a run is stuck or the parent is gone.
pub fn serve_worker() -> Result<(), Error> {
    serve().classify(Error::Unfinished)
}

fn serve() -> anyhow::Result<()> {
    let (sender, orders) = mpsc::channel();
    std::thread::spawn(move || {
        let _ = io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line));
        // The parent is done or dead. An idle child now ends in order, and a busy one is cut short.
        drop(sender);
        std::thread::sleep(GRACE);
        std::process::exit(1);
    });
    let (mut bench, mut opened) = (Bench::default(), None);
    for line in orders {
        let order: Order = serde_json::from_str(&line)?;
        let rows = match reopen(&order, &mut opened) {
            Ok(problem) => {
                let _watch = order.job.recipe.conditions.time_limit.map(watch_clock);
                order.job.perform(problem, &mut bench, &AtomicBool::new(false))
            }
            Err(error) => Rows::of_error(&order.job.heading, &format!("{error:#}")),
        };
        writeln!(io::stdout().lock(), "{MARK}{}", serde_json::to_string(&rows)?)?;
    }
    Ok(())
}

fn reopen<'a>(order: &Order, opened: &'a mut Option<Problem>) -> anyhow::Result<&'a Problem> {
    let kept = opened.take().filter(|problem| problem.request.as_ref() == Some(&order.request));
    let problem = kept.map_or_else(|| order.request.clone().open(&Silent), Ok)?;
    ensure!(
        problem.source.fingerprint() == order.fingerprint,
        "the problem's file changed during the study"
    );
    Ok(opened.insert(problem))
}

/// Ends the process unless the result is dropped in time.
fn watch_clock(limit: f64) -> mpsc::Sender<()> {
    let (guard, dropped) = mpsc::channel();
    std::thread::spawn(move || {
        if dropped.recv_timeout(Duration::from_secs_f64(limit) + GRACE)
            == Err(mpsc::RecvTimeoutError::Timeout)
        {
            std::process::exit(EXIT_LATE);
        }
    });
    guard
}
