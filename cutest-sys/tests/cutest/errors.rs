//! Each fault gets an error that names it.

use cutest_sys::{Error, Files, Problem, Status};

use crate::{folder, mock, open};

#[track_caller]
fn assert_refused(opened: Result<Problem, Error>, words: &str) {
    let message = opened.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_library_of_the_wrong_kind_is_named() {
    let data = mock::data(2, 1, "1 none");
    assert_refused(Problem::open(folder("incomplete", &data)), "no symbol `cutest_cshc_`");
    assert_refused(Problem::open(folder("single", &data)), "single precision");
    assert_refused(open(1, 0, "1 floats"), "single precision");
    assert_refused(open(3, 2, "1 floats"), "single precision");
}

#[test]
fn a_folder_must_hold_one_problem() {
    let folder = folder("double", &mock::data(2, 1, "1 none"));
    let files = Files::in_folder(&folder).unwrap();
    let other = folder.path().join("other.so");
    std::fs::write(&other, "text").unwrap();
    assert_refused(Problem::open(&folder), "more than one shared library");
    std::fs::remove_file(files.library).unwrap();
    assert_refused(Problem::open(&folder), &format!("cannot load {}", other.display()));
    std::fs::remove_file(other).unwrap();
    assert_refused(Problem::open(&folder), "no shared library");
    std::fs::remove_file(files.data).unwrap();
    assert_refused(Problem::open(&folder), "no OUTSDIF.d");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_bad_data_file_never_reaches_the_library() {
    let whole = mock::data(2, 1, "1 none");
    let cut = &whole[..whole.find("NAME").unwrap()];
    for data in ["", "text\n", "9 4000000000 4000000000\n 3HUGE\n", cut, whole.trim_end()] {
        assert_refused(Problem::open(folder("double", data)), "not a complete OUTSDIF.d");
    }
}

#[test]
fn a_failed_set_up_is_reported() {
    assert_refused(open(2, 1, "1 no-memory"), "csetup reports an allocation error");
    assert_refused(open(2, 1, "1 bad-index"), "csjp gives sizes or indices");
}

#[test]
fn every_call_reports_every_status() {
    let statuses = [Status::Allocation, Status::ArrayBound, Status::Evaluation, Status::Thread];
    for (code, expected) in (1..).zip(statuses).chain([(1001, Status::Other(1001))]) {
        let (mut problem, x) = (open(2, 1, &format!("1 {code}")).unwrap(), [1.0; 2]);
        let results = [
            problem.objective(&x).map(drop),
            problem.gradient(&x, &mut [0.0; 2]).map(drop),
            problem.constraints(&x, &mut [0.0]),
            problem.jacobian(&x, &mut [0.0; 2]),
            problem.hessian_products(&x, &x, &mut [0.0; 2]),
            problem.objective_hessian(&x).map(drop),
            problem.constraint_hessian(&x, &[1.0]).map(drop),
            problem.lagrangian_hessian(&x, &[1.0]).map(drop),
        ];
        for result in results {
            assert!(matches!(result, Err(Error::Routine { status, .. }) if status == expected));
        }
    }
}

#[test]
fn every_slice_is_measured() {
    let (mut problem, x, short) = (open(3, 2, "1 none").unwrap(), [1.0; 3], [1.0]);
    let results = [
        ("x", problem.objective(&short).map(drop)),
        ("gradient", problem.gradient(&x, &mut [0.0]).map(drop)),
        ("x", problem.constraints(&short, &mut [0.0; 2])),
        ("values", problem.constraints(&x, &mut [0.0])),
        ("entries", problem.jacobian(&x, &mut [0.0])),
        ("x", problem.hessian_products(&short, &x, &mut [0.0; 4])),
        ("vector", problem.hessian_products(&x, &short, &mut [0.0; 4])),
        ("entries", problem.hessian_products(&x, &x, &mut [0.0])),
        ("x", problem.objective_hessian(&short).map(drop)),
        ("x", problem.constraint_hessian(&short, &[1.0; 2]).map(drop)),
        ("y", problem.lagrangian_hessian(&x, &short).map(drop)),
    ];
    for (name, result) in results {
        assert!(
            matches!(result, Err(Error::Length { argument, found: 1, .. }) if argument == name)
        );
    }
}
