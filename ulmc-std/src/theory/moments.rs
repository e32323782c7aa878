//! Second moments under a random linear map plus noise.

use crate::linalg::{dot, solve_3};
use numeris::{Matrix2, Matrix3, Vector2, Vector3};
use ulmc_core::internal::Coefficients;

/// Beyond this many panels the functions here have decayed to nothing that counts.
const MAX_PANELS: f64 = 64.0;

/// Bisections that use up an f64's digits.
const BISECTIONS: u32 = 50;

/// The positive nodes and the weights of eight-point Gauss–Legendre quadrature on [−1, 1].
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// Nodes and weights on [0, 1], for a function that changes at up to `rate`.
pub(super) fn quadrature(rate: f64) -> impl Iterator<Item = (f64, f64)> {
    let panels = (2.0 * rate).ceil().clamp(1.0, MAX_PANELS);
    let panel = move |k| {
        RULE.into_iter().flat_map(move |(x, w)| {
            [-x, x].map(|x| ((f64::from(k) + 0.5 + x / 2.0) / panels, w / 2.0 / panels))
        })
    };
    (0..panels as u32).flat_map(panel)
}

/// The end of the range from `low`, where `holds` is true, towards `high`, where it is not.
pub(super) fn boundary(mut low: f64, mut high: f64, holds: &dyn Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if holds(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// A step's linear map minus the identity, which keeps its digits at a small step.
pub(super) fn change(c: &Coefficients<f64>) -> Matrix2<f64> {
    let free_flight = Matrix2::new([[0.0, c.xv], [0.0, -c.damping]]);
    let midpoint = Vector2::from_array([1.0 - c.pg, c.pv]);
    free_flight - Vector2::from_array([c.xg, c.vg]).outer(&midpoint)
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Moments {
    pub xx: f64,
    pub xv: f64,
    pub vv: f64,
}

/// In a step the moments (xx, xv, vv) gain `drift`·moments + `source`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Recursion {
    drift: Matrix3<f64>,
    source: Vector3<f64>,
}

impl Recursion {
    pub fn new() -> Self {
        Self {
            drift: Matrix3::zeros(),
            source: Vector3::zeros(),
        }
    }

    /// Adds a step that is taken with probability `weight`.
    pub fn add(&mut self, weight: f64, c: &Coefficients<f64>) {
        let d = change(c);
        let units = [
            [[1., 0.], [0., 0.]],
            [[0., 1.], [1., 0.]],
            [[0., 0.], [0., 1.]],
        ];
        for (column, s) in units.into_iter().map(Matrix2::new).enumerate() {
            let gain = d * s + s * d.transpose() + d * s * d.transpose();
            for (row, entry) in [(0, 0), (0, 1), (1, 1)].into_iter().enumerate() {
                self.drift[(row, column)] += weight * gain[entry];
            }
        }
        // The loads of x and v on the step's three Gaussians.
        let mid = Vector3::from_array(c.mid);
        let x = Vector3::from_array([c.x[0], c.x[1], 0.0]) - mid * c.xg;
        let v = Vector3::from_array([c.v, 0.0, 0.0]) - mid * c.vg;
        let (x, v) = (x.as_slice(), v.as_slice());
        self.source += Vector3::from_array([dot(x, x), dot(x, v), dot(v, v)]) * weight;
    }

    /// The solution of (`shift` − drift)·Σ = `source`, if it is a covariance.
    fn settle(&self, shift: f64, source: &Vector3<f64>) -> Option<Moments> {
        let solution = solve_3(&(Matrix3::eye() * shift - self.drift), source)?;
        let (xx, xv, vv) = (solution[0], solution[1], solution[2]);
        let is_covariance = xx > 0.0 && xx * vv > xv * xv && (xx + xv + vv).is_finite();
        is_covariance.then_some(Moments { xx, xv, vv })
    }

    /// Whether the moments lose more than this share in a step. Exactly then does the inverse map
    /// keep covariances.
    pub fn loses(&self, share: f64) -> bool {
        self.settle(-share, &Vector3::from_array([1.0, 0.0, 1.0]))
            .is_some()
    }

    /// `None` if the moments grow.
    pub fn stationary(&self) -> Option<Moments> {
        self.loses(0.0).then(|| self.settle(0.0, &self.source))?
    }
}
