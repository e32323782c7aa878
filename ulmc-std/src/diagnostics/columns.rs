//! The draws, one column at a time.

use crate::diagnostics::draws::Draws;
use std::ops::Range;
use ulmc_core::Real;

/// Columns are copied out several at a time, since each pass reads a cache line from every draw: as many as fit in
/// this many bytes, which is a part of the last-level cache.
pub(crate) const PANEL_BYTES: usize = 4 << 20;

/// Draws turned at a time, so that a column gets whole cache lines.
const ROWS: usize = 16;

/// Visits some columns in order, each chain after chain.
pub(super) fn for_each<T: Real>(
    draws: &Draws<T>,
    columns: Range<usize>,
    visit: &mut dyn FnMut(&[f64]),
) {
    let [chains, length, dim] = draws.shape;
    let count = chains * length;
    let most = (PANEL_BYTES / size_of::<T>() / count.max(1)).max(1);
    let width = columns.len().div_ceil(columns.len().div_ceil(most));
    let (mut panel, mut column) = (vec![T::default(); width * count], vec![0.0; count]);
    for first in columns.clone().step_by(width) {
        let width = width.min(columns.end - first);
        for (block, rows) in draws.values.chunks(ROWS * dim).enumerate() {
            for offset in 0..width {
                let slots = &mut panel[offset * count + block * ROWS..];
                for (slot, row) in slots.iter_mut().zip(rows.chunks_exact(dim)) {
                    *slot = row[first + offset];
                }
            }
        }
        for offset in 0..width {
            column
                .iter_mut()
                .zip(&panel[offset * count..])
                .for_each(|(wide, value)| *wide = value.to_f64());
            visit(&column);
        }
    }
}
