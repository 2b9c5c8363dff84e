//! The order of the messages in a run. Each line from the program gets one line back.

use serde_json::{Map, Value};
use stosqp::Status;

use super::messages::{Claim, Reply, Request, VERSION};
use super::process::{Fault, Patience, Process};
use super::referee::Referee;

/// Writes `text`, after which the program must say that it is ready for a run.
pub fn await_ready(
    process: &mut Process,
    text: Vec<u8>,
    mut patience: Patience,
) -> Result<(), Fault> {
    let occasion = if text.is_empty() { "its first line" } else { "its answer to `stop`" };
    match Request::parse(&process.exchange(text, &mut patience)?)? {
        Request::Ready { protocol: VERSION } => {
            process.rest();
            Ok(())
        }
        Request::Ready { protocol } => Err(Fault::Breach(format!(
            "speaks protocol {protocol}, and this stosqp-bench speaks protocol {VERSION}"
        ))),
        _ => Err(Fault::Breach(format!(
            "must send {{\"type\":\"ready\",\"protocol\":{VERSION}}} as {occasion}"
        ))),
    }
}

/// Starts a run and answers the program's requests, up to the one whose answer is `stop`.
pub fn serve(
    process: &mut Process,
    referee: &mut Referee<'_>,
    options: &Map<String, Value>,
    mut patience: Patience,
) -> Result<Status, Fault> {
    let mut line = referee.start(options).line()?;
    loop {
        let reply = match Request::parse(&process.exchange(line, &mut patience)?)? {
            Request::Constraints { x } => referee.constraints(&x)?,
            Request::Jacobian { x } => referee.jacobian(&x)?,
            Request::ConstraintHessian { x, y } => referee.constraint_hessian(&x, &y)?,
            Request::Value(draw) => referee.value(&draw)?,
            Request::Gradient(draw) => referee.gradient(&draw)?,
            Request::Hessian(draw) => referee.hessian(&draw)?,
            Request::Iterate(iterate) => match referee.judge(&iterate)? {
                Some(status) => return Ok(status),
                None => {
                    patience.renew();
                    Reply::Continue
                }
            },
            Request::Done { status } => return Ok(status.map_or(Status::Stopped, claimed)),
            Request::Ready { .. } => {
                return Err(Fault::Breach("sent `ready` within a run; end it with `done`".into()));
            }
        };
        line = reply.line()?;
    }
}

fn claimed(claim: Claim) -> Status {
    match claim {
        Claim::Stopped => Status::Stopped,
        Claim::SmallStep => Status::SmallStep,
        Claim::Diverged => Status::Diverged,
        Claim::Budget => Status::Budget,
        Claim::Infeasible => Status::Infeasible,
        Claim::NotFinite => Status::NotFinite,
    }
}
