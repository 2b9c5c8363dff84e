use stosqp::{Constraints, NoiseModel, Noisy, Random, Run, Solver, Status};
use stosqp::{check_constraints, check_objective};
use stosqp_problems::{Builtin, builtin, builtins, equality_builtins};

/// The published optimal values.
#[rustfmt::skip]
const OPTIMA: [(&str, f64); 63] = [
    ("CB2", 1.952_224_5), ("CB3", 2.0), ("CHACONN1", 1.952_224_5), ("CHACONN2", 2.0),
    ("DEMYMALO", -3.0), ("DIPIGRI", 680.630_057), ("GIGOMEZ1", -3.0), ("GIGOMEZ2", 1.952_224_5),
    ("GIGOMEZ3", 2.0), ("HS10", -1.0), ("HS11", -8.498_464), ("HS12", -30.0), ("HS22", 1.0),
    ("HS29", -22.627_417), ("HS43", -44.0), ("HS88", 1.362_657), ("HS89", 1.362_657),
    ("HS90", 1.362_657), ("HS91", 1.362_657), ("HS92", 1.362_657), ("HS100", 680.630_057),
    ("HS100MOD", 678.679_638), ("HS113", 24.306_209), ("HS268", 0.0), ("KIWCRESC", 0.0),
    ("MAKELA1", -std::f64::consts::SQRT_2), ("MAKELA2", 7.2), ("MIFFLIN1", -1.0),
    ("MIFFLIN2", -1.0), ("POLAK1", std::f64::consts::E), ("POLAK2", 54.598_15), ("POLAK4", 0.0),
    ("POLAK5", 50.0), ("POLAK6", -44.0), ("ROSENMMX", -44.0), ("S268", 0.0), ("SNAKE", 0.0),
    ("SPIRAL", 0.0), ("WOMFLET", 0.0),
    ("BT1", -1.0), ("BT2", 0.032_568_2), ("BT5", 961.715_172), ("HS6", 0.0), ("HS7", -1.732_051),
    ("HS9", -0.5), ("HS26", 0.0), ("HS27", 0.04), ("HS28", 0.0), ("HS39", -1.0), ("HS40", -0.25),
    ("HS42", 13.857_864), ("HS46", 0.0), ("HS47", 0.0), ("HS48", 0.0), ("HS49", 0.0), ("HS50", 0.0),
    ("HS51", 0.0), ("HS52", 5.326_648), ("HS56", -3.456), ("HS61", -143.646_142),
    ("HS77", 0.241_505_13), ("HS78", -2.919_700_4), ("HS79", 0.078_776_8),
];

fn all() -> impl Iterator<Item = &'static Builtin> {
    builtins().iter().chain(equality_builtins())
}

fn near(start: &[f64], random: &mut Random) -> Vec<f64> {
    start.iter().map(|x| x + 0.2 * random.normal()).collect()
}

/// Every number that the constraints give at `x`.
fn everything(constraints: &mut dyn Constraints, x: &[f64]) -> Vec<f64> {
    let statement = constraints.statement();
    let (m, entries) = (statement.m(), statement.jacobian.entry_count());
    let mut all = vec![f64::NAN; m + 2 * entries];
    constraints.hessian_products(x, x, &mut all[m + entries..]);
    constraints.values(x, &mut all[..m]);
    constraints.jacobian(x, &mut all[m..m + entries]);
    constraints.hessian(x, &vec![1.5; m], &mut |_, _, value| all.push(value));
    all
}

#[test]
fn derivatives_match_finite_differences() {
    let mut random = Random::new(1);
    for problem in all() {
        let (mut constraints, mut objective) = (problem.constraints(), problem.objective());
        for _ in 0..10 {
            let x = near(&constraints.statement().x0, &mut random);
            assert_eq!(check_constraints(&mut *constraints, &x), Ok(()), "{}", problem.name());
            assert_eq!(check_objective(&mut *objective, &x), Ok(()), "{}", problem.name());
        }
    }
}

#[test]
fn each_problem_has_its_published_optimum() {
    let mut settings = stosqp::AdapQpSettings::default();
    settings.stopping.kkt_tolerance = 1e-8;
    let solver = Solver::AdapQp(settings);
    for (name, optimum) in OPTIMA {
        let problem = builtin(name).unwrap();
        let (mut objective, mut truth) = (problem.objective(), problem.objective());
        let mut oracle = Noisy::new(&mut *objective, NoiseModel::Additive, 0.0, 0).unwrap();
        let mut constraints = problem.constraints();
        let run = Run::new(&mut *constraints, &mut oracle).truth(&mut *truth);
        let solution = run.solve(&solver).unwrap();
        assert!(
            solution.status == Status::Converged || solution.kkt < 1e-5,
            "{name}: {solution:?}"
        );
        let error = (solution.objective - optimum).abs();
        assert!(error < 1e-5 * (1.0 + optimum.abs()), "{name}: {solution:?}");
    }
}

#[test]
fn classifications_agree_with_the_problems() {
    for problem in all() {
        let mut constraints = problem.constraints();
        let (statement, class) = (constraints.statement().clone(), problem.classification());
        assert!(class.ends_with(&format!("-{}-{}", statement.n(), statement.m())), "{class}");
        let mut curved = [false; 2];
        problem.objective().hessian(&statement.x0, &mut |_, _, _| curved[0] = true);
        constraints.hessian(&statement.x0, &statement.y0, &mut |_, _, _| curved[1] = true);
        assert_eq!(curved, [0, 1].map(|k| class.as_bytes()[k] != b'L'), "{}", problem.name());
    }
}

#[test]
fn names_are_found_in_any_case() {
    for problem in all() {
        assert!(std::ptr::eq(builtin(&problem.name().to_lowercase()).unwrap(), problem));
    }
    assert!(builtin("HS1").is_none());
}

#[test]
fn results_do_not_depend_on_earlier_points() {
    let mut random = Random::new(2);
    for problem in all() {
        let mut used = problem.constraints();
        let start = used.statement().x0.clone();
        let mut points = [(); 3].map(|()| near(&start, &mut random));
        points[2][1..].copy_from_slice(&start[1..]);
        for index in [0, 1, 0, 2, 2, 0, 1] {
            let x = &points[index];
            assert_eq!(everything(&mut *used, x), everything(&mut *problem.constraints(), x));
            if index == 2 {
                everything(&mut *used, &vec![f64::NAN; x.len()]);
            }
        }
    }
}

#[test]
fn a_call_allocates_nothing() {
    for problem in all() {
        let (mut constraints, mut objective) = (problem.constraints(), problem.objective());
        let statement = constraints.statement().clone();
        let x = near(&statement.x0, &mut Random::new(3));
        let (mut gradient, mut values) = (x.clone(), statement.y0.clone());
        let mut entries = vec![0.0; statement.jacobian.entry_count()];
        let counted = allocation_counter::measure(|| {
            constraints.values(&x, &mut values);
            constraints.jacobian(&x, &mut entries);
            constraints.hessian(&x, &values, &mut |_, _, _| ());
            constraints.hessian_products(&x, &x, &mut entries);
            objective.gradient(&x, &mut gradient);
            objective.hessian(&x, &mut |_, _, _| ());
        });
        assert_eq!(counted.count_total, 0, "{}", problem.name());
    }
}
