//! A plain closure as a target.

use crate::target::erased::{Erased, Evaluation, Facts, OnRows};
use std::{fmt, marker::PhantomData};
use ulmc_core::Real;

/// From this many coordinates, moving points out of lanes costs more than lanes save.
const TOO_LONG_TO_TRANSPOSE: usize = 32;

/// A closure as a [`Target`](crate::Target). See [`from_fn`].
#[derive(Clone)]
pub struct FromFn<T, F> {
    dim: usize,
    gradient: F,
    precision: PhantomData<T>,
}

/// Makes a [`Target`](crate::Target) of a closure that overwrites its second argument with ∇U of
/// its first.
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
    FromFn {
        dim,
        gradient,
        precision: PhantomData,
    }
}

impl<T, F> fmt::Debug for FromFn<T, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("FromFn")
            .field("dim", &self.dim)
            .finish_non_exhaustive()
    }
}

impl<T, F> Facts for FromFn<T, F> {
    fn coordinates(&self) -> usize {
        self.dim
    }

    fn describe(&self, _: &mut dyn FnMut(&[u8])) {}

    fn prefers_one_lane(&self, chains: usize, _: usize) -> bool {
        chains == 1 || self.dim >= TOO_LONG_TO_TRANSPOSE
    }
}

impl<T: Real, F: Fn(&[T], &mut [T])> Erased<T> for FromFn<T, F> {
    fn evaluation(&self) -> Evaluation<'_, T> {
        Evaluation::Rows(self)
    }
}

impl<T, F: Fn(&[T], &mut [T])> OnRows<T> for FromFn<T, F> {
    fn on_rows(&self, points: &[T], gradients: &mut [T]) {
        let gradients = gradients.chunks_exact_mut(self.dim);
        for (point, gradient) in points.chunks_exact(self.dim).zip(gradients) {
            (self.gradient)(point, gradient);
        }
    }
}
