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
    let places = &places[..values.len()];
    let mut i = 0;
    while i < places.len() {
        let place = places[i];
        let total = cell(cells, origin, place);
        let mut sum = total.get();
        // Two at a time, so that half the additions need not wait.
        while i + 1 < places.len() && places[i] == place && places[i + 1] == place {
            sum += values[i].get() + values[i + 1].get();
            i += 2;
        }
        if places.get(i) == Some(&place) {
            sum += values[i].get();
            i += 1;
        }
        total.set(sum);
    }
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
