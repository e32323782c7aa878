//! A scheme on a Gaussian, exactly: a step is then a random linear map plus noise.
//!
//! Inside, the curvature and α are 1 and time is in units of 1/√(α·curvature).

use crate::error::invalid;
use crate::kernels::kernels;
use crate::{Error, Midpoint, Scheme};
use nalgebra::{Matrix2, Matrix3, Matrix4, Vector2, Vector3, Vector4};
use ulmc_core::internal::{Coefficients, Parameters, positive};

/// The positive nodes and the weights of eight-point Gauss–Legendre quadrature on [−1, 1].
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// Nodes and weights on [0, 1], for a function that changes at up to `rate`.
fn quadrature(rate: f64) -> impl Iterator<Item = (f64, f64)> {
    let panels = (2.0 * rate).ceil().clamp(1.0, 64.0);
    let panel = move |k| {
        RULE.into_iter().flat_map(move |(x, w)| {
            [-x, x].map(|x| ((f64::from(k) + 0.5 + x / 2.0) / panels, w / 2.0 / panels))
        })
    };
    (0..panels as u32).flat_map(panel)
}

/// The exact behaviour of a scheme on U(x) = curvature·x²/2, with no sampling.
///
/// In more dimensions each of the Hessian's eigenvalues behaves like this by itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GaussianAnalysis {
    scheme: Scheme,
    friction: f64,
    frequency: f64,
    /// The true sds of x and v.
    sds: [f64; 2],
}

/// The law that a scheme settles to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stationary {
    /// Var x. The truth is 1/curvature.
    pub position_variance: f64,
    /// Cov(x, v). The truth is 0.
    pub covariance: f64,
    /// Var v. The truth is α.
    pub velocity_variance: f64,
    /// The error in the sd of x, as a share of the true sd. The mean has no bias.
    pub sd_bias: f64,
    /// The W₂ distance from the true law of (x, v).
    pub wasserstein: f64,
    /// Two chains on one path approach each other as exp(−rate·time), in root mean square.
    pub contraction_rate: f64,
}

/// The root mean square error against the true solution on the same Brownian path.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Rmse {
    /// In x.
    pub position: f64,
    /// In (x, v).
    pub phase_space: f64,
}

/// A step's linear map minus the identity, which keeps its digits at a small step.
fn change(c: &Coefficients<f64>) -> Matrix2<f64> {
    Matrix2::new(0.0, c.xv, 0.0, -c.damping)
        - Vector2::new(c.xg, c.vg) * Vector2::new(1.0 - c.pg, c.pv).transpose()
}

/// The solution (xx, xv, vv) of (`shift` − `drift`)·Σ = `source`, if it is a covariance.
fn settle(drift: &Matrix3<f64>, shift: f64, source: &Vector3<f64>) -> Option<Vector3<f64>> {
    let solution = (Matrix3::identity() * shift - drift).lu().solve(source)?;
    (solution[0] > 0.0 && solution[0] * solution[2] > solution[1] * solution[1] && solution.sum().is_finite())
        .then_some(solution)
}

/// Second moments decay at a rate beyond `shift` exactly when this holds: the map keeps covariances.
fn decays(drift: &Matrix3<f64>, shift: f64) -> bool {
    settle(drift, shift, &Vector3::new(1.0, 0.0, 1.0)).is_some()
}

/// The end of the range from `low`, where `holds` is true, towards `high`, where it is not.
fn boundary(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

impl GaussianAnalysis {
    /// Takes γ, α and the curvature.
    ///
    /// # Errors
    /// If one is not finite and above 0, α or the curvature is outside 1e-100 to 1e100, or
    /// γ/√(α·curvature) is outside 1e-6 to 1e6.
    pub fn new(scheme: Scheme, friction: f64, alpha: f64, curvature: f64) -> Result<Self, Error> {
        for (name, value) in [("the curvature", curvature), ("alpha", alpha)] {
            if !(1e-100..=1e100).contains(&positive(name, value)?) {
                return Err(invalid!("{name} is {value:e}: the exact analysis needs from 1e-100 to 1e100"));
            }
        }
        let sds = [1.0 / curvature.sqrt(), alpha.sqrt()];
        let frequency = sds[1] / sds[0];
        let ratio = positive("the friction", friction)? / frequency;
        if !(1e-6..=1e6).contains(&ratio) {
            return Err(invalid!(
                "friction/√(alpha × curvature) is {ratio:e}: the exact analysis needs from 1e-6 to 1e6"
            ));
        }
        Ok(Self { scheme, friction: ratio, frequency, sds })
    }

    fn scaled(&self, step_size: f64) -> Result<f64, Error> {
        let step = positive("the step size", step_size)? * self.frequency;
        match (1e-40..=1e9).contains(&step) {
            true => Ok(step),
            false => Err(invalid!(
                "step size × √(alpha × curvature) is {step:e}: the exact analysis needs from 1e-40 to 1e9"
            )),
        }
    }

    /// Each τ with its probability and coefficients.
    fn cases(&self, step: f64) -> Vec<(f64, f64, Coefficients<f64>)> {
        let parameters = Parameters::new(self.scheme.family(), step, self.friction, 1.0);
        let case = |(tau, weight)| (tau, weight, parameters.exact(self.scheme, tau));
        match self.scheme.midpoint() {
            Midpoint::Fixed(tau) => vec![case((tau, 1.0))],
            _ => quadrature(self.friction * step).map(case).collect(),
        }
    }

    /// The second moments (xx, xv, vv) gain `drift`·moments + `source` in a step.
    fn recursion(&self, step: f64) -> (Matrix3<f64>, Vector3<f64>) {
        let (mut drift, mut source) = (Matrix3::zeros(), Vector3::zeros());
        for (_, weight, c) in self.cases(step) {
            let d = change(&c);
            for (column, s) in
                [Matrix2::new(1., 0., 0., 0.), Matrix2::new(0., 1., 1., 0.), Matrix2::new(0., 0., 0., 1.)]
                    .iter()
                    .enumerate()
            {
                let gain = d * s + s * d.transpose() + d * s * d.transpose();
                drift.column_mut(column).axpy(weight, &Vector3::new(gain.m11, gain.m12, gain.m22), 1.0);
            }
            let mid = Vector3::from(c.mid);
            let (x, v) =
                (Vector3::new(c.x[0], c.x[1], 0.0) - mid * c.xg, Vector3::new(c.v, 0.0, 0.0) - mid * c.vg);
            source += Vector3::new(x.dot(&x), x.dot(&v), v.dot(&v)) * weight;
        }
        (drift, source)
    }

    fn moments(&self, step: f64) -> Option<Vector3<f64>> {
        let (drift, source) = self.recursion(step);
        decays(&drift, 0.0).then(|| settle(&drift, 0.0, &source))?
    }

    /// The stationary law at this step, or `None` if the scheme is unstable there.
    ///
    /// # Errors
    /// If the step is out of range.
    pub fn stationary(&self, step_size: f64) -> Result<Option<Stationary>, Error> {
        let step = self.scaled(step_size)?;
        let (Some(moments), [sx, sv]) = (self.moments(step), self.sds) else { return Ok(None) };
        let drift = self.recursion(step).0;
        let loss = libm::exp(boundary(-200.0, 0.0, |power| decays(&drift, -libm::exp(power))));
        // W₂ is the distance between square roots of the covariances, after the best rotation.
        let first = moments[0].sqrt();
        let root = Matrix2::new(
            first * sx,
            0.0,
            moments[1] / first * sv,
            (moments[2] - moments[1] * moments[1] / moments[0]).sqrt() * sv,
        );
        let (sin, cos) = (sv * root.m21).atan2(sx * root.m11 + sv * root.m22).sin_cos();
        Ok(Some(Stationary {
            position_variance: moments[0] * sx * sx,
            covariance: moments[1] * sx * sv,
            velocity_variance: moments[2] * sv * sv,
            sd_bias: first - 1.0,
            wasserstein: (root - Matrix2::new(sx * cos, -sx * sin, sv * sin, sv * cos)).norm(),
            contraction_rate: -(-loss).ln_1p() / (2.0 * step_size),
        }))
    }

    /// The largest step up to which the stationary moments exist and satisfy `good`.
    fn largest(&self, good: impl Fn(Vector3<f64>) -> bool) -> f64 {
        let holds = |step| self.moments(step).is_some_and(&good);
        let mut step = 0.01 * self.friction.min(1.0 / self.friction);
        while step > 1e-30 && !holds(step) {
            step /= 4.0;
        }
        while step < 1e9 && holds(1.1 * step) {
            step *= 1.1;
        }
        boundary(step, 1.1 * step, holds) / self.frequency
    }

    /// The largest step up to which the second moments stay bounded.
    pub fn largest_stable_step(&self) -> f64 {
        self.largest(|_| true)
    }

    /// The largest step up to which the sd of x is biased by at most this share of itself.
    ///
    /// # Errors
    /// If `bias` is below 1e-10, or not finite.
    pub fn step_for_bias(&self, bias: f64) -> Result<f64, Error> {
        if positive("the bias", bias)? < 1e-10 {
            return Err(invalid!("the bias is {bias:e}: give at least 1e-10"));
        }
        Ok(self.largest(|moments| (moments[0].sqrt() - 1.0).abs() <= bias))
    }

    /// The true flow over a time, by scaling and squaring.
    fn flow(&self, time: f64) -> Matrix2<f64> {
        let halvings = (time * (1.0 + self.friction) * 4.0).log2().ceil().max(0.0);
        let small = Matrix2::new(0.0, 1.0, -1.0, -self.friction) * (time / halvings.exp2());
        let series = (1..=14)
            .rev()
            .fold(Matrix2::identity(), |sum, k| Matrix2::identity() + small * sum / f64::from(k));
        (0..halvings as u32).fold(series, |flow, _| flow * flow)
    }

    /// The error after each step from `[x, v]`, without end. It grows to ∞ or NaN at an unstable step.
    ///
    /// # Errors
    /// If the step is out of range, or the start is not finite.
    pub fn rmse(
        &self,
        step_size: f64,
        start: [f64; 2],
    ) -> Result<impl Iterator<Item = Rmse> + Clone + use<>, Error> {
        let (step, [sx, sv]) = (self.scaled(step_size)?, self.sds);
        if !(start[0] + start[1]).is_finite() {
            return Err(invalid!("the start is {start:?}: give finite numbers"));
        }
        // The state is the error, then the true solution: subtracting moments would lose the error.
        let (flow, mut maps, mut source) = (self.flow(step), Vec::new(), Matrix4::zeros());
        let kernels = |r: f64| kernels(self.scheme.family(), self.friction, r);
        for (tau, weight, c) in self.cases(step) {
            let (ours, mut map) = (Matrix2::identity() + change(&c), Matrix4::zeros());
            for (corner, block) in [((0, 0), ours), ((0, 2), ours - flow), ((2, 2), flow)] {
                map.fixed_view_mut::<2, 2>(corner.0, corner.1).copy_from(&block);
            }
            maps.push((weight, map));
            for (from, length, noisy) in [
                (0.0, tau * step, self.scheme.has_predictor_noise()),
                (tau * step, (1.0 - tau) * step, false),
            ] {
                for (node, mass) in quadrature(length * (1.0 + self.friction)) {
                    let s = from + node * length;
                    let ([x, v], truth) = (kernels(step - s), self.flow(step - s));
                    let mid = if noisy { kernels(tau * step - s)[0] } else { 0.0 };
                    let loads = Vector4::new(
                        x - c.xg * mid - truth.m12,
                        v - c.vg * mid - truth.m22,
                        truth.m12,
                        truth.m22,
                    );
                    source += loads * loads.transpose() * (2.0 * self.friction * weight * mass * length);
                }
            }
        }
        let start = Vector4::new(0.0, 0.0, start[0] / sx, start[1] / sv);
        let mut moments = start * start.transpose();
        Ok(std::iter::repeat_with(move || {
            moments = maps
                .iter()
                .fold(source, |sum, (weight, map)| sum + map * moments * map.transpose() * *weight);
            let (x, v) = (moments.m11 * sx * sx, moments.m22 * sv * sv);
            Rmse { position: x.sqrt(), phase_space: (x + v).sqrt() }
        }))
    }
}
