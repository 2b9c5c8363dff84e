//! The binary on official CUTEst. These tests run with `--ignored`, and fail if it is missing.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Ended, Sandbox};

const NOISY: &str = include_str!("../../../../../cutest-sys/tests/fixtures/NOISY.SIF");
const RINGS: &str = include_str!("../../../../../cutest-sys/tests/fixtures/RINGS.SIF");

fn sandbox() -> Sandbox {
    cutest_sys::Toolchain::find().unwrap_or_else(|error| panic!("{error}"));
    let sandbox = Sandbox::new();
    sandbox.write("NOISY.SIF", NOISY);
    sandbox.write("RINGS.SIF", RINGS);
    sandbox
}

fn call(sandbox: &Sandbox, args: &[&str]) -> Ended {
    Ended::of(sandbox.command(args).env("STOSQP_BENCH_CACHE", sandbox.path("cache")))
}

#[test]
#[ignore = "needs official CUTEst"]
fn fortran_prints_to_standard_error_even_as_it_stops() {
    let sandbox = sandbox();
    let eval = ["eval", "NOISY.SIF", "--source", "cutest", "--json"];
    assert_eq!(call(&sandbox, &eval).exits(0).says(&["a line from Fortran"]).json()["f"], 4.0);
    sandbox.write("far.json", r#"{"x": [200]}"#);
    let stopped = call(&sandbox, &[&eval[..], &["--at", "far.json"]].concat());
    assert_eq!(stopped.exits(1).says(&["over the edge"]).stdout, "");
}

#[test]
#[ignore = "needs official CUTEst"]
fn a_study_survives_a_stop_and_is_the_same_on_any_number_of_cores() {
    let sandbox = sandbox();
    let config = "problems = [
            { name = 'NOISY.SIF', source = 'cutest', params = { EDGE = 2 } },
            { name = 'NOISY.SIF', source = 'cutest' },
            { name = 'RINGS.SIF', source = 'cutest' },
        ]
        noise_levels = [1e-4]
        repeats = 3
        settings = { max_iterations = 100 }";
    sandbox.write("problems.toml", config);
    call(&sandbox, &["run", "--jobs", "1"]).exits(1);
    call(&sandbox, &["run", "--jobs", "3", "--out", "three"]).exits(1);
    sandbox.assert_same_results("results", "three");
    for row in sandbox.rows("results/runs.csv") {
        assert_eq!(row["status"] == "error", row["problem"] == "NOISY[EDGE=2]", "{row:?}");
    }
    assert!(sandbox.read("results/errors.log").contains("over the edge"));
}

/// The entries of a vector, or of a sparse matrix laid out densely.
fn dense(value: &Value) -> Vec<f64> {
    let Some(entries) = value.as_array() else { return vec![value.as_f64().unwrap()] };
    let mut values = vec![0.0; 100];
    for (place, entry) in entries.iter().enumerate() {
        let index = |k: usize| entry[k].as_u64().unwrap() as usize;
        match entry.as_f64() {
            Some(number) => values[place] = number,
            None => values[10 * index(0) + index(1)] += entry[2].as_f64().unwrap(),
        }
    }
    values
}

#[test]
#[ignore = "needs official CUTEst, and HS88.SIF to HS92.SIF in $MASTSIF"]
fn hs88_to_hs92_agree_with_the_built_in_problems() {
    let sandbox = sandbox();
    let collection =
        std::env::var_os("MASTSIF").and_then(|path| PathBuf::from(path).canonicalize().ok());
    let collection = collection
        .filter(|folder| folder.join("HS88.SIF").exists())
        .expect("$MASTSIF must name a folder with HS88.SIF");
    for n in 2..=6 {
        let (name, x) = (format!("HS{}", 86 + n), &[0.9, -0.4, 0.3, 0.6, -0.2, 0.1][..n]);
        sandbox.write("at.json", format!(r#"{{"x": {x:?}, "y": [1.5]}}"#));
        let [ours, official] = ["builtin", "cutest"].map(|source| {
            let lookup = ["--source", source, "--sif-dir", collection.to_str().unwrap()];
            let args = [&["eval", &name, "--at", "at.json", "--json"][..], &lookup].concat();
            call(&sandbox, &args).exits(0).json()
        });
        for key in ["x0", "f", "gradient", "c", "jacobian", "hessian"] {
            for (a, b) in dense(&ours[key]).into_iter().zip(dense(&official[key])) {
                assert!((a - b).abs() <= 1e-9 * (1.0 + b.abs()), "{name} {key}: {a} and {b}");
            }
        }
    }
}
