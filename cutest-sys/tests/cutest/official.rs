//! Official CUTEst, on problems of our own. These tests run with `--ignored`, and fail if it is missing.

use cutest_sys::{Error, Files, Problem, Tool, Toolchain};
use tempfile::TempDir;

const RINGS: &str = include_str!("../fixtures/RINGS.SIF");
const UNCONSTRAINED: &str = include_str!("../fixtures/NOISY.SIF");

fn toolchain() -> Toolchain {
    Toolchain::find().unwrap_or_else(|error| panic!("{error}"))
}

fn compile(sif: &str, parameters: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::Builder::new().prefix("it's a ").tempdir().unwrap();
    toolchain().compile(sif, parameters, folder.path()).unwrap();
    folder
}

#[test]
#[ignore = "needs official CUTEst"]
fn several_parameters_reach_the_decoder() {
    let folder = compile(RINGS, &[("N/2", "3"), ("TARGET", "-1.5")]);
    let mut problem = Problem::open(&folder).unwrap();
    let description = problem.description().clone();
    assert_eq!((problem.n(), problem.m(), description.name.as_str()), (6, 6, "RINGS"));
    assert_eq!(problem.objective(&description.x0).unwrap(), 24.0);
    assert_eq!(description.constraint_names[..2], ["ENDS", "C1"]);
    assert_eq!(description.variable_names[5], "X6");
    assert_eq!(description.is_equality[..2], [true, false]);
    assert_eq!(description.x_upper[..2], [7.0, f64::INFINITY]);
}

#[test]
#[ignore = "needs official CUTEst"]
fn values_and_names_reach_the_decoder_whole() {
    for alpha in ["0.123456789", "1.234e-10", "0.12345678901", "1.2345678e-10"] {
        let parameters = [("ALPHA", alpha), ("N", "12"), ("N/2", "7")];
        let folder = compile(include_str!("../fixtures/PARMN.SIF"), &parameters);
        let (mut problem, mut c) = (Problem::open(&folder).unwrap(), [0.0; 3]);
        problem.constraints(&[1.0; 12], &mut c).unwrap();
        assert_eq!((problem.objective(&[1.0; 12]).unwrap(), c), (alpha.parse().unwrap(), [7.0; 3]));
    }
}

#[test]
#[ignore = "needs official CUTEst"]
fn products_and_hessians_match_differences_of_the_jacobian() {
    let folder = compile(RINGS, &[]);
    let mut problem = Problem::open(&folder).unwrap();
    let (x, vector, y) = ([0.3, -1.1, 0.8, 1.7], [1.0, -0.4, 2.0, 0.6], [0.5, 2.0, -1.0, 3.0]);
    let [ahead, behind] = [1e-6, -1e-6].map(|step| {
        let moved: Vec<_> = x.iter().zip(vector).map(|(x, v)| x + step * v).collect();
        let mut entries = [0.0; 8];
        problem.jacobian(&moved, &mut entries).unwrap();
        entries
    });
    let (mut products, mut excess) = ([0.0; 8], [0.0; 4]);
    problem.hessian_products(&x, &vector, &mut products).unwrap();
    for (entry, &column) in problem.description().jacobian_columns.iter().enumerate() {
        let expected = (ahead[entry] - behind[entry]) / 2e-6;
        assert!((products[entry] - expected).abs() < 1e-7, "{products:?}");
        excess[column] -= y[entry / 2] * expected;
    }
    for (i, j, value) in problem.constraint_hessian(&x, &y).unwrap() {
        assert!(i >= j);
        excess[i] += value * vector[j];
        excess[j] += if i == j { 0.0 } else { value * vector[i] };
    }
    assert!(excess.iter().all(|excess| excess.abs() < 1e-6), "{excess:?}");
    let objective: Vec<_> = problem.objective_hessian(&x).unwrap().collect();
    assert_eq!(objective, [(0, 0, 2.0), (1, 1, 2.0), (2, 2, 2.0), (3, 3, 2.0)]);
}

#[test]
#[ignore = "needs official CUTEst"]
fn problems_open_and_close_on_many_threads_at_once() {
    let small = compile(RINGS, &[]);
    let large = compile(RINGS, &[("N/2", "20"), ("TARGET", "1")]);
    let check = |folder: &TempDir, n: usize, value: f64| {
        for _ in 0..25 {
            let [mut kept, closed] = [(); 2].map(|()| Problem::open(folder).unwrap());
            drop(closed);
            assert_eq!(kept.objective(&vec![0.0; n]).unwrap(), value);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| check(&small, 4, 16.0));
            scope.spawn(|| check(&large, 40, 40.0));
        }
    });
}

#[test]
#[ignore = "needs official CUTEst"]
fn a_problem_with_a_fortran_routine_and_no_constraints_works() {
    let quiet: Vec<_> = UNCONSTRAINED.lines().filter(|line| !line.contains(" line")).collect();
    let folder = compile(&quiet.join("\n"), &[]);
    let (mut problem, mut gradient) = (Problem::open(&folder).unwrap(), [0.0]);
    assert_eq!((problem.gradient(&[1.0], &mut gradient).unwrap(), gradient), (4.0, [-4.0]));
    assert_eq!(problem.objective_hessian(&[1.0]).unwrap().collect::<Vec<_>>(), [(0, 0, 2.0)]);
}

#[test]
#[ignore = "needs official CUTEst"]
fn a_data_file_cut_at_any_line_is_refused() {
    let folder = compile(RINGS, &[]);
    let files = Files::in_folder(&folder).unwrap();
    let whole = std::fs::read_to_string(&files.data).unwrap();
    // The set-up does not read the last line.
    for (end, _) in whole.match_indices('\n').rev().skip(2) {
        std::fs::write(&files.data, &whole[..=end]).unwrap();
        assert!(matches!(Problem::load(&files), Err(Error::Data { .. })), "cut at {end}");
    }
}

#[test]
#[ignore = "needs official CUTEst"]
fn a_tool_that_fails_is_named_and_quoted() {
    let toolchain = toolchain();
    let folder = tempfile::tempdir().unwrap();
    for (sif, culprit, words) in [
        ("not SIF".to_owned(), Tool::Decoder, "NAME"),
        (UNCONSTRAINED.replace("FUNCTION SHIFT", "FUNCTION OTHER"), Tool::Compiler, "shift_"),
    ] {
        match toolchain.compile(&sif, &[], folder.path()) {
            Err(Error::Compile { tool, output }) => {
                assert!(tool == culprit && output.contains(words), "{tool}: {output}");
            }
            other => panic!("{other:?}"),
        }
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}
