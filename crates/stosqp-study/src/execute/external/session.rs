//! A program as a [`Method`]: the order of the messages in a run. Each line from the program gets
//! one line back.

use std::time::{Duration, Instant};

use serde_json::{Map, Value};
use stosqp::{Candidate, Context, Ending, Method, Status};

use super::messages::{Done, Reply, Request, VERSION};
use super::process::{Fault, Patience, Process};
use super::requests::{self, Point, Refusal};

/// How long past the time limit a program that gives answers is waited for.
const TIME_FOR_ANSWER: Duration = Duration::from_secs(1);
/// How many requests a program may make after a limit that it could not be told of. One that has
/// not come to an iterate by then may never do so.
const MOST_LATE_REQUESTS: u32 = 1000;

/// A program that is ready for a run.
pub struct Ready {
    pub process: Process,
    /// Whether it takes `limit` in reply to any request, and then gives its answer.
    answers: bool,
}

impl Ready {
    /// Writes `text`, after which the program must say that it is ready for a run.
    pub fn after(
        mut process: Process,
        text: Vec<u8>,
        timeout: Duration,
    ) -> Result<Self, Box<(Process, Fault)>> {
        let occasion = if text.is_empty() { "its first line" } else { "its answer to `stop`" };
        let line = process.exchange(text, &mut Patience::new(timeout, None));
        let fault = match line.and_then(|line| Request::parse(&line)) {
            Ok(Request::Ready { protocol: VERSION, answers }) => {
                process.rest();
                return Ok(Self { process, answers });
            }
            Ok(Request::Ready { protocol, .. }) => Fault::Breach(format!(
                "speaks protocol {protocol}, and this stosqp-bench speaks protocol {VERSION}"
            )),
            Ok(_) => Fault::Breach(format!(
                "must send {{\"type\":\"ready\",\"protocol\":{VERSION}}} as {occasion}"
            )),
            Err(fault) => fault,
        };
        Err(Box::new((process, fault)))
    }
}

/// The state in which a run leaves its program.
pub enum Aftermath {
    /// The run ended before the program was told of it.
    Untouched,
    /// It waits for `stop`.
    Waiting,
    /// It is still at work on a run that is over.
    Abandoned,
    /// It broke the protocol, or died.
    Failed(Fault),
}

/// One run of a program.
pub struct Session<'a> {
    program: &'a mut Ready,
    options: &'a Map<String, Value>,
    seed: u32,
    timeout: Duration,
    answer: Option<Point>,
    /// The requests since a limit that the program could not be told of.
    late_requests: u32,
    pub aftermath: Aftermath,
}

impl Method for Session<'_> {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let (aftermath, ending) = match self.converse(context) {
            Ok(ending) => (Aftermath::Waiting, ending),
            Err(Fault::Late) => (Aftermath::Abandoned, Status::TimeLimit.into()),
            // The run was over before this, and the referee knows why.
            Err(_) if self.late_requests > 0 => (Aftermath::Abandoned, Status::Stopped.into()),
            Err(fault) => (Aftermath::Failed(fault), Status::Stopped.into()),
        };
        self.aftermath = aftermath;
        Err(ending)
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        self.answer.as_ref().map(Point::candidate)
    }
}

impl<'a> Session<'a> {
    pub fn new(
        program: &'a mut Ready,
        options: &'a Map<String, Value>,
        seed: u32,
        timeout: Duration,
    ) -> Self {
        let aftermath = Aftermath::Untouched;
        Self { program, options, seed, timeout, answer: None, late_requests: 0, aftermath }
    }

    /// Starts the run and answers the program's requests, up to the one whose answer is `stop`.
    fn converse(&mut self, context: &mut Context<'_>) -> Result<Ending, Fault> {
        let grace = if self.program.answers { TIME_FOR_ANSWER } else { Duration::ZERO };
        let deadline = context.time_left().map(|left| Instant::now() + left + grace);
        let mut patience = Patience::new(self.timeout, deadline);
        let mut line = requests::start(context, self.seed, self.options)?;
        loop {
            let request = match self.exchange(line, &mut patience)? {
                Request::Done(done) => return self.conclude(context, done),
                request => request,
            };
            let is_iterate = matches!(request, Request::Iterate(_));
            let reply = match requests::reply(context, &request) {
                Ok(reply) => reply,
                Err(Refusal::Fault(fault)) => return Err(fault),
                Err(Refusal::Ended(ending)) if self.program.answers && is_limit(ending.status) => {
                    return self.ask_for_answer(context, &mut patience).map(|()| ending);
                }
                Err(Refusal::Ended(ending)) if is_iterate || self.program.answers => {
                    return Ok(ending);
                }
                // Such a program expects `stop` after an iterate alone, so it is served till then.
                Err(Refusal::Ended(_)) => {
                    context.forfeit();
                    self.late_requests = 1;
                    requests::reply(context, &request).map_err(|_| Fault::Closed)?
                }
            };
            if is_iterate {
                patience.renew();
            }
            self.late_requests += u32::from(self.late_requests > 0);
            if self.late_requests > MOST_LATE_REQUESTS {
                return Err(Fault::Late);
            }
            line = reply.line()?;
        }
    }

    fn exchange(&mut self, line: Vec<u8>, patience: &mut Patience) -> Result<Request, Fault> {
        Request::parse(&self.program.process.exchange(line, patience)?)
    }

    fn ask_for_answer(
        &mut self,
        context: &Context<'_>,
        patience: &mut Patience,
    ) -> Result<(), Fault> {
        patience.renew();
        match self.exchange(Reply::Limit.line()?, patience)? {
            Request::Done(done) => self.conclude(context, done).map(drop),
            _ => Err(Fault::Breach("must answer `limit` with `done`".to_owned())),
        }
    }

    /// Takes the program's answer, and gives its own account of the end.
    fn conclude(&mut self, context: &Context<'_>, done: Done) -> Result<Ending, Fault> {
        let Done { x, y, z, .. } = &done;
        if x.is_none() && (y.is_some() || z.is_some()) {
            return Err(Fault::Breach("sent `done` with multipliers, and no `x`".to_owned()));
        }
        let read = |x| Point::read(context.statement(), x, y.as_ref(), z.as_ref());
        self.answer = x.as_ref().map(read).transpose()?;
        Ok(done.ending())
    }
}

fn is_limit(status: Status) -> bool {
    matches!(status, Status::Budget | Status::SampleBudget | Status::TimeLimit)
}
