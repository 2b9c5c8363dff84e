//! Labels that are valid, but that a person or another program would misread.
//!
//! These are warnings, since a stored study may have such a label and must still resume.

use std::collections::{HashMap, HashSet};

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::Resolved;
use crate::monitor::Monitor;

/// What pandas, R or a spreadsheet takes for a missing value, in lower case.
const MISSING: &[&str] = &[
    "na", "n/a", "<na>", "#na", "#n/a", "#n/a n/a", "nan", "-nan", "null", "none", "1.#ind",
    "-1.#ind", "1.#qnan", "-1.#qnan",
];

pub fn warn_of_misreadings(study: &Resolved, monitor: &dyn Monitor) {
    let problems = study.problems.iter().map(|problem| problem.label());
    warn_of("problem", problems, monitor);
    warn_of("solver", study.arms.iter().map(|arm| arm.solver.as_str()), monitor);
    warn_of("setup", study.arms.iter().map(|arm| arm.setup.as_str()), monitor);
}

fn warn_of<'a>(kind: &str, labels: impl Iterator<Item = &'a str>, monitor: &dyn Monitor) {
    let (mut seen, mut by_look) = (HashSet::new(), HashMap::new());
    for label in labels.filter(|&label| seen.insert(label)) {
        // The escapes show a difference that the eye misses.
        let shown = label.escape_default();
        let look: String = label.nfkc().filter(|&letter| !is_invisible(letter)).collect();
        if let Some(twin) = by_look.insert(look.to_lowercase(), label) {
            let twin = twin.escape_default();
            monitor.warning(&format!(
                "the {kind}s `{twin}` and `{shown}` look alike, but are counted apart; rename one"
            ));
        } else if let Some(misreading) = misreading(label) {
            monitor.warning(&format!("the {kind} `{shown}` {misreading}; give it another label"));
        }
    }
}

fn misreading(label: &str) -> Option<&'static str> {
    let lower = label.to_lowercase();
    let is_full_width = |letter| ('\u{ff01}'..='\u{ff5e}').contains(&letter);
    let is_odd_space = |letter: char| letter.is_whitespace() && letter != ' ';
    if MISSING.contains(&lower.as_str()) {
        Some("is read as a missing value by pandas, R or a spreadsheet")
    } else if lower.parse::<bool>().is_ok()
        || label.parse::<f64>().is_ok_and(|number| number.to_string() != label)
    {
        Some("is read as a number or a truth value, and respelt, by pandas, R or a spreadsheet")
    } else if !is_nfc(label)
        || label.contains(|letter| {
            is_full_width(letter) || is_odd_space(letter) || is_invisible(letter)
        })
    {
        Some(
            "has a decomposed accent, a full-width letter or an unseen character, so it differs from the same text typed plainly",
        )
    } else {
        None
    }
}

/// Soft hyphens, spaces and joiners of no width, and marks of direction and byte order.
fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}
