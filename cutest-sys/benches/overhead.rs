//! What the safe handle adds to bare calls of CUTEst.
//!
//! `cargo bench -p cutest-sys [-- NAME...]` compiles problems from `$MASTSIF`. Each figure is the
//! median ratio of many short samples of both kinds, taken in turns.

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use cutest_sys::raw::{Api, file_name};
use cutest_sys::{Files, Hessian, Problem, Toolchain};

const PROBLEMS: [&str; 4] = ["HS22", "HS43", "HS113", "HS119"];
const SAMPLES: usize = 301;
/// A sample has this many calls, divided by the number of variables.
const SAMPLE_SIZE: usize = 1000;
/// A library's place in memory sways its speed, so several copies of each kind take part.
const COPIES: usize = 5;

#[derive(Clone, Copy, Debug)]
enum Call {
    Objective,
    Gradient,
    Constraints,
    Jacobian,
    ObjectiveHessian,
    ConstraintHessian,
    HessianProducts,
}

const CALLS: [Call; 7] = [
    Call::Objective,
    Call::Gradient,
    Call::Constraints,
    Call::Jacobian,
    Call::ObjectiveHessian,
    Call::ConstraintHessian,
    Call::HessianProducts,
];

/// A problem that is set up and called by hand, with arrays that are large enough for anything.
struct Bare {
    api: Api,
    n: i32,
    m: i32,
    room: i32,
    reals: [Vec<f64>; 2],
    integers: [Vec<i32>; 2],
}

impl Bare {
    fn open(files: &Files, problem: &Problem) -> Result<Self, cutest_sys::Error> {
        let (mut n, mut m) = (problem.n() as i32, problem.m() as i32);
        let room = (problem.n() + problem.m()) * problem.n() + 1;
        let mut reals = [(); 6].map(|()| vec![0.0; room]);
        let mut flags = [(); 2].map(|()| vec![false; room]);
        let [x, xl, xu, y, cl, cu] = reals.each_mut().map(|array| array.as_mut_ptr());
        let [equation, linear] = flags.each_mut().map(|array| array.as_mut_ptr());
        let (name, status) = (file_name(&files.data).expect("a short path"), &mut 0);
        // SAFETY: the library is freshly compiled, and every array has room to spare.
        let api = unsafe {
            let api = Api::load(&files.library)?;
            (api.fortran_open)(&42, name.as_ptr().cast(), status);
            (api.csetup)(
                status, &42, &0, &11, &mut n, &mut m, x, xl, xu, y, cl, cu, equation, linear, &0,
                &0, &0,
            );
            (api.fortran_close)(&42, status);
            api
        };
        let [first, second, ..] = reals;
        let integers = [vec![0; room], vec![0; room]];
        Ok(Self { api, n, m, room: room as i32, reals: [first, second], integers })
    }

    /// `entries` is the size of the Jacobian, since `ccfsg` clears all the room that it is given.
    fn time(&mut self, call: Call, x: &[f64], y: &[f64], entries: i32) -> f64 {
        let Self { api, n, m, room, .. } = self;
        let [out, c] = self.reals.each_mut().map(|array| array.as_mut_ptr());
        let [i, j] = self.integers.each_mut().map(|array| array.as_mut_ptr());
        let size = x.len();
        let (x, y, s, count) = (x.as_ptr(), y.as_ptr(), &mut 0, &mut 0);
        // SAFETY: the problem is set up, and every array has room to spare.
        let time = unsafe {
            match call {
                Call::Objective => time(size, || (api.cofg)(s, n, x, c, out, &false)),
                Call::Gradient => time(size, || (api.cofg)(s, n, x, c, out, &true)),
                Call::Constraints => {
                    time(size, || (api.ccfsg)(s, n, m, x, c, count, &entries, out, i, j, &false))
                }
                Call::Jacobian => {
                    time(size, || (api.ccfsg)(s, n, m, x, c, count, &entries, out, i, j, &true))
                }
                Call::ObjectiveHessian => {
                    time(size, || (api.cish)(s, n, x, &0, count, room, out, i, j))
                }
                Call::ConstraintHessian => {
                    time(size, || (api.cshc)(s, n, m, x, y, count, room, out, i, j))
                }
                Call::HessianProducts => {
                    time(size, || (api.cchprods)(s, n, m, &false, x, x, &entries, out, i, j))
                }
            }
        };
        assert_eq!(*s, 0);
        time
    }
}

fn time_safe(problem: &mut Problem, call: Call, x: &[f64], y: &[f64], out: &mut [f64]) -> f64 {
    let (n, m, entries) = (x.len(), y.len(), problem.description().jacobian_columns.len());
    let size = |hessian: Hessian<'_>| hessian.len();
    match call {
        Call::Objective => time(n, || problem.objective(x).unwrap()),
        Call::Gradient => time(n, || problem.gradient(x, &mut out[..n]).unwrap()),
        Call::Constraints => time(n, || problem.constraints(x, &mut out[..m]).unwrap()),
        Call::Jacobian => time(n, || problem.jacobian(x, &mut out[..entries]).unwrap()),
        Call::ObjectiveHessian => time(n, || size(problem.objective_hessian(x).unwrap())),
        Call::ConstraintHessian => time(n, || size(problem.constraint_hessian(x, y).unwrap())),
        Call::HessianProducts => {
            time(n, || problem.hessian_products(x, x, &mut out[..entries]).unwrap())
        }
    }
}

/// Nanoseconds a call, for a problem of `n` variables.
fn time<T>(n: usize, mut call: impl FnMut() -> T) -> f64 {
    let calls = SAMPLE_SIZE.div_ceil(n);
    let started = Instant::now();
    for _ in 0..calls {
        black_box(call());
    }
    started.elapsed().as_secs_f64() * 1e9 / calls as f64
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn measure(name: &str, files: &Files) -> Result<(), Box<dyn std::error::Error>> {
    let mut pairs = Vec::new();
    for copy in 0..COPIES {
        let own = Files::new(files.library.with_extension(copy.to_string()), &files.data);
        std::fs::copy(&files.library, &own.library)?;
        let problem = Problem::load(files)?;
        pairs.push((Bare::open(&own, &problem)?, problem));
    }
    let description = pairs[0].1.description().clone();
    let x: Vec<_> = description.x0.iter().map(|x| x + 0.1).collect();
    let (y, entries) = (vec![1.0; description.y0.len()], description.jacobian_columns.len());
    let mut out = vec![0.0; entries + x.len() + y.len()];
    for call in CALLS {
        let (mut bare_times, mut ratios) = (Vec::new(), Vec::new());
        for sample in 0..SAMPLES {
            let (bare, safe) = &mut pairs[sample % COPIES];
            let bare = bare.time(call, &x, &y, entries as i32);
            ratios.push(time_safe(safe, call, &x, &y, &mut out) / bare);
            bare_times.push(bare);
        }
        let call = format!("{call:?}");
        println!("{name:<10}{call:<19}{:>9.0}{:>13.3}", median(bare_times), median(ratios));
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (Ok(toolchain), Some(collection)) = (Toolchain::find(), std::env::var_os("MASTSIF")) else {
        println!("skipped: this benchmark needs CUTEst and $MASTSIF");
        return Ok(());
    };
    let mut names: Vec<_> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if names.is_empty() {
        names.extend(PROBLEMS.map(str::to_owned));
    }
    println!("{:<10}{:<19}{:>9}{:>13}", "problem", "call", "bare, ns", "safe / bare");
    for name in names {
        let sif = std::fs::read_to_string(Path::new(&collection).join(format!("{name}.SIF")))?;
        let folder = tempfile::tempdir()?;
        measure(&name, &toolchain.compile(&sif, &[], folder.path())?)?;
    }
    Ok(())
}
