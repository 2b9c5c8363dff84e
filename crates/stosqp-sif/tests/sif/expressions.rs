//! Fortran's expressions, types and intrinsic functions.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2};

use stosqp_sif::{Decoder, Error, Evaluator};

/// The value of an element at X = 2 after free-format `cards`, with temporaries R, I and L.
pub fn element(cards: &str) -> Result<f64, Error> {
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

/// The values are gfortran's, but for the functions of half turns.
#[test]
fn later_intrinsic_functions() {
    assert_values(&[
        ("ERF(X/4)", 0.5204998778130465),
        ("DERFC(X)", 0.004677734981047265),
        ("ERFC_SCALED(-X)", 108.94090438997797),
        ("ERFC_SCALED(12.9D0*X)", 0.02185142403709556),
        ("ERFC_SCALED(13*X)", 0.021683584850562907),
        ("ERFC_SCALED(1D200*X)", 2.8209479177387813e-201),
        ("GAMMA(X+.5)", 1.329340388179137),
        ("LOG_GAMMA(-X-.5)", -0.05624371649767407),
        ("BESSEL_J0(X)", 0.22389077914123567),
        ("BESSEL_J1(X)", 0.5767248077568733),
        ("BESSEL_JN(3,X)", 0.12894324947440206),
        ("DBESY0(X)", 0.5103756726497451),
        ("BESSEL_Y1(X)", -0.10703243154093756),
        ("BESSEL_YN(2,X)", -0.6174081041906827),
        ("SIND(15*X)+COSD(45*X)", 0.5),
        ("COSD(-70*X)", -0.766044443118978),
        ("TAND(100*X)", 0.36397023426620234),
        ("COTAND(10*X)", 2.7474774194546216),
        ("COTAN(X)", -0.4576575543602857),
        ("ASIND(X/4)+ACOSD(X/3)", 78.18968510422141),
        ("ATAND(X)+ATAN2D(X,-X)", 198.43494882292202),
        ("ATAN(X,-X)", 2.356194490192345),
        ("MODULO(-X,0.3D0)", 0.09999999999999992),
        ("MODULO(1D22,X+1)", 1.0),
        ("MERGE(X,-X,X>3)", -2.0),
        ("MERGE(X,-X,ISNAN(SQRT(-X)))", 2.0),
        ("FRACTION(3*X)+EXPONENT(3*X)", 3.75),
        ("SCALE(X,3)+SET_EXPONENT(3*X,-2)", 16.1875),
        ("SPACING(X)", 4.440892098500626e-16),
        ("SPACING(REAL(X))", 2.384185791015625e-07),
        ("SPACING(X-2)", 2.2250738585072014e-308),
        ("RRSPACING(-3*X)", 6755399441055744.0),
        ("NEAREST(X,-1.0)-X", -2.220446049250313e-16),
        ("NEAREST(REAL(X),1.0)-X", 2.384185791015625e-07),
        ("EPSILON(X)/EPSILON(1.0)", 1.862645149230957e-09),
        ("HUGE(X)*TINY(X)", 3.9999999999999996),
        ("DIGITS(X)+PRECISION(X)+RANGE(1)", 77.0),
        ("REAL(1,8)/3+0.1_8", 0.43333333333333335),
        ("REAL(1,KIND=KIND(X))/3", 0.3333333333333333),
        ("AINT(X+.7,4)/3", 0.6666666865348816),
        ("NINT(X*1D10,8)/3", 6666666666.0),
        ("SINPI(X/12)+COSPI(X/4)+TANPI(X/8)", 1.5),
        ("ASINPI(X/2)+ACOSPI(-X/2)+ATANPI(X/2)", 1.75),
        ("ATAN2PI(X,-X)", 0.75),
    ]);
    let model = Decoder::new().decode(include_str!("fixtures/ERFCX.SIF")).unwrap();
    assert!((Evaluator::new(model).objective(&[1.0]) - 0.42758357615580705).abs() < 1e-16);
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
        ("F__ATAN2(X)", "two real arguments for ATAN2"),
        ("F__SQRT(2)", "one real argument for SQRT, found (integer)"),
        ("F__REAL(X,3)", "the kind 4 or 8"),
        ("F__MERGE(X,X,X)", "a condition"),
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
