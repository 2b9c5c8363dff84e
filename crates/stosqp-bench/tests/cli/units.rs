//! The settings `rescale` and `gap_tolerance`.

use crate::support::Sandbox;

#[test]
fn rescaled_runs_are_scored_in_the_problems_own_units_and_repeat_from_their_seed() {
    let sandbox = Sandbox::with_config(
        "problems = ['HS43']\nsolvers = ['adap-qp', 'adap-newton']\nnoise_levels = [1e-2]\n\
         repeats = 2\n[settings]\nmax_iterations = 200\n[sweep]\nrescale = [3]\n",
    );
    sandbox.call(&["run", "--jobs", "1"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    assert!(rows.iter().all(|row| row["kkt_start"] == rows[0]["kkt_start"]));
    let of = |solver: &str| -> Vec<_> {
        rows.iter().filter(|row| row["solver"] == solver && row["setup"] != "default").collect()
    };
    // The units follow from the last twenty bits of the seed.
    let draw = |seed: &str| seed.parse::<u64>().unwrap() % (1 << 20);
    let (ours, theirs) = (of("adap-qp"), of("adap-newton"));
    assert_ne!(draw(&ours[0]["seed"]), draw(&ours[1]["seed"]));
    for (row, other) in ours.iter().zip(theirs) {
        assert!(row["seed"] != other["seed"] && draw(&row["seed"]) == draw(&other["seed"]));
        let words = ["solve", "HS43", "--noise", "1e-2", "--json", "--set", "rescale=3", "--seed"];
        let answer = sandbox.call(&[&words[..], &[&row["seed"]]].concat()).exits(0).json();
        assert_eq!(answer["kkt"].as_f64(), row["kkt"].parse().ok());
        assert!((answer["objective"].as_f64().unwrap() + 44.0).abs() < 1e-3);
        assert!((answer["x"][2].as_f64().unwrap() - 2.0).abs() < 1e-3);
    }
    sandbox.call(&["solve", "HS43", "--set", "rescale=-1"]).exits(2).says(&["`rescale` is -1.0"]);
}

#[test]
fn solve_stops_on_the_gap_and_shows_it() {
    let sandbox = Sandbox::new();
    let words = ["solve", "HS43", "--noise", "1", "--set", "gap_tolerance=1e-3"];
    assert!(sandbox.call(&words).exits(0).stdout.contains("of the start's gap"));
    let answer = sandbox.call(&[&words[..], &["--json"]].concat()).exits(0).json();
    assert!(answer["gap_estimate"].as_f64().unwrap() <= 1e-3);
    assert!((answer["objective"].as_f64().unwrap() + 44.0).abs() <= 44e-3);
}
