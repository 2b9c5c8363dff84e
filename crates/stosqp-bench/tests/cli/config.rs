//! Configs, good and bad.

use crate::support::Sandbox;

/// Asserts that `config` is refused before any work, with each of `words` in the message.
#[track_caller]
fn refused(config: &str, words: &[&str]) {
    let sandbox = Sandbox::with_config(config);
    sandbox.call(&["run"]).exits(2).says(words);
    assert!(!sandbox.path("results").exists());
}

fn plan_of(config: impl AsRef<[u8]>) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("problems.toml", config);
    sandbox.call(&["run", "--dry-run"]).exits(0).stdout
}

#[test]
fn an_unknown_name_gets_its_line_and_the_nearest() {
    refused(
        "problems = [\n  \"HS10\",\n  \"MIFLIN1\",\n]",
        &["problems.toml:3:", "`MIFLIN1`", "`MIFFLIN1`"],
    );
    refused(
        "problems = ['HS10']\nsolvers = ['adap-newtn']",
        &["problems.toml:2:", "`adap-newton`"],
    );
    refused("problems = ['HS10']\nrepeat = 3", &["problems.toml:2:", "nearest is `repeats`"]);
    refused(
        "problems = ['HS10']\n[settings]\nmax_iteration = 3",
        &["problems.toml:3:", "nearest is `max_iterations`"],
    );
    refused(
        "problems = ['HS10']\n[settings]\nsampling = 'uncaped'",
        &["problems.toml:3:", "nearest is `uncapped`"],
    );
    refused(
        "problems = [{ name = 'HS10', sorce = 'sif' }]",
        &["problems.toml:1:", "nearest is `source`"],
    );
    refused(
        "problems = ['HS10']\nsolvers = [{ name = 'adap-gd', kapa = 3 }]",
        &["problems.toml:2:", "nearest is `kappa`"],
    );
}

#[test]
fn a_value_out_of_range_gets_its_range() {
    refused(
        "problems = ['HS10']\n[settings]\nkappa = 0.5",
        &["problems.toml:3:", "`kappa`", "above 1"],
    );
    refused(
        "problems = ['HS10']\n[settings]\nmax_iterations = 2.5",
        &["problems.toml:3:", "whole number"],
    );
    refused("problems = ['HS10']\n[settings]\nbeta = nan", &["problems.toml:3:", "finite"]);
    refused("problems = ['HS10']\nnoise_levels = [1e-2, -1]", &["problems.toml:2:", "0 or more"]);
    refused("problems = ['HS10']\nrepeats = 0", &["problems.toml:2:", "from 1 to"]);
    refused("problems = ['HS10']\n[sweep]\nrho = [3, 1]", &["problems.toml:3:11", "`rho`"]);
    refused(
        "problems = ['HS10']\n[settings]\ndegrees_of_freedom = 2",
        &["problems.toml:3:", "above 2"],
    );
}

#[test]
fn a_key_in_the_wrong_place_is_told_where_to_go() {
    refused("problems = ['HS10']\nmax_iterations = 5", &["move it under [settings]"]);
    refused(
        "problems = ['HS10']\n[settings]\nrepeats = 5",
        &["problems.toml:3:", "above the first"],
    );
    refused(
        "problems = ['HS10']\nsolvers = ['adap-qp']\n[sweep]\nkappa = [8]",
        &["no solver of this study has `kappa`"],
    );
}

#[test]
fn entries_that_would_share_a_key_are_refused() {
    refused("problems = ['HS10', 'hs10']", &["`HS10` is listed twice"]);
    refused(
        "problems = ['HS10']\nsolvers = ['adap-gd', { name = 'adap-gd', kappa = 4 }]",
        &["`label`"],
    );
    refused("problems = ['HS10']\nnoise_levels = [0.01, 1e-2]", &["listed twice"]);
}

#[test]
fn broken_and_empty_files_are_named() {
    refused("problems = [\"HS10\"\nrepeats = 2", &["problems.toml:2:", "not valid TOML"]);
    refused("", &["problems.toml", "no problems"]);
    Sandbox::new()
        .call(&["run", "--problems", "absent.toml"])
        .exits(2)
        .says(&["absent.toml", "init"]);
}

#[test]
fn too_many_runs_are_refused() {
    refused("problems = ['paper39']\nrepeats = 1e6", &["problems.toml:2:", "limit of 10,000,000"]);
    let axis = format!("{:?}", (2..200).collect::<Vec<_>>());
    refused(
        &format!("problems = ['HS10']\n[grid]\nkappa = {axis}\nrho = {axis}"),
        &["more setups than the limit"],
    );
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let clean = "# café\nproblems = [\"HS10\", \"CB2\"]\nsolvers = [\"adap-gd\"]\nrepeats = 2000\n";
    let expected = "16,000 runs: 2 problems, 1 solver, 4 noise levels, 2,000 repeats\n";
    assert_eq!(plan_of(clean), expected);
    assert_eq!(plan_of(clean.replace('\n', "\r")), expected);
    assert_eq!(plan_of(format!("\u{feff}{}", clean.replace('\n', "\r\n"))), expected);
    assert_eq!(
        plan_of(
            format!("\u{feff}{clean}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>()
        ),
        expected
    );
    assert_eq!(plan_of(clean.chars().map(|letter| letter as u8).collect::<Vec<_>>()), expected);
    assert_eq!(plan_of(clean.replace("2000", "2e3")), expected);
    assert_eq!(
        plan_of(
            clean.replace("2000", "2000.0").replace("HS10", "hs10").replace("adap-gd", "Adap-GD")
        ),
        expected
    );
}

#[test]
fn every_preset_is_a_valid_config() {
    let sandbox = Sandbox::new();
    let plan =
        |preset: &str| plan_of(sandbox.call(&["init", preset, "--out", "-"]).exits(0).stdout);
    assert!(plan("default").starts_with("23,400 runs: 39 problems, 3 solvers"));
    assert!(plan("paper").starts_with("124,800 runs: 39 problems, 2 solvers, 8 setups"));
    assert!(plan("solvers").contains("5 solvers"));
    assert!(plan("logistic").contains("20 repeats"));
}

#[test]
fn setups_change_the_settings_that_they_name() {
    let sandbox = Sandbox::with_config(
        "problems = ['CB2']\nsolvers = ['adap-qp', { name = 'adap-gd', max_iterations = 3 }]\n\
         noise_levels = [1e-2]\nrepeats = 1\n[settings]\nmax_iterations = 2\n\
         [sweep]\nkappa = [8]\nnoise_model = ['student-t']\n\
         [grid]\nrho = [3, 4.5]\nchi_err = [1e1]\n[setups.brief]\nmax_iterations = 1",
    );
    sandbox.call(&["run"]).exits(0);
    let describe = |row: &std::collections::HashMap<String, String>| {
        ["solver", "setup", "noise_model", "iterations"]
            .map(|column| row[column].as_str())
            .join(" ")
    };
    assert_eq!(
        sandbox.rows("results/runs.csv").iter().map(describe).collect::<Vec<_>>(),
        [
            "adap-qp default additive 2",
            "adap-qp student-t student-t 2",
            "adap-qp brief additive 1",
            "adap-gd default additive 3",
            "adap-gd kappa=8 additive 3",
            "adap-gd student-t student-t 3",
            "adap-gd chi_err=10,rho=3 additive 3",
            "adap-gd chi_err=10,rho=4.5 additive 3",
            "adap-gd brief additive 1",
        ]
    );
    let manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("results/manifest.json")).unwrap();
    assert_eq!(manifest["config"]["solvers"][7]["settings"]["rho"], 4.5);
}

#[test]
fn labels_that_would_be_misread_are_warned_of() {
    let said = |labels: &[&str]| {
        let solvers: Vec<_> = labels
            .iter()
            .map(|label| format!("{{ name = 'adap-qp', label = '{label}' }}"))
            .collect();
        let config = format!("problems = ['HS22']\nsolvers = [{}]", solvers.join(", "));
        Sandbox::with_config(&config).call(&["run", "--dry-run"]).exits(0)
    };
    for (labels, words) in [
        (&["null"][..], "missing value"),
        (&["NA"], "missing value"),
        (&["1e3"], "a number"),
        (&["Mo\u{301}re"], "decomposed accent"),
        (&["ＳＱＰ"], "full-width"),
        (&["a\u{200b}b"], "unseen"),
        (&["Móre", "Mo\u{301}re"], "look alike"),
        (&["SQP", "ＳＱＰ"], "look alike"),
    ] {
        said(labels).says(&["warning", words]);
    }
    assert_eq!(said(&["Móre", "σ²", "梯度", "2", "Nash"]).stderr, "");
}

#[test]
fn a_byte_that_is_not_utf8_garbles_nothing_else() {
    let sandbox = Sandbox::new();
    let label_of = |parts: &[&[u8]]| {
        let rest = b"\r\nrepeats = 1\nsolvers = 'adap-qp'\nnoise_levels = 0";
        sandbox.write("problems.toml", [&parts.concat()[..], rest].concat());
        let said = sandbox.call(&["run", "--overwrite"]).exits(0).stderr;
        (
            sandbox.rows("results/runs.csv")[0]["problem"].clone(),
            said.contains("problems.toml:2: this is not UTF-8"),
        )
    };
    let (start, end) = (b"\r\nproblems = { name = 'HS22', label = '", b"' } # \xe9");
    for mark in ["", "\u{feff}"] {
        let stray = [mark.as_bytes(), b"# caf\xe9", start, "Größe".as_bytes(), b"' }"];
        assert_eq!(label_of(&stray), ("Größe".to_owned(), false));
    }
    assert_eq!(label_of(&[start, b"plain", end]), ("plain".to_owned(), false));
    assert_eq!(label_of(&[start, b"Gr\xf6\xdfe", end]), ("Größe".to_owned(), true));
}

#[test]
fn slips_that_are_hard_to_see_are_named() {
    for (text, words) in [
        ("seed =\u{a0}1", "no-break"),
        ("traces = “all”", "curly quotes"),
        ("noise_levels = [1e−2]", "typographic minus"),
        ("```toml", "Markdown fence"),
        ("[settings]\ntheta = 0.1\nTheta = 0.2", "set twice"),
        ("[grid]\ntheta = [0.1]\nTHETA = [0.2]", "set twice"),
        ("solvers = { name = 'adap-qp', theta = 0.1, Theta = 0.2 }", "set twice"),
        ("[select]\nmax_n = 2\nMAX_N = 3", "set twice"),
    ] {
        let sandbox = Sandbox::with_config(&format!("problems = ['HS22']\n{text}"));
        sandbox.call(&["run", "--dry-run"]).exits(2).says(&[words]);
    }
}
