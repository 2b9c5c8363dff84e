//! Getting parameters through the decoder, which ignores in silence what it cannot set.

use crate::Error;

const MARK: &str = "$-PARAMETER";
/// The width of a value's field.
const VALUE_WIDTH: usize = 12;

/// A line that is marked as a parameter.
struct Card<'a> {
    line: usize,
    /// `IE` or `RE`.
    code: &'a str,
    name: &'a str,
    value: &'a str,
    /// Not commented out.
    is_active: bool,
}

impl<'a> Card<'a> {
    fn parse((line, text): (usize, &'a str)) -> Option<Self> {
        let (text, _) = text.split_once(MARK)?;
        let (code, name) = (text.get(1..3)?, text.get(4..14)?.trim());
        let value = text.get(14..)?.trim();
        let is_active = !text.starts_with('*');
        matches!(code, "IE" | "RE").then_some(Self { line, code, name, value, is_active })
    }
}

/// The text to decode, and the `NAME=VALUE` settings for it.
///
/// The decoder drops every line between the first and the last card of a parameter, other
/// parameters too, and sees a mark only in column 40. So the text keeps one well-formed marked card
/// for each parameter that is set. No line moves, so the decoder's line numbers stay true.
pub(super) fn prepare(
    sif: &str,
    parameters: &[(&str, &str)],
) -> Result<(String, Vec<String>), Error> {
    let sif = sif.trim_start_matches('\u{feff}');
    let cards: Vec<_> = sif.lines().enumerate().filter_map(Card::parse).collect();
    let mut lines: Vec<_> = sif.lines().map(str::to_owned).collect();
    let (mut settings, mut names) = (Vec::new(), Vec::new());
    for &(given, value) in parameters {
        let refuse = |reason| Error::Parameter { name: given.to_owned(), reason };
        let card = card_to_set(&cards, given).ok_or_else(|| refuse(known_names(&cards)))?;
        let Card { code, name, value: default, .. } = *card;
        if names.contains(&name) {
            return Err(refuse("it is given twice".to_owned()));
        }
        if name.contains([',', '=']) {
            return Err(refuse("sifdecoder takes no name with `,` or `=`".to_owned()));
        }
        settings.push(format!("{name}={}", field(code, value.trim()).map_err(refuse)?));
        names.push(name);
        for other in cards.iter().filter(|other| other.name == name) {
            lines[other.line] = "*".to_owned();
        }
        lines[card.line] = format!(" {code} {name:<20}{default:<15}{MARK}");
    }
    Ok((lines.join("\n") + "\n", settings))
}

/// The name's first active card, or else its first. Case counts only where it tells names apart.
fn card_to_set<'a>(cards: &'a [Card<'a>], name: &str) -> Option<&'a Card<'a>> {
    let named = cards.iter().filter(|card| card.name.eq_ignore_ascii_case(name));
    named.min_by_key(|card| (card.name != name, !card.is_active))
}

fn known_names(cards: &[Card<'_>]) -> String {
    let mut names: Vec<_> = cards.iter().map(|card| card.name).collect();
    names.sort_unstable();
    names.dedup();
    match names[..] {
        [] => "the file has no parameters".to_owned(),
        _ => format!("the file has only {}", names.join(", ")),
    }
}

/// A value as it can stand in its field.
fn field(code: &str, value: &str) -> Result<String, String> {
    let number = value.replace(['D', 'd'], "e").parse::<f64>().ok().filter(|x| x.is_finite());
    let number = number.ok_or_else(|| format!("`{value}` is not a number"))?;
    if code == "IE" {
        let whole = number as i32;
        return if f64::from(whole) == number {
            Ok(whole.to_string())
        } else {
            Err(format!("`{value}` is not an integer of 32 bits"))
        };
    }
    let forms = [format!("{number:?}"), format!("{number:e}"), value.to_owned()];
    let fitting = forms.into_iter().find(|form| form.len() <= VALUE_WIDTH);
    fitting.ok_or_else(|| format!("`{value}` does not fit the {VALUE_WIDTH} columns of its field"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIF: &str = "\u{feff}NAME          T\r
*IE N/2                 2              $-PARAMETER\r
 RE ALPHA               50.0          $-PARAMETER     original\r
 IE N/2                 5              $-PARAMETER\r
ENDATA";

    #[test]
    fn one_card_is_left_for_each_setting() {
        let (text, settings) = prepare(SIF, &[("n/2", "1e3"), ("ALPHA", "1D-2")]).unwrap();
        assert_eq!(settings, ["N/2=1000", "ALPHA=0.01"]);
        let expected = "NAME          T
*
 RE ALPHA               50.0           $-PARAMETER
 IE N/2                 5              $-PARAMETER
ENDATA
";
        assert_eq!(text, expected);
    }

    #[test]
    fn what_the_decoder_would_ignore_or_cut_is_refused() {
        for (parameters, reason) in [
            (&[("N", "1")][..], "only ALPHA, N/2"),
            (&[("N/2", "1.5")], "not an integer"),
            (&[("N/2", "3000000000")], "not an integer"),
            (&[("ALPHA", "1,N/2=3")], "not a number"),
            (&[("ALPHA", "0.1234567890123")], "12 columns"),
            (&[("ALPHA", "1"), ("alpha", "2")], "twice"),
        ] {
            let message = prepare(SIF, parameters).unwrap_err().to_string();
            assert!(message.contains(reason), "{message}");
        }
    }
}
