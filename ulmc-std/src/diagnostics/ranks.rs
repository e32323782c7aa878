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
        let mut folded = Sums::new(values.len() / length, length);
        let (entries, whole) = (&sorted.entries[..], &self.whole[..]);
        // The ranks from `low` to just below `high` are given out. They are as many as the entries that are done.
        let (mut low, mut high) = (sorted.below, sorted.below);
        let mut done = 0;
        while done < entries.len() {
            for (&entry, &score) in entries[done..].iter().zip(&whole[done..]) {
                let entry = Entry(entry);
                if entry.is_tied() {
                    break;
                }
                folded.add(entry, score);
                let rank =
                    std::hint::select_unpredictable(entry.is_above(), high, low.wrapping_sub(1));
                scores[entry.index()] = whole[rank];
                high += usize::from(entry.is_above());
                low -= usize::from(!entry.is_above());
            }
            done = high - low;
            let Some(last) = entries[done..]
                .iter()
                .position(|&entry| !Entry(entry).is_tied())
            else {
                break;
            };
            let run = &entries[done..=done + last];
            let folded_score = self.of_ties(done, run.len());
            for ties in run.chunk_by(|&a, &b| values[Entry(a).index()] == values[Entry(b).index()])
            {
                let first = if Entry(ties[0]).is_above() {
                    high += ties.len();
                    high - ties.len()
                } else {
                    low -= ties.len();
                    low
                };
                let score = self.of_ties(first, ties.len());
                for &entry in ties {
                    folded.add(Entry(entry), folded_score);
                    scores[Entry(entry).index()] = score;
                }
            }
            done += run.len();
        }
        folded.spreads()
    }
}

/// For each chain, the sum of its scores and of their squares.
struct Sums {
    chains: Vec<[f64; 2]>,
    length: usize,
    /// 2⁶⁴/length, rounded up. A product with it is several times faster than a division.
    reciprocal: u64,
}

impl Sums {
    fn new(chains: usize, length: usize) -> Self {
        Self {
            chains: vec![[0.0; 2]; chains],
            length,
            reciprocal: u64::MAX / length as u64 + 1,
        }
    }

    #[inline(always)]
    fn add(&mut self, entry: Entry, score: f64) {
        let chain = (entry.index() as u128 * u128::from(self.reciprocal)) >> u64::BITS;
        let [sum, squares] = &mut self.chains[chain as usize];
        *sum += score;
        *squares += score * score;
    }

    fn spreads(&self) -> Vec<Spread> {
        let length = self.length as f64;
        let spread = |&[sum, squares]: &[f64; 2]| Spread {
            mean: sum / length,
            variance: (squares - sum * sum / length).max(0.0) / (length - 1.0),
        };
        self.chains.iter().map(spread).collect()
    }
}
