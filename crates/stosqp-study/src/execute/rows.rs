//! The text of a run's rows in the tables.

use serde::{Deserialize, Serialize};
use stosqp::{Samples, Solution};
use stosqp_format::status::ERROR;
use stosqp_format::{Table, column};

use super::record::Tally;
use crate::VERSION;
use crate::plan::Key;

/// The most characters of the `message` and `reason` columns.
const MESSAGE_LENGTH: usize = 300;

/// The reason of every `error` row. Its `message` has the particulars.
const CRASHED: &str = "the solver or the problem's code failed";

/// The columns of a run that are known before it starts.
#[derive(Serialize, Deserialize)]
pub struct Heading {
    pub key: Key,
    pub n: usize,
    pub m: usize,
    pub seed: u64,
    pub method: String,
}

/// A run's lines in each of [`Table::ALL`]. No cell holds a line break.
#[derive(Default, Serialize, Deserialize)]
pub struct Rows {
    pub tables: [String; Table::ALL.len()],
    /// The whole story of an error.
    pub log: Option<String>,
}

impl Rows {
    pub fn of_run(heading: &Heading, answer: &Solution, tally: &Tally) -> Self {
        let mut rows = Self::default();
        let mut line = Line::of_heading(&mut rows.tables[0], heading);
        line.word(answer.status.name()).count(answer.iterations);
        line.numbers(&[answer.kkt, answer.kkt_best, answer.objective, answer.infeasibility]);
        line.samples(answer.samples).numbers(&[tally.seconds]).word(&heading.method);
        match tally.diagnostics {
            Some(counts) => line
                .count(counts.unsolvable)
                .count(counts.non_descent)
                .count(counts.last_epsilon_change)
                .count(counts.feasibility_triggers)
                .count(counts.feasibility_triggers_after_failure),
            None => line.numbers(&[f64::NAN; 5]),
        };
        line.samples(tally.paper_samples).word("");
        line.numbers(&[answer.kkt_fitted, answer.stationarity, answer.kkt_start]);
        line.word(answer.multipliers.name()).text(&first_line(&answer.reason));
        line.samples(answer.constraint_samples).word(VERSION);
        line.numbers(&[answer.constraint_batch.unwrap_or(f64::NAN)]);
        line.text(&first_line(answer.steps.unwrap_or_default()));
        line.word(answer.fit_finished.map_or("", column::fit)).end();
        rows.add_history(&heading.key, answer, tally);
        rows
    }

    pub fn of_error(heading: &Heading, story: &str) -> Self {
        let log = format!("{}, seed {}:\n{}\n\n", heading.key, heading.seed, story.trim_end());
        Self { log: Some(log), ..Self::of_no_answer(heading, (ERROR, CRASHED), f64::NAN, story) }
    }

    /// A run that left no point to measure, with its status and the reason.
    pub fn of_no_answer(
        heading: &Heading,
        (status, reason): (&str, &str),
        seconds: f64,
        story: &str,
    ) -> Self {
        let mut rows = Self::default();
        let mut line = Line::of_heading(&mut rows.tables[0], heading);
        line.word(status)
            .count(0)
            .numbers(&[f64::NAN; 7])
            .numbers(&[seconds])
            .word(&heading.method);
        line.numbers(&[f64::NAN; 8]).text(&first_line(story)).numbers(&[f64::NAN; 3]);
        line.word("").text(reason).numbers(&[f64::NAN; 3]).word(VERSION);
        line.word("").word("").word("").end();
        rows
    }

    /// Adds the traces and the milestones.
    fn add_history(&mut self, key: &Key, answer: &Solution, tally: &Tally) {
        let mut start = String::new();
        Line(&mut start).text(&key.problem).rest_of_key(key);
        let [_, kkt, samples, stepsize, milestones] = &mut self.tables;
        for step in tally.trace() {
            let after = |table| {
                let mut line = Line::after(table, &start);
                line.count(step.number);
                line
            };
            let measures = [step.kkt, step.kkt_estimate, step.infeasibility, step.objective];
            after(&mut *kkt).numbers(&measures).end();
            after(&mut *samples).samples(step.samples).samples(step.constraint_samples).end();
            let penalty = step.penalty.map(|state| [state.epsilon, state.nu, state.delta]);
            let mut line = after(&mut *stepsize);
            line.numbers(&[step.alpha]).word(step.direction.name()).word(step.outcome.name());
            line.numbers(&penalty.unwrap_or([f64::NAN; 3])).end();
        }
        for milestone in &answer.milestones {
            let mut line = Line::after(milestones, &start);
            line.numbers(&[milestone.level]).count(milestone.iteration);
            line.numbers(&[milestone.samples, milestone.seconds]).end();
        }
    }
}

/// The start of a text, fit for one cell.
fn first_line(text: &str) -> String {
    let letters = text.lines().next().unwrap_or_default().chars().take(MESSAGE_LENGTH);
    letters.map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}

/// Appends cells, each with its comma. A trace repeats its key on millions of lines, so the key
/// is quoted once and not by a CSV writer on each.
struct Line<'a>(&'a mut String);

impl<'a> Line<'a> {
    fn after(text: &'a mut String, start: &str) -> Self {
        text.push_str(start);
        Self(text)
    }

    fn of_heading(text: &'a mut String, heading: &Heading) -> Self {
        let mut line = Self(text);
        line.text(&heading.key.problem).count(heading.n as u64).count(heading.m as u64);
        line.rest_of_key(&heading.key).count(heading.seed);
        line
    }

    fn rest_of_key(&mut self, key: &Key) -> &mut Self {
        self.text(&key.solver)
            .text(&key.setup)
            .word(&key.noise_model)
            .numbers(&[key.noise_level])
            .count(key.repeat)
    }

    /// A cell that needs no quotes.
    fn word(&mut self, word: &str) -> &mut Self {
        self.0.push_str(word);
        self.0.push(',');
        self
    }

    /// A user's text. A semicolon is quoted too, since some spreadsheets split there.
    fn text(&mut self, text: &str) -> &mut Self {
        let text = stosqp_format::spreadsheet_safe(text);
        if text.contains([',', '"', ';']) {
            self.word(&format!("\"{}\"", text.replace('"', "\"\"")))
        } else {
            self.word(&text)
        }
    }

    fn count(&mut self, count: u64) -> &mut Self {
        self.word(itoa::Buffer::new().format(count))
    }

    /// The shortest digits that read back exactly, or nothing for a number that is not finite.
    fn numbers(&mut self, numbers: &[f64]) -> &mut Self {
        let mut buffer = zmij::Buffer::new();
        for &number in numbers {
            self.word(if number.is_finite() { buffer.format_finite(number) } else { "" });
        }
        self
    }

    fn samples(&mut self, samples: Samples) -> &mut Self {
        self.numbers(&[samples.value, samples.gradient, samples.hessian])
    }

    fn end(&mut self) {
        self.0.pop();
        self.0.push('\n');
    }
}
