//! Declares a table of settings once: each with its meaning, its default and its range.

use serde::{Deserialize, Deserializer};
use stosqp_core::referee::Stopping;
use stosqp_core::settings::{SettingError, above, at_least, require};

pub(crate) use stosqp_core::settings::fraction;

type Checked = Result<(), SettingError>;

/// The default of `max_iterations`, which is the longest run in these methods' papers.
const ITERATIONS: u64 = 100_000;

/// Defines a struct of settings, with its `Default` and its `validate`.
///
/// A leading `stopping` gives it a [`Stopping`]. The `parts` are other such structs. All of them
/// serialise as one flat table.
macro_rules! settings {
    (
        $(#[$meaning:meta])*
        pub struct $name:ident $(with $stopping:ident)? {
            parts { $($(#[$part_meaning:meta])* $part:ident: $part_type:ty,)* }
            $($(#[$field_meaning:meta])* $field:ident: $type:ty = $default:expr, $range:ident;)*
        }
    ) => {
        $(#[$meaning])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct $name {
            $(
                /// When to stop. Here `max_iterations` is 100,000 by default.
                #[serde(flatten, deserialize_with = "crate::baselines::support::settings::stopping")]
                pub $stopping: stosqp_core::referee::Stopping,
            )?
            $($(#[$part_meaning])* #[serde(flatten)] pub $part: $part_type,)*
            $(
                $(#[$field_meaning])*
                #[doc = concat!("Default `", stringify!($default), "`.")]
                pub $field: $type,
            )*
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    $($stopping: $crate::baselines::support::settings::long_run(),)?
                    $($part: Default::default(),)*
                    $($field: $default,)*
                }
            }
        }

        impl $name {
            pub(crate) fn validate(&self) -> Result<(), stosqp_core::settings::SettingError> {
                $(self.$part.validate()?;)*
                $($crate::baselines::support::settings::$range(stringify!($field), self.$field)?;)*
                Ok(())
            }
        }
    };
}
pub(crate) use settings;

pub(crate) fn long_run() -> Stopping {
    let mut stopping = Stopping::default();
    stopping.max_iterations = ITERATIONS;
    stopping
}

/// Reads a [`Stopping`] whose missing fields are those of [`long_run`].
pub(crate) fn stopping<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Stopping, D::Error> {
    #[derive(Deserialize)]
    struct Given {
        max_iterations: Option<u64>,
        #[serde(flatten)]
        rest: Stopping,
    }
    let Given { max_iterations, mut rest } = Given::deserialize(deserializer)?;
    rest.max_iterations = max_iterations.unwrap_or(ITERATIONS);
    Ok(rest)
}

pub(crate) fn any<T>(_name: &'static str, _value: T) -> Checked {
    Ok(())
}

pub(crate) fn positive(name: &'static str, value: f64) -> Checked {
    above(name, value, 0.0)
}

pub(crate) fn nonnegative(name: &'static str, value: f64) -> Checked {
    at_least(name, value, 0.0)
}

pub(crate) fn nonnegative_if_set(name: &'static str, value: Option<f64>) -> Checked {
    value.map_or(Ok(()), |value| nonnegative(name, value))
}

pub(crate) fn up_to_one(name: &'static str, value: f64) -> Checked {
    require(name, value, (0.0..=1.0).contains(&value), || "from 0 to 1".to_owned())
}

/// A factor that is applied until a bound is reached. Nearer to 1, one iteration could take hours.
pub(crate) fn growth(name: &'static str, value: f64) -> Checked {
    at_least(name, value, 1.001)
}

pub(crate) fn count(name: &'static str, value: u64) -> Checked {
    require(name, value as f64, value >= 1, || "at least 1".to_owned())
}
