//! Keeps the outline of a long line, and not its every point.

use super::drawing::Point;

/// A corner nearer than this to the line without it does not show.
const RESOLUTION: f64 = 0.2;

/// The corners of a line on the page that show, by the method of Ramer, Douglas and Peucker.
pub(super) fn corners(points: &[Point]) -> Vec<Point> {
    let Some(&first) = points.first() else { return Vec::new() };
    let mut kept = vec![first];
    let mut stretches = vec![(0, points.len() - 1)];
    while let Some((from, to)) = stretches.pop() {
        let distances =
            (from + 1..to).map(|at| (distance(points[at], points[from], points[to]), at));
        match distances.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((distance, at)) if distance > RESOLUTION => {
                stretches.extend([(at, to), (from, at)])
            }
            _ => kept.push(points[to]),
        }
    }
    kept
}

/// From a point to the segment between two others.
fn distance(point: Point, from: Point, to: Point) -> f64 {
    let (along, offset) = ((to.0 - from.0, to.1 - from.1), (point.0 - from.0, point.1 - from.1));
    let square = (along.0 * along.0 + along.1 * along.1).max(f64::MIN_POSITIVE);
    let part = ((offset.0 * along.0 + offset.1 * along.1) / square).clamp(0.0, 1.0);
    (offset.0 - part * along.0).hypot(offset.1 - part * along.1)
}

/// Points of a line that are `spacing` apart, by the `length` of a step across and down. The first is
/// `phase` of that from the start. A line too short for one gets its end.
pub(super) fn spaced(
    points: &[Point],
    length: fn(f64, f64) -> f64,
    spacing: f64,
    phase: f64,
) -> Vec<Point> {
    let Some(&last) = points.last() else { return Vec::new() };
    let (mut ahead, mut chosen) = (phase * spacing, Vec::new());
    for (from, to) in points.iter().zip(&points[1..]) {
        let (across, down) = (to.0 - from.0, to.1 - from.1);
        let length = length(across, down);
        while ahead < length {
            chosen.push((from.0 + across * ahead / length, from.1 + down * ahead / length));
            ahead += spacing;
        }
        ahead -= length;
    }
    if chosen.is_empty() { vec![last] } else { chosen }
}

/// A line over a log axis. Of each narrow strip it keeps the first, lowest, highest and last point,
/// so that no spike is lost.
#[derive(Clone, Debug)]
pub(crate) struct Thinned {
    strips_per_decade: f64,
    done: Vec<Point>,
    strip: Option<(f64, [Point; 4])>,
}

impl Thinned {
    pub fn new(strips_per_decade: f64) -> Self {
        Self { strips_per_decade, done: Vec::new(), strip: None }
    }

    /// Adds a point to the right of the others, unless it is not finite.
    pub fn push(&mut self, point: Point) {
        if !(point.0 > 0.0 && point.0.is_finite() && point.1.is_finite()) {
            return;
        }
        let index = (point.0.log10() * self.strips_per_decade).floor();
        match &mut self.strip {
            Some((current, [_, lowest, highest, last])) if *current == index => {
                *lowest = if point.1 < lowest.1 { point } else { *lowest };
                *highest = if point.1 > highest.1 { point } else { *highest };
                *last = point;
            }
            _ => {
                self.close_strip();
                self.strip = Some((index, [point; 4]));
            }
        }
    }

    pub fn points(mut self) -> Vec<Point> {
        self.close_strip();
        self.done
    }

    fn close_strip(&mut self) {
        let Some((_, mut corners)) = self.strip.take() else { return };
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        for corner in corners {
            if self.done.last() != Some(&corner) {
                self.done.push(corner);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_corners_that_show_are_kept() {
        let line = [(0.0, 0.0), (5.0, 0.1), (10.0, 0.0), (10.0, 4.0), (10.0, 9.0), (10.0, 8.0)];
        assert_eq!(corners(&line), [(0.0, 0.0), (10.0, 0.0), (10.0, 9.0), (10.0, 8.0)]);
    }

    #[test]
    fn a_spike_and_both_ends_survive() {
        let mut line = Thinned::new(10.0);
        (1..=90_000).for_each(|x| line.push((x.into(), if x == 77_777 { 1e-9 } else { 1.0 })));
        let points = line.points();
        assert!(points.len() <= 4 * 50);
        assert!(
            [(1.0, 1.0), (77_777.0, 1e-9), (90_000.0, 1.0)].iter().all(|at| points.contains(at))
        );
    }
}
