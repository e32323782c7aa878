//! Kernels that follow an index. Every lane has the same one, so they move whole cells.
//!
//! An `origin` is where place 0 is, or would be: for an array that has only this tile, it wraps below 0.

use std::cell::Cell;
use ulmc_core::{Lanes, Real};

#[inline(always)]
fn cell<L>(cells: &[Cell<L>], origin: usize, place: u32) -> &Cell<L> {
    &cells[origin.wrapping_add(place as usize)]
}

#[inline(always)]
pub fn gather<L: Copy>(cells: &[Cell<L>], origin: usize, places: &[u32], out: &[Cell<L>]) {
    for (out, &place) in out.iter().zip(places) {
        out.set(cell(cells, origin, place).get());
    }
}

#[inline(always)]
pub fn scatter<T: Real, L: Lanes<T>>(
    cells: &[Cell<L>],
    origin: usize,
    places: &[u32],
    values: &[Cell<L>],
) {
    for (value, &place) in values.iter().zip(places) {
        let total = cell(cells, origin, place);
        total.set(total.get() + value.get());
    }
}

/// A run of one place is summed in a register: through memory each addition would wait for the last.
#[inline(always)]
pub fn scatter_runs<T: Real, L: Lanes<T>>(
    cells: &[Cell<L>],
    origin: usize,
    places: &[u32],
    values: &[Cell<L>],
) {
    let mut current = places[0];
    let mut total = cell(cells, origin, current);
    let mut sum = total.get();
    for (value, &place) in values.iter().zip(places) {
        if place != current {
            total.set(sum);
            current = place;
            total = cell(cells, origin, place);
            sum = total.get();
        }
        sum += value.get();
    }
    total.set(sum);
}

#[inline(always)]
pub fn largest<T: Real, L: Lanes<T>>(
    cells: &[Cell<L>],
    origin: usize,
    places: &[u32],
    values: &[Cell<L>],
) {
    for (value, &place) in values.iter().zip(places) {
        let largest = cell(cells, origin, place);
        largest.set(largest.get().max(value.get()));
    }
}
