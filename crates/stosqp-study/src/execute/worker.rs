//! Runs in a child process, for code that can crash or stop the process, or that needs one to itself.
//!
//! The parent writes one [`Order`] a line, and the child answers each with one line of [`Rows`].

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use stosqp_format::status::TIME_LIMIT;

use super::TICK;
use super::bench::{Bench, Trial};
use super::rows::{Heading, Rows};
use crate::config::{Engine, NoiseKind, OwnSolver, Recipe};
use crate::error::{Classify, Error};
use crate::monitor::Silent;
use crate::sources::{OwnProblem, Problem, Request};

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
    pub fn perform(
        &self,
        problem: &Problem,
        bench: &mut Bench,
        cancelled: Option<&'static AtomicBool>,
    ) -> Rows {
        let Self { heading, recipe, noise, traced } = self;
        let trial = Trial {
            recipe,
            noise: *noise,
            level: heading.key.noise_level,
            seed: heading.seed,
            traced: *traced,
            cancelled,
            watch: None,
        };
        match bench.run(problem, &trial) {
            Ok((answer, tally)) => Rows::of_run(heading, &answer, &tally),
            Err(error) => Rows::of_error(heading, &format!("{error:#}")),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Order {
    /// Without one, the problem is among the child's own, under its label.
    request: Option<Request>,
    fingerprint: String,
    job: Job,
}

/// A thread's child process, started when it is needed and again after a crash.
#[derive(Default)]
pub struct Worker(Option<Process>);

struct Process {
    child: Child,
    /// From a thread that reads them, so that a cancelled study need not wait for one.
    answers: mpsc::Receiver<String>,
    errors: File,
}

impl Worker {
    /// Does the run in the child, which `command` starts.
    pub fn perform(
        &mut self,
        command: &[OsString],
        problem: &Problem,
        job: Job,
        cancelled: &AtomicBool,
    ) -> anyhow::Result<Rows> {
        let mut process = self
            .0
            .take()
            .map_or_else(|| Process::start(command), Ok)
            .context("cannot start a worker process")?;
        let order = Order {
            request: problem.request.clone(),
            fingerprint: problem.source.fingerprint(),
            job,
        };
        let started = Instant::now();
        if let Some(rows) = process.exchange(&serde_json::to_string(&order)?, cancelled) {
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
        let code = match order.job.recipe.engine {
            Engine::Own(..) => "the solver's or the problem's code",
            _ => "the problem's code",
        };
        Ok(Rows::of_error(heading, &format!("{code} ended its process ({status})\n{said}")))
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
        let output = BufReader::new(child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
        let (sender, answers) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            for line in output.split(b'\n').map_while(Result::ok) {
                if let Some((_, rows)) = String::from_utf8_lossy(&line).split_once(MARK) {
                    _ = sender.send(rows.to_owned());
                }
            }
        })?;
        Ok(Self { child, answers, errors })
    }

    /// The child's answer, unless it died, or is ended because the study is `cancelled`.
    fn exchange(&mut self, order: &str, cancelled: &AtomicBool) -> Option<Rows> {
        self.errors.set_len(0).and_then(|()| self.errors.rewind()).ok()?;
        self.child.stdin.as_mut()?.write_all(format!("{order}\n").as_bytes()).ok()?;
        let rows = loop {
            match self.answers.recv_timeout(TICK) {
                Ok(rows) => break serde_json::from_str(&rows).ok(),
                Err(mpsc::RecvTimeoutError::Disconnected) => return None,
                Err(_) if cancelled.load(Ordering::Relaxed) => break None,
                // A process that the child has started may hold its output open.
                Err(_) if self.child.try_wait().ok()?.is_some() => break None,
                Err(_) => {}
            }
        };
        if rows.is_none() {
            _ = self.child.kill();
        }
        rows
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
    serve_own(&[], &[])
}

/// As [`serve_worker`], in a process that has the same own `problems` and `solvers` as its parent.
pub fn serve_own(problems: &[OwnProblem], solvers: &[OwnSolver]) -> Result<(), Error> {
    serve(problems, solvers).classify(Error::Unfinished)
}

fn serve(problems: &[OwnProblem], solvers: &[OwnSolver]) -> anyhow::Result<()> {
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
        let mut order: Order = serde_json::from_str(&line)?;
        if let Engine::Own(solver, _) = &mut order.job.recipe.engine {
            solver.adopt_code(solvers);
        }
        let rows = match reopen(&order, problems, &mut opened) {
            Ok(problem) => {
                let _watch = order.job.recipe.conditions.time_limit.map(watch_clock);
                order.job.perform(problem, &mut bench, None)
            }
            Err(error) => Rows::of_error(&order.job.heading, &format!("{error:#}")),
        };
        writeln!(io::stdout().lock(), "{MARK}{}", serde_json::to_string(&rows)?)?;
    }
    Ok(())
}

fn reopen<'a>(
    order: &Order,
    own: &[OwnProblem],
    opened: &'a mut Option<Problem>,
) -> anyhow::Result<&'a Problem> {
    let problem = match (opened.take(), &order.request) {
        (Some(kept), Some(_)) if kept.request == order.request => kept,
        (_, Some(request)) => request.clone().open(&Silent)?,
        (_, None) => {
            let named = own.iter().find(|own| own.label == order.job.heading.key.problem);
            named.context("only the parent process has the problem")?.open()?
        }
    };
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
