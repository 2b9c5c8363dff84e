//! Keeps the outline of a long line, and not its every point.

use super::marks::Point;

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
