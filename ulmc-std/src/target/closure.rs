//! A plain closure as a target.

use crate::target::erased::{Erased, Evaluation, Facts, OnRows};
use std::{fmt, marker::PhantomData};
use ulmc_core::Real;

/// From this many coordinates, moving points out of lanes costs more than lanes save.
const TOO_LONG_TO_TRANSPOSE: usize = 32;

/// A closure as a [`Target`](crate::Target). See [`from_fn`].
#[derive(Clone)]
pub struct FromFn<T, F, V = NoValue> {
    dim: usize,
    gradient: F,
    value: V,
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
        value: NoValue,
        precision: PhantomData,
    }
}

impl<T: Real, F> FromFn<T, F> {
    /// Adds a closure that gives U, up to a constant.
    ///
    /// ```
    /// use ulmc_std::{evaluate, from_fn};
    ///
    /// let target = from_fn(1, |x: &[f64], gradient: &mut [f64]| gradient[0] = x[0]);
    /// let target = target.with_value(|x| x[0] * x[0] / 2.0);
    /// assert_eq!(evaluate(&target, &[3.0])?.values(), Some(&[4.5][..]));
    /// # Ok::<(), ulmc_std::Error>(())
    /// ```
    pub fn with_value<V: Fn(&[T]) -> T + Sync>(self, value: V) -> FromFn<T, F, V> {
        FromFn {
            dim: self.dim,
            gradient: self.gradient,
            value,
            precision: PhantomData,
        }
    }
}

/// A closure that gives U, or the lack of one.
pub trait Value<T> {
    fn at(&self, point: &[T]) -> Option<T>;
}

#[derive(Debug, Clone, Copy)]
pub struct NoValue;

impl<T> Value<T> for NoValue {
    fn at(&self, _: &[T]) -> Option<T> {
        None
    }
}

impl<T, V: Fn(&[T]) -> T> Value<T> for V {
    fn at(&self, point: &[T]) -> Option<T> {
        Some(self(point))
    }
}

impl<T, F, V> fmt::Debug for FromFn<T, F, V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("FromFn")
            .field("dim", &self.dim)
            .finish_non_exhaustive()
    }
}

impl<T, F, V> Facts for FromFn<T, F, V> {
    fn coordinates(&self) -> usize {
        self.dim
    }

    fn describe(&self, _: &mut dyn FnMut(&[u8])) {}

    fn prefers_one_lane(&self, chains: usize, _: usize) -> bool {
        chains == 1 || self.dim >= TOO_LONG_TO_TRANSPOSE
    }
}

impl<T: Real, F: Fn(&[T], &mut [T]), V: Value<T>> Erased<T> for FromFn<T, F, V> {
    fn evaluation(&self) -> Evaluation<'_, T> {
        Evaluation::Rows(self)
    }
}

impl<T, F: Fn(&[T], &mut [T]), V: Value<T>> OnRows<T> for FromFn<T, F, V> {
    fn on_rows(&self, points: &[T], gradients: &mut [T]) {
        let gradients = gradients.chunks_exact_mut(self.dim);
        for (point, gradient) in points.chunks_exact(self.dim).zip(gradients) {
            (self.gradient)(point, gradient);
        }
    }

    fn with_values_on_rows(&self, points: &[T], gradients: &mut [T], values: &mut [T]) -> bool {
        self.on_rows(points, gradients);
        let mut pairs = points.chunks_exact(self.dim).zip(values);
        pairs.all(|(point, out)| self.value.at(point).map(|value| *out = value).is_some())
    }
}
