//! A scheme with its step size, friction and inverse mass.

use crate::coefficients::{Coefficients, Parameters};
use crate::error::{Error, positive};
use crate::lanes::arithmetic::Lanes;
use crate::real::Real;
use crate::rows::Row;
use crate::scheme::{Family, Midpoint, Scheme};
use crate::simd::{SMALL, Simd, Vector};

/// A scheme with its coefficients worked out, for the dynamics
///
/// dX = V dt, dV = −γV dt − α∇U(X) dt + √(2γα) dW.
///
/// It cannot be changed. To change the step or the friction between steps, build another.
///
/// ```
/// use ulmc_core::{Integrator, Scheme};
///
/// let integrator = Integrator::<f32>::new(Scheme::LC_UBU, 0.1, 1.0, 1.0)?;
/// assert_eq!(integrator.step_size(), 0.1);
/// # Ok::<(), ulmc_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Integrator<T, R = Scheme> {
    row: R,
    step_size: f64,
    friction: f64,
    alpha: f64,
    parameters: Parameters<T>,
    fixed: Coefficients<T>,
}

/// Whether a number is normal in `T`, with room to grow. It compares bits, as `positive` does.
fn fits<T: Real>(value: f64) -> bool {
    (T::TINY.to_bits()..=(1e-7 / T::TINY).to_bits()).contains(&value.to_bits())
}

impl<T: Real, R: Row> Integrator<T, R> {
    /// Takes the step size h, the friction γ and the inverse mass α.
    ///
    /// # Errors
    /// If a number is not finite and above 0, the coefficients do not fit in `T`, or γh is 2 or
    /// more for a scheme with Euler–Maruyama or Taylor coefficients.
    #[inline]
    pub fn new(row: R, step_size: f64, friction: f64, alpha: f64) -> Result<Self, Error> {
        let scheme = row.scheme();
        // A deserialised scheme has not been through its constructor.
        Scheme::new(scheme.midpoint(), scheme.family())?;
        let product = positive("the step size", step_size)? * positive("the friction", friction)?;
        positive("alpha", alpha)?;
        if matches!(scheme.family(), Family::EulerMaruyama | Family::Taylor) && product >= 2.0 {
            return Err(Error::Unstable { scheme, product });
        }
        // The per-lane coefficients take fourth powers of 1/γh.
        if product > if T::WORDS == 1 { 1e6 } else { 1e30 } {
            return Err(Error::parameter(
                "friction × step size",
                product,
                "at most 1e6 in f32, or 1e30 in f64",
            ));
        }
        let kick = alpha * step_size;
        let pull = if scheme.has_predictor_gradient() {
            kick / friction
        } else {
            1.0
        };
        for (name, value) in [
            ("the step size", step_size),
            ("friction × step size", product),
            ("alpha × step size", kick),
            ("alpha × step size²", kick * step_size),
            ("alpha × step size / friction", pull),
            ("alpha × friction × step size", alpha * product),
        ] {
            if !fits::<T>(value) {
                let expected = "from 1e-37 to 1e30 in f32, or from 1e-307 to 1e300 in f64";
                return Err(Error::parameter(name, value, expected));
            }
        }
        let parameters = Parameters::new(scheme.family(), step_size, friction, alpha);
        let fixed = match scheme.midpoint() {
            Midpoint::Fixed(tau) => parameters.exact(scheme, tau).map(T::from_f64),
            Midpoint::Uniform => Coefficients::default(),
        };
        Ok(Self {
            row,
            step_size,
            friction,
            alpha,
            parameters: parameters.rounded(),
            fixed,
        })
    }

    /// The scheme.
    #[inline(always)]
    pub fn scheme(&self) -> Scheme {
        self.row.scheme()
    }

    /// h.
    pub fn step_size(&self) -> f64 {
        self.step_size
    }

    /// γ.
    pub fn friction(&self) -> f64 {
        self.friction
    }

    /// α, which is also the stationary variance of each velocity.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    #[inline(always)]
    pub(crate) fn fixed_coefficients<L: Lanes<T>>(&self, like: L) -> Coefficients<L> {
        self.fixed.map(
            #[inline(always)]
            |value| like.splat(value),
        )
    }
}

/// The coefficients for each lane's τ. A scheme with a fixed τ ignores the argument's value.
#[inline(always)]
pub fn coefficients<T: Real, S: Simd>(
    simd: S,
    integrator: &Integrator<T, impl Row>,
    tau: Vector<T, S>,
) -> Coefficients<Vector<T, S>> {
    match integrator.scheme().midpoint() {
        Midpoint::Uniform if SMALL => integrator.parameters.at(integrator.scheme(), tau),
        Midpoint::Uniform => at_random(simd, integrator, tau),
        Midpoint::Fixed(_) => integrator.fixed_coefficients(tau),
    }
}

/// All of a program's loops share this one copy.
#[inline(never)]
fn at_random<T: Real, S: Simd>(
    simd: S,
    integrator: &Integrator<T, impl Row>,
    tau: Vector<T, S>,
) -> Coefficients<Vector<T, S>> {
    simd.enter(
        #[inline(always)]
        || integrator.parameters.at(integrator.scheme(), tau),
    )
}
