//! Cholesky factors and triangular solves, on lanes. Matrices are stored row by row.

use std::cell::Cell;
use ulmc_core::{Lanes, Real};

/// Σ aᵢbᵢ onto `zero`, in two sums so that each addition need not wait for the last.
#[inline(always)]
pub fn dot<T: Real, L: Lanes<T>>(a: &[Cell<L>], b: &[Cell<L>], zero: L) -> L {
    let (mut this, mut other) = (zero, zero);
    for (a, b) in a.iter().zip(b) {
        (this, other) = (other, a.get().mul_add(b.get(), this));
    }
    this + other
}

/// Adds `factor` times `row` to `total`.
#[inline(always)]
pub fn add_scaled<T: Real, L: Lanes<T>>(total: &[Cell<L>], factor: L, row: &[Cell<L>]) {
    for (total, x) in total.iter().zip(row) {
        total.set(factor.mul_add(x.get(), total.get()));
    }
}

/// The lower factor, from the matrix's lower triangle. It holds NaN unless that is positive definite.
#[inline(always)]
pub fn cholesky<T: Real, L: Lanes<T>>(matrix: &[Cell<L>], factor: &[Cell<L>], order: usize) {
    let zero = matrix[0].get().constant(0.0);
    for j in 0..order {
        let pivot_row = &factor[j * order..][..j];
        let mut scale = zero;
        for i in j..order {
            let rest = matrix[i * order + j].get() - dot(&factor[i * order..], pivot_row, zero);
            if i == j {
                scale = zero.constant(1.0) / rest.sqrt();
            }
            factor[j * order + i].set(zero);
            factor[i * order + j].set(rest * scale);
        }
    }
}

/// A system L·X = B, or Lᵀ·X = B, where L is lower triangular.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct System {
    pub order: usize,
    pub transposed: bool,
}

/// Overwrites B with X.
#[inline(always)]
pub fn solve<T: Real, L: Lanes<T>>(lower: &[Cell<L>], sides: &[Cell<L>], system: System) {
    let System { order, transposed } = system;
    let columns = sides.len() / order;
    for done in 0..order {
        let (k, unknown) = if transposed {
            (order - 1 - done, 0..order - 1 - done)
        } else {
            (done, done + 1..order)
        };
        let known = &sides[k * columns..][..columns];
        let pivot = lower[k * order + k].get();
        for x in known {
            x.set(x.get() / pivot);
        }
        for i in unknown {
            let at = if transposed {
                k * order + i
            } else {
                i * order + k
            };
            add_scaled(&sides[i * columns..], -lower[at].get(), known);
        }
    }
}
