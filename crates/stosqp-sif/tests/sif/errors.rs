//! Bad files and bad options.

use stosqp_sif::{Decoder, Error, Limits, Place};

use crate::{ROPEWALK, edited, free, line_of};

#[test]
fn a_fault_has_its_line_its_column_and_what_was_expected() {
    let cases = [
        ("NAME          ROPE", "NOM", 1, "a NAME card"),
        ("\nRANGES", "\nRANGE", 1, "a section"),
        (" FR BOX", " FF BOX", 2, "the code LO, UP"),
        (" FR BOX ", " FR BOX\t", 8, "a tab"),
        (" FR BOX ", " FR BOX\u{a0}", 8, "a no-break space"),
        ("X1        -5.0", "X1        -5,0", 25, "a number in columns 25 to 36"),
        ("X1        -5.0", "X9        -5.0", 15, "a variable that is declared"),
        ("X(N)      5.0", "X(K)      5.0", 15, "an integer parameter that is already set"),
        ("X(N)      5.0", "X(N       5.0", 15, "a closing bracket"),
        ("N         -1\n", "N         -1.5\n", 25, "a 32-bit integer"),
        ("'SCALE'   4.0", "'SCALE'   0.0", 15, "a scale other than zero"),
        (
            "W                        WEIGHT",
            "W                        MASS",
            40,
            "a real parameter",
        ),
        ("TWICE     TIMES", "TWICE     TIMEZ", 15, "declared in ELEMENT TYPE"),
        ("BENT      KNEE", "BENT      KNEW", 15, "the type's parameters [KNEE]"),
        ("( THREE * T - 2", "( THREE * Q - 2", 35, "found `Q`"),
    ];
    for (old, new, column, words) in cases {
        let error = Decoder::new().decode(edited(old, new)).unwrap_err();
        let line = line_of(old) + usize::from(old.starts_with('\n'));
        assert_eq!(error.place(), Some(Place { line, column }), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn what_is_missing_is_named() {
    let cases = [
        (edited(" X  X(I)\n ND", " X  X(I)"), "OD or ND to close the loop"),
        (edited(" V  TWICE     B                        X1\n", ""), "the element TWICE its B"),
        (edited(" ZP F(I)      W                        WEIGHT\n", ""), "the group F1 its W"),
        (ROPEWALK[..ROPEWALK.find("GROUPS        ROPE").unwrap()].to_owned(), "defines WEIGHTED"),
        (ROPEWALK[..ROPEWALK.find("BOUNDS").unwrap()].to_owned(), "ENDATA, found the end"),
        (String::new(), "a NAME card"),
    ];
    for (text, words) in cases {
        let message = Decoder::new().decode(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn parameter_arithmetic_is_checked() {
    for cards in ["IE 0_0; ID K 0 1", "IE K_2000000000; I+ K K_K", "RF R LOG 0.0", "RF R SQRT -1"] {
        let error = free(&format!("{cards}\nVARIABLES; _X")).unwrap_err();
        assert_eq!(error.place().map(|place| place.line), Some(3), "{error}");
    }
}

#[test]
fn bad_options_list_what_the_file_offers() {
    let message = |decoder: Decoder| decoder.decode(ROPEWALK).unwrap_err().to_string();
    assert_eq!(
        message(Decoder::new().parameter("M", 1)),
        "there is no parameter `M`; the file has N = 3 (or 10); START = 0.75"
    );
    assert!(message(Decoder::new().parameter("N", 2.5)).contains("takes a 32-bit integer"));
    assert!(message(Decoder::new().parameter("START", "")).contains("takes a number"));
    assert!(message(Decoder::new().start_point("MID")).contains("[NEAR, FAR]"));
}

#[test]
fn fortran_routines_are_told_apart_and_still_have_an_outline() {
    let declared = edited(" M  SIN", " F  SWAY");
    let appended = edited("SIN( U )", "SWAY( U )") + "      DOUBLE PRECISION FUNCTION SWAY( U )\n";
    for text in [declared, appended] {
        let error = Decoder::new().decode(&text).unwrap_err();
        assert!(matches!(error, Error::FortranRoutine { routine, .. } if routine == "SWAY"));
        assert_eq!(Decoder::new().outline(&text).unwrap().m(), 4);
    }
}

#[test]
fn limits_refuse_before_the_work_is_done() {
    let what = |result: Result<_, Error>| match result {
        Err(Error::TooLarge { what, .. }) => what,
        other => panic!("{:?}", other.map(drop)),
    };
    let huge = Decoder::new().parameter("N", i32::MAX);
    assert_eq!(what(huge.decode(ROPEWALK)), "passes of one loop");
    let nest = |depth| free(&format!("IE 1_1; IE N_99999; {} ND", "DO I 1_N;".repeat(depth)));
    assert_eq!(what(nest(3)), "cards carried out in loops");
    assert_eq!(what(nest(17)), "nested loops");

    let mut limits = Limits::default();
    limits.entries = 50;
    assert_eq!(what(Decoder::new().limits(limits).decode(ROPEWALK)), "entries");
    limits.items = 4;
    assert_eq!(what(Decoder::new().limits(limits).decode(ROPEWALK)), "groups");
}
