//! Numbers and lists as people read them.

/// `15600` as `15,600`.
pub(crate) fn count(value: usize) -> String {
    let mut digits = value.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// `1 run`, `2 runs`.
pub(crate) fn plural(value: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(value), if value == 1 { "" } else { "s" })
}

/// A setting such as a noise level or a tolerance, with all its digits.
pub(crate) fn exact(value: f64) -> String {
    if value == 0.0 || (1.0..1e4).contains(&value) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A measured quantity: whole from 10 to 9,999, and to two digits elsewhere.
pub(crate) fn rounded(value: f64) -> String {
    if value.is_nan() {
        "-".to_owned()
    } else if value == f64::INFINITY {
        "∞".to_owned()
    } else if (10.0..9999.5).contains(&value) || (value < 10.0 && value.fract() == 0.0) {
        format!("{value:.0}")
    } else if (1.0..10.0).contains(&value) {
        format!("{value:.1}")
    } else {
        format!("{value:.1e}")
    }
}

/// A share in whole percent, where only none is `0%` and only all is `100%`.
pub(crate) fn percent(share: f64) -> String {
    match (100.0 * share).round() {
        0.0 if share > 0.0 => "<1%".to_owned(),
        100.0 if share < 1.0 => ">99%".to_owned(),
        whole => format!("{whole}%"),
    }
}

/// `a, b and c`, or `a, b and 7 more` beyond `most` names.
pub(crate) fn list<T: AsRef<str>>(names: &[T], most: usize) -> String {
    let mut shown: Vec<String> = names.iter().take(most).map(|name| name.as_ref().into()).collect();
    if names.len() > most {
        shown.push(format!("{} more", count(names.len() - most)));
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// Breaks text at spaces into lines that `fits` accepts. A longer word gets a line to itself.
pub(crate) fn wrap(text: &str, fits: impl Fn(&str) -> bool) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if fits(&format!("{line} {word}")) => *line = format!("{line} {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Rows of one length as the text of a CSV file.
pub(crate) fn csv_text(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    for row in rows {
        writer.write_record(row).expect("rows of one length are written to memory");
    }
    drop(writer);
    String::from_utf8_lossy(&bytes).into_owned()
}

/// FNV-1a, which unlike the standard library's hash is the same in every release.
pub(crate) fn stable_hash(bytes: impl IntoIterator<Item = u8>) -> u32 {
    let step = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    bytes.into_iter().fold(0x811c_9dc5, step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_by_thousands() {
        assert_eq!(
            [0, 999, 1000, 124_800, 1_248_000].map(count),
            ["0", "999", "1,000", "124,800", "1,248,000"]
        );
    }

    #[test]
    fn one_failure_in_a_thousand_is_not_rounded_away() {
        assert_eq!(
            [0.0, 0.001, 0.426, 0.999, 1.0].map(percent),
            ["0%", "<1%", "43%", ">99%", "100%"]
        );
    }

    #[test]
    fn quantities_keep_two_digits() {
        assert_eq!(
            [0.0, 2.41e-4, 2.5, 168.4, 9.5e25].map(rounded),
            ["0", "2.4e-4", "2.5", "168", "9.5e25"]
        );
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(list(&["a"], 2), "a");
        assert_eq!(list(&["a", "b", "c"], 3), "a, b and c");
        assert_eq!(list(&["a", "b", "c", "d"], 2), "a, b and 2 more");
    }
}
