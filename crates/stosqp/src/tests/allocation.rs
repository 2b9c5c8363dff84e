//! An iteration allocates nothing, in any solver and at any size.

use std::ops::ControlFlow;

use stosqp_core::noise::{NoiseModel, Noisy};
use stosqp_core::referee::{Direction, Status};

use super::planted::Planted;
use crate::run::Run;
use crate::solver::Solver;

/// The allocations of a run that is stopped after `iterations`, its safeguard steps, and
/// whether its solver took the problem.
fn allocations(problem: &Planted, solver: &Solver, iterations: u64) -> (u64, usize, bool) {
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
            .unwrap()
            .status
    };
    // The oracle sizes its memory on first use, and faer its buffer for each thread.
    let is_supported = solve(&mut 0) != Status::Unsupported;
    let count = allocation_counter::measure(|| _ = solve(&mut safeguards)).count_total;
    (count, safeguards, is_supported)
}

#[test]
fn a_long_run_allocates_as_much_as_one_of_no_iterations() {
    // Sizes for the unrolled, plain, dense and sparse kernels. The long runs also restart.
    for (variables, constraints, iterations) in
        [(3, 3, 300), (8, 6, 300), (24, 20, 60), (150, 120, 12)]
    {
        let problem = Planted::new(variables, constraints, 1);
        for (name, solver) in Solver::named() {
            // AdapQP sets itself up in its first iteration, once it knows its units.
            let (set_up, ..) = allocations(&problem, &solver, (name == "adap-qp").into());
            let (whole, safeguards, _) = allocations(&problem, &solver, iterations);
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

#[test]
fn nor_do_the_baselines_allocate_on_equalities() {
    let averaged = serde_json::json!({"method": "tr-sqp", "model_hessian": "averaged"});
    let mut solvers = Solver::named();
    solvers.push(("tr-sqp with Hessians", serde_json::from_value(averaged).unwrap()));
    solvers.retain(|(_, solver)| solver.fixed_batch().is_some());
    for (variables, constraints, iterations) in [(4, 2, 300), (24, 12, 120), (150, 70, 6)] {
        let problem = Planted::new(variables, constraints, 1).with_equalities_alone();
        for (name, solver) in &solvers {
            let (set_up, ..) = allocations(&problem, solver, 0);
            let (whole, _, is_supported) = allocations(&problem, solver, iterations);
            assert!(is_supported && whole == set_up, "{name}, {variables}: {whole} after {set_up}");
        }
    }
}
