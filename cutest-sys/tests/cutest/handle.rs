//! Values, isolation and clean-up.

use cutest_sys::{Hessian, Problem};

use crate::{folder, mock, open};

fn nonzeros(hessian: Hessian<'_>) -> Vec<(usize, usize, f64)> {
    hessian.filter(|entry| entry.2 != 0.0).collect()
}

#[test]
fn the_description_counts_from_zero_and_has_true_infinities() {
    let problem = open(3, 2, "2 none").unwrap();
    let description = problem.description();
    assert_eq!((problem.n(), problem.m(), description.name.as_str()), (3, 2, "CHAIN"));
    assert_eq!(description.variable_names, ["X1", "X2", "X3"]);
    assert_eq!(description.constraint_names, ["C1", "C2"]);
    assert_eq!(description.x0, [0.5; 3]);
    assert_eq!(description.x_upper, [f64::INFINITY; 3]);
    assert_eq!(description.c_lower, [f64::NEG_INFINITY; 2]);
    assert_eq!(description.jacobian_starts, [0, 2, 4]);
    assert_eq!(description.jacobian_row(1), [1, 2]);
}

#[test]
fn values_and_derivatives_arrive_in_their_places() {
    let mut problem = open(3, 2, "2 none").unwrap();
    let (x, y) = ([1.0, 3.0, 5.0], [7.0, 9.0]);
    let (mut gradient, mut c, mut jacobian) = ([0.0; 3], [0.0; 2], [0.0; 4]);
    assert_eq!(problem.objective(&x).unwrap(), 11.0);
    assert_eq!(problem.gradient(&x, &mut gradient).unwrap(), 11.0);
    problem.constraints(&x, &mut c).unwrap();
    problem.jacobian(&x, &mut jacobian).unwrap();
    assert_eq!((gradient, c, jacobian), ([-2.0, 2.0, 6.0], [2.0, 14.0], [3.0, 1.0, 5.0, 3.0]));

    let (diagonal, below) = ([(0, 0, 2.0), (1, 1, 2.0), (2, 2, 2.0)], [(1, 0, 7.0), (2, 1, 9.0)]);
    assert_eq!(nonzeros(problem.objective_hessian(&x).unwrap()), diagonal);
    assert_eq!(nonzeros(problem.constraint_hessian(&x, &y).unwrap()), below);
    let both = [&diagonal[..], &below].concat();
    assert_eq!(nonzeros(problem.lagrangian_hessian(&x, &y).unwrap()), both);
}

#[test]
fn products_are_right_where_cchprods_is_wrong() {
    let mut problem = open(24, 23, "2 none").unwrap();
    let vector: Vec<_> = (1..=24).map(f64::from).collect();
    let mut products = [0.0; 46];
    problem.hessian_products(&[0.0; 24], &vector, &mut products).unwrap();
    let expected: Vec<_> = vector.windows(2).flat_map(|pair| [pair[1], pair[0]]).collect();
    assert_eq!(products[..], expected);
}

#[test]
fn an_unconstrained_problem_has_empty_constraints() {
    let (mut problem, x) = (open(2, 0, "2 none").unwrap(), [1.0, 4.0]);
    assert_eq!(problem.description().jacobian_starts, [0]);
    assert_eq!(problem.objective(&x).unwrap(), 5.0);
    problem.constraints(&x, &mut []).unwrap();
    problem.jacobian(&x, &mut []).unwrap();
    problem.hessian_products(&x, &x, &mut []).unwrap();
    assert_eq!(problem.constraint_hessian(&x, &[]).unwrap().len(), 0);
    assert_eq!(problem.lagrangian_hessian(&x, &[]).unwrap().len(), 2);
}

#[test]
fn two_problems_on_one_library_keep_their_own_state() {
    let folder = folder("double", &mock::data(2, 1, "1 none"));
    let mut first = Problem::open(&folder).unwrap();
    std::fs::write(folder.path().join("OUTSDIF.d"), mock::data(3, 2, "5 none")).unwrap();
    let mut second = Problem::open(&folder).unwrap();
    assert_eq!(first.objective(&[0.0; 2]).unwrap(), 2.0);
    assert_eq!(second.objective(&[0.0; 3]).unwrap(), 75.0);
}

#[test]
fn closing_a_problem_leaves_its_twin_alone() {
    let folder = folder("double", &mock::data(2, 1, "1 none"));
    let [mut kept, closed] = [(); 2].map(|()| Problem::open(&folder).unwrap());
    drop(closed);
    let value = std::thread::spawn(move || kept.objective(&[0.0; 2]).unwrap());
    assert_eq!(value.join().unwrap(), 2.0);
}

#[test]
fn dropping_a_problem_terminates_it() {
    let scratch = tempfile::tempdir().unwrap();
    let marker = scratch.path().join("open");
    std::fs::write(&marker, "").unwrap();
    let problem = open(2, 1, &format!("1 mark-clean-up {}", marker.display())).unwrap();
    assert!(marker.exists());
    drop(problem);
    assert!(!marker.exists());
}

#[test]
fn calls_allocate_nothing() {
    let mut problem = open(5, 4, "2 none").unwrap();
    problem.reserve_hessians().unwrap();
    let (x, y, mut output) = ([1.0; 5], [1.0; 4], [0.0; 8]);
    let allocations = allocation_counter::measure(|| {
        problem.objective(&x).unwrap();
        problem.gradient(&x, &mut output[..5]).unwrap();
        problem.constraints(&x, &mut output[..4]).unwrap();
        problem.jacobian(&x, &mut output).unwrap();
        problem.hessian_products(&x, &x, &mut output).unwrap();
        assert_eq!(problem.objective_hessian(&x).unwrap().count(), 5);
        assert_eq!(problem.constraint_hessian(&x, &y).unwrap().count(), 9);
    });
    assert_eq!(allocations.count_total, 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_copy_is_off_the_disk_while_open_and_out_of_memory_after() {
    let folder = folder("double", &mock::data(2, 1, "1 none"));
    std::fs::rename(folder.path().join("libchain.so"), folder.path().join("watched.so")).unwrap();
    let mapped = || {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        maps.lines().filter(|line| line.contains("watched.so")).map(str::to_owned).collect()
    };
    let problem = Problem::open(&folder).unwrap();
    let while_open: Vec<_> = mapped();
    assert!(!while_open.is_empty() && while_open.iter().all(|line| line.ends_with("(deleted)")));
    drop(problem);
    assert_eq!(mapped(), [""; 0]);
}
