//! The data part. Where the specification is silent, the expected values are official CUTEst's.

use stosqp_sif::{Decoder, ObjectiveForm};

use crate::{ROPEWALK, Results, edited, free, line_of};

const INF: f64 = f64::INFINITY;

#[test]
fn the_outline_states_the_problem() {
    let outline = Decoder::new().outline(ROPEWALK).unwrap();
    assert_eq!(outline.name, "ROPEWALK");
    assert_eq!(outline.classification.as_ref().unwrap().text, "OOR2-AN-V-V");
    assert_eq!(outline.variable_names().collect::<Vec<_>>(), ["X1", "X2", "X3"]);
    assert_eq!(outline.constraint_names().collect::<Vec<_>>(), ["L1", "L2", "CAP", "SUM"]);
    assert_eq!((outline.x0, outline.y0), (vec![-1.25, 0.75, 0.75], vec![0.0, 0.0, 0.5, 0.0]));
    assert_eq!((outline.x_lower, outline.x_upper), (vec![-5.0, -INF, -INF], vec![INF, INF, 5.0]));
    assert_eq!(outline.c_lower, [0.0, 0.0, -INF, 0.0]);
    assert_eq!(outline.c_upper, [4.0, 4.0, 0.0, 0.0]);
    assert_eq!(outline.linear, [false, false, false, true]);
    assert_eq!(outline.objective, ObjectiveForm::Nonlinear);
    assert_eq!(outline.objective_bounds, (-100.0, INF));
    assert_eq!(outline.start_points, ["NEAR", "FAR"]);
    assert_eq!(outline.warnings, []);
}

#[test]
fn parameters_and_start_points_can_be_set() {
    let decoder = Decoder::new().parameter("n", 4).parameter("START", "2.5D0");
    assert_eq!(decoder.outline(ROPEWALK).unwrap().x0, [-1.25, 2.5, 2.5, 2.5]);
    assert_eq!(decoder.start_point("FAR").outline(ROPEWALK).unwrap().x0, [4.0; 4]);
}

#[test]
fn parameter_arithmetic() {
    let cases = [
        ("IS K SEVEN 2; RI R K", -5.0),
        ("ID K SEVEN -20; RI R K", -2.0),
        ("IM K SEVEN 3; I- K K_SEVEN; I* K K_K; I+ K K_SEVEN; I/ K K_SEVEN; RI R K", 29.0),
        ("RE A_-2.9; IR K A; I= L K; RI R L", -2.0),
        ("RS R HALF 2.0", 1.5),
        ("RD R HALF 2.0", 4.0),
        ("RA A HALF 2.0; R* A A_A; R- A A_HALF; R/ A A_HALF; R+ A A_HALF; R= R A", 12.0),
        ("RF A SQRT 16.0; RM A A 25.0; R( R LOG10_A", 2.0),
        ("AE A(SEVEN)_3.0; I= I SEVEN; AI B(I,,I) I; R* R A7_B7,7", 21.0),
        ("IE K_-12; AF A(K) ABS -4.0; A( B() SQRT_A(K); R+ R B_A-12", 6.0),
    ];
    for (cards, expected) in cases {
        let text = format!("IE SEVEN_7; RE HALF_0.5; {cards}\nVARIABLES; _X; START POINT; Z S X_R");
        assert_eq!(free(&text).unwrap().outline().x0, [expected], "{cards}");
    }
}

#[test]
fn loops_nest_step_and_skip() {
    let model = free(
        "IE 1_1; IE 3_3; IE -2_-2; VARIABLES
         DO I 3_1; DI I -2; DO J 1_I; X X(I,J); OD J; X Y(I); OD I
         DO I 3_1; X NONE(I); ND
         DO I 1_1; DO J 1_1; DO K 3_3; X Z(I,J,K); ND",
    );
    let names: Vec<_> = model.unwrap().outline().variable_names().collect();
    assert_eq!(names, ["X3,1", "X3,2", "X3,3", "Y3", "X1,1", "Y1", "Z1,1,3"]);
}

#[test]
fn rows_or_columns_may_come_first_under_any_synonym() {
    let by_rows = "VARIABLES; _X; _Y; CONSTRAINTS; N F X 1.0; G A X 2.0 Y 3.0; L A X 4.0
        CONSTANTS; _B A 5.0; _OTHER A 9.0";
    let by_columns = "ROWS; N F; G A; COLUMNS; _X F 1.0 A 6.0; _Y A 3.0; RHS'; _B A 5.0";
    for (linear, quadratic) in [by_rows, by_columns].into_iter().flat_map(|linear| {
        ["QUADRATIC", "HESSIAN", "QUADS", "QUADOBJ", "QSECTION", "QMATRIX"].map(|q| (linear, q))
    }) {
        let model = free(&format!("{linear}; {quadratic}; _X X 2.0 Y 1.0; _Y X 2.0")).unwrap();
        assert_eq!(model.outline().c_upper, [INF]);
        let found = Results::at_start(model);
        assert_eq!((found.c, found.jacobian), (vec![-5.0], vec![6.0, 3.0]));
        assert_eq!((found.gradient, found.hessian), (vec![1.0, 0.0], vec![2.0, 3.0, 3.0, 0.0]));
    }
}

#[test]
fn a_group_may_combine_two_others() {
    let model = free("GROUPS; E A; G B; DL C A 2.0 B 3.0; VARIABLES; _X A 1.0 B 5.0; _Y A 2.0");
    assert_eq!(Results::at_start(model.unwrap()).jacobian, [1.0, 2.0, 5.0, 0.0, 17.0, 4.0]);
}

#[test]
fn bounds_follow_mps() {
    let cases = [
        ("", (0.0, INF)),
        ("MI B X", (-INF, 0.0)),
        ("UP B X 0.0", (-INF, 0.0)),
        ("UP B X -1.0", (0.0, -1.0)),
        ("UP B X 5.0; MI B X", (-INF, 5.0)),
        ("LO B X -3.0; UP B X 0.0", (-3.0, 0.0)),
        ("UP B 'DEFAULT' 5.0; PL B X", (0.0, INF)),
        ("FX B X 2.0; UP OTHER X 7.0", (2.0, 2.0)),
        ("LO B X -1.0D+20; UP B X 1.0D+30", (-INF, INF)),
    ];
    for (cards, expected) in cases {
        let model = free(&format!("VARIABLES; _X; BOUNDS; {cards}")).unwrap();
        assert_eq!((model.outline().x_lower[0], model.outline().x_upper[0]), expected, "{cards}");
    }
}

#[test]
fn ranges_bound_inequalities_only() {
    let model =
        free("VARIABLES; _X; GROUPS; G A; L B; E C; RANGES; _R 'DEFAULT' 3.0; _R A -2.0 C 1.0");
    let outline = model.as_ref().unwrap().outline();
    assert_eq!((&outline.c_lower, &outline.c_upper), (&vec![0.0, -3.0, 0.0], &vec![2.0, 0.0, 0.0]));
    assert!(outline.warnings[0].message.contains("no effect"));
}

#[test]
fn scales_and_markers_of_variables_are_recorded_and_not_applied() {
    let model =
        free("ROWS; N F; COLUMNS; _M 'MARKER'_'INTORG'; _X F 2.0 'SCALE' 8.0; _Y 'INTEGER'");
    let outline = model.as_ref().unwrap().outline();
    assert_eq!((&outline.x_scales, &outline.integer_variables), (&vec![8.0, 1.0], &vec![1]));
    assert_eq!(Results::at_start(model.unwrap()).gradient, [2.0, 0.0]);
}

#[test]
fn only_a_quoted_word_is_a_marker_where_a_group_has_its_name() {
    let model = Decoder::new().decode(include_str!("fixtures/INTNAME.SIF")).unwrap();
    assert!(model.outline().integer_variables.is_empty());
    assert_eq!(Results::at_start(model).jacobian, [4.0]);
    for word in ["ZERO-ONE", "SCALE", "MARKER", "DEFAULT"] {
        let model = free(&format!("ROWS; G {word}; COLUMNS; _X {word} 4.0")).unwrap();
        assert_eq!(Results::at_start(model).jacobian, [4.0], "{word}");
    }
    assert_eq!(free("VARIABLES; _X; _Y INTEGER").unwrap().outline().integer_variables, [1]);
    assert!(free("ROWS; N F; COLUMNS; _X INTEGER 4.0").is_err());
    assert_eq!(free("VARIABLES; _X; GROUPS; E M 'MARKER'").unwrap().outline().m(), 0);
    let crowded = free("VARIABLES; _X; GROUPS; E C 'SCALE' 2.0 X 5.0").unwrap();
    assert!(crowded.outline().warnings[0].message.contains("drops what follows 'SCALE'"));
}

#[test]
fn an_element_may_introduce_a_variable() {
    let text =
        edited("BENT      T                        X2", "BENT      T                        NEW");
    let outline = Decoder::new().outline(text).unwrap();
    assert_eq!((outline.n(), outline.x0[3], outline.x_lower[3]), (4, 0.0, -INF));
}

#[test]
fn a_character_outside_its_field_is_left_out_with_a_warning() {
    let old = "    NEAR      X1        -1.25          CAP       0.5";
    let cases = [
        (" XV NEAR      X(1)     -1.25", 1.25, 24),
        (" V  NEAR      X1        0.12345678901", 0.123_456_789, 37),
    ];
    for (card, value, column) in cases {
        let outline = Decoder::new().outline(edited(old, card)).unwrap();
        assert_eq!(outline.x0[0], value);
        let places: Vec<_> =
            outline.warnings.iter().map(|w| (w.place.line, w.place.column)).collect();
        assert_eq!(places, [(line_of(old), column)]);
    }
    let harmless = edited(old, " V  NEAR      X1        -1.2500000000");
    assert_eq!(Decoder::new().outline(harmless).unwrap().warnings, []);
}

#[test]
fn doubtful_functions_get_warnings() {
    let cases = [
        ("U         U         - S", "U         U        -S", "`-` is left out"),
        (" H  A         B         1.0\n", "", "TIMES has no H card"),
        ("CURVE               0.0", "CURVE               CURVE", "CURVE is read before it is set"),
        ("B         -2.0", "B         -2.000001", "keeps 5 decimals"),
    ];
    for (old, new, words) in cases {
        let model = Decoder::new().decode(edited(old, new)).unwrap();
        let [warning] = &model.outline().warnings[..] else { panic!("{:?}", model.outline()) };
        assert!(warning.message.contains(words), "{warning}");
    }
}
