//! The summary for programs: CSV and JSON with the same fields.

use serde_json::{Map, Value, json};

use super::group::{Group, THRESHOLDS};
use super::{Grouping, SummaryOptions};
use crate::stats::Share;
use crate::study::{Key, Study, split};
use crate::{FORMAT_VERSION, spreadsheet_safe};

type Fields = Map<String, Value>;

pub(super) fn json(study: &Study, selected: &Study, options: &SummaryOptions) -> String {
    let summary = json!({
        "format_version": FORMAT_VERSION,
        "protocol": options.protocol.name(),
        "tolerance": options.tolerance,
        "runs": study.runs.len(),
        "partial": study.is_partial(),
        "warnings": study.warnings(),
        "groups": rows(selected, options).collect::<Vec<_>>(),
    });
    format!("{summary:#}\n")
}

pub(super) fn csv(selected: &Study, options: &SummaryOptions) -> String {
    let cell = |value: &Value| match value {
        Value::String(text) => spreadsheet_safe(text).into_owned(),
        Value::Null => String::new(),
        number => number.to_string(),
    };
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    for (index, row) in rows(selected, options).enumerate() {
        let infallible = "rows of one length are written to memory";
        if index == 0 {
            writer.write_record(row.keys()).expect(infallible);
        }
        writer.write_record(row.values().map(cell)).expect(infallible);
    }
    drop(writer);
    String::from_utf8_lossy(&bytes).into_owned()
}

fn rows(study: &Study, options: &SummaryOptions) -> impl Iterator<Item = Fields> {
    let by_problem = options.by == Grouping::Problem;
    let part =
        move |key: Key| Key { repeat: 0, problem: if by_problem { key.problem } else { 0 }, ..key };
    split(&study.runs, part).map(move |runs| {
        let group = Group::new(study, runs, options.tolerance);
        let problem = by_problem.then(|| field("problem", study.problem(group.key)));
        problem.into_iter().chain(fields(study, &group, options.tolerance)).collect()
    })
}

fn fields(study: &Study, group: &Group, tolerance: f64) -> Vec<(String, Value)> {
    let mut fields = vec![
        field("solver", study.solver(group.key)),
        field("setup", study.setup(group.key)),
        field("noise_model", study.model(group.key)),
        field("noise_level", study.level(group.key)),
        field("protocol", study.protocol.name()),
        field(format!("{}s", study.protocol.unit()), group.size),
    ];
    for (limit, share) in THRESHOLDS.iter().zip(group.reached) {
        fields.extend(share_fields(&format!("share_{limit:e}"), share));
    }
    let endings = study.labels.statuses.iter().zip(&group.endings);
    fields.extend(endings.map(|(status, &runs)| field(format!("status_{status}"), runs)));
    fields.extend([field("tolerance", tolerance), field("solved", group.admitted.hits)]);
    fields.extend(share_fields("share_solved", group.admitted));
    fields.extend([
        field("median_kkt", group.kkt),
        field("median_iterations", group.iterations),
        field("median_samples_value", group.samples[0]),
        field("median_samples_gradient", group.samples[1]),
        field("median_samples_hessian", group.samples[2]),
        field("median_seconds", group.seconds),
    ]);
    fields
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
