//! Ranks as normal scores.

use crate::diagnostics::sorted::{Entry, Sorted};
use crate::diagnostics::spread::Spread;
use statrs::function::erf::erfc_inv;
use std::sync::OnceLock;

/// The normal score of each rank, computed once for all coordinates.
#[derive(Debug)]
pub(super) struct Ranks {
    whole: Vec<f64>,
    /// Between each rank and the next, for an even number of ties.
    halfway: OnceLock<Vec<f64>>,
}

/// Blom's offset, which puts a rank nearest to the mean of its normal order statistic.
const OFFSET: f64 = 0.375;

/// The scores of `length` ranks among `count`, which lie evenly about the middle one and so come in opposite pairs.
fn table(length: usize, count: usize) -> Vec<f64> {
    let first = 1.0 + (count - length) as f64 / 2.0;
    let mut scores = vec![0.0; length];
    for index in 0..length / 2 {
        let share = (first + index as f64 - OFFSET) / (count as f64 + 1.0 - 2.0 * OFFSET);
        let size = std::f64::consts::SQRT_2 * erfc_inv(2.0 * share);
        (scores[index], scores[length - 1 - index]) = (-size, size);
    }
    scores
}

impl Ranks {
    pub fn new(count: usize) -> Self {
        Self {
            whole: table(count, count),
            halfway: OnceLock::new(),
        }
    }

    /// The score of the mean of `ties` ranks, from `first` on.
    fn of_ties(&self, first: usize, ties: usize) -> f64 {
        let count = self.whole.len();
        let scores = match ties % 2 {
            1 => &self.whole,
            _ => self.halfway.get_or_init(|| table(count - 1, count)),
        };
        scores[first + (ties - 1) / 2]
    }

    /// Writes each value's score at its index. For each chain of `length`, which is at least 2, it returns the spread of
    /// other scores: those of the distances from the median.
    pub fn normalise(
        &self,
        values: &[f64],
        sorted: &Sorted,
        length: usize,
        scores: &mut [f64],
    ) -> Vec<Spread> {
        let count = values.len();
        let mut sums = vec![[0.0; 2]; count / length];
        let mut walk = Walk {
            done: 0,
            high: sorted.below,
            scores,
            sums: &mut sums,
            reciprocal: u64::MAX / length as u64 + 1,
        };
        for run in sorted.ties.iter().chain([&(count..count)]) {
            walk = walk.past_distinct(&sorted.entries[..run.start], &self.whole);
            let is_equal =
                |&a: &u64, &b: &u64| values[Entry(a).index()] == values[Entry(b).index()];
            for ties in sorted.entries[run.clone()].chunk_by(is_equal) {
                let first = walk.take_ranks(Entry(ties[0]), ties.len());
                let [plain, folded] = [
                    self.of_ties(first, ties.len()),
                    self.of_ties(run.start, run.len()),
                ];
                ties.iter()
                    .for_each(|&entry| walk.record(Entry(entry), plain, folded));
            }
        }
        let length = length as f64;
        let spread = |&[sum, squares]: &[f64; 2]| Spread {
            mean: sum / length,
            variance: (squares - sum * sum / length).max(0.0) / (length - 1.0),
        };
        sums.iter().map(spread).collect()
    }
}

/// Goes outwards from the median. The plain ranks that it has given out are always next to each other.
struct Walk<'a> {
    /// How many those are, and the rank just above them.
    done: usize,
    high: usize,
    scores: &'a mut [f64],
    /// For each chain, the sum of its distances' scores and of their squares.
    sums: &'a mut [[f64; 2]],
    /// 2⁶⁴ over a chain's length, rounded up. A product with it is several times faster than a division.
    reciprocal: u64,
}

impl Walk<'_> {
    /// Goes to the end of `entries`, among which there is no tie.
    #[inline(never)]
    fn past_distinct(self, entries: &[u64], table: &[f64]) -> Self {
        // A copy stays in registers.
        let mut walk = Self { ..self };
        for (&entry, &folded) in entries[walk.done..].iter().zip(&table[walk.done..]) {
            let rank = walk.take_ranks(Entry(entry), 1);
            walk.record(Entry(entry), table[rank], folded);
        }
        walk
    }

    /// The first of the next `count` ranks on an entry's side.
    #[inline(always)]
    fn take_ranks(&mut self, entry: Entry, count: usize) -> usize {
        self.done += count;
        let first = self.high - std::hint::select_unpredictable(entry.is_above(), 0, self.done);
        self.high += count * usize::from(entry.is_above());
        first
    }

    #[inline(always)]
    fn record(&mut self, entry: Entry, plain: f64, folded: f64) {
        let chain = (entry.index() as u128 * u128::from(self.reciprocal)) >> u64::BITS;
        let [sum, squares] = &mut self.sums[chain as usize];
        *sum += folded;
        *squares += folded * folded;
        self.scores[entry.index()] = plain;
    }
}
