//! A function of all the chains' points at once, for languages in which a call is dear.

use crate::target::erased::{Erased, Evaluation, Facts, OnRows};
use std::fmt;
use ulmc_core::Real;

/// Gets points end to end, and sets ∇U at each, and U if there is room for it. Returns whether it set U.
pub type BatchFunction<'a, T> = &'a (dyn Fn(&[T], &mut [T], Option<&mut [T]>) -> bool + Sync);

/// A target that is called once for each gradient of all the chains, on the thread that started the run. Its draws are
/// those of the same function in [`from_fn`](crate::from_fn).
#[derive(Clone, Copy)]
pub struct Batched<'a, T> {
    dim: usize,
    centre: Option<&'a [f64]>,
    function: BatchFunction<'a, T>,
}

impl<'a, T> Batched<'a, T> {
    /// With so many coordinates.
    pub fn new(dim: usize, function: BatchFunction<'a, T>) -> Self {
        Self {
            dim,
            centre: None,
            function,
        }
    }

    /// The same, with a point around which the search for the posterior begins.
    pub fn around(centre: &'a [f64], function: BatchFunction<'a, T>) -> Self {
        Self {
            centre: Some(centre),
            ..Self::new(centre.len(), function)
        }
    }
}

impl<T> fmt::Debug for Batched<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Batched")
            .field("dim", &self.dim)
            .finish_non_exhaustive()
    }
}

impl<T> Facts for Batched<'_, T> {
    fn coordinates(&self) -> usize {
        self.dim
    }

    fn describe(&self, _: &mut dyn FnMut(&[u8])) {}

    fn prefers_one_lane(&self, chains: usize, _: usize) -> bool {
        chains == 1
    }

    fn takes_all_chains(&self) -> bool {
        true
    }

    fn centre(&self) -> Option<&[f64]> {
        self.centre
    }
}

impl<T: Real> Erased<T> for Batched<'_, T> {
    fn evaluation(&self) -> Evaluation<'_, T> {
        Evaluation::Rows(self)
    }
}

impl<T> OnRows<T> for Batched<'_, T> {
    fn on_rows(&self, points: &[T], gradients: &mut [T]) {
        (self.function)(points, gradients, None);
    }

    fn with_values_on_rows(&self, points: &[T], gradients: &mut [T], values: &mut [T]) -> bool {
        (self.function)(points, gradients, Some(values))
    }
}
