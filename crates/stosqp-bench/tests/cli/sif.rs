//! SIF files through the command line: evaluating, solving, listing and selecting.

use serde_json::json;

use crate::support::{Ended, Sandbox};

/// Minimises Σ (xᵢ − 3)² subject to Σ xᵢ ≤ N, whose solution is x = 1.
const PAIL: &str = "\
NAME          PAIL
*   classification QLR2-AN-99-99
*IE N                   50             $-PARAMETER
 IE N                   2              $-PARAMETER
 IE 1                   1
 RI RN        N
VARIABLES
 DO I         1                        N
 X  X(I)
 ND
GROUPS
 DO I         1                        N
 XN G(I)      X(I)      1.0
 XL CAP       X(I)      1.0
 ND
CONSTANTS
 X  PAIL      'DEFAULT' 3.0
 Z  PAIL      CAP                      RN
BOUNDS
 FR PAIL      'DEFAULT'
START POINT
 XV PAIL      X(1)      -1.5
GROUP TYPE
 GV SQUARE    T
GROUP USES
 DO I         1                        N
 XT G(I)      SQUARE
 ND
ENDATA
GROUPS        PAIL
TEMPORARIES
 M  ABS
INDIVIDUALS
 T  SQUARE
 F                      T * T
 G                      T + T
 H                      2.0
ENDATA
";

/// An equality, a range, a fixed variable and a bounded one, with no objective or classification.
const LEDGE: &str = "NAME          LEDGE
FREE FORMAT
VARIABLES; _X; _Y; _Z; GROUPS; E A X 1.0; G B Y 1.0; RANGES; _R B 2.0
BOUNDS; FX B X 0.0; FR B Z
ENDATA";

/// A sandbox whose folder `sif` has two good files, one with Fortran and a broken one.
fn collection() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sif/PAIL.SIF", PAIL);
    sandbox.write("sif/ledge.sif", LEDGE);
    sandbox.write("sif/PAILF.SIF", PAIL.replace(" M  ABS", " F  SLOSH"));
    sandbox.write("sif/PAILX.SIF", PAIL.replace("'DEFAULT' 3.0", "'DEFAULT' 3,0"));
    sandbox
}

/// Runs the binary where it cannot find a Fortran compiler.
fn without_fortran(sandbox: &Sandbox, args: &[&str]) -> Ended {
    Ended::of(sandbox.command(args).env_clear().env("PATH", "").env("HOME", sandbox.path("home")))
}

fn listed(sandbox: &Sandbox, filters: &str) -> Vec<String> {
    let mut args = vec!["list", "--sif-dir", "sif", "--format", "names"];
    args.extend(filters.split(' '));
    sandbox.call(&args).exits(0).stdout.lines().map(str::to_owned).collect()
}

#[test]
fn a_file_is_evaluated_and_solved_at_any_size() {
    let sandbox = collection();
    let ended = sandbox.call(&["eval", "sif/PAIL.SIF", "--param", "N=3", "--json"]).exits(0);
    let answer = ended.json();
    assert_eq!((&answer["f"], &answer["c"]), (&json!(38.25), &json!([-4.5])));
    assert_eq!(answer["gradient"], json!([-9.0, -6.0, -6.0]));
    assert_eq!(ended.stderr, "");

    let args = ["solve", "PAIL", "--sif-dir", "sif", "--noise", "0", "--json"];
    for x in sandbox.call(&args).exits(0).json()["x"].as_array().unwrap() {
        assert!((x.as_f64().unwrap() - 1.0).abs() < 1e-4, "{x}");
    }
}

#[test]
fn saved_variants_give_the_same_answer() {
    let sandbox = collection();
    let clean = sandbox.call(&["eval", "sif/PAIL.SIF", "--json"]).exits(0).stdout;
    let windows = format!("\u{feff}{}", PAIL.trim_end().replace('\n', "  \r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for text in [windows.into_bytes(), wide, [b"* \xe9\n", PAIL.as_bytes()].concat()] {
        sandbox.write("other/PAIL.sif", text);
        let ended = sandbox.call(&["eval", "PAIL", "--sif-dir", "other", "--json"]).exits(0);
        assert_eq!(ended.stdout, clean);
    }
}

#[test]
fn faults_and_warnings_name_the_file_and_the_place() {
    let sandbox = collection();
    let words = ["PAILX.SIF", "line 17, column 25", "expected a number", "'DEFAULT' 3,0", "^"];
    sandbox.call(&["eval", "sif/PAILX.SIF"]).exits(2).says(&words);
    let words = ["no parameter `M`", "N = 2 (or 50)"];
    sandbox.call(&["eval", "sif/PAIL.SIF", "--param", "M=1"]).exits(2).says(&words);
    sandbox.call(&["eval", "sif/PAIL.SIF", "--param", "N=2000000000"]).exits(2).says(&["limit"]);

    sandbox.write("EARLY.SIF", PAIL.replace("X(1)      -1.5", "X(1)     -1.5"));
    let ended = sandbox.call(&["eval", "EARLY.SIF", "--json"]).exits(0);
    assert_eq!(ended.json()["x0"], json!([1.5, 0.0]));
    ended.says(&["warning: EARLY.SIF: line 22, column 24", "`-1.5` is read as 1.5"]);
}

#[test]
fn a_file_with_fortran_says_what_it_needs() {
    let ended = without_fortran(&collection(), &["eval", "sif/PAILF.SIF"]);
    ended.exits(2).says(&["PAILF.SIF", "Fortran routine SLOSH", "official CUTEst"]);
}

#[test]
fn a_listing_counts_the_decoded_problem_and_survives_a_bad_file() {
    let sandbox = collection();
    let ended = sandbox.call(&["list", "--sif-dir", "sif", "pail*", "L?DGE", "--json"]).exits(0);
    let keys =
        ["name", "source", "n", "m", "equalities", "ranges", "bounded", "fixed", "objective"];
    let answer = ended.json();
    let rows = answer.as_array().unwrap().iter().map(|row| keys.map(|key| row[key].clone()));
    assert_eq!(
        json!(rows.collect::<Vec<_>>()),
        json!([
            ["ledge", "sif", 3, 2, 1, 1, 1, 1, "none"],
            ["PAIL", "sif", 2, 1, 0, 0, 0, 0, "quadratic"],
            ["PAILF", "cutest", 2, 1, 0, 0, 0, 0, "quadratic"],
        ])
    );
    ended.says(&["warning", "PAILX.SIF", "line 17", "3 problems"]);

    sandbox.write("list.csv", sandbox.call(&["list", "--format", "csv"]).exits(0).stdout);
    let rows = sandbox.rows("list.csv");
    let keys = answer[0].as_object().unwrap().keys();
    assert!(keys.len() == rows[0].len() && keys.into_iter().all(|key| rows[0].contains_key(key)));
}

#[test]
fn each_filter_narrows_the_list() {
    let sandbox = collection();
    let cases: [(&str, &[&str]); 9] = [
        ("--exclude *F", &["ledge", "PAIL"]),
        ("--objective Q,linear", &["PAIL", "PAILF"]),
        ("--constraints network", &[]),
        ("--min-n 3", &["ledge"]),
        ("--max-m 1 --without fortran", &["PAIL"]),
        ("--with equalities,ranges,bounds,fixed", &["ledge"]),
        ("--with parameters,fortran", &["PAILF"]),
        ("--regular", &["PAIL", "PAILF"]),
        ("--paper", &["PAIL", "PAILF"]),
    ];
    for (filters, expected) in cases {
        assert_eq!(
            listed(&sandbox, &format!("--name pail*,ledge {filters}")),
            expected,
            "{filters}"
        );
    }
    sandbox.call(&["list", "--min-n", "5", "--max-n", "4"]).exits(2).says(&["above"]);
}

#[test]
fn the_papers_rule_admits_the_papers_problems() {
    let ended =
        Sandbox::new().call(&["list", "--paper"]).exits(0).says(&["39 problems", "$MASTSIF"]);
    assert!(ended.stdout.lines().any(|line| line.starts_with("HS43 ")));
}

#[test]
fn a_config_selects_what_can_run() {
    let sandbox = collection();
    let config = |select: &str| {
        let study = "sif_dir = 'sif'\nrepeats = 1\nnoise_levels = [0]\nsolvers = ['adap-newton']";
        sandbox.write("problems.toml", format!("{study}\n[select]\n{select}"));
        without_fortran(&sandbox, &["run"])
    };
    config("with = 'equalitys'").exits(2).says(&["problems.toml", "nearest is `equalities`"]);
    config("max_size = 3").exits(2).says(&["unknown key `max_size`"]);
    config("name = ['PAIL*', 'ledge']\npaper = true").exits(0).says(&["PAILF", "PAILX.SIF"]);
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!(rows.iter().map(|row| &row["problem"]).collect::<Vec<_>>(), ["PAIL"]);
}
