//! Streams `kkt.csv`, `samples.csv` and `stepsize.csv`: a row an iteration.

use std::collections::HashMap;

use super::KEY_COLUMNS;
use super::runs::round_level;
use super::sheet::{Column, Sheet};
use crate::study::Key;
use crate::{Error, Study};

/// A run's problem, solver, setup and noise model, the bits of its noise level, and its repeat.
type Identity<'a> = ([&'a str; 4], u64, u32);

/// Calls `visit` with the place in `wanted`, the iteration and the `names` columns of each row of a
/// wanted run. A run that was interrupted and done again starts anew at iteration 1.
pub(crate) fn visit_trace<const N: usize>(
    study: &Study,
    file: &str,
    names: [&'static str; N],
    wanted: &[Key],
    mut visit: impl FnMut(usize, f64, [f64; N]),
) -> Result<(), Error> {
    let path = study.folder.as_ref().map(|folder| folder.join(file));
    let Some(path) = path.filter(|path| path.exists() && !wanted.is_empty()) else {
        return Ok(());
    };
    let mut sheet = Sheet::open(&path, &[&KEY_COLUMNS[..], &["iteration"], &names].concat())?;
    let (key, [iteration], values) =
        (sheet.columns(KEY_COLUMNS)?, sheet.columns(["iteration"])?, sheet.columns(names)?);
    let places: HashMap<Identity, usize> =
        wanted.iter().map(|&key| identity(study, key)).zip(0..).collect();
    let mut cells: [Vec<u8>; 6] = Default::default();
    let mut place = None;
    // An unterminated row may end in half a number.
    while sheet.advance()? && !sheet.is_unterminated() {
        if key.iter().zip(&cells).any(|(&column, last)| sheet.bytes(column) != last) {
            cells = key.map(|column| sheet.bytes(column).to_vec());
            place = look_up(&mut sheet, key, &places)?;
        }
        if let Some(place) = place {
            visit(place, sheet.number(iteration)?, sheet.numbers(values)?);
        }
    }
    Ok(())
}

fn identity(study: &Study, key: Key) -> Identity<'_> {
    let labels = [study.problem(key), study.solver(key), study.setup(key), study.model(key)];
    (labels, study.level(key).to_bits(), key.repeat)
}

fn look_up(
    sheet: &mut Sheet,
    key: [Column; 6],
    places: &HashMap<Identity, usize>,
) -> Result<Option<usize>, Error> {
    let [problem, solver, setup, model, level, repeat] = key;
    let [level, repeat] = sheet.numbers([level, repeat])?;
    let labels =
        [sheet.label(problem)?, sheet.label(solver)?, sheet.label(setup)?, sheet.label(model)?];
    Ok(places.get(&(labels, round_level(level).to_bits(), repeat as u32)).copied())
}
