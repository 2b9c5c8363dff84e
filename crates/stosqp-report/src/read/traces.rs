//! Streams the tables that have several rows for a run: the traces and the milestones.

use std::collections::HashMap;
use std::path::PathBuf;

use stosqp_format::{Table, column};

use super::sheet::{Column, Sheet};
use crate::error::Error;
use crate::study::{Id, Key, Run, Study, round_level};

/// Calls `visit` with the place in `wanted`, the iteration and the `names` columns of each row of a
/// wanted run. `wanted` is sorted. The first column must be there; another that is not reads as NaN.
///
/// A thinned trace skips iterations. A run that was interrupted and done again starts anew, at an
/// iteration no later than the one before.
pub(crate) fn visit_trace<const N: usize>(
    study: &Study,
    table: Table,
    names: [&'static str; N],
    wanted: &[&Run],
    mut visit: impl FnMut(usize, f64, [f64; N]),
) -> Result<(), Error> {
    let index = Index::new(study);
    for source in 0..study.sources.len() as Id {
        let needed = wanted.iter().any(|run| run.source == source);
        let Some(path) = path(study, source, table).filter(|_| needed) else { continue };
        let required = [&column::KEY[..], &[column::ITERATION], &names[..1]].concat();
        let mut sheet = Sheet::open(&path, &required)?;
        let (key, iteration, values) =
            (sheet.columns(column::KEY)?, sheet.column(column::ITERATION)?, sheet.columns(names)?);
        let mut cells: [Vec<u8>; 6] = Default::default();
        let mut place = None;
        // An unterminated row may end in half a number.
        while sheet.advance()? && !sheet.is_unterminated() {
            if key.iter().zip(&cells).any(|(&column, last)| sheet.bytes(column) != last) {
                for (last, column) in cells.iter_mut().zip(key) {
                    sheet.bytes(column).clone_into(last);
                }
                let found = index.key(&mut sheet, key)?;
                place = found
                    .and_then(|key| wanted.binary_search_by_key(&key, |run| run.key).ok())
                    .filter(|&place| wanted[place].source == source);
            }
            if let Some(place) = place {
                visit(place, sheet.number(iteration)?, sheet.signed_numbers(values)?);
            }
        }
    }
    Ok(())
}

/// Calls `visit` with the place in `wanted`, the level, and the samples, iterations and seconds of
/// each milestone of a wanted run. Says whether every such run has the file beside it.
pub(crate) fn visit_milestones(
    study: &Study,
    wanted: &[&Run],
    mut visit: impl FnMut(usize, f64, [f64; 3]),
) -> Result<bool, Error> {
    let lacks = |source: Id| {
        path(study, source, Table::Milestones).is_none()
            && wanted.iter().any(|run| run.source == source)
    };
    if (0..study.sources.len() as Id).any(lacks) {
        return Ok(false);
    }
    let names = [column::LEVEL, column::SAMPLES, column::SECONDS];
    visit_trace(study, Table::Milestones, names, wanted, |place, iteration, values| {
        let [level, samples, seconds] = values;
        visit(place, level, [samples, iteration, seconds]);
    })?;
    Ok(true)
}

fn path(study: &Study, source: Id, table: Table) -> Option<PathBuf> {
    let folder = study.sources[source as usize].folder.as_ref()?;
    Some(folder.join(table.file())).filter(|path| path.exists())
}

/// The id of each label of a study.
struct Index<'a> {
    /// Problems, solvers, setups and noise models.
    names: [HashMap<&'a str, Id>; 4],
    levels: &'a [f64],
}

impl<'a> Index<'a> {
    fn new(study: &'a Study) -> Self {
        let labels = &study.labels;
        let lists = [&labels.problems, &labels.solvers, &labels.setups, &labels.models];
        let names = lists.map(|names| names.iter().map(String::as_str).zip(0..).collect());
        Self { names, levels: &labels.levels }
    }

    /// The key of the sheet's row, unless it has a label that the study lacks.
    fn key(&self, sheet: &mut Sheet, columns: [Column; 6]) -> Result<Option<Key>, Error> {
        let [.., level, repeat] = columns;
        let [level, repeat] = sheet.numbers([level, repeat])?;
        let mut ids = [0; 4];
        for ((id, names), column) in ids.iter_mut().zip(&self.names).zip(columns) {
            let Some(&found) = names.get(sheet.label(column)?) else { return Ok(None) };
            *id = found;
        }
        let [problem, solver, setup, model] = ids;
        let place = |level: f64| self.levels.binary_search_by(|known| known.total_cmp(&level)).ok();
        let level = place(level).or_else(|| place(round_level(level)));
        let repeat = repeat as u32;
        Ok(level.map(|level| Key { setup, model, solver, level: level as Id, problem, repeat }))
    }
}
