//! A line of text in every form that a figure or a table needs.

use unicode_normalization::UnicodeNormalization;

use super::escape::{escape_latex, escape_markup, printable};
use super::font;
use super::maths::{self, Span, latex_number};
use crate::words::exact;

/// Text that may hold formulas. One made from a string is text throughout, whatever it holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Label {
    spans: Vec<Span>,
    latex: String,
    plain: String,
}

impl<T: AsRef<str>> From<T> for Label {
    fn from(text: T) -> Self {
        let plain = text.as_ref().to_owned();
        let spans = vec![Span::upright(printable(&plain).nfc().collect())];
        Self { spans, latex: escape_latex(&plain), plain }
    }
}

impl Label {
    /// Text in which the parts between dollar signs are formulas, or what is wrong with one.
    pub fn marked(text: &str) -> Result<Self, String> {
        let parts: Vec<&str> = text.split('$').collect();
        if parts.len().is_multiple_of(2) {
            return Err("a `$` is not closed".to_owned());
        }
        parts.iter().enumerate().try_fold(Self::default(), |label, (index, part)| {
            Ok(label.then(&if index % 2 == 0 { part.into() } else { Self::formula(part)? }))
        })
    }

    /// The same for a text of this crate's, whose formulas are sound.
    pub fn fixed(text: &'static str) -> Self {
        Self::marked(text).unwrap_or_else(|_| text.into())
    }

    /// A number with its power of ten raised.
    pub fn number(value: f64) -> Self {
        Self::numeral(exact(value))
    }

    pub fn power_of_ten(exponent: i32) -> Self {
        Self::numeral(format!("1e{exponent}"))
    }

    fn numeral(plain: String) -> Self {
        let formula = latex_number(&plain).and_then(|source| Self::formula(&source).ok());
        Self { plain: plain.clone(), ..formula.unwrap_or_else(|| plain.into()) }
    }

    fn formula(source: &str) -> Result<Self, String> {
        let (spans, latex) = maths::parse(source)?;
        let mut plain = String::new();
        for stretch in spans.chunk_by(|a, b| a.rise == b.rise) {
            plain += ["_", "", "^"][(stretch[0].rise.total_cmp(&0.0) as i8 + 1) as usize];
            plain.extend(stretch.iter().map(|span| span.text.as_str()));
        }
        // An empty formula would open a displayed one.
        let latex = if latex.is_empty() { latex } else { format!("${latex}$") };
        Ok(Self::default().then(&Self { spans, latex, plain }))
    }

    /// This label followed by another.
    pub fn then(mut self, next: &Self) -> Self {
        for span in next.spans.iter().filter(|span| !span.text.is_empty()) {
            let kind = |span: &Span| (span.italic, span.scale, span.rise);
            match self.spans.last_mut() {
                Some(last) if kind(last) == kind(span) => last.text += &span.text,
                _ => self.spans.push(span.clone()),
            }
        }
        self.latex += &next.latex;
        self.plain += &next.plain;
        self
    }

    pub fn is_empty(&self) -> bool {
        self.plain.is_empty()
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// For a CSV file: a number is as in the results, and an index follows `_` or `^`.
    pub fn plain(&self) -> &str {
        &self.plain
    }

    pub fn latex(&self) -> &str {
        &self.latex
    }

    pub fn html(&self) -> String {
        let span = |span: &Span| {
            let text = escape_markup(&span.text);
            let text = if span.italic { format!("<i>{text}</i>") } else { text };
            match span.rise {
                0.0 => text,
                ..0.0 => format!("<sub>{text}</sub>"),
                _ => format!("<sup>{text}</sup>"),
            }
        };
        self.spans.iter().map(span).collect()
    }

    pub fn width(&self, size: f64) -> f64 {
        size * self.spans.iter().map(|span| span.scale * font::width(&span.text)).sum::<f64>()
    }

    /// The label, with an ellipsis for as much of its middle as does not fit `width`.
    pub fn fitted(&self, width: f64, size: f64) -> Self {
        if self.width(size) <= width {
            return self.clone();
        }
        let (text, half) = (printable(&self.plain), (width / size - font::width("…")) / 2.0);
        let take = |characters: &mut dyn Iterator<Item = char>| {
            let mut used = 0.0;
            let fits = |c: &char| {
                used += font::width(&c.to_string());
                used <= half
            };
            characters.take_while(fits).collect::<Vec<char>>()
        };
        let (head, tail) = (take(&mut text.chars()), take(&mut text.chars().rev()));
        head.into_iter().chain(['…']).chain(tail.into_iter().rev()).collect::<String>().into()
    }
}

pub(crate) fn widest<'a>(labels: impl IntoIterator<Item = &'a Label>, size: f64) -> f64 {
    labels.into_iter().map(|label| label.width(size)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_label_keeps_both_ends() {
        let fitted = Label::from("batch_constant=8,kappa=64,chi_err=100").fitted(80.0, 8.0);
        assert!(fitted.width(8.0) <= 80.0);
        assert!(fitted.plain.starts_with("batch") && fitted.plain.ends_with("=100"), "{fitted:?}");
    }

    #[test]
    fn only_marked_text_holds_formulas() {
        let text = r"50%_a $\ell_1$";
        assert_eq!(Label::from(text).latex(), r"50\%\_a \$\textbackslash{}ell\_1\$");
        let marked = Label::marked(text).unwrap();
        assert_eq!(marked.latex(), r"50\%\_a $\ell _{1}$");
        assert_eq!(marked.html(), "50%_a <i>ℓ</i><sub>1</sub>");
    }
}
