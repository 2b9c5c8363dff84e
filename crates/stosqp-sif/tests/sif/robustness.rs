//! Files as editors save them, and files that are damaged at random.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use stosqp_sif::{Decoder, Limits};

use crate::{ROPEWALK, Results};

#[test]
fn saved_variants_read_as_the_clean_file_does() {
    let clean = Decoder::new().decode(ROPEWALK).unwrap();
    let outline = clean.outline().clone();
    let results = Results::at_start(clean);
    let variants = [
        ROPEWALK.replace('\n', "\r\n").into_bytes(),
        ROPEWALK.replace('\n', "\r").into_bytes(),
        ROPEWALK.replace('\n', &format!("{}\t\n", " ".repeat(90))).into_bytes(),
        format!("\u{feff}{ROPEWALK}").into_bytes(),
        [b"* Caf\xe9\n", ROPEWALK.as_bytes()].concat(),
        ROPEWALK.trim_end().into(),
        format!("{ROPEWALK}\x1a").into_bytes(),
    ];
    for variant in variants {
        let model = Decoder::new().decode(variant).unwrap();
        assert_eq!(*model.outline(), outline);
        assert_eq!(Results::at_start(model), results);
    }
}

/// Damages one line, with the help of another.
fn damage(lines: &mut Vec<Vec<u8>>, (kind, line, other, at, byte): (u8, Index, Index, Index, u8)) {
    let (line, other) = (line.index(lines.len()), other.get(lines).clone());
    let at = at.index(lines[line].len() + 1);
    match kind {
        0 => drop(lines.remove(line)),
        1 => lines.insert(line, other),
        2 => lines[line].insert(at, byte),
        3 => lines[line].truncate(at),
        4 => drop(lines[line].splice(at.., other.into_iter().skip(at))),
        _ => lines[line].iter_mut().skip(at).take(1).for_each(|old| *old = byte),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_evaluates_or_is_refused_at_a_place_in_it(
        edits in prop::collection::vec(
            (0..6_u8, any::<Index>(), any::<Index>(), any::<Index>(), prop_oneof![any::<u8>(), b' '..b'[']),
            1..4,
        ),
    ) {
        let mut lines: Vec<_> = ROPEWALK.lines().map(|line| line.as_bytes().to_vec()).collect();
        edits.into_iter().for_each(|edit| damage(&mut lines, edit));
        let mut limits = Limits::default();
        limits.items = 200;
        match Decoder::new().limits(limits).decode(lines.join(&b'\n')) {
            Ok(model) => {
                let n = model.outline().n();
                prop_assert_eq!(Results::at_start(model).gradient.len(), n);
            }
            Err(error) => {
                let Some(place) = error.place() else { panic!("{error}") };
                prop_assert!((1..=lines.len() + 3).contains(&place.line) && place.column >= 1);
            }
        }
    }
}
