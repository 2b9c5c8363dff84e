//! The projections against the active-set QP solver, which shares no code with them but the kernels.

use stosqp_core::problem::Statement;
use stosqp_core::sampled::Random;
use stosqp_linalg::Pattern;
use stosqp_linalg::qp::Qp;

use super::iterate::{Form, Iterate};
use super::polyhedron::Polyhedron;
use super::projector::Projector;

/// Equalities at the origin of a random box, one of whose corners it may be.
fn random_iterate(n: usize, m: usize, dependent: bool, random: &mut Random) -> Iterate {
    let mut statement = Statement::new(vec![0.0; n], m);
    statement.c_lower.fill(0.0);
    for j in 0..n {
        statement.x_lower[j] = [f64::NEG_INFINITY, -0.3, 0.0][random.index(3)];
        statement.x_upper[j] = [f64::INFINITY, 0.2][random.index(2)];
    }
    let mut iterate = Iterate::new(&statement, Form::Equalities);
    iterate.jacobian.values.fill_with(|| random.normal());
    if dependent {
        iterate.jacobian.values.copy_within(..n, (m - 1) * n);
    }
    iterate
}

/// The nearest point to `anchor` within the bounds with Jd = `target`.
fn by_qp(iterate: &Iterate, anchor: &[f64], target: &[f64]) -> Vec<f64> {
    let (n, m) = (anchor.len(), target.len());
    let sides = (0..n).flat_map(|j| [(j, 1.0, iterate.upper[j]), (j, -1.0, iterate.lower[j])]);
    let sides: Vec<_> = sides.filter(|side| side.2.is_finite()).collect();
    let columns = (0..m).map(|_| 0..n).chain(sides.iter().map(|side| side.0..side.0 + 1));
    let mut qp = Qp::new(n, Pattern::from_rows(columns), m);
    let program = &mut qp.program;
    for (j, entry) in anchor.iter().enumerate() {
        program.hessian.add(j, j, 1.0);
        program.gradient[j] = -entry;
    }
    for (row, wanted) in target.iter().enumerate() {
        program.rows.row_mut(row).1.copy_from_slice(&iterate.jacobian.values[row * n..][..n]);
        program.offsets[row] = -wanted;
    }
    for (index, &(_, sign, bound)) in sides.iter().enumerate() {
        program.rows.row_mut(m + index).1[0] = sign;
        program.offsets[m + index] = -sign * bound;
    }
    program.tolerances.fill(1e-13);
    assert!(qp.factor());
    qp.solve().unwrap();
    qp.solution().to_vec()
}

#[test]
fn projections_within_bounds_are_those_of_the_qp_solver() {
    let mut random = Random::new(1);
    for case in 0..400 {
        let (n, m) = (2 + case % 9, 1 + case % 4);
        let mut iterate = random_iterate(n, m, case % 5 == 0, &mut random);
        let anchor: Vec<_> = (0..n).map(|_| random.normal()).collect();
        // The target is that of a point on the boundary, so it is often only just within reach.
        iterate.x.fill_with(|| random.normal());
        iterate.project();
        let mut target = vec![0.0; m];
        iterate.jacobian.multiply(&iterate.x, &mut target);
        iterate.x.fill(0.0);

        let (mut projector, mut polyhedron) = (Projector::new(&iterate), Polyhedron::new(&iterate));
        projector.factor(&iterate.jacobian);
        polyhedron.bounds.centre(&iterate);
        polyhedron.unclipped.copy_from_slice(&anchor);
        let rows = (&iterate.jacobian, &projector.lengths[..]);
        polyhedron.project(rows, |row| target[row], 0.0, &mut vec![0.0; m], None).unwrap();
        for (found, expected) in polyhedron.point.iter().zip(by_qp(&iterate, &anchor, &target)) {
            assert!((found - expected).abs() < 1e-7, "case {case}: {found} and {expected}");
        }
    }
}

#[test]
fn projections_without_bounds_stand_dependent_rows() {
    let mut random = Random::new(2);
    for case in 0..100 {
        let (n, m, dependent) = (4 + case % 5, 2 + case % 3, case % 2 == 0);
        let mut iterate = random_iterate(n, m, dependent, &mut random);
        iterate.lower.fill(f64::NEG_INFINITY);
        iterate.upper.fill(f64::INFINITY);
        let mut point: Vec<_> = (0..n).map(|_| random.normal()).collect();
        let expected = by_qp(&iterate, &point, &vec![0.0; m]);
        let mut projector = Projector::new(&iterate);
        assert_eq!(projector.factor(&iterate.jacobian), !dependent, "case {case}");
        projector.project(&iterate.jacobian, |_| 0.0, &mut point, &mut vec![0.0; m]);
        assert!(point.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10), "case {case}");
    }
}
