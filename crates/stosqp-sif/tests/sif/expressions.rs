//! Fortran's expressions, types and intrinsic functions.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2};

use stosqp_sif::{Decoder, Error, Evaluator};

/// The value of an element at X = 2 after free-format `cards`, with temporaries R, I and L.
fn element(cards: &str) -> Result<f64, Error> {
    let text = format!(
        "NAME\nFREE FORMAT
        VARIABLES; _X; GROUPS; N F; ELEMENT TYPE; EV T X; ELEMENT USES; T E T; V E X_X
        GROUP USES; E F E; ENDATA\nELEMENTS\nFREE FORMAT
        TEMPORARIES; R R; I I; L L; INDIVIDUALS; T T; {cards}\nENDATA"
    );
    Ok(Evaluator::new(Decoder::new().decode(text)?).objective(&[2.0]))
}

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for (expression, expected) in cases {
        let found = element(&format!("F__{expression}")).unwrap();
        assert!((found - expected).abs() <= 1e-15 * expected.abs(), "{expression} is {found}");
    }
}

#[test]
fn precedence_and_signs() {
    assert_values(&[
        ("-X**2", -4.0),
        ("X**3**2", 512.0),
        ("12/X/3", 2.0),
        ("1-X-3", -4.0),
        ("X*-3+1", -5.0),
        ("X**-2*3", 0.75),
        ("(-X)**3.0", -8.0),
        ("+x*(1+X)", 6.0),
    ]);
}

#[test]
fn literals_have_fortran_types() {
    assert_values(&[
        ("1/2*X", 0.0),
        ("-7/2*X", -6.0),
        ("X*1/2", 1.0),
        ("2**(-1)+X", 2.0),
        ("0.1*X", 2.0 * f64::from(0.1_f32)),
        ("1E-1*X", 2.0 * f64::from(0.1_f32)),
        (".1D0*X", 0.2),
        ("1./3.*X", 2.0 * f64::from(1.0_f32 / 3.0)),
        ("1/3.D0*X", 2.0 / 3.0),
        ("SQRT(2.0)", f64::from(2.0_f32.sqrt())),
        ("REAL(X/3)", f64::from(2.0_f32 / 3.0)),
    ]);
}

#[test]
fn intrinsic_functions() {
    assert_values(&[
        ("DEXP(X/2)", E),
        ("LOG(X)+DLOG10(50*X)", LN_2 + 2.0),
        ("SIN(X)**2+DCOS(X)**2", 1.0),
        ("ATAN(TAN(X/2))", 1.0),
        ("ASIN(X/4)+ACOS(X/4)", FRAC_PI_2),
        ("ATAN2(X,-X)", 3.0 * FRAC_PI_4),
        ("(COSH(X)+SINH(X))*TANH(X*99)", E * E),
        ("SIGN(3.D0,-X)*ABS(-X)", -6.0),
        ("MAX(X,3.D0,-X)+DMIN1(X,1.D0)", 4.0),
        ("MOD(-7,INT(X))+10*MODULO(-7,INT(X))", 9.0),
        ("NINT(X+.5)/2", 1.0),
        ("AINT(-X-.5)+ANINT(-X-.5)", -5.0),
        ("10*FLOOR(-X/4)+CEILING(X/4)", -9.0),
        ("DIM(X,5.D0)+DIM(5.D0,X)", 3.0),
        ("DBLE(1)/3+DPROD(2.,3.)", 19.0 / 3.0),
        ("ISIGN(1,INT(-X/4))", 1.0),
    ]);
}

#[test]
fn logical_expressions_choose_assignments() {
    let cases = [
        ("X.GE.2.AND.X.LE.2", true),
        ("2.EQ.X", true),
        ("1.E0.GT.X.OR.X.NE.2.", false),
        (".NOT.X<1.AND.X/=3", true),
        (".TRUE..OR.X>1.AND..FALSE.", true),
        ("X.LT.1.EQV..FALSE.", true),
        ("X==2.NEQV.X>=2", false),
    ];
    for (condition, holds) in cases {
        let cards = format!("A L_{condition}; I L R 1.0; E L R 0.0; F__R");
        assert_eq!(element(&cards), Ok(f64::from(holds)), "{condition}");
    }
}

#[test]
fn assignments_convert_and_untaken_branches_do_no_harm() {
    assert_eq!(element("A I_X*1.9; F__I/2+X**I"), Ok(9.0));
    assert_eq!(element("A R_X; A R_R*R; A+__+R; F__R"), Ok(6.0));
    assert_eq!(element("A L_X<0; A R_1; I L R SQRT(-X); F__R"), Ok(1.0));
}

#[test]
fn faults_say_what_was_expected() {
    let cases = [
        ("F__X+", "a number, a name or `(`"),
        ("F__(X", "`)`"),
        ("F__X)", "an operator"),
        ("F__Y", "a name from TEMPORARIES"),
        ("F__SINE(X)", "intrinsic functions"),
        ("F__ATAN2(X)", "two arguments for ATAN2"),
        ("F__X>1", "expected a number, found a logical value"),
        ("A L_X", "expected a logical value"),
        ("I R R X", "a logical name"),
        ("A R_X", "an F card"),
        ("F__X; F__X", "one card for each"),
    ];
    for (cards, words) in cases {
        let message = element(cards).unwrap_err().to_string();
        assert!(message.contains(words), "{cards}: {message}");
    }
    let deep = format!("F__X+{}", format!("; F+__{}", "(".repeat(40)).repeat(500));
    assert!(matches!(element(&deep), Err(Error::TooLarge { .. })));
}
