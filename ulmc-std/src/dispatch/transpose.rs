//! Between one row of numbers for each chain, and one vector for each coordinate.

use ulmc_core::internal::{Isa, Words};
use ulmc_core::{Lanes, Real, Simd, Wide};

/// Vectors transposed at a time, so that they stay in the first-level cache.
const BLOCK: usize = 128;

/// Squares of this many lanes and coordinates turn in the registers of every instruction set.
const SIDE: usize = 4;

const fn block_length(lanes: usize) -> usize {
    if lanes == 1 { usize::MAX } else { BLOCK }
}

#[inline(always)]
fn turned<T: Real>([a, b, c, d]: [[T; SIDE]; SIDE]) -> [[T; SIDE]; SIDE] {
    // The compiler would move each number by itself.
    if size_of::<[T; SIDE]>() == size_of::<<Wide as Isa>::Words>() && Wide::LANES == SIDE {
        let load = |side: [T; SIDE]| {
            let mut words = Wide.words(0);
            words
                .as_words_mut()
                .copy_from_slice(bytemuck::cast_slice(&side));
            words
        };
        let store = |words: <Wide as Isa>::Words| {
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(words.as_words()))
        };
        let ((ac_low, ac_high), (bd_low, bd_high)) =
            (load(a).interleave(load(c)), load(b).interleave(load(d)));
        let ((first, second), (third, fourth)) =
            (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
        return [store(first), store(second), store(third), store(fourth)];
    }
    let column = |k: usize| [a[k], b[k], c[k], d[k]];
    [column(0), column(1), column(2), column(3)]
}

/// How many of some vectors go in squares, if `lanes` lanes are in use.
fn squared(vectors: usize, lanes: usize) -> usize {
    if lanes.is_multiple_of(SIDE) {
        vectors / SIDE * SIDE
    } else {
        0
    }
}

/// Loads each row of `row_length` numbers into one lane. Lanes past the last row repeat it, so they
/// blow up only if it does, and never show.
#[inline(never)]
pub(crate) fn gather<T: Real, L: Lanes<T>>(vectors: &mut [L], rows: &[T], row_length: usize) {
    let last = rows.len() / row_length - 1;
    for (block, vectors) in vectors.chunks_mut(block_length(L::WIDTH)).enumerate() {
        let row = |lane: usize| &rows[lane.min(last) * row_length + block * BLOCK..];
        let done = squared(vectors.len(), L::WIDTH);
        let (squares, rest) = vectors.split_at_mut(done);
        let squares = squares.as_chunks_mut::<SIDE>().0;
        for group in 0..L::WIDTH / SIDE {
            let sides = |lane: usize| &row(group * SIDE + lane).as_chunks().0[..squares.len()];
            let (a, b, c, d) = (sides(0), sides(1), sides(2), sides(3));
            for i in 0..squares.len() {
                for (vector, side) in squares[i].iter_mut().zip(turned([a[i], b[i], c[i], d[i]])) {
                    vector.write_four(group, side);
                }
            }
        }
        // Unrolled for each lane, this would be much code for at most three vectors.
        for lane in 0..if rest.is_empty() {
            0
        } else {
            std::hint::black_box(L::WIDTH)
        } {
            rest.iter_mut()
                .zip(&row(lane)[done..])
                .for_each(|(vector, &value)| vector.write_lane(lane % L::WIDTH, value));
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
    let lanes = (rows.len() / row_length).min(L::WIDTH);
    for (block, vectors) in vectors.chunks(block_length(L::WIDTH)).enumerate() {
        let (start, done) = (offset + block * BLOCK, squared(vectors.len(), lanes));
        let (squares, rest) = (vectors[..done].as_chunks::<SIDE>().0, &vectors[done..]);
        for group in (0..lanes / SIDE).filter(|_| done > 0) {
            let mut four = rows[group * SIDE * row_length..].chunks_mut(row_length);
            let mut sides =
                || &mut four.next().unwrap_or_default()[start..].as_chunks_mut().0[..squares.len()];
            let (a, b, c, d) = (sides(), sides(), sides(), sides());
            for i in 0..squares.len() {
                let side = |k: usize| squares[i][k].read_four(group);
                [a[i], b[i], c[i], d[i]] = turned([side(0), side(1), side(2), side(3)]);
            }
        }
        for lane in (0..lanes).filter(|_| !rest.is_empty()) {
            let row = &mut rows[lane * row_length + start + done..];
            row.iter_mut()
                .zip(rest)
                .for_each(|(value, vector)| *value = vector.read_lane(lane));
        }
    }
}
