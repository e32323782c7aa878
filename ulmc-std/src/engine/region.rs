//! Where a cloud of points lies, and which few of them stand for the rest.

use crate::engine::cloud::Cloud;

/// The smallest box that holds some points.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    sides: Vec<Side>,
}

#[derive(Debug, Clone, Copy)]
struct Side {
    low: f64,
    high: f64,
}

impl Side {
    fn width(self) -> f64 {
        self.high - self.low
    }
}

impl Region {
    pub fn around(points: &Cloud) -> Self {
        let mut sides = vec![
            Side {
                low: f64::INFINITY,
                high: f64::NEG_INFINITY
            };
            points.dim()
        ];
        for point in points.iter() {
            for (side, &x) in sides.iter_mut().zip(point) {
                side.low = side.low.min(x);
                side.high = side.high.max(x);
            }
        }
        Self { sides }
    }

    /// Whether a point is inside, or outside by at most `margin` times the box's width.
    pub fn reaches(&self, point: &[f64], margin: f64) -> bool {
        self.sides.iter().zip(point).all(|(side, x)| {
            let slack = margin * side.width();
            (side.low - slack..=side.high + slack).contains(x)
        })
    }

    /// The squared distance between two points, with the box's widths as units.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let varying = self
            .sides
            .iter()
            .zip(a.iter().zip(b))
            .filter(|(side, _)| side.width() > 0.0);
        varying
            .map(|(side, (a, b))| ((a - b) / side.width()).powi(2))
            .sum()
    }
}

/// The indices of `count` points, or of all if there are no more. Each next one is the farthest from
/// those before, so a lone point in a place of its own is among them.
pub(crate) fn representatives(points: &Cloud, count: usize) -> Vec<usize> {
    let total = points.len();
    if total <= count {
        return (0..total).collect();
    }
    let region = Region::around(points);
    let mut gaps = vec![f64::INFINITY; total];
    let mut chosen = vec![0];
    while chosen.len() < count {
        let last = chosen[chosen.len() - 1];
        for (gap, point) in gaps.iter_mut().zip(points.iter()) {
            *gap = gap.min(region.distance(point, &points[last]));
        }
        gaps[last] = f64::NEG_INFINITY;
        chosen.extend((0..total).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])));
    }
    chosen
}
