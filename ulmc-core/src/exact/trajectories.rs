//! The settings of the exact kernel, and each trajectory's length and step.

use crate::error::{Error, positive};
use crate::exact::local::{Calm, Limit, PROBES};
use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// Lengths repeat with this period, so that a chain's place in its random stream has a closed form.
const PERIOD: usize = 16;

/// The most steps in a mean trajectory.
const MAX_STEPS: f64 = 1e6;

/// An ordinary step is within this share of h. A fixed one could resonate with the target.
const JITTER: f64 = 0.15;

/// A short step is up to e to this power, or 50, times shorter than h.
const SHORTEST: f64 = 3.9;

/// The share of short steps unless another is given: enough to free a chain that is stuck.
const SHORT_SHARE: f64 = 0.1;

/// The largest curvature × h². With its jitter a step then stays clear of half a turn, at 4.
const MAX_TURN: f64 = 2.5;

/// The step, friction and length of the trajectories of an [`ExactBatch`](crate::ExactBatch).
///
/// All chains take the same number of steps in a trajectory: from half to one and a half times the mean, in a
/// fixed cycle. Each chain draws a step of its own for it, within 15% of h. One time in ten it draws a short
/// one instead, down to h/50, which lets it in and out of places that are too stiff for h.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trajectories<T> {
    step_size: T,
    friction: T,
    curvature: T,
    short_share: T,
    /// The logarithm of the local limit over h, if there is one.
    limit: Option<T>,
    pub(super) calm: Calm,
    lengths: [u32; PERIOD],
}

/// The numbers of one trajectory's steps, for each lane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stride<L> {
    /// The step, as a share of h or of its local limit.
    pub scale: L,
    /// Half a step's kick, and a whole one's drift.
    pub kick: L,
    pub drift: L,
    /// A refresh keeps this share of the velocity, and adds this much noise.
    pub kept: L,
    pub noise: L,
}

impl<T: Real> Trajectories<T> {
    /// Takes the step size h, the friction γ and the mean number of steps. The mass is 1.
    ///
    /// # Errors
    /// If a number is not finite and above 0 in `T`, or the steps are not from 1 to a million.
    pub fn new(step_size: f64, friction: f64, steps: f64) -> Result<Self, Error> {
        let fit = |name, value| {
            let rounded = T::from_f64(positive(name, value)?);
            let expected = "a number that this precision can hold";
            positive(name, rounded.to_f64())
                .map_err(|_| Error::parameter(name, value, expected))?;
            Ok(rounded)
        };
        if !(1.0..=MAX_STEPS).contains(&steps) {
            let name = "the number of steps in a trajectory";
            return Err(Error::parameter(name, steps, "from 1 to 1e6"));
        }
        // In the order of their reversed bits, neighbours are far apart.
        let length = |index: usize| {
            let rank = index.reverse_bits() >> (usize::BITS - PERIOD.ilog2());
            let factor = 0.5 + (rank as f64 + 0.5) / PERIOD as f64;
            (steps * factor + 0.5) as u32
        };
        Ok(Self {
            step_size: fit("the step size", step_size)?,
            friction: fit("the friction", friction)?,
            curvature: T::default(),
            short_share: T::from_f64(SHORT_SHARE),
            limit: None,
            calm: Calm::default(),
            lengths: core::array::from_fn(length),
        })
    }

    /// Makes the steps exact on a Gaussian of this curvature, wherever its centre is: 1 suits a target that
    /// is preconditioned. By default it is 0, which gives the leapfrog.
    ///
    /// # Errors
    /// If curvature × h² is not from 0 to 2.5.
    pub fn with_curvature(self, curvature: f64) -> Result<Self, Error> {
        let turn = curvature * self.step_size.to_f64() * self.step_size.to_f64();
        if !(0.0..=MAX_TURN).contains(&turn) {
            return Err(Error::parameter(
                "curvature × step size²",
                turn,
                "from 0 to 2.5",
            ));
        }
        Ok(Self {
            curvature: T::from_f64(curvature),
            ..self
        })
    }

    /// Sets the share of trajectories that take a short step.
    ///
    /// # Errors
    /// If it is not at least 0 and below 1.
    pub fn with_short_share(self, share: f64) -> Result<Self, Error> {
        let short_share = T::from_f64(share);
        if !(0.0..1.0).contains(&short_share.to_f64()) {
            return Err(Error::parameter(
                "the share of short steps",
                share,
                "at least 0 and below 1",
            ));
        }
        Ok(Self {
            short_share,
            ..self
        })
    }

    /// Limits each chain's step to about this many times the narrowest scale of the potential where it is: 1
    /// suits most. Chains then pass in and out of funnels, for two more gradients in each trajectory.
    ///
    /// # Errors
    /// If it is not finite and above 0.
    pub fn with_local_limit(self, scales: f64) -> Result<Self, Error> {
        let offset =
            libm::log(positive("the local limit", scales)?) - libm::log(self.step_size.to_f64());
        Ok(Self {
            limit: Some(T::from_f64(offset)),
            ..self
        })
    }

    #[inline(always)]
    pub(super) fn is_local(&self) -> bool {
        self.limit.is_some()
    }

    #[inline(always)]
    pub(super) fn limit<L: Lanes<T>>(&self, uniform: L, log_scale: L) -> Limit<L> {
        let offset = uniform.splat(self.limit.unwrap_or_default());
        Limit::draw(uniform, log_scale, offset)
    }

    /// The steps of the trajectory with this number, from 0.
    #[inline]
    pub fn steps(&self, trajectory: u64) -> u32 {
        self.lengths[(trajectory % PERIOD as u64) as usize]
    }

    /// For each lane's uniform number.
    ///
    /// It is the leapfrog with a heavier mass. On a Gaussian of curvature k the leapfrog conserves an energy
    /// whose potential is 1 − kh²/4 times the true one, and this mass makes up for that.
    #[inline(always)]
    pub(super) fn stride<L: Lanes<T>>(&self, uniform: L, allowed: L) -> Stride<L> {
        let (one, half) = (uniform.constant(1.0), uniform.constant(0.5));
        let share = uniform.splat(self.short_share);
        let short = (uniform / share * uniform.constant(-SHORTEST)).exp();
        let ordinary = (uniform - share) / (one - share) * uniform.constant(2.0 * JITTER);
        let scale = uniform.if_less(share, short, ordinary + uniform.constant(1.0 - JITTER));

        let half_step = scale * allowed * self.step_size * half;
        let slowness = (one - half_step * self.curvature * half_step).sqrt();
        // With t = tanh(γh/2), nothing cancels in e^(−γh) or in the noise that goes with it.
        let t = (half_step * self.friction).tanh();
        let root = t.sqrt();
        Stride {
            scale,
            kick: half_step / slowness,
            drift: (half_step + half_step) * slowness,
            kept: (one - t) / (one + t),
            noise: (root + root) / (one + t),
        }
    }
}

/// The sum of `of(steps)` over the first `count` trajectories.
fn sum_over<T: Real>(trajectories: &Trajectories<T>, count: u64, of: &dyn Fn(u64) -> u64) -> u64 {
    let sum = |lengths: &[u32]| lengths.iter().map(|&steps| of(steps.into())).sum::<u64>();
    let (cycles, rest) = (count / PERIOD as u64, count % PERIOD as u64);
    cycles * sum(&trajectories.lengths) + sum(&trajectories.lengths[..rest as usize])
}

/// The random numbers that a chain's first `count` trajectories read.
pub fn numbers_read<T: Real>(trajectories: &Trajectories<T>, count: u64, dim: usize) -> u64 {
    let uniforms = 2 + u64::from(trajectories.is_local());
    sum_over(trajectories, count, &|steps| {
        uniforms + (steps * dim as u64).next_multiple_of(2)
    })
}

/// The gradients that they take. A local limit is measured before the first, and after each.
pub fn gradients_taken<T: Real>(trajectories: &Trajectories<T>, count: u64) -> u64 {
    let measurements = if trajectories.is_local() && count > 0 {
        count + 1
    } else {
        0
    };
    sum_over(trajectories, count, &|steps| steps) + PROBES * measurements
}
