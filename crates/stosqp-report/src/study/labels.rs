//! The texts that runs refer to by number.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::run::{Id, Run};
use crate::error::Error;
use crate::words::list;

/// The distinct texts and noise levels of a study, each list sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    pub setups: Vec<String>,
    pub models: Vec<String>,
    pub solvers: Vec<String>,
    pub levels: Vec<f64>,
    pub problems: Vec<String>,
    pub statuses: Vec<String>,
    /// An empty text stands for a row that gives none, here and in `versions`.
    pub reasons: Vec<String>,
    pub versions: Vec<String>,
}

impl Labels {
    /// Drops the labels that none of `runs` has, and brings the runs' ids into line.
    pub(super) fn keep_those_of(&mut self, runs: &mut [Run]) {
        keep_used(&mut self.setups, runs, |run| &mut run.key.setup);
        keep_used(&mut self.models, runs, |run| &mut run.key.model);
        keep_used(&mut self.solvers, runs, |run| &mut run.key.solver);
        keep_used(&mut self.levels, runs, |run| &mut run.key.level);
        keep_used(&mut self.problems, runs, |run| &mut run.key.problem);
        keep_used(&mut self.statuses, runs, |run| &mut run.status);
        keep_used(&mut self.reasons, runs, |run| &mut run.reason);
        keep_used(&mut self.versions, runs, |run| &mut run.version);
    }
}

fn keep_used<T>(labels: &mut Vec<T>, runs: &mut [Run], id: fn(&mut Run) -> &mut Id) {
    let mut used = vec![false; labels.len()];
    runs.iter_mut().for_each(|run| used[*id(run) as usize] = true);
    let used_before = |count: &mut Id, &used: &bool| {
        *count += Id::from(used);
        Some(*count - Id::from(used))
    };
    let new_ids: Vec<Id> = used.iter().scan(0, used_before).collect();
    runs.iter_mut().for_each(|run| *id(run) = new_ids[*id(run) as usize]);
    let mut used = used.into_iter();
    labels.retain(|_| used.next() == Some(true));
}

/// What is left of a label when all that retyping or autocorrection changes is taken away: case,
/// the way accents are composed, full-width letters, kinds of spaces, dashes and quotation marks,
/// invisible characters and a final full stop.
pub(crate) fn folded(label: &str) -> String {
    let plain = |c: char| match c {
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        _ if c.is_control() && !c.is_whitespace() => None,
        '\u{2010}'..='\u{2015}' | '−' => Some('-'),
        '‘' | '’' => Some('\''),
        '“' | '”' => Some('"'),
        _ => Some(c),
    };
    let text: String = label.nfkc().filter_map(plain).flat_map(char::to_lowercase).collect();
    text.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A sentence on each two labels that differ, though a reader would take them for one.
pub(crate) fn look_alikes(labels: &[String]) -> Vec<String> {
    let mut seen = HashMap::new();
    let pairs = labels.iter().filter_map(|label| Some([seen.insert(folded(label), label)?, label]));
    let sentence = |pair: [&String; 2]| {
        // The code points show a difference that the eye misses.
        let [one, other] = pair.map(|label| label.escape_default());
        format!("\"{one}\" and \"{other}\" are counted apart. If they are the same, retype one.")
    };
    pairs.map(sentence).collect()
}

/// The id of a name as the user typed it: in its own spelling if there is a choice.
pub(crate) fn find(kind: &str, name: &str, names: &[String]) -> Result<Id, Error> {
    let same = names.iter().position(|known| known == name);
    let wanted = folded(name);
    match same.or_else(|| names.iter().position(|known| folded(known) == wanted)) {
        Some(place) => Ok(place as Id),
        None => Err(Error::InvalidOption(format!(
            "the study has no {kind} {name:?}: it has {}",
            list(names, 40)
        ))),
    }
}

/// A noise level to 12 digits, which is what survives a spreadsheet and `1/rate²` alike.
pub(crate) fn round_level(level: f64) -> f64 {
    format!("{level:.11e}").parse().unwrap_or(level)
}
