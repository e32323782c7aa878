//! Products with a dense preconditioner's lower triangle, on lanes.
//!
//! The triangle is cut into bands of rows, and zeros square off each band's end. A band's sums then run side by side
//! in one loop, and each is still added in order.

use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// Rows in a band: as many sums as keep two multipliers busy.
pub const BAND: usize = 8;

/// x = A·z + shift.
#[inline(always)]
pub(super) fn times<T: Real, L: Lanes<T>>(lower: &[T], shift: &[T], z: &[L], x: &mut [L]) {
    let mut columns = lower.as_chunks().0;
    let mut first = 0;
    while first < z.len() {
        let end = z.len().min(first + BAND);
        let sums = band_times(&columns[..end], &z[..end]);
        for (k, (x, &shift)) in x[first..end].iter_mut().zip(&shift[first..]).enumerate() {
            *x = sums[k % BAND] + shift;
        }
        (columns, first) = (&columns[end..], end);
    }
}

/// Replaces g by Aᵀ·g.
#[inline(always)]
pub(super) fn transpose_times<T: Real, L: Lanes<T>>(upper: &[T], mut g: &mut [L]) {
    let mut columns = upper.as_chunks().0;
    while !g.is_empty() {
        let sums = band_times(&columns[..g.len()], g);
        columns = &columns[g.len()..];
        match g.split_first_chunk_mut() {
            Some((band, _)) => *band = sums,
            None => return g.copy_from_slice(&sums[..g.len()]),
        }
        g = &mut g[BAND..];
    }
}

#[inline(always)]
fn band_times<T: Real, L: Lanes<T>>(columns: &[[T; BAND]], vector: &[L]) -> [L; BAND] {
    // An f64 vector is two registers, so half of the sums fill as many.
    if L::WIDTH > 1 && size_of::<T>() > size_of::<f32>() {
        let [a, b, c, d] = some_rows(columns, vector, 0);
        let [e, f, g, h] = some_rows(columns, vector, BAND / 2);
        return [a, b, c, d, e, f, g, h];
    }
    some_rows(columns, vector, 0)
}

/// `COUNT` rows of a band, from `first` on, times a vector that is not empty.
#[inline(always)]
fn some_rows<T: Real, L: Lanes<T>, const COUNT: usize>(
    columns: &[[T; BAND]],
    vector: &[L],
    first: usize,
) -> [L; COUNT] {
    let mut sums = [vector[0].constant(0.0); COUNT];
    for (column, &value) in columns.iter().zip(vector) {
        for row in 0..COUNT {
            sums[row] = value.mul_add(value.splat(column[first + row]), sums[row]);
        }
    }
    sums
}
