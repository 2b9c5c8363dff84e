//! The QP solver against clarabel, an interior-point solver, and against the optimality conditions.

use clarabel::solver::SolverStatus;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::active_set::Qp;
use super::cases::{Shape, clarabel, objective, optimality, violation};
use super::program::{Failure, RowStatus};

fn shapes(
    sizes: std::ops::Range<usize>,
    widths: std::ops::Range<usize>,
) -> impl Strategy<Value = Shape> {
    let damping = prop::sample::select(vec![1.0, 1e-3, 1e-8]);
    let cap = prop::sample::select(vec![f64::INFINITY, 0.5, 1e3]);
    (sizes, widths, 0..7usize, 0..20usize, damping, cap, any::<bool>()).prop_map(
        |(size, width, equalities, inequalities, damping, cap, repeats)| {
            let (equalities, inequalities) = (size * equalities / 10, size * inequalities / 10);
            Shape { size, equalities, inequalities, width, damping, cap, repeats }
        },
    )
}

fn check(qp: &mut Qp) -> Result<(), TestCaseError> {
    prop_assert_eq!(qp.solve(), Ok(()));
    let (program, x) = (&qp.program, qp.solution());
    let miss = optimality(program, x, qp.multipliers());
    prop_assert!(miss < 1e-8, "the optimality conditions miss by {miss:e}");
    for (row, &status) in qp.statuses().iter().enumerate() {
        prop_assert!(status == RowStatus::Violated || violation(program, row, x) < 1e-9);
    }
    let reference = clarabel(program).solution;
    prop_assert!(matches!(reference.status, SolverStatus::Solved | SolverStatus::AlmostSolved));
    let (ours, theirs) = (objective(program, x), reference.obj_val);
    prop_assert!((ours - theirs).abs() < 1e-5 * (1.0 + theirs.abs()), "{ours} against {theirs}");
    Ok(())
}

/// From nothing, then from the last working set with new factors, then with the same factors.
fn check_cold_warm_and_hot(shape: Shape, seed: u64) -> Result<Qp, TestCaseError> {
    let mut qp = shape.draw(seed);
    for round in 1..=3 {
        prop_assert!(round == 3 || qp.factor());
        check(&mut qp)?;
        shape.redraw_vectors(&mut qp.program, seed ^ round, 0.3);
        qp.program.caps.iter_mut().for_each(|cap| *cap *= 2.0);
    }
    Ok(qp)
}

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn small_programs_agree_with_clarabel(shape in shapes(1..14, 1..14), seed: u64) {
        check_cold_warm_and_hot(shape, seed)?;
    }

    #[test]
    fn contradictory_hard_rows_are_infeasible(shape in shapes(1..10, 1..10), seed: u64) {
        let mut qp = Shape { cap: f64::INFINITY, ..shape }.draw(seed);
        // The last two rows bound one variable from either side.
        let last = qp.program.offsets.len() - 1;
        qp.program.offsets[last] = 0.5 - qp.program.offsets[last - 1];
        prop_assert!(qp.factor());
        prop_assert_eq!(qp.solve(), Err(Failure::Infeasible));
        prop_assert_ne!(clarabel(&qp.program).solution.status, SolverStatus::Solved);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn banded_programs_agree_with_clarabel(shape in shapes(60..100, 2..4), seed: u64) {
        check_cold_warm_and_hot(shape, seed)?;
    }

    #[test]
    fn a_correction_moves_the_working_rows_as_asked(shape in shapes(2..80, 2..4), seed: u64) {
        let mut qp = Shape { damping: 1.0, cap: 0.5, ..shape }.draw(seed);
        prop_assert!(qp.factor() && qp.solve().is_ok());
        let change = |row: usize| (row as f64).sin();
        let shift = qp.correction(change).to_vec();
        let scale = 1.0 + crate::vector::largest(&shift);
        for row in (0..qp.statuses().len()).filter(|&row| qp.statuses()[row] == RowStatus::Working) {
            prop_assert!((qp.program.rows.row_dot(row, &shift) - change(row)).abs() < 1e-6 * scale);
        }
    }
}

fn full(size: usize, damping: f64) -> Shape {
    Shape {
        size,
        equalities: 1,
        inequalities: size / 2,
        width: size,
        damping,
        cap: 1.0,
        repeats: false,
    }
}

#[test]
fn programs_large_enough_for_faer_agree_with_clarabel() {
    for (size, damping) in [(65, 1.0), (90, 1e-3)] {
        check_cold_warm_and_hot(full(size, damping), 0).unwrap();
    }
}

#[test]
fn an_indefinite_hessian_has_no_factor() {
    assert!(!full(4, -1e-6).draw(0).factor());
    assert!(!full(80, -1e-6).draw(0).factor());
}
