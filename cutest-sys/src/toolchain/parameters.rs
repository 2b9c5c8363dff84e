//! Writes parameters into the cards that set them.
//!
//! The decoder's own `-param` is not used. Its shell script finds a card by any part of a name and
//! cuts long values, and its program drops other cards and skips in silence what it cannot set.

use crate::Error;

const MARK: &str = "$-PARAMETER";
/// The width of a value's field.
const VALUE_WIDTH: usize = 12;

/// A fixed-format line that is marked as a parameter.
struct Card<'a> {
    line: usize,
    /// `IE` or `RE`.
    code: &'a str,
    name: &'a str,
    /// Not commented out.
    is_active: bool,
}

/// The text with each parameter's value on its cards. No line moves, so the decoder's line
/// numbers stay true.
pub(super) fn prepare(sif: &str, parameters: &[(&str, &str)]) -> Result<String, Error> {
    let sif = sif.trim_start_matches('\u{feff}');
    let cards = marked_cards(sif);
    let mut lines: Vec<_> = sif.lines().map(str::to_owned).collect();
    let mut names = Vec::new();
    for &(given, value) in parameters {
        let refuse = |reason| Error::Parameter { name: given.to_owned(), reason };
        let first = card_to_set(&cards, given).ok_or_else(|| refuse(known_names(&cards)))?;
        if names.contains(&first.name) {
            return Err(refuse("it is given twice".to_owned()));
        }
        names.push(first.name);
        let active = cards.iter().filter(|card| card.name == first.name && card.is_active);
        for Card { line, code, name, .. } in active.chain([first]) {
            let value = field(code, value.trim()).map_err(refuse)?;
            lines[*line] = format!(" {code} {name:<20}{value}");
        }
    }
    Ok(lines.join("\n") + "\n")
}

fn marked_cards<'a>(sif: &'a str) -> Vec<Card<'a>> {
    let mut free_format = false;
    let parse = |(line, text): (usize, &'a str)| {
        free_format |= text.starts_with("FREE FORMAT");
        free_format &= !text.starts_with("FIXED FORMAT");
        let (text, _) = text.split_once(MARK).filter(|_| !free_format)?;
        let (code, name) = (text.get(1..3)?, text.get(4..14)?.trim_end());
        let is_active = !text.starts_with('*');
        matches!(code, "IE" | "RE").then_some(Card { line, code, name, is_active })
    };
    sif.lines().enumerate().filter_map(parse).collect()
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
        [] => "the file has no parameters in fixed format".to_owned(),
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
    let (plain, scientific) = (format!("{number:?}"), format!("{number:e}"));
    // Fortran also reads a fraction with no zero before it, and a negative exponent with no letter.
    let shorter = [
        format!("{number}").replacen("0.", ".", usize::from(number.abs() < 1.0)),
        scientific.replace("e-", "-"),
    ];
    let forms = [plain, scientific, value.to_owned()].into_iter().chain(shorter);
    forms.into_iter().find(|form| form.len() <= VALUE_WIDTH).ok_or_else(|| {
        format!("`{value}` does not fit the {VALUE_WIDTH} columns of its field; give fewer digits")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIF: &str = "\u{feff}NAME          T\r
*IE N/2                 2              $-PARAMETER\r
 RE ALPHA               50.0          $-PARAMETER     original\r
 IE N/2                 5              $-PARAMETER\r
*RE B(1,2)              5.0            $-PARAMETER\r
ENDATA";

    #[test]
    fn each_value_goes_into_its_own_card() {
        let given = [("n/2", "1e3"), ("ALPHA", "0.123456789"), ("B(1,2)", "1.234D-10")];
        let expected = "NAME          T
*IE N/2                 2              $-PARAMETER
 RE ALPHA               0.123456789
 IE N/2                 1000
 RE B(1,2)              1.234e-10
ENDATA
";
        assert_eq!(prepare(SIF, &given).unwrap(), expected);
    }

    #[test]
    fn a_long_value_is_spelled_so_that_it_fits() {
        assert_eq!(field("RE", "0.12345678901").unwrap(), ".12345678901");
        assert_eq!(field("RE", "1.2345678e-10").unwrap(), "1.2345678-10");
    }

    #[test]
    fn what_the_decoder_would_ignore_or_cut_is_refused() {
        for (parameters, reason) in [
            (&[("N", "1")][..], "only ALPHA, B(1,2), N/2"),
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
