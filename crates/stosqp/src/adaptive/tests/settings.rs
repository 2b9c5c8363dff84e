//! Every setting's name and range.

use serde_json::{Value, json};

use super::solve;
use crate::adaptive::settings::AdaptiveSettings;
use crate::solver::Solver;
use crate::tests::planted::Planted;

const POSITIVE: (&[f64], &[f64]) = (&[1e-300, 1e300], &[0.0, -1.0]);
const FRACTION: (&[f64], &[f64]) = (&[1e-300, 0.999], &[0.0, 1.0]);

/// Values at the edges of a setting's range, and values just outside it.
fn range(name: &str) -> (&'static [f64], &'static [f64]) {
    match name {
        "kkt_tolerance" | "step_tolerance" => (&[0.0, 1e300], &[-1e-9]),
        "p_grad" | "p_f" => FRACTION,
        "beta" => (&[0.3, 0.999], &[0.0, 1.0]),
        "alpha_max" => (&[1e-300, 1.5], &[0.0]),
        "kappa_f" => (&[1e-300, 0.05], &[0.0, 0.0501]),
        "rho" => (&[1.001, 1e300], &[1.0]),
        "kappa" => (&[1.000001, 1e300], &[1.0]),
        _ if name.starts_with("weight_") => (&[1.0, 1e300], &[0.5]),
        _ => POSITIVE,
    }
}

fn defaults() -> Value {
    serde_json::to_value(Solver::AdapNewton(AdaptiveSettings::default())).unwrap()
}

fn with(name: &str, value: Value) -> Result<Solver, serde_json::Error> {
    let mut table = defaults();
    table["max_iterations"] = json!(30);
    table[name] = value;
    serde_json::from_value(table)
}

#[test]
fn each_number_is_checked_and_any_valid_one_runs() {
    let (defaults, problem) = (defaults(), Planted::new(5, 2, 1));
    let numbers: Vec<_> =
        defaults.as_object().unwrap().iter().filter(|(_, value)| value.is_f64()).collect();
    assert_eq!(numbers.len(), 27);
    for (name, _) in numbers {
        let (inside, outside) = range(name);
        for &value in inside {
            let (solution, _) = solve(&problem, &with(name, json!(value)).unwrap(), 1e-2);
            assert!(solution.x.iter().all(|x| x.is_finite()), "{name} = {value}");
        }
        for &value in outside {
            let error = with(name, json!(value)).unwrap().validate().unwrap_err();
            assert_eq!((error.name, error.value), (name.as_str(), value));
        }
    }
}

#[test]
fn numbers_must_be_finite() {
    for value in [f64::NAN, f64::INFINITY] {
        let settings = AdaptiveSettings { eta: value, ..Default::default() };
        assert_eq!(Solver::AdapGd(settings).validate().unwrap_err().name, "eta");
    }
}

#[test]
fn the_limit_on_kappa_f_follows_beta_and_alpha_max() {
    let error = with("alpha_max", json!(3.0)).unwrap().validate().unwrap_err();
    assert_eq!(
        error.to_string(),
        "`kappa_f` is 0.05, and must be above 0 and at most beta / (4 * alpha_max) = 0.025"
    );
}

#[test]
fn choices_are_spelt_in_kebab_case() {
    for (name, choice) in [
        ("sampling", "uncapped"),
        ("sampling", "data"),
        ("on_exit", "backtrack"),
        ("sqp_matrix", "hessian"),
    ] {
        assert_eq!(serde_json::to_value(with(name, json!(choice)).unwrap()).unwrap()[name], choice);
        assert!(with(name, json!("other")).is_err());
    }
}
