//! Free format, in which nothing may be cut in silence.

use stosqp_sif::{Decoder, Error, Place};

use crate::expressions::element;
use crate::{Results, free};

#[test]
fn an_expression_runs_to_the_end_of_its_card() {
    let model = Decoder::new().decode(include_str!("fixtures/FREE7.SIF")).unwrap();
    assert_eq!(Results::at_start(model).f, 108.75);
    assert_eq!(element("A R_X * X\t+ 1; A+__ + 3 ; F__R + LOG_GAMMA( X ) $ + 9"), Ok(8.0));
}

#[test]
fn a_long_number_is_refused_where_it_stands() {
    let error = Decoder::new().decode(include_str!("fixtures/FREE4.SIF")).unwrap_err();
    assert_eq!(error.place(), Some(Place { line: 4, column: 16 }));
    assert!(error.to_string().contains("at most 12 characters, found `1.23456789012E-5`"));
}

#[test]
fn no_string_is_cut_or_dropped() {
    let data = [
        ("VARIABLES; _TEMPERATURE1", "TEMPERATURE1"),
        ("VARIABLES; _X; GROUPS; NOW F", "NOW"),
        ("VARIABLES; _X; GROUPS; N F X 1 X 2 X 3", "X"),
        ("VARIABLES; _X; GROUPS; N F_7", "7"),
        ("VARIABLES; _X; VARIABLES _Y", "Y"),
        ("IE N 5; VARIABLES; _X", "5"),
        ("VARIABLES; _X; _Y; BOUNDS; LO B X 1 Y 2", "Y"),
        ("RE A_2; VARIABLES; _X; GROUPS; ZN F X 3 A", "3"),
    ];
    let long = format!("X{}", "+X".repeat(21));
    let functions = [
        (format!("F__{long}"), &long[..]),
        ("F X + 100".to_owned(), "X"),
        ("F__X; G X X + 1".to_owned(), "X"),
        ("F__X; F+ * X + 1".to_owned(), "*"),
        ("A R X + 1; F__R".to_owned(), "X"),
        ("F___X".to_owned(), "X"),
    ];
    let errors = data.map(|(cards, lost)| (free(cards).unwrap_err(), lost));
    let more = functions.iter().map(|(cards, lost)| (element(cards).unwrap_err(), *lost));
    for (error, lost) in errors.into_iter().chain(more) {
        assert!(error.to_string().ends_with(&format!("found `{lost}`")), "{error}");
        assert!(matches!(error, Error::Malformed { try_cutest: false, .. }), "{error}");
    }
}

#[test]
fn parts_and_formats_may_change_within_a_line() {
    let text = "NAME\nFREE FORMAT; VARIABLES; _X; GROUPS; N F X 3; START POINT; V S X 1
        GROUP TYPE; GV SQ T; GROUP USES; T F SQ; ENDATA; GROUPS G; INDIVIDUALS; T SQ; F__T * T; ENDATA";
    assert_eq!(Results::at_start(Decoder::new().decode(text).unwrap()).f, 9.0);
}

#[test]
fn a_mark_offers_the_last_card_of_its_line() {
    let text = "NAME\nFREE FORMAT\nRE A_2.0; RE B_3.0 $-PARAMETER
        VARIABLES; _X; _Y; GROUPS; ZN F X_A; ZN F Y_B; ENDATA";
    let model = Decoder::new().parameter("B", 7).decode(text).unwrap();
    assert_eq!(Results::at_start(model).gradient, [2.0, 7.0]);
}
