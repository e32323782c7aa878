//! A scheme on a Gaussian, exactly: a step is then a random linear map plus noise.
//!
//! Inside, the curvature and α are 1 and time is in units of 1/√(α·curvature).

use crate::error::{Error, invalid};
use crate::theory::kernels::kernels;
use crate::theory::moments::{Moments, Recursion, boundary, change, quadrature};
use numeris::{Matrix2, Matrix4, Vector4};
use ulmc_core::internal::{Coefficients, Parameters, positive};
use ulmc_core::{Family, Midpoint, Scheme};

/// The search for the largest good step starts at this share of the faster of the two time scales…
const FIRST_STEP: f64 = 0.01;

/// …shrinks by this factor until a step is good, and then grows by this one, which skips no bad range.
const SHRINKING: f64 = 4.0;
const GROWTH: f64 = 1.1;

/// It ends at these steps, whatever it has found.
const SMALLEST_STEP: f64 = 1e-30;
const LARGEST_STEP: f64 = 1e9;

/// The logarithm of a loss of second moments in one step that is below any that can be asked for.
const LN_LEAST_LOSS: f64 = -200.0;

/// The series of the flow is summed where time × (1 + γ) is at most this, to this many terms, after
/// which one is below 10⁻²⁰.
const SERIES_REACH: f64 = 0.25;
const SERIES_TERMS: u32 = 14;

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

/// One τ, with its probability.
struct Case {
    tau: f64,
    weight: f64,
    coefficients: Coefficients<f64>,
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
                return Err(invalid!(
                    "{name} is {value:e}: the exact analysis needs from 1e-100 to 1e100"
                ));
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
        Ok(Self {
            scheme,
            friction: ratio,
            frequency,
            sds,
        })
    }

    fn scaled(&self, step_size: f64) -> Result<f64, Error> {
        let step = positive("the step size", step_size)? * self.frequency;
        match (1e-40..=LARGEST_STEP).contains(&step) {
            true => Ok(step),
            false => Err(invalid!(
                "step size × √(alpha × curvature) is {step:e}: the exact analysis needs from 1e-40 to 1e9"
            )),
        }
    }

    fn cases(&self, step: f64) -> Vec<Case> {
        let parameters = Parameters::new(self.scheme.family(), step, self.friction, 1.0);
        let case = |(tau, weight)| Case {
            tau,
            weight,
            coefficients: parameters.exact(self.scheme, tau),
        };
        match self.scheme.midpoint() {
            Midpoint::Fixed(tau) => vec![case((tau, 1.0))],
            _ => quadrature(self.friction * step).map(case).collect(),
        }
    }

    fn recursion(&self, step: f64) -> Recursion {
        let mut recursion = Recursion::new();
        self.cases(step)
            .iter()
            .for_each(|case| recursion.add(case.weight, &case.coefficients));
        recursion
    }

    /// The stationary law at this step, or `None` if the scheme is unstable there.
    ///
    /// # Errors
    /// If the step is out of range.
    pub fn stationary(&self, step_size: f64) -> Result<Option<Stationary>, Error> {
        let recursion = self.recursion(self.scaled(step_size)?);
        let Some(moments) = recursion.stationary() else {
            return Ok(None);
        };
        let [sx, sv] = self.sds;
        let loss = libm::exp(boundary(LN_LEAST_LOSS, 0.0, &|power| {
            recursion.loses(libm::exp(power))
        }));
        Ok(Some(Stationary {
            position_variance: moments.xx * sx * sx,
            covariance: moments.xv * sx * sv,
            velocity_variance: moments.vv * sv * sv,
            sd_bias: moments.xx.sqrt() - 1.0,
            wasserstein: self.wasserstein(moments),
            contraction_rate: -(-loss).ln_1p() / (2.0 * step_size),
        }))
    }

    /// W₂ is the distance between square roots of the covariances, after the best rotation.
    fn wasserstein(&self, Moments { xx, xv, vv }: Moments) -> f64 {
        let [sx, sv] = self.sds;
        let root = Matrix2::new([
            [xx.sqrt() * sx, 0.0],
            [xv / xx.sqrt() * sv, (vv - xv * xv / xx).sqrt() * sv],
        ]);
        let angle = (sv * root[(1, 0)]).atan2(sx * root[(0, 0)] + sv * root[(1, 1)]);
        let (sin, cos) = angle.sin_cos();
        (root - Matrix2::new([[sx * cos, -sx * sin], [sv * sin, sv * cos]])).frobenius_norm()
    }

    /// The largest step up to which the stationary moments exist and satisfy `good`.
    fn largest(&self, good: &dyn Fn(Moments) -> bool) -> f64 {
        let holds = |step| self.recursion(step).stationary().is_some_and(good);
        let mut step = FIRST_STEP * self.friction.min(1.0 / self.friction);
        while step > SMALLEST_STEP && !holds(step) {
            step /= SHRINKING;
        }
        while step < LARGEST_STEP && holds(GROWTH * step) {
            step *= GROWTH;
        }
        boundary(step, GROWTH * step, &holds) / self.frequency
    }

    /// The largest step up to which the second moments stay bounded.
    pub fn largest_stable_step(&self) -> f64 {
        self.largest(&|_| true)
    }

    /// The largest step up to which the sd of x is biased by at most this share of itself.
    ///
    /// # Errors
    /// If `bias` is below 1e-10, or not finite.
    pub fn step_for_bias(&self, bias: f64) -> Result<f64, Error> {
        if positive("the bias", bias)? < 1e-10 {
            return Err(invalid!("the bias is {bias:e}: give at least 1e-10"));
        }
        Ok(self.largest(&|moments| (moments.xx.sqrt() - 1.0).abs() <= bias))
    }

    /// The true flow over a time, by scaling and squaring.
    fn flow(&self, time: f64) -> Matrix2<f64> {
        let halvings = (time * (1.0 + self.friction) / SERIES_REACH)
            .log2()
            .ceil()
            .max(0.0);
        let small = Matrix2::new([[0.0, 1.0], [-1.0, -self.friction]]) * (time / halvings.exp2());
        let terms = (1..=SERIES_TERMS).rev();
        let series = terms.fold(Matrix2::eye(), |sum, k| {
            Matrix2::eye() + small * sum / f64::from(k)
        });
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
        let step = self.scaled(step_size)?;
        let [sx, sv] = self.sds;
        if !(start[0] + start[1]).is_finite() {
            return Err(invalid!("the start is {start:?}: give finite numbers"));
        }
        // The state is the error, then the true solution: subtracting moments would lose the error.
        let mut maps = Vec::new();
        let mut source = Matrix4::zeros();
        for case in self.cases(step) {
            maps.push((case.weight, self.joint_map(step, &case)));
            source += self.joint_noise(step, &case) * case.weight;
        }
        let start = Vector4::from_array([0.0, 0.0, start[0] / sx, start[1] / sv]);
        let mut moments = start.outer(&start);
        Ok(std::iter::repeat_with(move || {
            moments = maps.iter().fold(source, |sum, &(weight, map)| {
                sum + map * moments * map.transpose() * weight
            });
            let x = moments[(0, 0)] * sx * sx;
            let v = moments[(1, 1)] * sv * sv;
            Rmse {
                position: x.sqrt(),
                phase_space: (x + v).sqrt(),
            }
        }))
    }

    /// What a step does to the error and the true solution.
    fn joint_map(&self, step: f64, case: &Case) -> Matrix4<f64> {
        let flow = self.flow(step);
        let ours = Matrix2::eye() + change(&case.coefficients);
        let mut map = Matrix4::zeros();
        map.set_block(0, 0, &ours);
        map.set_block(0, 2, &(ours - flow));
        map.set_block(2, 2, &flow);
        map
    }

    /// The covariance of the noise that a step adds to them. The predictor's has a kink at τ, so the
    /// two sides are integrated apart.
    fn joint_noise(&self, step: f64, case: &Case) -> Matrix4<f64> {
        let Case {
            tau,
            coefficients: c,
            ..
        } = case;
        let kernels = |r: f64| kernels(self.scheme.family(), self.friction, r);
        let before = (0.0, tau * step, self.scheme.has_predictor_noise());
        let after = (tau * step, (1.0 - tau) * step, false);
        let mut covariance = Matrix4::zeros();
        for (from, length, is_in_predictor) in [before, after] {
            for (node, mass) in quadrature(length * (1.0 + self.friction)) {
                let s = from + node * length;
                let [x, v] = kernels(step - s);
                let x = match self.scheme.family() {
                    Family::Baoab => v * step / 2.0,
                    _ => x,
                };
                let truth = self.flow(step - s);
                let (true_x, true_v) = (truth[(0, 1)], truth[(1, 1)]);
                let mid = if is_in_predictor {
                    kernels(tau * step - s)[0]
                } else {
                    0.0
                };
                let loads = Vector4::from_array([
                    x - c.xg * mid - true_x,
                    v - c.vg * mid - true_v,
                    true_x,
                    true_v,
                ]);
                covariance += loads.outer(&loads) * (2.0 * self.friction * mass * length);
            }
        }
        covariance
    }
}
