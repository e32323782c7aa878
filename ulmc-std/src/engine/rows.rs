//! Chains' points out of their lanes, for a target that takes plain ones.

use crate::dispatch::transpose::{gather, scatter};
use crate::target::erased::OnRows;
use std::ops::Range;
use ulmc_core::{Lanes, Real};

/// Room for some chains' points, gradients and values.
pub(crate) struct Rows<T> {
    dim: usize,
    points: Vec<T>,
    gradients: Vec<T>,
    values: Vec<T>,
}

impl<T: Real> Rows<T> {
    pub fn new(chains: usize, dim: usize) -> Self {
        let zeros = |len| vec![T::default(); len];
        Self {
            dim,
            points: zeros(chains * dim),
            gradients: zeros(chains * dim),
            values: zeros(chains),
        }
    }

    fn numbers(&self, chains: &Range<usize>) -> Range<usize> {
        chains.start * self.dim..chains.end * self.dim
    }

    /// Sets the points of one batch.
    #[inline(never)]
    pub(super) fn put<L: Lanes<T>>(&mut self, chains: Range<usize>, x: &[L]) {
        let numbers = self.numbers(&chains);
        scatter(x, &mut self.points[numbers], self.dim, 0);
    }

    /// Evaluates the first so many points. Returns whether that set their values.
    #[inline(never)]
    pub(super) fn call(
        &mut self,
        target: &dyn OnRows<T>,
        chains: usize,
        with_values: bool,
    ) -> bool {
        let (points, gradients) = (
            &self.points[..chains * self.dim],
            &mut self.gradients[..chains * self.dim],
        );
        gradients.fill(T::default());
        if with_values {
            return target.with_values_on_rows(points, gradients, &mut self.values[..chains]);
        }
        target.on_rows(points, gradients);
        false
    }

    /// Gives one batch its gradient and, if `out` has room, U.
    #[inline(never)]
    pub(super) fn get<L: Lanes<T>>(&self, chains: Range<usize>, out: &mut [L]) {
        let (gradient, value) = out.split_at_mut(self.dim);
        gather(gradient, &self.gradients[self.numbers(&chains)], self.dim);
        if !value.is_empty() {
            gather(value, &self.values[chains], 1);
        }
    }
}
