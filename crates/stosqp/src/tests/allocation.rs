//! An iteration allocates nothing, in any solver and at any size.

use std::ops::ControlFlow;

use crate::tests::planted::Planted;
use crate::{Direction, NoiseModel, Noisy, Run, Solver};

/// The allocations of a run that is stopped after `iterations`, and its safeguard steps.
fn allocations(problem: &Planted, solver: &Solver, iterations: u64) -> (u64, usize) {
    let mut settings = serde_json::to_value(solver).unwrap();
    (settings["max_iterations"], settings["kkt_tolerance"]) = (iterations.into(), 0.into());
    let solver = serde_json::from_value(settings).unwrap();
    let (mut constraints, mut truth) = (problem.clone(), problem.clone());
    let mut oracle = Noisy::new(problem.clone(), NoiseModel::Additive, 1e-2, 1).unwrap();
    let mut safeguards = 0;
    let mut solve = |safeguards: &mut usize| {
        let observer = &mut |iteration: &crate::Iteration| {
            *safeguards += usize::from(iteration.direction == Direction::Safeguard);
            ControlFlow::Continue(())
        };
        Run::new(&mut constraints, &mut oracle)
            .truth(&mut truth)
            .observer(observer)
            .solve(&solver)
            .unwrap();
    };
    // The oracle sizes its memory on first use, and faer its buffer for each thread.
    solve(&mut 0);
    let count = allocation_counter::measure(|| solve(&mut safeguards)).count_total;
    (count, safeguards)
}

#[test]
fn a_long_run_allocates_as_much_as_one_of_no_iterations() {
    // Sizes for the unrolled, plain, dense and sparse kernels. The long runs also restart.
    for (variables, constraints, iterations) in
        [(3, 3, 300), (8, 6, 300), (24, 20, 60), (150, 120, 12)]
    {
        let problem = Planted::new(variables, constraints, 1);
        for (name, solver) in Solver::named() {
            let (set_up, _) = allocations(&problem, &solver, 0);
            let (whole, safeguards) = allocations(&problem, &solver, iterations);
            assert!(
                set_up > 0 && whole == set_up,
                "{name}, {variables} variables: {whole} after {set_up}"
            );
            assert!(
                name != "adap-newton" || safeguards > 0,
                "{variables} variables reach no Newton step"
            );
        }
    }
}
