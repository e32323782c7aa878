//! The supports and the preconditioner, on lanes.

use crate::engine::bounds::{Bounds, ChainRule};
use crate::engine::directions::{BLOCK, block_length};
use crate::engine::triangle;
use ulmc_core::{Lanes, Real};

/// The map from z to the natural point, on lanes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transform<'a, T> {
    pub bounds: &'a [Bounds],
    pub shift: &'a [T],
    /// A diagonal factor, or a dense one's [`triangle::bands`].
    pub factor: &'a [T],
    pub bands: [&'a [T]; 2],
    /// The stretched directions, in blocks.
    pub blocks: &'a [T],
}

impl<T: Real> Transform<'_, T> {
    fn is_dense(&self) -> bool {
        !self.bands[0].is_empty()
    }

    /// Also leaves in `rules` the chain rule of each coordinate that has a support.
    #[inline(always)]
    pub fn to_natural<L: Lanes<T>>(self, z: &[L], x: &mut [L], rules: &mut [ChainRule<L>]) {
        if self.shift.is_empty() {
            x.copy_from_slice(z);
        } else if self.is_dense() {
            triangle::times(self.bands[0], self.shift, z, x);
        } else if !self.blocks.is_empty() {
            x.copy_from_slice(z);
            for block in self.blocks.chunks_exact(block_length(z.len())) {
                stretch(block, x);
            }
            for (x, (&shift, &scale)) in x.iter_mut().zip(self.shift.iter().zip(self.factor)) {
                *x = x.mul_add(x.splat(scale), x.splat(shift));
            }
        } else {
            for ((x, &z), (&shift, &scale)) in
                x.iter_mut().zip(z).zip(self.shift.iter().zip(self.factor))
            {
                *x = z.mul_add(z.splat(scale), z.splat(shift));
            }
        }
        for (bounds, rule) in self.bounds.iter().zip(rules) {
            (x[bounds.coordinate], *rule) = bounds.constrain(x[bounds.coordinate]);
        }
    }

    /// What the supports add to U, at a natural point with its natural gradient.
    #[inline(always)]
    pub fn jacobian<L: Lanes<T>>(self, x: &[L], g: &[L], rules: &[ChainRule<L>]) -> L {
        let mut sum = x[0].constant(0.0);
        for (bounds, rule) in self.bounds.iter().zip(rules) {
            sum += bounds.jacobian(x[bounds.coordinate], g[bounds.coordinate], rule);
        }
        sum
    }

    /// Turns the natural gradient into that in z.
    #[inline(always)]
    pub fn pull_back<L: Lanes<T>>(self, g: &mut [L], rules: &[ChainRule<L>]) {
        for (bounds, rule) in self.bounds.iter().zip(rules) {
            g[bounds.coordinate] = g[bounds.coordinate].mul_add(rule.slope, rule.tilt);
        }
        if self.is_dense() {
            return triangle::transpose_times(self.bands[1], g);
        }
        for (g, &scale) in g.iter_mut().zip(self.factor) {
            *g *= scale;
        }
        // Each block is symmetric, so this order is the transpose even after rounding.
        for block in self.blocks.chunks_exact(block_length(g.len())).rev() {
            stretch(block, g);
        }
    }
}

/// Stretches a vector along one block of directions.
#[inline(always)]
fn stretch<T: Real, L: Lanes<T>>(block: &[T], vector: &mut [L]) {
    let [gains, entries @ ..] = block.as_chunks::<BLOCK>().0 else {
        return;
    };
    let mut along = [vector[0].constant(0.0); BLOCK];
    for (x, entries) in vector.iter().zip(entries) {
        for k in 0..BLOCK {
            along[k] = x.mul_add(x.splat(entries[k]), along[k]);
        }
    }
    for k in 0..BLOCK {
        along[k] *= gains[k];
    }
    for (x, entries) in vector.iter_mut().zip(entries) {
        for k in 0..BLOCK {
            *x = along[k].mul_add(x.splat(entries[k]), *x);
        }
    }
}
