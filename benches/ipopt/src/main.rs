//! Times AdapQP against Ipopt without noise, with one evaluator and one test of success.
//!
//! ```sh
//! MASTSIF=/path/to/sif cargo run --release --manifest-path benches/ipopt/Cargo.toml -- HS71 SVANBERG:N=5000
//! ```

mod callbacks;
mod ffi;
mod score;
mod solvers;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use stosqp::AdapQpSettings;
use stosqp_sif::{Decoder, Model};

use ffi::Ipopt;
use score::Score;

/// Ipopt stops on a scaled residual within relaxed bounds, so it gets the first of these pairs of
/// `tol` and `bound_relax_factor` that solves the problem.
const IPOPT_OPTIONS: [(f64, f64); 4] = [(1e-5, 1e-8), (1e-7, 1e-8), (1e-8, 0.0), (1e-11, 0.0)];
/// The solvers take turns this often, and each keeps its shortest time.
const ROUNDS: usize = 3;
/// A solve that takes over this many seconds is timed well enough by one turn.
const LONG_SOLVE: f64 = 0.3;

/// Times AdapQP against Ipopt. It prints a CSV row for each problem, and a summary to stderr.
#[derive(Parser)]
struct Arguments {
    /// Problems in the folder $MASTSIF, as NAME[:PARAMETER=VALUE]...
    #[arg(required = true)]
    problems: Vec<String>,
    /// Ipopt's shared library
    #[arg(long, default_value = "libipopt.so")]
    ipopt: PathBuf,
    /// The seconds of CPU time for one solve
    #[arg(long, default_value_t = 12.0)]
    time_limit: f64,
    /// AdapQP's `restarts`
    #[arg(long, default_value_t = AdapQpSettings::default().restarts)]
    restarts: u64,
    /// Run one of the solvers alone
    #[arg(long)]
    only: Option<Side>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Side {
    AdapQp,
    Ipopt,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let Some(folder) = std::env::var_os("MASTSIF") else {
        println!("skipped: set MASTSIF to a folder of SIF files");
        return Ok(());
    };
    let needs_ipopt = arguments.only != Some(Side::AdapQp);
    let library = needs_ipopt.then(|| Ipopt::load(&arguments.ipopt)).transpose()?;
    println!("problem,n,m,kkt,objective,seconds,ipopt_kkt,ipopt_objective,ipopt_seconds");
    let mut scores = Vec::new();
    for name in &arguments.problems {
        let model = load(Path::new(&folder), name)?;
        let [ours, theirs] = race(&arguments, library.as_ref(), &model)
            .with_context(|| format!("cannot solve {name}"))?;
        println!("{name},{},{},{ours},{theirs}", model.outline().n(), model.outline().m());
        scores.push([ours, theirs]);
    }
    score::summarise(&scores);
    Ok(())
}

fn load(folder: &Path, request: &str) -> Result<Arc<Model>> {
    let mut parts = request.split(':');
    let path = folder.join(format!("{}.SIF", parts.next().unwrap_or_default()));
    let mut decoder = Decoder::new();
    for part in parts {
        let usage = || format!("{request}: write NAME:PARAMETER=VALUE");
        let (name, value) = part.split_once('=').with_context(usage)?;
        decoder = decoder.parameter(name, value);
    }
    let text = std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(Arc::new(decoder.decode(text).with_context(|| format!("cannot decode {}", path.display()))?))
}

/// The scores of AdapQP and of Ipopt.
fn race(arguments: &Arguments, library: Option<&Ipopt>, model: &Arc<Model>) -> Result<[Score; 2]> {
    let limit = arguments.time_limit;
    let mut settings = AdapQpSettings::default();
    settings.restarts = arguments.restarts;
    let adap_qp = || Score::of(model, solvers::adap_qp(model, &settings, limit)?, limit);
    let ipopt =
        |library, options| Score::of(model, solvers::ipopt(library, model, options, limit)?, limit);

    let mut ours = if arguments.only == Some(Side::Ipopt) { Score::ABSENT } else { adap_qp()? };
    let Some(library) = library else { return Ok([ours, Score::ABSENT]) };
    let (mut theirs, mut options) = (Score::ABSENT, IPOPT_OPTIONS[0]);
    // Where Ipopt gives up, a tighter `tol` would only take it down the same path.
    let mut hopeless = Vec::new();
    for candidate in IPOPT_OPTIONS {
        if !(theirs.is_solved || theirs.seconds > limit || hopeless.contains(&candidate.1)) {
            (theirs, options) = (ipopt(library, candidate)?, candidate);
            hopeless.extend((!theirs.is_claimed).then_some(candidate.1));
        }
    }
    for _ in (1..ROUNDS).filter(|_| arguments.only.is_none()) {
        if ours.is_solved && theirs.is_solved && ours.seconds.max(theirs.seconds) < LONG_SOLVE {
            ours.seconds = ours.seconds.min(adap_qp()?.seconds);
            theirs.seconds = theirs.seconds.min(ipopt(library, options)?.seconds);
        }
    }
    Ok([ours, theirs])
}
