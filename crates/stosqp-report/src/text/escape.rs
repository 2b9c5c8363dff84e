//! Makes any text safe for a terminal, for HTML and SVG, and for LaTeX.

use unicode_normalization::UnicodeNormalization;

use super::maths::{command_for, latex_number};
use crate::words::list;

/// How a character starts that LaTeX cannot set.
const CODE_POINT: &str = "{[}U+";
/// The combining accents that LaTeX's default fonts have, with their commands.
#[rustfmt::skip]
const ACCENTS: [(char, &str); 14] = [
    ('\u{300}', "`"), ('\u{301}', "'"), ('\u{302}', "^"), ('\u{303}', "~"), ('\u{304}', "="),
    ('\u{306}', "u"), ('\u{307}', "."), ('\u{308}', "\""), ('\u{30a}', "r"), ('\u{30b}', "H"),
    ('\u{30c}', "v"), ('\u{323}', "d"), ('\u{326}', "textcommabelow"), ('\u{327}', "c"),
];
/// Their letters that are made of no others.
const LETTERS: [(char, &str); 3] = [('ı', "i"), ('œ', "oe"), ('Œ', "OE")];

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
        _ => by_command(c).unwrap_or_else(|| format!("{CODE_POINT}{:04X}{{]}}", u32::from(c))),
    }
}

/// A sign of mathematics, or a Latin letter with its accents, by the commands that every LaTeX has.
fn by_command(c: char) -> Option<String> {
    if let Some(command) = command_for(c) {
        return Some(format!("$\\{command}$"));
    }
    if let Some((_, command)) = LETTERS.iter().find(|letter| letter.0 == c) {
        return Some(format!("\\{command}{{}}"));
    }
    let mut parts = std::iter::once(c).nfd();
    let base = parts.next().filter(char::is_ascii_alphabetic)?;
    parts.try_fold(base.to_string(), |letter, mark| {
        let (_, command) = ACCENTS.iter().find(|accent| accent.0 == mark)?;
        // An accent above takes the place of the dot.
        let letter = if letter == "i" && mark < '\u{323}' { "\\i" } else { &letter };
        Some(format!("\\{command}{{{letter}}}"))
    })
}

/// A warning that names those of the `labels` that LaTeX cannot set, if there are any.
pub(crate) fn unsettable(labels: &[String]) -> Option<String> {
    let lacks = |label: &&String| label.nfc().any(|c| latex_character(c).starts_with(CODE_POINT));
    let found: Vec<&String> = labels.iter().filter(lacks).collect();
    (!found.is_empty()).then(|| {
        format!(
            "pdfLaTeX has no type for a character of {}, so the LaTeX files show its code, as in \
             [U+6F22]. Use the SVG or PDF figures, or another label.",
            list(&found, 6)
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accents_are_set_and_what_cannot_be_is_named() {
        assert_eq!(escape_latex("Erdős Dvořák ī"), r"Erd\H{o}s Dvo\v{r}ák \={\i}");
        let warning = unsettable(&["Erdős".to_owned(), "漢".to_owned()]).unwrap();
        assert!(warning.contains("of 漢,"), "{warning}");
    }

    #[test]
    fn backticks_mark_code_unless_they_are_part_of_a_label() {
        assert_eq!(with_code("Set `a<b`, or `c`."), "Set <code>a&lt;b</code>, or <code>c</code>.");
        assert_eq!(with_code("it`s better than it`s"), "it`s better than it`s");
    }
}
