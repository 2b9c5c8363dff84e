//! How time and memory grow with the size of a sparse problem, from the files of `$MASTSIF`.
//!
//! Each problem is run without noise at its official size and at ten times that. The time of an
//! iteration is that of the whole run, set-up included, over its iterations, in the fastest of
//! several runs. The memory is the peak of the heap, with the evaluators and without the model.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use stosqp::{AdapQpSettings, AdaptiveSettings, NoiseModel, Noisy, Run, Solver};
use stosqp_sif::{Decoder, Model};
use stosqp_study::Evaluators;

/// Each problem with its smaller value of the parameter N.
const CASES: [(&str, usize); 3] = [("DTOC3", 1500), ("SVANBERG", 5000), ("QPBAND", 50_000)];
const GROWTH: usize = 10;
/// AdapGD would take thousands of iterations, so it is cut short.
const ADAP_GD_ITERATIONS: u64 = 20;
const TIMINGS: usize = 3;

/// The iterations of a run, the milliseconds of each, and its megabytes.
fn measure(model: &Arc<Model>, solver: &Solver) -> [f64; 3] {
    let run = || {
        let Evaluators { mut constraints, mut objective, .. } = Evaluators::of_model(model);
        let mut oracle =
            Noisy::new(&mut *objective, NoiseModel::Additive, 0.0, 0).expect("no noise is valid");
        let started = Instant::now();
        let solution = Run::new(&mut *constraints, &mut oracle).solve(solver);
        (solution.expect("the problem is valid").iterations as f64, started.elapsed().as_secs_f64())
    };
    let (mut iterations, mut seconds) = (0.0, 0.0);
    let memory = allocation_counter::measure(|| (iterations, seconds) = run());
    let fastest = (1..TIMINGS).map(|_| run().1).fold(seconds, f64::min);
    [iterations, 1e3 * fastest / iterations, memory.bytes_max as f64 / 1e6]
}

fn main() {
    let Some(folder) = std::env::var_os("MASTSIF") else {
        return println!("Skipped: set MASTSIF to a folder of SIF files.");
    };
    let mut brief = AdaptiveSettings::default();
    brief.stopping.max_iterations = ADAP_GD_ITERATIONS;
    let solvers = [
        ("adap-qp", Solver::AdapQp(AdapQpSettings::default())),
        ("adap-gd", Solver::AdapGd(brief)),
    ];
    println!("{:<18}{:>10}{:>12}{:>12}{:>12}", "", "variables", "iterations", "ms each", "peak MB");
    for (problem, size) in CASES {
        let path = Path::new(&folder).join(problem).with_extension("SIF");
        let Ok(text) = std::fs::read(&path) else {
            println!("Skipped: cannot read {}.", path.display());
            continue;
        };
        let models = [size, GROWTH * size].map(|size| {
            Arc::new(
                Decoder::new().parameter("N", size).decode(&text).expect("the file is valid SIF"),
            )
        });
        for (name, solver) in &solvers {
            let [small, large] = models.each_ref().map(|model| {
                let figures @ [iterations, time, memory] = measure(model, solver);
                let variables = model.outline().n();
                println!(
                    "{problem:<9}{name:<9}{variables:>10}{iterations:>12}{time:>12.2}{memory:>12.1}"
                );
                figures
            });
            println!("{:>40}{:>12.1}{:>12.1}", "ratio", large[1] / small[1], large[2] / small[2]);
        }
    }
}
