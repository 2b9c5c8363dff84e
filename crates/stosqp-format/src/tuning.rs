//! The `setup` of a run that tries one point of a solver's tuning grid.

/// Stands between the setup that is tuned and the point.
const MARK: &str = "/grid:";

/// The setup in which a solver tries this `point` of its grid within the setup `base`.
///
/// ```
/// let setup = stosqp_format::tuning_setup("default", "tau=0.01");
/// assert_eq!(setup, "default/grid:tau=0.01");
/// assert_eq!(stosqp_format::split_tuning_setup(&setup), Some(("default", "tau=0.01")));
/// ```
pub fn tuning_setup(base: &str, point: &str) -> String {
    format!("{base}{MARK}{point}")
}

/// The base and the point of a [`tuning_setup`], or `None` for any other setup.
pub fn split_tuning_setup(setup: &str) -> Option<(&str, &str)> {
    setup.split_once(MARK)
}
