//! The summary for programs: CSV and JSON with the same fields.

use serde_json::{Map, Value, json};
use stosqp_format::{FORMAT_VERSION, column, spreadsheet_safe, status};

use super::group::{Claims, Group, THRESHOLDS};
use super::options::Grouping;
use crate::read::SAMPLES;
use crate::stats::Share;
use crate::study::{Key, Study, split};
use crate::view::{View, claimed_tolerance};
use crate::words::csv_text;

type Fields = Map<String, Value>;

pub(super) fn json(view: &View, by: Grouping) -> String {
    let study = view.source;
    let summary = json!({
        "format_version": FORMAT_VERSION,
        "protocol": view.protocol.name(),
        "tolerance": view.tolerance,
        "runs": study.runs.len(),
        "partial": study.is_partial(),
        "warnings": study.warnings(),
        "notes": view.notes(),
        "multipliers": study.measure_name(&study.runs),
        "versions": study.versions(),
        "comparable_runs": view.comparable().runs.len(),
        "solved_starts": view.solved_starts().map(|runs| runs.len()),
        "groups": rows(view, by).collect::<Vec<_>>(),
        "tuning": super::tuning::json(view),
    });
    format!("{summary:#}\n")
}

pub(super) fn csv(view: &View, by: Grouping) -> String {
    let cell = |value: &Value| match value {
        Value::String(text) => spreadsheet_safe(text).into_owned(),
        Value::Null => String::new(),
        number => number.to_string(),
    };
    let mut rows = rows(view, by).peekable();
    let header = rows.peek().map(|row| row.keys().cloned().collect());
    csv_text(header.into_iter().chain(rows.map(|row| row.values().map(cell).collect())))
}

fn rows<'a>(view: &'a View, by: Grouping) -> impl Iterator<Item = Fields> + 'a {
    let by_problem = by == Grouping::Problem;
    let study = if by_problem { view.by_problem() } else { view.counted() };
    let part =
        move |key: Key| Key { repeat: 0, problem: if by_problem { key.problem } else { 0 }, ..key };
    let any_claims = study.arms().any(|runs| claimed_tolerance(study, &runs[0]).is_some());
    let any_unsupported = study.runs.iter().any(|run| !run.is_supported());
    split(&study.runs, part).map(move |runs| {
        let group = Group::new(view, runs);
        let problem = by_problem.then(|| field(column::PROBLEM, study.problem(group.key())));
        let mut fields: Fields = problem.into_iter().chain(fields(view, study, &group)).collect();
        if any_claims {
            fields.extend(claim_fields(group.claims.as_ref()));
        }
        // A count of zero would deny the unsupported runs that were left out.
        if !any_unsupported {
            fields.shift_remove(&format!("status_{}", status::UNSUPPORTED));
        }
        fields
    })
}

fn fields(view: &View, study: &Study, group: &Group) -> Vec<(String, Value)> {
    let key = group.key();
    let mut fields = vec![
        field(column::SOLVER, study.solver(key)),
        field(column::SETUP, study.setup(key)),
        field(column::NOISE_MODEL, study.model(key)),
        field(column::NOISE_LEVEL, study.level(key)),
        field("protocol", view.protocol.name()),
        field(format!("{}s", view.protocol.unit()), group.runs.len()),
    ];
    for (limit, share) in THRESHOLDS.iter().zip(group.reached) {
        fields.extend(share_fields(&format!("share_{limit:e}"), share));
    }
    let endings = study.labels.statuses.iter().zip(&group.endings);
    fields.extend(endings.map(|(status, &runs)| field(format!("status_{status}"), runs)));
    fields.extend([field("tolerance", view.tolerance), field("solved", group.admitted.hits)]);
    fields.extend(share_fields("share_solved", group.admitted));
    let median = |name: &str, value: f64| field(format!("median_{name}"), value);
    let samples = |kind: usize| median(SAMPLES[kind], group.samples[kind]);
    let objective_kinds = column::OBJECTIVE_SAMPLES.len();
    fields.extend([median(column::KKT, group.kkt), median(column::ITERATIONS, group.iterations)]);
    fields.extend((0..objective_kinds).map(samples));
    fields.push(median(column::SECONDS, group.seconds));
    // New fields go last, so that a script which counts columns keeps working.
    fields.extend((objective_kinds..SAMPLES.len()).map(samples));
    fields.extend([
        field(column::MULTIPLIERS, study.measure_name(group.runs)),
        field("feasible", group.feasible().hits),
        median("all_kkt", group.median_of_all(|run| run.ranked_residual())),
        median("all_infeasibility", group.median_of_all(|run| run.infeasibility)),
        median("all_stationarity", group.median_of_all(|run| run.stationarity)),
    ]);
    fields
}

fn claim_fields(claims: Option<&Claims>) -> [(String, Value); 2] {
    [
        field("claims_right", claims.map(|claims| claims.right.hits)),
        field("claims_false", claims.map(|claims| claims.wrong.hits)),
    ]
}

fn share_fields(name: &str, share: Share) -> [(String, Value); 3] {
    let (low, high) = share.interval();
    [
        field(name, share.value()),
        field(format!("{name}_low"), low),
        field(format!("{name}_high"), high),
    ]
}

/// NaN becomes null.
fn field(name: impl Into<String>, value: impl Into<Value>) -> (String, Value) {
    (name.into(), value.into())
}
