//! What a sampler samples: a potential over lanes, or a plain closure.

use crate::engine::{Call, Evaluate, Points};
use std::{fmt, marker::PhantomData};
use ulmc_core::internal::Register;
use ulmc_core::{Potential, Real, Simd};

/// A density given by its gradient: any [`Potential`] that is `Sync`, or a closure in [`from_fn`].
/// The trait is sealed.
pub trait Target<T: Real>: Erased<T> + Sync {}

impl<T: Real, E: Erased<T> + Sync> Target<T> for E {}

impl<T: Real> fmt::Debug for dyn Target<T> + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Target").field("dim", &self.coordinates()).finish_non_exhaustive()
    }
}

/// A target behind one virtual call, so that the kernels are compiled once and not for each model.
#[doc(hidden)]
pub trait Erased<T: Real> {
    fn coordinates(&self) -> usize;
    fn evaluate(&self, points: Points<'_, T>);
    fn describe(&self, write: &mut dyn FnMut(&[u8]));
    /// Whether `chains` chains run faster one at a time than in vectors of `lanes`.
    fn prefers_one_lane(&self, chains: usize, lanes: usize) -> bool;
}

struct OverLanes<'a, P>(&'a P);

impl<P: Potential> Evaluate<P::Scalar> for OverLanes<'_, P> {
    fn call<S: Simd>(self, call: Call<'_, P::Scalar, S>) {
        self.0.gradient_on(call.simd, call.x, call.gradient);
    }
}

impl<P: Potential> Erased<P::Scalar> for P {
    fn coordinates(&self) -> usize {
        self.dim()
    }

    fn evaluate(&self, points: Points<'_, P::Scalar>) {
        points.pass_to(OverLanes(self));
    }

    fn describe(&self, write: &mut dyn FnMut(&[u8])) {
        self.identify(write);
    }

    fn prefers_one_lane(&self, chains: usize, lanes: usize) -> bool {
        let dim = self.dim();
        if self.vectorises_across_coordinates() {
            // From about 2,048 coordinates a batch no longer fits in the second-level cache.
            dim >= 2048 || chains == 1 || (dim >= 64 && 2 * chains <= lanes)
        } else {
            chains == 1 || (dim >= 256 && 4 * chains <= lanes)
        }
    }
}

/// A closure as a [`Target`]. See [`from_fn`].
#[derive(Clone)]
pub struct FromFn<T, F> {
    dim: usize,
    gradient: F,
    precision: PhantomData<T>,
}

/// Makes a [`Target`] of a closure that overwrites its second argument with ∇U of its first.
///
/// The noise and the update still run on SIMD; the closure is called once for each chain.
///
/// ```
/// use ulmc_std::{Sampler, from_fn};
///
/// let target = from_fn(1, |x: &[f64], gradient: &mut [f64]| gradient[0] = x[0] - 3.0);
/// let run = Sampler::new(&target).run()?;
/// assert!((run.mean()[0] - 3.0).abs() < 0.05);
/// # Ok::<(), ulmc_std::Error>(())
/// ```
pub fn from_fn<T: Real, F: Fn(&[T], &mut [T]) + Sync>(dim: usize, gradient: F) -> FromFn<T, F> {
    FromFn { dim, gradient, precision: PhantomData }
}

impl<T, F> fmt::Debug for FromFn<T, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("FromFn").field("dim", &self.dim).finish_non_exhaustive()
    }
}

impl<T: Real, F: Fn(&[T], &mut [T])> Evaluate<T> for &FromFn<T, F> {
    fn call<S: Simd>(self, call: Call<'_, T, S>) {
        call.scratch.resize(2 * self.dim, T::default());
        let (x, gradient) = call.scratch.split_at_mut(self.dim);
        for lane in 0..S::LANES {
            // A padding lane repeats the last chain.
            if lane < call.chains {
                x.iter_mut().zip(call.x).for_each(|(x, vector)| *x = vector.read_lane(lane));
                gradient.fill(T::default());
                (self.gradient)(x, gradient);
            }
            call.gradient.iter_mut().zip(&*gradient).for_each(|(vector, &g)| vector.write_lane(lane, g));
        }
    }
}

impl<T: Real, F: Fn(&[T], &mut [T])> Erased<T> for FromFn<T, F> {
    fn coordinates(&self) -> usize {
        self.dim
    }

    fn evaluate(&self, points: Points<'_, T>) {
        points.pass_to(self);
    }

    fn describe(&self, _: &mut dyn FnMut(&[u8])) {}

    fn prefers_one_lane(&self, chains: usize, _: usize) -> bool {
        chains == 1 || self.dim >= 32
    }
}
