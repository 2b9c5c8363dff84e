//! The classification that a file gives itself in a comment.

/// A CUTEst classification such as `OOR2-AN-4-2`.
///
/// It is the author's claim, and the sizes in it are sometimes wrong:
/// take those from the [`Outline`](crate::Outline).
///
/// ```
/// let class = stosqp_sif::Classification::parse("QLR2-AN-V-1").unwrap();
/// assert_eq!((class.objective, class.constraints, class.regular), ('Q', 'L', true));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Classification {
    /// The whole string.
    pub text: String,
    /// `N` none, `C` constant, `L` linear, `Q` quadratic, `S` a sum of squares or `O` other.
    pub objective: char,
    /// `U` none, `X` fixed variables, `B` bounds, `N` a network, `L` linear, `Q` quadratic or
    /// `O` other.
    pub constraints: char,
    /// Whether the first and second derivatives exist and are continuous everywhere.
    pub regular: bool,
}

impl Classification {
    /// Reads a classification, or gives `None` if it does not start with three valid letters.
    pub fn parse(text: &str) -> Option<Self> {
        let mut letters = text.chars();
        let mut next = |valid: &str| letters.next().filter(|&letter| valid.contains(letter));
        Some(Self {
            objective: next("NCLQSO")?,
            constraints: next("UXBNLQO")?,
            regular: next("RI")? == 'R',
            text: text.to_owned(),
        })
    }

    /// The classification in a comment line, if it has one.
    pub(crate) fn in_comment(comment: &[u8]) -> Option<Self> {
        let mut words = comment.get(1..)?.trim_ascii().split(u8::is_ascii_whitespace);
        words.next().filter(|word| word.eq_ignore_ascii_case(b"classification"))?;
        let word = words.find(|word| !word.is_empty())?;
        Self::parse(&crate::text::Shown(word).to_string())
    }
}
