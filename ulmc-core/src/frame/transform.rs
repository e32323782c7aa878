//! The bounds and the preconditioner, on lanes.

use crate::frame::bounds::{Bounds, ChainRule};
use crate::frame::triangle;
use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// Stretched directions whose sums run side by side. They fill the multipliers, and still fit in registers.
pub const BLOCK: usize = 4;

/// The numbers in a block: each direction's stretch less 1, then its entry for each coordinate in turn.
#[inline(always)]
fn block_length(dim: usize) -> usize {
    BLOCK * (dim + 1)
}

/// The map from the chains' z to the natural point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transform<'a, T> {
    /// For the coordinates that have any.
    pub bounds: &'a [Bounds<T>],
    /// Empty if there is no preconditioner.
    pub shift: &'a [T],
    /// A diagonal factor.
    pub factor: &'a [T],
    /// Or a dense one's bands, and those of its transpose.
    pub bands: [&'a [T]; 2],
    /// The stretched directions, in blocks.
    pub blocks: &'a [T],
}

impl<T: Real> Transform<'_, T> {
    #[inline(always)]
    fn is_dense(&self) -> bool {
        !self.bands[0].is_empty()
    }

    /// Also leaves in `rules` the chain rule of each coordinate that has bounds.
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

    /// Keeps a chain that has blown up from asking for the gradient outside the bounds.
    #[inline(always)]
    pub fn for_gradient<L: Lanes<T>>(self, x: &mut [L]) {
        for bounds in self.bounds {
            x[bounds.coordinate] = bounds.for_gradient(x[bounds.coordinate]);
        }
    }

    /// Turns the gradient at the natural point `x` into that in z. If U follows it in `out`, the bounds' Jacobian is
    /// added to that.
    #[inline(always)]
    pub fn pull_back<L: Lanes<T>>(self, x: &[L], out: &mut [L], rules: &[ChainRule<L>]) {
        let (g, value) = out.split_at_mut(x.len());
        if let [value] = value {
            let mut sum = value.constant(0.0);
            for (bounds, rule) in self.bounds.iter().zip(rules) {
                sum += bounds.jacobian(x[bounds.coordinate], g[bounds.coordinate], rule);
            }
            *value += sum;
        }
        for (bounds, &[slope, tilt, _]) in self.bounds.iter().zip(rules) {
            g[bounds.coordinate] = g[bounds.coordinate].mul_add(slope, tilt);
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

/// Shortens a gradient that is longer than `longest` to it.
#[inline(always)]
pub fn shorten<T: Real, L: Lanes<T>>(gradient: &mut [L], longest: T) {
    let mut squares = gradient[0].constant(0.0);
    for &g in &*gradient {
        squares = g.mul_add(g, squares);
    }
    let factor = (squares.splat(longest) / squares.sqrt()).min(squares.constant(1.0));
    for g in gradient {
        *g *= factor;
    }
}
