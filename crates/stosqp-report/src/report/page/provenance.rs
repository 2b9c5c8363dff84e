//! What made the results.

use serde_json::Value;

use crate::study::{Source, Study};
use crate::text::escape_markup;
use crate::words::count;

/// The most entries of one list of the config that the page holds.
const MOST_ENTRIES: usize = 1200;

pub(super) fn html(study: &Study) -> String {
    let of_source = |source: &Source| {
        let file = escape_markup(&source.file.to_string_lossy());
        let heading =
            if study.sources.len() > 1 { format!("<h3>{file}</h3>\n") } else { String::new() };
        heading + &origin(source)
    };
    let origins: String = study.sources.iter().map(of_source).collect();
    format!("{origins}<p>This page was drawn by stosqp-report {}.</p>\n", env!("CARGO_PKG_VERSION"))
}

fn origin(source: &Source) -> String {
    let Some(manifest) = &source.manifest else {
        return "<p>There is no manifest.json, so the config that ran it is unknown.</p>\n"
            .to_owned();
    };
    let version = manifest.version.as_deref().unwrap_or("of an unknown version");
    let facts = manifest.machine.as_object().into_iter().flatten();
    let machine: Vec<String> =
        facts.map(|(name, value)| format!("{name}: {}", plain(value))).collect();
    let machine =
        if machine.is_empty() { String::new() } else { format!(" ({})", machine.join(", ")) };
    let config: Vec<String> =
        config_lines(&manifest.config).iter().map(|line| escape_markup(line)).collect();
    format!(
        "<p>{}</p>\n<details><summary>The resolved config</summary>\n<pre>{}</pre></details>\n",
        escape_markup(&format!("The folder was last written by stosqp-bench {version}{machine}.")),
        config.join("\n")
    )
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// A line for each key, and for each entry of a list of tables.
fn config_lines(config: &Value) -> Vec<String> {
    let mut lines = Vec::new();
    for (key, value) in config.as_object().into_iter().flatten() {
        match value.as_array().filter(|entries| entries.iter().any(Value::is_object)) {
            None => lines.push(format!("{key}: {value}")),
            Some(entries) => {
                lines.push(format!("{key}:"));
                lines.extend(entries.iter().take(MOST_ENTRIES).map(|entry| format!("  {entry}")));
                if entries.len() > MOST_ENTRIES {
                    lines.push(format!(
                        "  and {} more in manifest.json",
                        count(entries.len() - MOST_ENTRIES)
                    ));
                }
            }
        }
    }
    lines
}
