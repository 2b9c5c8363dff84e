//! Messages for a name that is not known.

/// Up to this many valid names are all listed.
const SHORT_LIST: usize = 12;

/// "unknown `kind` `given`", with the nearest of the `valid` names.
pub fn unknown<S: AsRef<str>>(kind: &str, given: &str, valid: &[S]) -> String {
    let mut message = format!("unknown {kind} `{given}`");
    let lower = given.to_lowercase();
    let likeness = |name: &&S| {
        let name = name.as_ref().to_lowercase();
        let score = strsim::normalized_damerau_levenshtein(&lower, &name)
            + strsim::jaro_winkler(&lower, &name);
        (score * 1e6) as u64
    };
    if let Some(nearest) = valid.iter().rev().max_by_key(likeness) {
        message += &format!("; the nearest is `{}`", nearest.as_ref());
    }
    if (2..=SHORT_LIST).contains(&valid.len()) {
        let names: Vec<&str> = valid.iter().map(AsRef::as_ref).collect();
        message += &format!(" (valid: {})", names.join(", "));
    }
    message
}

/// The item whose name is `given`, in any case.
pub fn pick<T, S: AsRef<str>>(
    kind: &str,
    given: &str,
    named: impl IntoIterator<Item = (S, T)>,
) -> Result<T, String> {
    let mut names = Vec::new();
    for (name, item) in named {
        if name.as_ref().eq_ignore_ascii_case(given) {
            return Ok(item);
        }
        names.push(name);
    }
    Err(unknown(kind, given, &names))
}
