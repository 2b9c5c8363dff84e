//! The native SIF decoder beside official CUTEst compiled with `-O2`, on the files of `$MASTSIF`.
//!
//! Compiling is slow, so it takes an even sample of `$SIF_BENCH_SAMPLE` files, 100 by default.
//! Each time is the least of several samples, and the two evaluators take turns.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use cutest_sys::{Problem, Toolchain};
use stosqp_sif::{Decoder, Evaluator};

/// A small problem has at most this many variables and constraints.
const SMALL: usize = 100;
/// The Hessians are added into a dense triangle, which bounds the number of variables.
const LARGEST: usize = 10_000;
const ROUNDS: usize = 15;
const SAMPLE_SECONDS: f64 = 2e-4;

/// What is asked for at a new point, so that no result can be reused.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Task {
    Values,
    Gradient,
    Jacobian,
    Hessian,
    /// The four in turn, as a solver asks for them.
    All,
}

const TASKS: [Task; 5] = [Task::Values, Task::Gradient, Task::Jacobian, Task::Hessian, Task::All];

/// Two points to alternate between, and room for results.
struct Buffers {
    points: [Vec<f64>; 2],
    y: Vec<f64>,
    gradient: Vec<f64>,
    c: Vec<f64>,
    jacobian: Vec<f64>,
    triangle: Vec<f64>,
}

impl Buffers {
    fn new(x0: &[f64], m: usize, entries: usize) -> Self {
        let moved = |step: f64| x0.iter().map(|x| x + step * (1.0 + x.abs())).collect();
        let n = x0.len();
        Self {
            points: [moved(1e-3), moved(2e-3)],
            y: vec![0.5; m],
            gradient: vec![0.0; n],
            c: vec![0.0; m],
            jacobian: vec![0.0; entries],
            triangle: vec![0.0; if n <= LARGEST { n * (n + 1) / 2 } else { 0 }],
        }
    }
}

trait Contender {
    fn perform(&mut self, task: Task, point: usize, buffers: &mut Buffers) -> Result<()>;

    /// The seconds of one call, from `pairs` calls at each of the two points.
    fn time(&mut self, task: Task, pairs: usize, buffers: &mut Buffers) -> Result<f64> {
        let parts = if task == Task::All { &TASKS[..4] } else { std::slice::from_ref(&task) };
        let start = Instant::now();
        for call in 0..2 * pairs {
            parts.iter().try_for_each(|&part| self.perform(part, call % 2, black_box(buffers)))?;
        }
        Ok(start.elapsed().as_secs_f64() / (2 * pairs) as f64)
    }
}

impl Contender for Evaluator {
    fn perform(&mut self, task: Task, point: usize, buffers: &mut Buffers) -> Result<()> {
        let x = &buffers.points[point];
        match task {
            Task::Values => {
                black_box(self.objective(x));
                self.constraints(x, &mut buffers.c);
            }
            Task::Gradient => _ = self.gradient(x, &mut buffers.gradient),
            Task::Jacobian => self.jacobian(x, &mut buffers.jacobian),
            Task::Hessian | Task::All => {
                let mut add = |i: usize, j, value| buffers.triangle[i * (i + 1) / 2 + j] += value;
                self.objective_hessian(x, &mut add);
                self.constraint_hessian(x, &buffers.y, &mut add);
            }
        }
        Ok(())
    }
}

impl Contender for Problem {
    fn perform(&mut self, task: Task, point: usize, buffers: &mut Buffers) -> Result<()> {
        let x = &buffers.points[point];
        match task {
            Task::Values => {
                black_box(self.objective(x)?);
                self.constraints(x, &mut buffers.c)?;
            }
            Task::Gradient => _ = self.gradient(x, &mut buffers.gradient)?,
            Task::Jacobian => self.jacobian(x, &mut buffers.jacobian)?,
            Task::Hessian | Task::All => {
                for (i, j, value) in self.lagrangian_hessian(x, &buffers.y)? {
                    buffers.triangle[i * (i + 1) / 2 + j] += value;
                }
            }
        }
        Ok(())
    }
}

/// From the file to the values at the start point.
fn open_native(path: &Path, decoder: &Decoder) -> Result<Evaluator> {
    let mut evaluator = Evaluator::new(decoder.decode(std::fs::read(path)?)?);
    let model = evaluator.model().clone();
    black_box(evaluator.objective(&model.outline().x0));
    evaluator.constraints(&model.outline().x0, &mut vec![0.0; model.outline().m()]);
    Ok(evaluator)
}

fn open_official(path: &Path, toolchain: &Toolchain, folder: &Path) -> Result<Problem> {
    let text = String::from_utf8_lossy(&std::fs::read(path)?).into_owned();
    let mut problem = Problem::load(&toolchain.compile(&text, &[], folder)?)?;
    let x0 = problem.description().x0.clone();
    black_box(problem.objective(&x0)?);
    problem.constraints(&x0, &mut vec![0.0; problem.m()])?;
    Ok(problem)
}

/// The last result of `work`, and the least of its times.
fn least_time<T>(rounds: usize, mut work: impl FnMut() -> Result<T>) -> Result<(T, f64)> {
    let mut least = f64::INFINITY;
    let mut timed = || {
        let start = Instant::now();
        let result = work();
        least = least.min(start.elapsed().as_secs_f64());
        result
    };
    (1..rounds).try_for_each(|_| timed().map(drop))?;
    Ok((timed()?, least))
}

fn buffers_for(evaluator: &Evaluator) -> Buffers {
    let model = evaluator.model();
    Buffers::new(&model.outline().x0, model.outline().m(), model.jacobian_len())
}

/// Seconds, native and then official.
struct Measured {
    name: String,
    small: bool,
    first: [f64; 2],
    /// By [`TASKS`], where the problem has the task.
    calls: Vec<Option<[f64; 2]>>,
}

fn measure(path: &Path, toolchain: &Toolchain) -> Result<Measured> {
    let (mut native, native_first) = least_time(5, || open_native(path, &Decoder::new()))?;
    let (n, m) = (native.model().outline().n(), native.model().outline().m());
    anyhow::ensure!(n <= LARGEST, "it has more than {LARGEST} variables");
    let folder = tempfile::tempdir()?;
    let (mut official, first) = least_time(1, || open_official(path, toolchain, folder.path()))?;
    let mut ours = buffers_for(&native);
    let mut theirs = buffers_for(&native);
    theirs.jacobian.resize(official.description().jacobian_columns.len(), 0.0);
    let has_objective = native.model().outline().objective != stosqp_sif::ObjectiveForm::Absent;
    let mut calls = Vec::new();
    for task in TASKS {
        if (task == Task::Jacobian && m == 0) || (task == Task::Gradient && !has_objective) {
            calls.push(None);
            continue;
        }
        official.time(task, 1, &mut theirs)?;
        let pairs = (SAMPLE_SECONDS / official.time(task, 1, &mut theirs)?).ceil() as usize;
        let mut least = [f64::INFINITY; 2];
        for _ in 0..ROUNDS {
            least[0] = least[0].min(native.time(task, pairs, &mut ours)?);
            least[1] = least[1].min(official.time(task, pairs, &mut theirs)?);
        }
        calls.push(Some(least));
    }
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Ok(Measured { name, small: n.max(m) <= SMALL, first: [native_first, first], calls })
}

/// The value that `share` of `values` do not exceed.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let index = (values.len().saturating_sub(1) as f64 * share).round() as usize;
    values.get(index).copied().unwrap_or(f64::NAN)
}

fn report(all: &[Measured]) {
    let small = || all.iter().filter(|one| one.small).map(|one| one.first);
    println!(
        "file to first evaluation, medians of {} small problems: native {:.3} ms, official {:.0} ms, \
         official / native {:.0}",
        small().count(),
        1e3 * quantile(small().map(|first| first[0]), 0.5),
        1e3 * quantile(small().map(|first| first[1]), 0.5),
        quantile(small().map(|first| first[1] / first[0]), 0.5),
    );
    println!("native time / official time\ntask      problems  median  9th decile  worst");
    for (index, task) in TASKS.iter().enumerate() {
        let times = || all.iter().filter_map(|one| Some((one.calls[index]?, &one.name)));
        let ratios = || times().map(|([native, official], name)| (native / official, name));
        let Some((worst, name)) = ratios().max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
        let [median, decile] = [0.5, 0.9].map(|share| quantile(ratios().map(|r| r.0), share));
        let (task, count) = (format!("{task:?}"), ratios().count());
        println!("{task:9} {count:8}  {median:6.2}  {decile:10.2}  {worst:.2} ({name})");
    }
}

/// Time and memory at two sizes, a factor of 10 apart.
fn scaling(path: &Path) -> Result<()> {
    println!("SVANBERG      N  decode (ms)  values and Jacobian (ms)  peak (MB)  kept (MB)");
    for size in [5_000, 50_000] {
        let decoder = Decoder::new().parameter("N", size);
        let (mut evaluator, decode) = least_time(ROUNDS, || open_native(path, &decoder))?;
        let mut buffers = buffers_for(&evaluator);
        let ((), pair) =
            least_time(ROUNDS, || evaluator.time(Task::Jacobian, 1, &mut buffers).map(drop))?;
        let mut kept = None;
        let memory = allocation_counter::measure(|| kept = Some(open_native(path, &decoder)));
        let (peak, kept) = (memory.bytes_max as f64 / 1e6, memory.bytes_current as f64 / 1e6);
        println!("{size:15}  {:11.1}  {:24.2}  {peak:9.1}  {kept:9.1}", 1e3 * decode, 500.0 * pair);
    }
    Ok(())
}

fn sample(folder: &Path) -> Result<Vec<PathBuf>> {
    let wanted: usize = std::env::var("SIF_BENCH_SAMPLE").map_or(Ok(100), |text| text.parse())?;
    let mut files: Vec<_> =
        std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|end| end.eq_ignore_ascii_case("sif")));
    files.sort();
    let count = wanted.min(files.len());
    println!("an even sample of {count} of the {} files", files.len());
    Ok((0..count).map(|index| files[index * files.len() / count].clone()).collect())
}

fn main() -> Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let Some(folder) = std::env::var_os("MASTSIF").map(PathBuf::from) else {
        println!("skipped: $MASTSIF is not set");
        return Ok(());
    };
    if let Err(error) = scaling(&folder.join("SVANBERG.SIF")) {
        println!("SVANBERG is skipped: {error}");
    }
    let Ok(toolchain) = Toolchain::find() else {
        println!("the comparison is skipped: official CUTEst is not installed");
        return Ok(());
    };
    let mut all = Vec::new();
    for path in sample(&folder)? {
        match measure(&path, &toolchain) {
            Ok(measured) => all.push(measured),
            Err(error) => println!("{} is left out: {error}", path.display()),
        }
    }
    report(&all);
    Ok(())
}
