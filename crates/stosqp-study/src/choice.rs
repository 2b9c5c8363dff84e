//! Enums whose values a user writes by name.

use crate::suggest;

/// An enum that is written by name, in a config or on a command line.
pub trait Choice: Copy + Send + Sync + 'static {
    /// Every value.
    const ALL: &[Self];

    /// The value's name, followed by any other spellings.
    fn spellings(self) -> &'static [&'static str];

    /// What the value means, in a line.
    fn meaning(self) -> &'static str;

    /// The value's name.
    fn name(self) -> &'static str {
        self.spellings()[0]
    }

    /// The value with this spelling, in any case.
    fn named(text: &str) -> Option<Self> {
        let is_spelt =
            |value: &Self| value.spellings().iter().any(|own| own.eq_ignore_ascii_case(text));
        Self::ALL.iter().copied().find(is_spelt)
    }
}

/// [`Choice::named`], or a message that calls `text` an unknown `kind`.
pub fn parse<T: Choice>(kind: &str, text: &str) -> Result<T, String> {
    T::named(text).ok_or_else(|| {
        let valid: Vec<_> = T::ALL.iter().map(|value| value.name()).collect();
        suggest::unknown(kind, text, &valid)
    })
}

/// Defines an enum that is a [`Choice`], and that serde knows by the same names.
macro_rules! choice {
    (
        $(#[$attribute:meta])*
        pub enum $name:ident {
            $(#[doc = $meaning:literal] $variant:ident = $text:literal $(| $alias:literal)*,)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = $meaning] #[serde(rename = $text)] $variant,)+
        }

        impl $crate::choice::Choice for $name {
            const ALL: &[Self] = &[$(Self::$variant),+];

            fn spellings(self) -> &'static [&'static str] {
                match self {
                    $(Self::$variant => &[$text $(, $alias)*],)+
                }
            }

            fn meaning(self) -> &'static str {
                match self {
                    $(Self::$variant => $meaning.trim(),)+
                }
            }
        }
    };
}
pub(crate) use choice;
