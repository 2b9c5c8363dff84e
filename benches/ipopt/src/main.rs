//! Times AdapQP against Ipopt without noise, with one evaluator and one test of success.
//!
//! ```sh
//! MASTSIF=/path/to/sif cargo run --release --manifest-path benches/ipopt/Cargo.toml -- HS71 SVANBERG:N=100
//! ```

mod callbacks;
mod ffi;
mod solvers;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use stosqp::{Assessment, Stopping};
use stosqp_sif::{Decoder, Model};

use solvers::{Answer, evaluators};

const USAGE: &str = "usage: stosqp-ipopt NAME[:PARAMETER=VALUE]...\n\
    Each NAME is a problem in the folder $MASTSIF. For a list in a file, write $(cat FILE).";
/// The solvers take turns this often, and each keeps its shortest time.
const ROUNDS: usize = 5;
/// Ipopt stops on a scaled residual within relaxed bounds, so it gets the first of these pairs of
/// `tol` and `bound_relax_factor` that solves the problem.
const IPOPT_OPTIONS: [(f64, f64); 7] = [
    (1e-5, 1e-8),
    (1e-6, 1e-8),
    (1e-7, 1e-8),
    (1e-8, 1e-8),
    (1e-8, 0.0),
    (1e-10, 1e-8),
    (1e-12, 0.0),
];

/// A solver's true KKT residual on a problem, and its time in milliseconds.
#[derive(Clone, Copy)]
struct Score {
    kkt: f64,
    milliseconds: f64,
}

impl Score {
    fn of(model: &Arc<Model>, answer: Answer) -> Result<Self> {
        let (mut constraints, mut objective) = evaluators(model);
        let Answer { x, y, z, time } = answer;
        let kkt = Assessment::of(&mut *constraints, &mut *objective, &x, Some(&y), Some(&z))?.kkt;
        Ok(Self { kkt, milliseconds: 1e3 * time.as_secs_f64() })
    }

    fn solved(&self) -> bool {
        self.kkt <= Stopping::default().kkt_tolerance
    }
}

fn main() -> Result<()> {
    let names: Vec<String> = std::env::args().skip(1).collect();
    ensure!(!names.is_empty() && !names[0].starts_with('-'), USAGE);
    let Some(folder) = std::env::var_os("MASTSIF") else {
        println!("skipped: set MASTSIF to a folder of SIF files");
        return Ok(());
    };
    let models = names.iter().map(|name| load(Path::new(&folder), name));
    let models = models.collect::<Result<Vec<_>>>()?;
    println!("{:18} {:>11} {:>9} {:>11} {:>9}", "problem", "AdapQP kkt", "ms", "Ipopt kkt", "ms");
    let mut scores = Vec::new();
    for (name, model) in names.iter().zip(&models) {
        let [ours, theirs] = race(model).with_context(|| format!("cannot solve {name}"))?;
        let cells = |score: Score| format!("{:11.1e} {:9.3}", score.kkt, score.milliseconds);
        println!("{name:18} {} {}", cells(ours), cells(theirs));
        scores.push([ours, theirs]);
    }
    summarise(&scores);
    Ok(())
}

fn load(folder: &Path, request: &str) -> Result<Arc<Model>> {
    let mut parts = request.split(':');
    let path = folder.join(format!("{}.SIF", parts.next().unwrap_or_default()));
    let mut decoder = Decoder::new();
    for part in parts {
        let (name, value) = part.split_once('=').context(USAGE)?;
        decoder = decoder.parameter(name, value);
    }
    let text = std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(Arc::new(decoder.decode(text).with_context(|| format!("cannot decode {}", path.display()))?))
}

/// The scores of AdapQP and of Ipopt.
fn race(model: &Arc<Model>) -> Result<[Score; 2]> {
    let mut options = IPOPT_OPTIONS[0];
    for candidate in IPOPT_OPTIONS {
        options = candidate;
        if Score::of(model, solvers::ipopt(model, options)?)?.solved() {
            break;
        }
    }
    let mut best = [Score { kkt: f64::NAN, milliseconds: f64::INFINITY }; 2];
    for _ in 0..ROUNDS {
        let answers = [solvers::adap_qp(model)?, solvers::ipopt(model, options)?];
        for (best, answer) in best.iter_mut().zip(answers) {
            let score = Score::of(model, answer)?;
            if score.milliseconds < best.milliseconds {
                *best = score;
            }
        }
        if !best.iter().all(Score::solved) {
            break;
        }
    }
    Ok(best)
}

fn summarise(scores: &[[Score; 2]]) {
    let [ours, theirs] = [0, 1].map(|k| scores.iter().filter(|pair| pair[k].solved()).count());
    println!("\nof {} problems, AdapQP solves {ours} and Ipopt {theirs}", scores.len());
    let both: Vec<_> = scores.iter().filter(|pair| pair.iter().all(Score::solved)).collect();
    if both.is_empty() {
        return;
    }
    let [ours, theirs] = [0, 1].map(|k| both.iter().map(|pair| pair[k].milliseconds).sum::<f64>());
    let ahead =
        both.iter().filter(|[ours, theirs]| ours.milliseconds < theirs.milliseconds).count();
    println!(
        "on the {} that both solve: AdapQP {ours:.1} ms, Ipopt {theirs:.1} ms, a ratio of {:.1}; \
         AdapQP is faster on {ahead}",
        both.len(),
        theirs / ours
    );
}
