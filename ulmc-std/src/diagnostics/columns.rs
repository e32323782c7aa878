//! The draws, one column at a time.

use crate::diagnostics::draws::Draws;
use crate::dispatch::plain::vectorised;
use crate::system::page::{Work, offer_pause};
use std::ops::Range;
use ulmc_core::Real;

/// Columns are copied out several at a time, since each pass reads a cache line from every draw: as many as fit in
/// this many bytes, which is a part of the last-level cache.
pub(crate) const PANEL_BYTES: usize = 8 << 20;

/// Few draws stay in cache between passes, and then fresh memory for a wide panel would cost more than the passes.
const FEWEST_PASSES: usize = 4;

/// Draws turned at a time, so that a column gets whole cache lines.
const ROWS: usize = 64;

/// Visits some columns in order, each chain after chain.
pub(super) fn for_each<T: Real>(
    draws: &Draws<T>,
    columns: Range<usize>,
    visit: &mut dyn FnMut(&[f64]),
) {
    let [chains, length, dim] = draws.shape;
    let count = chains * length;
    let most = (PANEL_BYTES / size_of::<T>() / count.max(1))
        .min(dim / FEWEST_PASSES)
        .max(1);
    let width = columns.len().div_ceil(columns.len().div_ceil(most));
    let (mut panel, mut column) = (vec![T::default(); width * count], vec![0.0; count]);
    for first in columns.clone().step_by(width) {
        let width = width.min(columns.end - first);
        turn(
            &draws.values[first.min(draws.values.len())..],
            dim,
            width,
            &mut panel[..width * count],
        );
        for offset in 0..width {
            let pairs = column.iter_mut().zip(&panel[offset * count..]);
            vectorised(
                #[inline(always)]
                || pairs.for_each(|(wide, value)| *wide = value.to_f64()),
            );
            offer_pause(Work::Long);
            visit(&column);
        }
    }
}

/// Copies the first `width` numbers of each row of `dim` to columns.
fn turn<T: Real>(rows: &[T], dim: usize, width: usize, panel: &mut [T]) {
    let count = panel.len() / width;
    let mut tile = vec![T::default(); ROWS * width];
    for (block, rows) in rows.chunks(ROWS * dim).enumerate() {
        // Short copies let the processor wait for many rows at once.
        for (copy, row) in tile.chunks_exact_mut(width).zip(rows.chunks(dim)) {
            copy.copy_from_slice(&row[..width]);
        }
        for (offset, column) in panel.chunks_exact_mut(count).enumerate() {
            let (quads, rest) =
                column[block * ROWS..count.min((block + 1) * ROWS)].as_chunks_mut::<4>();
            let mut rows = tile.chunks_exact(4 * width);
            for (quad, rows) in quads.iter_mut().zip(&mut rows) {
                *quad = [0, 1, 2, 3].map(|row| rows[row * width + offset]);
            }
            for (slot, row) in rest
                .iter_mut()
                .zip(rows.next().unwrap_or_default().chunks_exact(width))
            {
                *slot = row[offset];
            }
        }
    }
}
