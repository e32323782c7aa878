//! The supports and the preconditioner, on lanes.

use crate::engine::bounds::{Bounds, ChainRule};
use crate::engine::directions::{BLOCK, block_length};
use ulmc_core::{Lanes, Real};

/// The map from z to the natural point, on lanes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transform<'a, T> {
    pub bounds: &'a [Bounds],
    pub shift: &'a [T],
    pub factor: &'a [T],
    /// The stretched directions, in blocks.
    pub blocks: &'a [T],
}

impl<T: Real> Transform<'_, T> {
    fn is_dense(&self) -> bool {
        self.factor.len() > self.shift.len()
    }

    /// Row i of a dense factor.
    #[inline(always)]
    fn row(&self, i: usize) -> &[T] {
        &self.factor[i * (i + 1) / 2..][..=i]
    }

    /// Also leaves in `rules` the chain rule of each coordinate that has a support.
    #[inline(always)]
    pub fn to_natural<L: Lanes<T>>(self, z: &[L], x: &mut [L], rules: &mut [ChainRule<L>]) {
        if self.shift.is_empty() {
            x.copy_from_slice(z);
        } else if self.is_dense() {
            self.dense(z, x);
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

    /// A few rows at a time, whose sums can overlap. Each is still added in order.
    #[inline(always)]
    fn dense<L: Lanes<T>>(self, z: &[L], x: &mut [L]) {
        let (blocks, rest) = x.as_chunks_mut::<BLOCK>();
        let zero = z[0].constant(0.0);
        for (x, first) in blocks.iter_mut().zip((0..).step_by(BLOCK)) {
            let rows: [&[T]; BLOCK] = std::array::from_fn(|k| &self.row(first + k)[..first]);
            let mut sums = [zero; BLOCK];
            for (j, &z) in z[..first].iter().enumerate() {
                for k in 0..BLOCK {
                    sums[k] = z.mul_add(z.splat(rows[k][j]), sums[k]);
                }
            }
            for k in 0..BLOCK {
                x[k] = self.finish_row(first + k, first, sums[k], z);
            }
        }
        for (x, i) in rest.iter_mut().zip(blocks.len() * BLOCK..) {
            *x = self.finish_row(i, 0, zero, z);
        }
    }

    /// Adds row i's terms from column `from` on to `sum`, and the shift.
    #[inline(always)]
    fn finish_row<L: Lanes<T>>(self, i: usize, from: usize, mut sum: L, z: &[L]) -> L {
        for (&a, &z) in self.row(i)[from..].iter().zip(&z[from..]) {
            sum = z.mul_add(z.splat(a), sum);
        }
        sum + self.shift[i]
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
        if !self.is_dense() {
            for (g, &scale) in g.iter_mut().zip(self.factor) {
                *g *= scale;
            }
            // Each block is symmetric, so this order is the transpose even after rounding.
            for block in self.blocks.chunks_exact(block_length(g.len())).rev() {
                stretch(block, g);
            }
            return;
        }
        let whole = g.len() - g.len() % BLOCK;
        for first in (0..whole).step_by(BLOCK) {
            let rows: [&[T]; BLOCK] = std::array::from_fn(|k| &self.row(first + k)[..first]);
            let free: [L; BLOCK] = std::array::from_fn(|k| g[first + k]);
            for (j, g) in g[..first].iter_mut().enumerate() {
                for k in 0..BLOCK {
                    *g = free[k].mul_add(g.splat(rows[k][j]), *g);
                }
            }
            for i in first..first + BLOCK {
                self.spread_row(i, first, g);
            }
        }
        for i in whole..g.len() {
            self.spread_row(i, 0, g);
        }
    }

    /// Replaces gᵢ by its share of each gⱼ from column `from` on.
    #[inline(always)]
    fn spread_row<L: Lanes<T>>(self, i: usize, from: usize, g: &mut [L]) {
        let free = g[i];
        g[i] = free.constant(0.0);
        for (g, &a) in g[from..].iter_mut().zip(&self.row(i)[from..]) {
            *g = free.mul_add(free.splat(a), *g);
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
