//! The part of LaTeX's mathematics that a name needs: letters, signs, indices and accents.
//!
//! SVG, PDF and HTML have no TeX to set it, so it is read here. The LaTeX files get it as it was
//! understood, which keeps anything that would not compile, or would do more than print, out of them.

use std::iter::Peekable;
use std::str::Chars;

/// The deepest that groups may nest.
const MOST_DEPTH: usize = 16;

#[rustfmt::skip]
const SYMBOLS: &[(&str, char)] = &[
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("varepsilon", 'ε'),
    ("epsilon", 'ϵ'), ("zeta", 'ζ'), ("eta", 'η'), ("theta", 'θ'), ("vartheta", 'ϑ'),
    ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'),
    ("pi", 'π'), ("rho", 'ρ'), ("varrho", 'ϱ'), ("sigma", 'σ'), ("varsigma", 'ς'), ("tau", 'τ'),
    ("upsilon", 'υ'), ("varphi", 'φ'), ("phi", 'ϕ'), ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'),
    ("Gamma", 'Γ'), ("Delta", 'Δ'), ("Theta", 'Θ'), ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Pi", 'Π'),
    ("Sigma", 'Σ'), ("Upsilon", 'Υ'), ("Phi", 'Φ'), ("Psi", 'Ψ'), ("Omega", 'Ω'),
    ("ell", 'ℓ'), ("infty", '∞'), ("nabla", '∇'), ("partial", '∂'), ("sum", '∑'),
    ("times", '×'), ("cdot", '·'), ("pm", '±'), ("circ", '∘'), ("ast", '∗'), ("star", '⋆'),
    ("dagger", '†'), ("top", '⊤'), ("prime", '′'), ("ldots", '…'), ("dots", '…'),
    ("langle", '⟨'), ("rangle", '⟩'), ("|", '‖'), ("Vert", '‖'), ("{", '{'), ("}", '}'),
    ("le", '≤'), ("leq", '≤'), ("ge", '≥'), ("geq", '≥'), ("ne", '≠'), ("neq", '≠'),
    ("approx", '≈'), ("sim", '∼'), ("propto", '∝'), ("in", '∈'), ("to", '→'),
    ("rightarrow", '→'), ("equiv", '≡'), ("%", '%'), ("_", '_'), ("&", '&'), ("#", '#'),
    (",", '\u{2009}'), (";", ' '), (" ", ' '), ("quad", '\u{2003}'),
];
/// The signs that get a space on each side.
const RELATIONS: &str = "=<>≤≥≠≈∼∝∈→≡";
const FUNCTIONS: [&str; 5] = ["exp", "ln", "log", "max", "min"];
/// Each with its combining character.
const ACCENTS: [(&str, char); 4] =
    [("bar", '\u{304}'), ("hat", '\u{302}'), ("tilde", '\u{303}'), ("dot", '\u{307}')];
/// Each with whether its letters slant. Outside LaTeX they are all one typeface.
const ALPHABETS: [(&str, bool); 6] = [
    ("mathrm", false),
    ("mathsf", false),
    ("mathtt", false),
    ("mathbf", false),
    ("mathit", true),
    ("mathcal", true),
];

/// A stretch of text in one type. Lengths are parts of the size of the line's type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Span {
    pub text: String,
    pub italic: bool,
    pub scale: f64,
    /// How far above the baseline it stands.
    pub rise: f64,
}

impl Span {
    pub(super) fn upright(text: String) -> Self {
        Self { text, italic: false, scale: 1.0, rise: 0.0 }
    }
}

/// The command that sets a character in a formula, without its backslash.
pub(super) fn command_for(c: char) -> Option<&'static str> {
    SYMBOLS.iter().find(|symbol| symbol.1 == c).map(|symbol| symbol.0)
}

/// A number such as `2.5e-3` as a formula. None for any other text.
pub(crate) fn latex_number(text: &str) -> Option<String> {
    text.parse::<f64>().ok().filter(|value| value.is_finite())?;
    Some(match text.split_once('e') {
        Some(("1", exponent)) => format!("10^{{{exponent}}}"),
        Some((digits, exponent)) => format!("{digits}{{\\cdot}}10^{{{exponent}}}"),
        None => text.to_owned(),
    })
}

/// A formula as spans and as LaTeX, or what is wrong with it.
pub(super) fn parse(source: &str) -> Result<(Vec<Span>, String), String> {
    let mut parser =
        Parser { rest: source.chars().peekable(), spans: Vec::new(), latex: String::new() };
    parser.sequence(Type { italic: true, scale: 1.0, rise: 0.0, depth: 0 })?;
    match parser.rest.next() {
        None => Ok((parser.spans, parser.latex)),
        Some(_) => Err("a `}` closes nothing".to_owned()),
    }
}

#[derive(Clone, Copy)]
struct Type {
    /// Whether letters slant.
    italic: bool,
    scale: f64,
    rise: f64,
    depth: usize,
}

impl Type {
    /// The smaller type of a superscript if it `is_raised`, or else of a subscript.
    fn index(self, is_raised: bool) -> Self {
        let rise = self.rise + self.scale * if is_raised { 0.4 } else { -0.2 };
        Self { scale: 0.75 * self.scale, rise, ..self }
    }
}

struct Parser<'a> {
    rest: Peekable<Chars<'a>>,
    spans: Vec<Span>,
    latex: String,
}

impl Parser<'_> {
    /// Reads up to a closing brace or the end.
    fn sequence(&mut self, kind: Type) -> Result<(), String> {
        let mut indices = String::new();
        while let Some(c) = self.rest.next_if(|&c| c != '}') {
            match c {
                ' ' => {}
                '^' | '_' if indices.contains(c) => return Err(format!("`{c}` comes twice")),
                '^' | '_' => {
                    indices.push(c);
                    self.latex.push(c);
                    self.argument(kind.index(c == '^'))?;
                }
                _ => {
                    indices.clear();
                    self.atom(c, kind)?;
                }
            }
        }
        Ok(())
    }

    /// Reads a group or a single sign, and writes it as a group.
    fn argument(&mut self, kind: Type) -> Result<(), String> {
        if kind.depth > MOST_DEPTH {
            return Err("the braces nest too deeply".to_owned());
        }
        let kind = Type { depth: kind.depth + 1, ..kind };
        match self.rest.find(|&c| c != ' ') {
            None | Some('}' | '^' | '_') => Err("an argument is missing".to_owned()),
            Some('{') => self.group(kind),
            Some(c) => {
                self.latex.push('{');
                self.atom(c, kind)?;
                self.latex.push('}');
                Ok(())
            }
        }
    }

    /// Reads what follows an opening brace.
    fn group(&mut self, kind: Type) -> Result<(), String> {
        if kind.depth > MOST_DEPTH {
            return Err("the braces nest too deeply".to_owned());
        }
        self.latex.push('{');
        self.sequence(Type { depth: kind.depth + 1, ..kind })?;
        self.latex.push(self.rest.next().ok_or("a `{` is not closed")?);
        Ok(())
    }

    fn atom(&mut self, c: char, kind: Type) -> Result<(), String> {
        match c {
            '{' => self.group(kind),
            '\\' => self.command(kind),
            '\'' => {
                self.latex += "{}'{}";
                self.put('′', kind);
                Ok(())
            }
            _ if c.is_ascii_alphanumeric() || "+-=<>()[]|/,.:;!?*".contains(c) => {
                self.latex.push(c);
                self.put(if c == '-' { '−' } else { c }, kind);
                Ok(())
            }
            _ => {
                let command = command_for(c).ok_or(format!("{c:?} is not known in a formula"))?;
                self.latex += &format!("\\{command} ");
                self.put(c, kind);
                Ok(())
            }
        }
    }

    fn command(&mut self, kind: Type) -> Result<(), String> {
        let mut name: String =
            std::iter::from_fn(|| self.rest.next_if(char::is_ascii_alphabetic)).collect();
        if name.is_empty() {
            name.extend(self.rest.next());
        }
        if ["text", "textrm"].contains(&&name[..]) {
            return self.words(kind);
        }
        self.latex += &format!("\\{name} ");
        if let Some(&(_, symbol)) = SYMBOLS.iter().find(|symbol| symbol.0 == name) {
            self.put(symbol, kind);
        } else if FUNCTIONS.contains(&&name[..]) {
            name.chars()
                .chain(['\u{2009}'])
                .for_each(|c| self.put(c, Type { italic: false, ..kind }));
        } else if let Some(&(_, italic)) = ALPHABETS.iter().find(|alphabet| alphabet.0 == name) {
            self.argument(Type { italic, ..kind })?;
        } else if let Some(&(_, accent)) = ACCENTS.iter().find(|accent| accent.0 == name) {
            self.argument(kind)?;
            self.spans.last_mut().into_iter().for_each(|span| span.text.push(accent));
        } else if name == "sqrt" {
            self.degree(kind)?;
            self.put('√', kind);
            self.operand(kind)?;
        } else if name == "frac" {
            self.operand(kind)?;
            self.put('/', kind);
            self.operand(kind)?;
        } else {
            return Err(format!("\\{name} is not among the commands that figures can draw"));
        }
        Ok(())
    }

    /// The 3 of `\sqrt[3]`, if there is one, which stands raised before the root.
    fn degree(&mut self, kind: Type) -> Result<(), String> {
        while self.rest.next_if_eq(&' ').is_some() {}
        if self.rest.next_if_eq(&'[').is_none() {
            return Ok(());
        }
        let degree: String =
            std::iter::from_fn(|| self.rest.next_if(char::is_ascii_alphanumeric)).collect();
        if degree.is_empty() || self.rest.next() != Some(']') {
            return Err("the degree of a root must be letters or digits in brackets".to_owned());
        }
        self.latex += &format!("[{degree}]");
        degree.chars().for_each(|c| self.put(c, kind.index(true)));
        Ok(())
    }

    /// An argument of a root or a fraction. Set on one line, a sum there needs parentheses.
    fn operand(&mut self, kind: Type) -> Result<(), String> {
        let start = self.spans.len();
        self.argument(kind)?;
        if self.spans[start..]
            .iter()
            .any(|span| span.rise == kind.rise && span.text.contains(['+', '−', '/']))
        {
            self.put('(', kind);
            self.spans[start..].rotate_right(1);
            self.put(')', kind);
        }
        Ok(())
    }

    /// The argument of `\text`, in which spaces count.
    fn words(&mut self, kind: Type) -> Result<(), String> {
        let plain = |c: &char| c.is_ascii_alphanumeric() || " +-=()/,.:;".contains(*c);
        let opened = self.rest.next() == Some('{');
        let words: String = std::iter::from_fn(|| self.rest.next_if(plain)).collect();
        if !opened || self.rest.next() != Some('}') {
            return Err("\\text takes plain words in braces".to_owned());
        }
        self.latex += &format!("\\textrm{{{words}}}");
        self.spans.push(Span { text: words, italic: false, scale: kind.scale, rise: kind.rise });
        Ok(())
    }

    fn put(&mut self, c: char, kind: Type) {
        let spaced = RELATIONS.contains(c) && kind.scale == 1.0;
        let text = if spaced { format!(" {c} ") } else { c.to_string() };
        let italic = kind.italic && (c.is_ascii_alphabetic() || c.is_lowercase());
        self.spans.push(Span { text, italic, scale: kind.scale, rise: kind.rise });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(source: &str) -> String {
        let span = |span: &Span| match span.rise {
            0.0 => span.text.clone(),
            rise => format!("{}{}", if rise > 0.0 { "^" } else { "_" }, span.text),
        };
        parse(source).unwrap().0.iter().map(span).collect()
    }

    #[test]
    fn letters_indices_and_fractions_are_set_on_one_line() {
        assert_eq!(shown(r"\beta_k=k^{-0.6}"), "β_k = k^−^0^.^6");
        assert_eq!(shown(r"\frac1{\sqrt{k+1}}"), "1/(√(k+1))");
        assert_eq!(shown(r"\sqrt[3]{k}"), "^3√k");
        assert_eq!(parse(r"\sqrt [n]k").unwrap().1, r"\sqrt [n]{k}");
        assert_eq!(parse(r"α_\text{a b}^2").unwrap().1, r"\alpha _{\textrm{a b}}^{2}");
    }

    #[test]
    fn what_would_not_compile_or_would_do_more_than_print_is_refused() {
        let deep = "{".repeat(10_000);
        for source in [r"\input{secret}", "a^b^c", "{a", "a}", "a^", r"\", "~", r"\text{\x}", &deep]
        {
            assert!(parse(source).is_err(), "{source}");
        }
    }

    #[test]
    fn the_font_has_every_symbol() {
        for &(name, symbol) in SYMBOLS.iter().chain(&ACCENTS) {
            assert!(crate::text::font::FACE.glyph_index(symbol).is_some(), "{name}");
        }
    }
}
