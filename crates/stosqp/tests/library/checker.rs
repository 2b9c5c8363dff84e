use stosqp::{Constraints, Derivative, DerivativeError, HessianSink, Pattern, Statement};
use stosqp::{check_constraints, check_objective};

use crate::support::Bowl;

#[derive(Clone, Copy, PartialEq)]
enum Slip {
    None,
    Sign,
    Unwritten,
    MissingColumn,
    BothTriangles,
    NoMultiplier,
    Stray,
}

/// x₁·exp(x₂) ≤ 0, in three variables.
struct Slipping(Statement, Slip);

impl Constraints for Slipping {
    fn statement(&self) -> &Statement {
        &self.0
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values[0] = x[0] * x[1].exp() + if self.1 == Slip::MissingColumn { x[2] } else { 0.0 };
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries[0] = if self.1 == Slip::Sign { -x[1].exp() } else { x[1].exp() };
        if self.1 != Slip::Unwritten {
            entries[1] = x[0] * x[1].exp();
        }
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        let weight = x[1].exp() * if self.1 == Slip::NoMultiplier { 1.0 } else { y[0] };
        add(0, 1, weight);
        add(1, 1, weight * x[0]);
        match self.1 {
            Slip::BothTriangles => add(1, 0, weight),
            Slip::Stray => add(2, 2, weight),
            _ => {}
        }
    }
}

fn check(slip: Slip, x: &[f64]) -> Result<(), DerivativeError> {
    let statement = Statement::sparse(vec![0.0; 3], Pattern::from_rows([[0, 1]]));
    check_constraints(&mut Slipping(statement, slip), x)
}

#[test]
fn right_derivatives_pass_at_any_scale() {
    for x in [[0.3, -0.8, 1.0], [0.0; 3], [1e8, 30.0, 1e-8], [1e-9, -40.0, 1e9]] {
        assert_eq!(check(Slip::None, &x), Ok(()));
        assert_eq!(check_objective(&mut Bowl::around(&[1e6, 2.0, 3.0]), &x), Ok(()));
    }
}

#[test]
fn each_usual_slip_is_found_and_placed() {
    for (slip, place) in [
        (Slip::Sign, Derivative::Jacobian(0, 0)),
        (Slip::Unwritten, Derivative::Jacobian(0, 1)),
        (Slip::MissingColumn, Derivative::Jacobian(0, 2)),
        (Slip::BothTriangles, Derivative::ConstraintHessian(0, 1, 0)),
        (Slip::NoMultiplier, Derivative::ConstraintHessian(0, 1, 1)),
        (Slip::Stray, Derivative::ConstraintHessian(0, 2, 2)),
    ] {
        let Err(DerivativeError::Mismatch { derivative, .. }) = check(slip, &[3.0, -0.8, 1.0])
        else {
            panic!("{place} passed");
        };
        let mirrored = derivative == Derivative::ConstraintHessian(0, 0, 1);
        assert!(derivative == place || mirrored && slip == Slip::BothTriangles, "{derivative}");
    }
}

#[test]
fn wrong_sizes_are_errors() {
    assert!(matches!(check(Slip::None, &[1.0]), Err(DerivativeError::Problem(_))));
    let outcome = check_objective(&mut Bowl { misplaced: 1, ..Bowl::around(&[0.0]) }, &[1.0]);
    assert!(matches!(outcome, Err(DerivativeError::Outside { row: 1, column: 0, .. })));
}
