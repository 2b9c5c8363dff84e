//! What made the results.

use serde_json::Value;

use crate::Study;
use crate::table::escape_markup;
use crate::words::count;

/// The most entries of one list of the config that the page holds.
const MOST_ENTRIES: usize = 1200;

pub(super) fn html(study: &Study) -> String {
    let drawn = format!("This page was drawn by stosqp-report {}.", env!("CARGO_PKG_VERSION"));
    let Some(manifest) = &study.manifest else {
        return format!(
            "<p>{drawn} There is no manifest.json, so the config and the version that ran it are unknown.</p>\n"
        );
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
        "<p>{} {drawn}</p>\n<details><summary>The resolved config</summary>\n<pre>{}</pre></details>\n",
        escape_markup(&format!("The runs were done by stosqp-bench {version}{machine}.")),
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
