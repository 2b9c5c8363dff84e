//! Makes any text safe for a terminal, for HTML and SVG, and for LaTeX.

use unicode_normalization::UnicodeNormalization;

use super::maths::{command_for, latex_number};

/// Text on one line: a control character is spelled out, as in `\n`.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Text for the content or a quoted attribute of an HTML or SVG element.
pub(crate) fn escape_markup(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Text that plain pdfLaTeX compiles.
pub(crate) fn escape_latex(text: &str) -> String {
    let escaped: String = printable(text).nfc().map(latex_character).collect();
    // Two hyphens would set a dash.
    escaped.replace("--", "-{}-").replace("--", "-{}-")
}

/// A sentence of this crate's, in which a word such as `1e-3` is a number and backticks mark code.
pub(crate) fn latex_prose(text: &str) -> String {
    let word = |word: &str| {
        let number = word.trim_end_matches(['.', ',', ':']);
        match latex_number(number).filter(|_| number.contains('e')) {
            Some(maths) => format!("${maths}${}", &word[number.len()..]),
            None => escape_latex(word),
        }
    };
    let part = |(part, is_code): (&str, bool)| match is_code {
        false => part.split(' ').map(word).collect::<Vec<_>>().join(" "),
        true => format!("\\texttt{{{}}}", escape_latex(part)),
    };
    code_parts(text).into_iter().map(part).collect()
}

/// The same for HTML.
pub(crate) fn with_code(text: &str) -> String {
    let part = |(part, is_code): (&str, bool)| match is_code {
        false => escape_markup(part),
        true => format!("<code>{}</code>", escape_markup(part)),
    };
    code_parts(text).into_iter().map(part).collect()
}

/// The parts of a sentence, and whether each stood between backticks. A backtick within a word is
/// from a user's label, and stays.
fn code_parts(text: &str) -> Vec<(&str, bool)> {
    let parts: Vec<&str> = text.split('`').collect();
    let is_pair = |around: &[&str]| {
        !around[0].ends_with(|c| c != ' ') && !around[2].starts_with(char::is_alphanumeric)
    };
    if parts.len().is_multiple_of(2) || !parts.windows(3).step_by(2).all(is_pair) {
        return vec![(text, false)];
    }
    parts.into_iter().zip([false, true].into_iter().cycle()).collect()
}

fn latex_character(c: char) -> String {
    match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        // At the start of a row these would be read as arguments of `\\`.
        '[' | ']' | '*' | '`' => format!("{{{c}}}"),
        '<' | '>' | '|' => format!("${c}$"),
        '"' => "\\texttt{\\char34}".to_owned(),
        '²' => "$^2$".to_owned(),
        '−' => "$-$".to_owned(),
        '–' | '—' | '‘' | '’' | '“' | '”' | ' '..='~' => c.to_string(),
        'À'..='ÿ' | 'Č' | 'č' | 'Ł' | 'ł' | 'Š' | 'š' | 'Ž' | 'ž' if !"ÐÞðþ".contains(c) => {
            c.to_string()
        }
        // pdfLaTeX stops at a character that its fonts lack.
        _ => match command_for(c) {
            Some(command) => format!("$\\{command}$"),
            None => format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backticks_mark_code_unless_they_are_part_of_a_label() {
        assert_eq!(with_code("Set `a<b`, or `c`."), "Set <code>a&lt;b</code>, or <code>c</code>.");
        assert_eq!(with_code("it`s better than it`s"), "it`s better than it`s");
    }
}
