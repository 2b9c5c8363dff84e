//! Data files as they are distributed and saved, and the constraints of classifiers on them.

use serde_json::Value;

use crate::support::{Ended, Sandbox};

const LIBSVM: &str = "1 1:1 2:2.5\n0 1:1 2:-1\n0 2:3\n0 2:-0.5\n1 2:1\n1 1:1 2:-0.25\n";
const CSV: &str = "sex,height,sick\nM,2.5,yes\nM,-1,no\nF,3,no\nF,-0.5,no\nF,1,yes\nM,-0.25,yes\n";
const COLUMNS: &str =
    "csv = 'data', label_column = 'Sick', fairness = { group = 'sex', bound = 0.01 }";

pub fn study(keys: &str, contents: impl AsRef<[u8]>) -> Sandbox {
    let config = format!("problems = [{{ {keys} }}]\nsolvers = ['adap-qp']\nrepeats = 1\n");
    let sandbox = Sandbox::with_config(&config);
    sandbox.write("data", contents);
    sandbox
}

pub fn solve(sandbox: &Sandbox, flags: &[&str]) -> Ended {
    let call = ["solve", "data", "--problems", "problems.toml", "--solver", "adap-qp", "--json"];
    sandbox.call(&[&call, flags].concat())
}

#[test]
fn a_fingerprint_is_that_of_the_first_release_however_the_file_is_packed() {
    let plain = b"# two features\r\n2 1:1\r\n2 2:1\r\n\r\n1 1:-1\r\n1 2:-1\r\n";
    // Each holds the same text in two streams, as parallel packers write it.
    let packed: [(&str, &[u8]); 3] = [
        ("data.txt.gz", include_bytes!("packed/data.txt.gz")),
        ("data.txt.bz2", include_bytes!("packed/data.txt.bz2")),
        ("data.txt.xz", include_bytes!("packed/data.txt.xz")),
    ];
    for (name, bytes) in [("data.txt", &plain[..])].into_iter().chain(packed) {
        let region = "radius = 1, lower = [-inf, 0], linear = [{ coefficients = 1, upper = 3 }]";
        let sandbox = study(&format!("libsvm = '{name}', {region}"), "");
        sandbox.write(name, bytes);
        sandbox.call(&["run"]).exits(0);
        let manifest: Value = serde_json::from_str(&sandbox.read("results/manifest.json")).unwrap();
        let problem = &manifest["config"]["problems"][0];
        assert_eq!(problem["label"], "data");
        assert_eq!(problem["fingerprint"], "28e285fdd94e6fe3c452a7bdd52776a8", "{name}");
        if bytes != plain {
            sandbox.write(name, [bytes, &[0; 509]].concat());
            sandbox.call(&["run"]).exits(0).says(&["0 runs to do"]);
            sandbox.write(name, &bytes[..bytes.len() - 12]);
            sandbox.call(&["run", "--out", "cut"]).exits(2).says(&[name, "cut short"]);
        }
    }
}

#[test]
fn a_sheet_gives_the_problem_of_its_libsvm_twin() {
    let twin = study("libsvm = 'data', fairness = { group = 1, bound = 0.01 }", LIBSVM);
    let expected = solve(&twin, &[]).exits(0).json();
    assert!(expected["status"] == "converged" && expected["y"][0] != 0.0, "{expected}");
    let german = format!("\u{feff}Survey;;\r\n\r\n{}", CSV.replace(',', ";").replace('.', ","));
    let pandas = CSV.lines().zip(["", "0", "1", "2", "3", "4", "5"]);
    let pandas: String = pandas.map(|(line, index)| format!("{index},{line},\n")).collect();
    let switches = CSV.replace("yes", "TRUE").replace("no", "FALSE").replace('M', "\"m\"");
    for text in [CSV, CSV.trim_end(), &german, &pandas, &switches] {
        assert_eq!(solve(&study(COLUMNS, text), &[]).exits(0).json()["x"], expected["x"], "{text}");
    }
}

#[test]
fn a_bad_row_or_key_is_named_before_any_work() {
    let with = |old, new| CSV.replace(old, new);
    let np = |class| format!("{COLUMNS}, neyman_pearson = {{ class = {class}, bound = 1 }}");
    let thousands = "sex,height,sick\nM,\"1,250\",yes\nF,980,no\n";
    for (keys, text, words) in [
        (COLUMNS, with("F,3,", "F,,"), &["line 4", "`height` is empty"][..]),
        (COLUMNS, with("F,3,", "F,3 cm,"), &["line 4", "\"3 cm\"", "`ignore`"]),
        (COLUMNS, with("F,3,", "F,3,5,"), &["line 4", "4 cells"]),
        (COLUMNS, with("F,1,yes", "F,1,maybe"), &["line 6", "third value"]),
        (COLUMNS, with("F,1,yes", "?,1,yes"), &["line 6", "`sex`", "`missing"]),
        (COLUMNS, with("F,3,", "F,3O,"), &["line 4", "\"3O\"", "`categories`"]),
        (COLUMNS, with("F,3,", "\"F,3,"), &["line 4", "quote"]),
        (COLUMNS, with(",-0.25,yes\n", ",-0."), &["line 7", "2 cells"]),
        (COLUMNS, with("yes", "no"), &["`sick` is \"no\" in every row"]),
        (COLUMNS, with("sick", "sik"), &["`label_column`", "sik"]),
        (COLUMNS, thousands.to_owned(), &["\"1,250\"", "thousands"]),
        ("csv = 'data'", CSV.to_owned(), &["`label_column`"]),
        (&np("'ill'"), CSV.to_owned(), &["\"yes\" or \"no\""]),
        (
            "generate = { rows = 99, features = 3 }, fairness = { group = 2, bound = 0 }",
            String::new(),
            &["50 groups"],
        ),
        ("libsvm = 'data', missing = 'drop'", LIBSVM.into(), &["`missing`", "`csv`"]),
        ("libsvm = 'data', fairness = { group = 0, bound = 0 }", LIBSVM.into(), &["2 features"]),
        ("libsvm = 'data', random_equalities = 2", LIBSVM.into(), &["at most 1"]),
        ("libsvm = 'data', unit_norm = true, radius = 2", LIBSVM.into(), &["keep one"]),
        ("libsvm = 'data', csv = 'data'", LIBSVM.into(), &["one of"]),
        ("generate = { rows = 2.5, features = 3 }", String::new(), &["whole number"]),
    ] {
        let sandbox = study(keys, text);
        sandbox.call(&["run"]).exits(2).says(words);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn passes_are_a_hard_budget_on_samples_of_every_kind() {
    let keys = "label = 'data', generate = { rows = 5e3, features = 4 }, \
                neyman_pearson = { class = -1, bound = 0.3 }";
    let result = solve(&study(keys, ""), &["--set", "max_passes=0.5"]).json();
    let counts = result.as_object().unwrap().iter().filter(|(key, _)| key.starts_with("samples_"));
    let drawn: f64 = counts.map(|(_, count)| count.as_f64().unwrap()).sum();
    assert!((1250.0..=2500.0).contains(&drawn) && result["samples_jacobian"] != 0.0, "{result}");
    assert_eq!(result["status"], "sample-budget");

    let no_data = Sandbox::new().call(&["solve", "HS22", "--set", "max_passes=1"]);
    no_data.says(&["`max_passes` does not limit"]);
}

#[test]
fn data_too_wide_for_a_hessian_is_solved_with_default_settings() {
    for constraints in ["", ", unit_norm = true, fairness = { group = 1, bound = 1e-3 }"] {
        let data = "label = 'data', generate = { rows = 200, features = 5001, nonzeros = 5 }";
        let result = solve(&study(&format!("{data}{constraints}"), ""), &[]).exits(0).json();
        assert_eq!(result["status"], "converged", "{constraints}: {}", result["reason"]);
        assert_eq!(result["samples_hessian"], 0.0);
    }
}
