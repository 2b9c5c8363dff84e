//! Axes: their range, and where their ticks go.

use crate::text::Label;

/// The part of an axis left free at each end, so that a line at 0% or 100% clears the frame.
const PADDING: f64 = 0.03;

/// An axis as a figure asks for it. The equal axes of one chart get the same range.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    pub(super) title: Label,
    pub(super) scale: Scale,
    family: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Scale {
    /// As far as the data, or whole decades around a narrow range, within these powers of ten.
    Log { floor: i32, ceiling: i32 },
    /// From 0 to 100%, or if not `full`, only as far as the data.
    Share { full: bool },
    /// Category `i` is centred on `i`.
    Categories(Vec<Label>),
}

impl Axis {
    pub fn log(title: impl Into<Label>) -> Self {
        Self::log_within(title, -120, 120)
    }

    pub fn log_within(title: impl Into<Label>, floor: i32, ceiling: i32) -> Self {
        Self::new(title, Scale::Log { floor, ceiling })
    }

    pub fn share(title: impl Into<Label>) -> Self {
        Self::new(title, Scale::Share { full: true })
    }

    pub fn fitted_share(title: impl Into<Label>) -> Self {
        Self::new(title, Scale::Share { full: false })
    }

    pub fn categories(title: impl Into<Label>, names: Vec<Label>) -> Self {
        Self::new(title, Scale::Categories(names))
    }

    /// The axis, sharing its range only with others of this family.
    pub fn of_family(self, family: usize) -> Self {
        Self { family, ..self }
    }

    fn new(title: impl Into<Label>, scale: Scale) -> Self {
        Self { title: title.into(), scale, family: 0 }
    }

    pub(super) fn names(&self) -> Option<&[Label]> {
        match &self.scale {
            Scale::Categories(names) => Some(names),
            _ => None,
        }
    }

    /// The axis with a range that covers `values`.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Ruler<'_> {
        let positive = values.filter(|value| *value > 0.0 && value.is_finite());
        let (least, most) = positive.fold((f64::MAX, 0.0), |(a, b), v| (v.min(a), v.max(b)));
        let (low, high) = match &self.scale {
            Scale::Log { .. } if most == 0.0 => (0.0, 1.0),
            &Scale::Log { floor, ceiling } => {
                // Rounding must not make a power of ten spill into the next decade.
                let decades = |value: f64| (1e9 * value.log10()).round() / 1e9;
                let low = decades(least).clamp(floor.into(), f64::from(ceiling - 1));
                let high = decades(most).clamp(low, ceiling.into());
                if high.floor() - low.ceil() >= 2.0 {
                    (low, high)
                } else {
                    (low.floor(), high.ceil().max(low.floor() + 1.0))
                }
            }
            Scale::Share { full } => {
                let tops = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
                (0.0, tops.into_iter().find(|&top| !full && most <= top).unwrap_or(1.0))
            }
            Scale::Categories(names) => (-0.5, names.len() as f64 - 0.5),
        };
        Ruler { axis: self, low, high }
    }
}

/// An axis with its range, which for a log axis is in powers of ten.
#[derive(Clone, Copy)]
pub(super) struct Ruler<'a> {
    pub axis: &'a Axis,
    low: f64,
    high: f64,
}

pub(super) struct Tick {
    /// From 0 at the start of the axis to 1 at its end.
    pub position: f64,
    /// None for a minor tick.
    pub label: Option<Label>,
}

impl Ruler<'_> {
    /// Where a value lies, from 0 to 1. One beyond the range lies at its end.
    pub fn position(&self, value: f64) -> f64 {
        self.beyond(value).clamp(0.0, 1.0)
    }

    /// The same, but a value beyond the range lies below 0 or above 1.
    pub fn beyond(&self, value: f64) -> f64 {
        self.along(if self.is_logarithmic() { value.log10() } else { value })
    }

    /// The value that lies at a position.
    pub fn value(&self, position: f64) -> f64 {
        let (start, end) = (self.along(self.low), self.along(self.high));
        let at = self.low + (self.high - self.low) * (position - start) / (end - start);
        // Rounding would leave 1e-17 where there should be 0.
        if self.is_logarithmic() { 10_f64.powf(at) } else { (1e9 * at).round() / 1e9 }
    }

    pub fn is_logarithmic(&self) -> bool {
        matches!(self.axis.scale, Scale::Log { .. })
    }

    /// The ticks of an axis `length` long, whose labels need `room` each.
    pub fn ticks(&self, length: f64, room: f64) -> Vec<Tick> {
        let labelled = |at: f64, label| Tick { position: self.along(at), label: Some(label) };
        match &self.axis.scale {
            Scale::Log { .. } => self.log_ticks(length / (self.high - self.low), room),
            Scale::Share { .. } => {
                let steps = if [0.05, 0.1, 0.5].contains(&self.high) { 5 } else { 4 };
                let shares = (0..=steps).map(|step| self.high * f64::from(step) / f64::from(steps));
                shares
                    .map(|at| labelled(at, format!("{}%", (at * 1e4).round() / 100.0).into()))
                    .collect()
            }
            Scale::Categories(names) => names
                .iter()
                .zip(0..)
                .map(|(name, at)| labelled(f64::from(at), name.clone()))
                .collect(),
        }
    }

    fn log_ticks(&self, decade: f64, room: f64) -> Vec<Tick> {
        let strides = [1, 2, 3, 4, 5, 10, 20, 50, 100];
        let stride = strides.into_iter().find(|&n| f64::from(n) * decade >= room).unwrap_or(200);
        let mut ticks = Vec::new();
        for power in self.low.floor() as i32..=self.high.ceil() as i32 {
            // A label in the padding would run into whatever lies beside the frame.
            let inside = (self.low - 1e-6..=self.high + 1e-6).contains(&power.into());
            let label = (inside && power % stride == 0).then(|| Label::power_of_ten(power));
            if label.is_some() || decade >= 2.5 {
                ticks.push(Tick { position: self.along(power.into()), label });
            }
            if stride == 1 && decade >= 20.0 {
                let within = (2..10).map(|digit| f64::from(power) + f64::from(digit).log10());
                ticks.extend(within.map(|at| Tick { position: self.along(at), label: None }));
            }
        }
        ticks.retain(|tick| (0.0..=1.0).contains(&tick.position));
        ticks
    }

    fn along(&self, at: f64) -> f64 {
        let padding = if self.axis.names().is_some() { 0.0 } else { PADDING };
        padding + (1.0 - 2.0 * padding) * (at - self.low) / (self.high - self.low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exponents(values: &[f64]) -> Vec<String> {
        let ticks = Axis::log("").fit(values.iter().copied()).ticks(100.0, 16.0);
        ticks.into_iter().filter_map(|tick| Some(tick.label?.plain()[2..].to_owned())).collect()
    }

    #[test]
    fn log_ticks_are_whole_decades_that_leave_room() {
        assert_eq!(exponents(&[0.02, 30.0]), ["-1", "0", "1"]);
        assert_eq!(exponents(&[0.2, 0.3]), ["-1", "0"]);
        assert_eq!(exponents(&[1.0, 1e100]), ["0", "20", "40", "60", "80", "100"]);
    }

    #[test]
    fn degenerate_data_still_get_a_decade() {
        assert_eq!(exponents(&[1.0]), ["0", "1"]);
        assert_eq!(exponents(&[0.0, f64::INFINITY]), ["0", "1"]);
    }

    #[test]
    fn a_value_beyond_the_range_lies_at_its_end() {
        let axis = Axis::log_within("", -4, 4);
        let ruler = axis.fit([1e-9, 1e9].into_iter());
        assert_eq!([0.0, 1.0, 1e9].map(|value| ruler.position(value)), [0.0, 0.5, 1.0]);
    }
}
