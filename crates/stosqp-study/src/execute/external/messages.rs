//! The lines of the protocol. A number that is not finite is `null` in both directions.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use stosqp::{Ending, Status, Stopping};

use super::process::Fault;

pub const VERSION: u64 = 1;

/// Ends a run. It gives no reason, since the reason may be the true residual.
pub const STOP: &[u8] = b"{\"type\":\"stop\"}\n";

/// From the program.
#[derive(Debug, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    Ready {
        protocol: u64,
        #[serde(default)]
        answers: bool,
    },
    Constraints(ConstraintDraw),
    Jacobian(ConstraintDraw),
    ConstraintHessian {
        x: Vector,
        y: Vector,
        batch: Option<f64>,
        #[serde(default)]
        paired: bool,
        #[serde(default)]
        sparse: bool,
    },
    Value(Draw),
    Gradient(Draw),
    Hessian {
        x: Vector,
        batch: f64,
        #[serde(default)]
        paired: bool,
        #[serde(default)]
        sparse: bool,
    },
    Iterate(Iterate),
    Done(Done),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Draw {
    pub x: Vector,
    pub batch: f64,
    #[serde(default)]
    pub paired: bool,
}

/// Without a batch, sampled constraints are estimated from the run's fixed one.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConstraintDraw {
    pub x: Vector,
    pub batch: Option<f64>,
    #[serde(default)]
    pub paired: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Iterate {
    pub x: Vector,
    pub y: Option<Vector>,
    pub z: Option<Vector>,
    pub alpha: Option<f64>,
    pub kkt_estimate: Option<f64>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Done {
    status: Option<Claim>,
    reason: Option<String>,
    pub x: Option<Vector>,
    pub y: Option<Vector>,
    pub z: Option<Vector>,
}

/// The statuses that a program may give itself.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Claim {
    Converged,
    Stopped,
    SmallStep,
    Diverged,
    Budget,
    SampleBudget,
    Infeasible,
    NotFinite,
    Unsupported,
}

impl Done {
    /// The program's own account of the end.
    pub fn ending(&self) -> Ending {
        let status = match self.status.unwrap_or(Claim::Stopped) {
            Claim::Converged => Status::Converged,
            Claim::Stopped => Status::Stopped,
            Claim::SmallStep => Status::SmallStep,
            Claim::Diverged => Status::Diverged,
            Claim::Budget => Status::Budget,
            Claim::SampleBudget => Status::SampleBudget,
            Claim::Infeasible => Status::Infeasible,
            Claim::NotFinite => Status::NotFinite,
            Claim::Unsupported => Status::Unsupported,
        };
        let reason = self.reason.clone().filter(|reason| !reason.trim().is_empty());
        reason.map_or_else(|| status.into(), |reason| Ending::new(status, reason))
    }
}

/// MATLAB and R write a vector of one entry as a number.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a vector must be a flat list of numbers")]
pub enum Vector {
    List(Vec<Option<f64>>),
    Single(f64),
}

impl Vector {
    /// The entries, of which the vector of this `name` must have `length`.
    pub fn entries(&self, name: &str, length: usize) -> Result<Vec<f64>, Fault> {
        let entries: Vec<_> = match self {
            Self::List(entries) => entries.iter().map(|entry| entry.unwrap_or(f64::NAN)).collect(),
            Self::Single(entry) => vec![*entry],
        };
        match entries.len() {
            found if found == length => Ok(entries),
            found => Err(Fault::Breach(format!(
                "sent `{name}` with {found} entries, where the problem needs {length}"
            ))),
        }
    }
}

impl Request {
    pub fn parse(line: &[u8]) -> Result<Self, Fault> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
        serde_json::from_slice(line).map_err(|error| {
            let text = String::from_utf8_lossy(line);
            let reason = if !text.starts_with('{') {
                "it is no JSON object; print everything else to standard error".to_owned()
            } else if error.is_data() {
                error.to_string()
            } else if ["NaN", "Inf"].iter().any(|word| text.contains(word)) {
                "write `null` for a number that is not finite".to_owned()
            } else {
                format!("{error}; write one whole JSON object on each line")
            };
            Fault::Breach(format!("sent `{}`: {}", brief(&text, 80), brief(&reason, 300)))
        })
    }
}

/// The start of a text, on one line.
fn brief(text: &str, length: usize) -> String {
    let visible = |letter: char| if letter.is_control() { ' ' } else { letter };
    let cut = text.chars().nth(length).map(|_| '…');
    text.chars().take(length).map(visible).chain(cut).collect()
}

/// An entry of a matrix: its row, its column and its value.
pub type Triplet = (usize, usize, f64);

/// To the program.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Reply<'a> {
    Start(Start<'a>),
    Constraints {
        c: Vec<f64>,
        #[serde(flatten)]
        cost: Option<Cost>,
    },
    Jacobian {
        jacobian: Vec<Triplet>,
        #[serde(flatten)]
        cost: Option<Cost>,
    },
    ConstraintHessian {
        #[serde(flatten)]
        matrix: Matrix,
        #[serde(flatten)]
        cost: Option<Cost>,
    },
    Value {
        value: f64,
        #[serde(flatten)]
        cost: Cost,
    },
    Gradient {
        gradient: Vec<f64>,
        #[serde(flatten)]
        cost: Cost,
    },
    Hessian {
        #[serde(flatten)]
        matrix: Matrix,
        #[serde(flatten)]
        cost: Cost,
    },
    Continue,
    Limit,
}

/// A Hessian: its lower triangle, plus terms wvvᵀ as w and the columns and values of v.
#[derive(Serialize)]
pub struct Matrix {
    pub hessian: Vec<Triplet>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outer_products: Option<Vec<OuterProduct>>,
}

pub type OuterProduct = (f64, Vec<usize>, Vec<f64>);

/// What an estimate cost, and how far it can be trusted.
#[derive(Serialize)]
pub struct Cost {
    pub samples: f64,
    pub variance: Option<f64>,
    pub samples_left: f64,
}

#[derive(Serialize)]
pub struct Start<'a> {
    pub n: usize,
    pub m: usize,
    pub x0: &'a [f64],
    pub y0: &'a [f64],
    pub x_lower: &'a [f64],
    pub x_upper: &'a [f64],
    pub c_lower: &'a [f64],
    pub c_upper: &'a [f64],
    pub noise_level: Option<f64>,
    pub sampled: &'a [usize],
    pub constraint_noise: Option<f64>,
    pub seed: u32,
    #[serde(flatten)]
    pub stopping: &'a Stopping,
    pub options: &'a Map<String, Value>,
}

impl Reply<'_> {
    pub fn line(&self) -> Result<Vec<u8>, Fault> {
        let mut line = serde_json::to_vec(self)
            .map_err(|error| Fault::Breach(format!("cannot be answered: {error}")))?;
        line.push(b'\n');
        Ok(line)
    }
}
