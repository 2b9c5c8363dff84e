//! Limits that are foreseen from the bounds of loops, and progress.

use stosqp_sif::{Decoder, Error, Limits};

fn text(cards: &str) -> String {
    format!("NAME\nFREE FORMAT\nIE 1_1\n{cards}\nENDATA")
}

/// What the limit counts that the file is refused for, and whether progress came before that.
fn refusal(limits: Limits, cards: &str) -> (&'static str, bool) {
    let (decoder, mut began) = (Decoder::new().limits(limits), false);
    match decoder.decode_with_progress(text(cards), &mut |_| began = true) {
        Err(Error::TooLarge { what, .. }) => (what, began),
        other => panic!("{other:?}"),
    }
}

#[test]
fn sizes_are_refused_before_anything_is_built() {
    let mut limits = Limits::default();
    (limits.variables, limits.coefficients) = (1_000_000, 10_000_000);
    let reals_first = "IE N_5000000; DO I 1_N; AE B(I)_1; ND; VARIABLES; DO I 1_N; X X(I); ND";
    assert_eq!(refusal(limits, reals_first), ("variables", false));
    let grid = "RE R_4E6; R( R SQRT_R; IR N R; VARIABLES; DO I 1_N; DO J 1_N; X X(I,J); ND";
    assert_eq!(refusal(limits, grid), ("variables", false));
    let triangle = "IE N_15000; VARIABLES; DO I 1_N; X X(I); ND
        GROUPS; DO I 1_N; DO J 1_I; XE G(I) X(J) 1.0; ND";
    assert!(Decoder::new().limits(limits).foresee(text(triangle)).is_err());
    assert_eq!(refusal(limits, triangle).0, "coefficients");
    limits.memory = 100_000_000;
    assert_eq!(refusal(limits, "IE N_900000; VARIABLES; DO I 1_N; X X(I); ND").0, "MB of memory");
}

#[test]
fn what_cannot_be_foreseen_is_refused_as_it_comes() {
    let mut limits = Limits::default();
    limits.variables = 50_000;
    let counted = "IE K_0; IE N_1000; VARIABLES; DO I 1_N; DO J 1_N; IA K K 1; X X(K); ND";
    assert_eq!(Decoder::new().limits(limits).foresee(text(counted)), Ok(()));
    assert_eq!(refusal(limits, counted).0, "variables");
}

#[test]
fn names_that_come_again_count_once_and_progress_rises() {
    let mut limits = Limits::default();
    (limits.items, limits.coefficients) = (600, 600 * 600);
    let cards = "IE N_600; VARIABLES; DO I 1_N; DO J 1_N; X X(J); X X(I); ND
        GROUPS; DO I 1_N; DO J 1_N; I= K I; XE G(K) X(J) 1.0 X(I) 0.0; ND";
    let (decoder, mut shares) = (Decoder::new().limits(limits), Vec::new());
    let model = decoder.decode_with_progress(text(cards), &mut |share| shares.push(share)).unwrap();
    assert_eq!(model.jacobian_len(), 600 * 600);
    assert!(shares.len() > 10 && shares.is_sorted() && shares[0] < 0.1, "{shares:?}");
}
