//! The text of a run's rows in the tables.

use serde::{Deserialize, Serialize};
use stosqp::Samples;
use stosqp_format::Table;
use stosqp_format::status::ERROR;

use super::record::{Answer, Tally};
use crate::VERSION;
use crate::plan::Key;

/// The most characters of the `message` column.
const MESSAGE_LENGTH: usize = 300;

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
    pub fn of_run(heading: &Heading, answer: &Answer, tally: &Tally) -> Self {
        let mut rows = Self::default();
        let mut line = Line::of_heading(&mut rows.tables[0], heading);
        line.word(answer.status).count(answer.iterations);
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
        line.numbers(&[f64::NAN; 3])
            .word("")
            .word("")
            .samples(Samples::default())
            .word(VERSION)
            .end();
        rows.add_traces(&heading.key, tally);
        rows
    }

    pub fn of_error(heading: &Heading, story: &str) -> Self {
        let log = format!("{}, seed {}:\n{}\n\n", heading.key, heading.seed, story.trim_end());
        Self { log: Some(log), ..Self::of_no_answer(heading, ERROR, f64::NAN, story) }
    }

    /// A run that left no point to measure.
    pub fn of_no_answer(heading: &Heading, status: &str, seconds: f64, story: &str) -> Self {
        let first_line = story.lines().next().unwrap_or_default().chars().take(MESSAGE_LENGTH);
        let message: String =
            first_line.map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
        let mut rows = Self::default();
        let mut line = Line::of_heading(&mut rows.tables[0], heading);
        line.word(status)
            .count(0)
            .numbers(&[f64::NAN; 7])
            .numbers(&[seconds])
            .word(&heading.method);
        line.numbers(&[f64::NAN; 8]).text(&message).numbers(&[f64::NAN; 3]);
        line.word("").word("").numbers(&[f64::NAN; 3]).word(VERSION).end();
        rows
    }

    fn add_traces(&mut self, key: &Key, tally: &Tally) {
        if tally.trace.is_empty() {
            return;
        }
        let mut start = String::new();
        Line(&mut start).text(&key.problem).rest_of_key(key);
        let [_, kkt, samples, stepsize, _] = &mut self.tables;
        for (step, number) in tally.trace.iter().zip(1..) {
            Line::after(kkt, &start)
                .count(number)
                .numbers(&[step.kkt, step.kkt_estimate, f64::NAN, f64::NAN])
                .end();
            Line::after(samples, &start)
                .count(number)
                .samples(step.samples)
                .samples(Samples::default())
                .end();
            let mut line = Line::after(stepsize, &start);
            line.count(number)
                .numbers(&[step.alpha])
                .word(step.direction.unwrap_or(""))
                .word(step.outcome.unwrap_or(""));
            line.numbers(&[step.epsilon, step.nu, step.delta]).end();
        }
    }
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
