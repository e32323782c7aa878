//! Between one row of numbers for each chain, and one vector for each coordinate.

use ulmc_core::{Lanes, Real};

/// Vectors transposed at a time, so that they stay in the first-level cache.
const BLOCK: usize = 128;

const fn block_length(lanes: usize) -> usize {
    if lanes == 1 { usize::MAX } else { BLOCK }
}

/// Loads each row of `row_length` numbers into one lane. Lanes past the last row repeat it, so they
/// blow up only if it does, and never show.
#[inline(never)]
pub(crate) fn gather<T: Real, L: Lanes<T>>(vectors: &mut [L], rows: &[T], row_length: usize) {
    let last = rows.len() / row_length - 1;
    for (block, vectors) in vectors.chunks_mut(block_length(L::WIDTH)).enumerate() {
        for lane in 0..L::WIDTH {
            let row = &rows[lane.min(last) * row_length + block * BLOCK..];
            vectors
                .iter_mut()
                .zip(row)
                .for_each(|(vector, &value)| vector.write_lane(lane, value));
        }
    }
}

/// Writes each of the first lanes to its row, from `offset` on. There are no more rows than lanes.
#[inline(never)]
pub(crate) fn scatter<T: Real, L: Lanes<T>>(
    vectors: &[L],
    rows: &mut [T],
    row_length: usize,
    offset: usize,
) {
    for (block, vectors) in vectors.chunks(block_length(L::WIDTH)).enumerate() {
        for (lane, row) in rows.chunks_exact_mut(row_length).enumerate() {
            let row = &mut row[offset + block * BLOCK..];
            row.iter_mut()
                .zip(vectors)
                .for_each(|(value, vector)| *value = vector.read_lane(lane));
        }
    }
}
