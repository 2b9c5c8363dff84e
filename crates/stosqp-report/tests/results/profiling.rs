//! Profiles of a plain table of costs.

use std::fs;

use stosqp_report::{DecimalMark, Error, ProfileOptions, Profiles};

use crate::support::assert_has;

const CLEAN: &str = "problem,solver,cost\nP,é,1250.5\nP,b,2501\nQ,é,\nQ,b,40\nR,é,\nR,b,\n";

/// The numbers of the data profile, and the warnings.
fn profile(table: impl AsRef<[u8]>, mark: Option<DecimalMark>) -> Result<(String, String), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("costs.csv");
    fs::write(&path, table).unwrap();
    let mut options = ProfileOptions::default();
    options.decimal_mark = mark;
    let profiles = Profiles::read(&path, &options)?;
    profiles.write(folder.path())?;
    Ok((
        fs::read_to_string(folder.path().join("data-profile.csv")).unwrap(),
        profiles.warnings().concat(),
    ))
}

#[test]
fn every_way_of_saving_gives_the_same_profile() {
    let (expected, warnings) = profile(CLEAN, None).unwrap();
    assert_has(
        &expected,
        &["b,40.0,0.3333333333333333\nb,2501.0,0.6666666666666666\n", "é,1250.5,"],
    );
    assert_eq!(warnings, "");
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let variants: [(Vec<u8>, _); 7] = [
        (format!("\u{feff}My costs;;\n\n{german}").replace('\n', "\r\n").into(), None),
        (CLEAN.replace(',', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect(), None),
        (CLEAN.chars().map(|c| c as u8).collect(), None),
        (
            CLEAN
                .replacen(",\n", ",Failed\n", 1)
                .replacen(",\n", ",inf\n", 1)
                .replace(",\n", ",#N/A")
                .into(),
            None,
        ),
        (
            CLEAN.replace("1250.5", "\"1,250.5\"").replace("2501", "\"2,501\"").into(),
            Some(DecimalMark::Point),
        ),
        (german.replace("1250", "1.250").replace("2501", "2.501").into(), Some(DecimalMark::Comma)),
        (german.replace("1250", "1\u{a0}250").into(), Some(DecimalMark::Comma)),
    ];
    for (index, (bytes, mark)) in variants.into_iter().enumerate() {
        assert_eq!(profile(bytes, mark).unwrap().0, expected, "variant {index}");
    }
}

#[test]
fn what_is_assumed_is_said() {
    let warnings = |table: String| profile(table, None).unwrap().1;
    assert_has(&warnings(CLEAN.replace("Q,é,\n", "")), &["é has no row for Q"]);
    assert_has(&warnings(CLEAN.replace("2501", "0")), &["Raised to 40: 1 cost of zero"]);
    assert_has(&warnings(CLEAN.replace("R,b", "R,B")), &["counted apart"]);
    let legacy: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    assert_has(&profile(legacy, None).unwrap().1, &["Windows-1252"]);
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused() {
    let cases = [
        (CLEAN.replace("1250.5", "\"1,250\""), "--decimal-mark"),
        (CLEAN.replace("2501", "\"2,501\""), "--decimal-mark"),
        (CLEAN.replace("2501", "-1"), "line 3"),
        (CLEAN.replace("2501", "12 s"), "not a number"),
        (CLEAN.replace("Q,b", "P,b"), "the solver of line 3"),
        (format!("{CLEAN}S,b"), "line 8"),
        ("problem,solver,cost\nP,a,fail\n".to_owned(), "every row is a failure"),
    ];
    for (table, part) in cases {
        assert_has(&profile(table, None).unwrap_err().to_string(), &["costs.csv", part]);
    }
    assert!(profile(CLEAN, Some(DecimalMark::Comma)).is_err());
}

#[test]
fn repeats_are_instances_and_the_table_itself_is_never_replaced() {
    let table = "repeat,problem,solver,cost\n1,P,a,10\n2,P,a,20\n";
    assert_has(&profile(table, None).unwrap().0, &["a,10.0,0.5\na,20.0,1.0\n"]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data-profile.csv");
    fs::write(&path, table).unwrap();
    assert!(
        Profiles::read(&path, &ProfileOptions::default()).unwrap().write(folder.path()).is_err()
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), table);
}

#[test]
fn a_status_or_a_column_for_each_solver_gives_the_same_profile() {
    let expected = profile(CLEAN, None).unwrap().0;
    let with_status = |heading: &str, good: &str, bad: &str| {
        let row = |line: &str| match line.ends_with(',') {
            true => format!("{line}-1,{bad}\n"),
            false => format!("{line},{good}\n"),
        };
        format!(
            "problem,solver,cost,{heading}\n{}",
            CLEAN.lines().skip(1).map(row).collect::<String>()
        )
    };
    for table in [
        with_status("status", "converged", "diverged"),
        with_status("Exit Status", "Solve_Succeeded", "Maximum_Iterations_Exceeded"),
        with_status("success", "True", "False"),
        with_status("failed", "0", "1"),
        "Problem,n,é,b,by\nP,2,1250.5,2501,me\nQ,3,,40,\nR,4,fail,,\nTotal,,1250.5,2541,\n"
            .to_owned(),
        "problem      é     b\nP       1250.5  2501\nQ         fail    40\nR          inf     -\n"
            .to_owned(),
    ] {
        assert_eq!(profile(&table, None).unwrap().0, expected, "{table}");
    }
    assert_has(&profile(with_status("status", "ok", "slow"), None).unwrap().1, &["3 rows", "slow"]);

    let codes = with_status("status", "0", "1");
    assert_has(&profile(&codes, None).unwrap_err().to_string(), &["--success"]);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("codes.csv"), codes).unwrap();
    let mut options = ProfileOptions::default();
    options.success = vec!["0".to_owned()];
    Profiles::read(folder.path().join("codes.csv"), &options)
        .unwrap()
        .write(folder.path())
        .unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("data-profile.csv")).unwrap(), expected);
}
