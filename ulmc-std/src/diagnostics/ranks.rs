//! Order statistics, and ranks as normal scores.

use statrs::function::erf::erfc_inv;

/// A column in order, with where each value came from.
#[derive(Debug, Default)]
pub(super) struct Sorted {
    keys: Vec<u64>,
    entries: Vec<(f64, usize)>,
}

impl Sorted {
    /// The values must be finite.
    pub fn sort(&mut self, values: &[f64]) {
        // Integers that hold a value's leading bits and its index sort several times faster than pairs.
        let mask = values.len().next_power_of_two() as u64 - 1;
        let ordered = |value: f64| {
            if value.is_sign_negative() {
                !value.to_bits()
            } else {
                value.to_bits() | 1 << 63
            }
        };
        self.keys.clear();
        self.keys.extend(
            values
                .iter()
                .zip(0..)
                .map(|(&value, index)| ordered(value) & !mask | index),
        );
        self.keys.sort_unstable();
        self.entries.clear();
        for run in self.keys.chunk_by(|a, b| a & !mask == b & !mask) {
            let start = self.entries.len();
            self.entries.extend(
                run.iter()
                    .map(|key| (key & mask) as usize)
                    .map(|index| (values[index], index)),
            );
            if run.len() > 1 {
                self.entries[start..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            }
        }
    }

    /// By linear interpolation, as NumPy's default does.
    pub fn quantile(&self, share: f64) -> f64 {
        let place = share * (self.entries.len() - 1) as f64;
        let (below, above) = (
            self.entries[place as usize].0,
            self.entries[place.ceil() as usize].0,
        );
        below + (above - below) * place.fract()
    }

    pub fn in_order(&self) -> &[(f64, usize)] {
        &self.entries
    }

    /// Replaces each value with its distance from the median. There must be an even number.
    pub fn by_distance_from_median(&mut self) -> &[(f64, usize)] {
        let middle = self.entries.len() / 2;
        let median = (self.entries[middle - 1].0 + self.entries[middle].0) / 2.0;
        self.entries[..middle].reverse();
        self.entries
            .iter_mut()
            .for_each(|entry| entry.0 = (entry.0 - median).abs());
        // Two runs in order, which the stable sort merges in one pass.
        self.entries.sort_by_key(|entry| entry.0.to_bits());
        &self.entries
    }
}

/// The normal score of each rank, computed once for all coordinates.
#[derive(Debug)]
pub(super) struct Ranks(Vec<f64>);

/// Blom's offset, which puts a rank nearest to the mean of its normal order statistic.
const OFFSET: f64 = 0.375;

fn score(rank: f64, count: usize) -> f64 {
    let share = (rank - OFFSET) / (count as f64 + 1.0 - 2.0 * OFFSET);
    -std::f64::consts::SQRT_2 * erfc_inv(2.0 * share)
}

impl Ranks {
    pub fn new(count: usize) -> Self {
        Self((1..=count).map(|rank| score(rank as f64, count)).collect())
    }

    /// Writes each value's score at its index. Ties share the score of their mean rank.
    pub fn normalise(&self, entries: &[(f64, usize)], scores: &mut [f64]) {
        let mut below = 0;
        for ties in entries.chunk_by(|a, b| a.0 == b.0) {
            let value = match ties.len() % 2 {
                1 => self.0[below + ties.len() / 2],
                _ => score(below as f64 + (ties.len() + 1) as f64 / 2.0, entries.len()),
            };
            ties.iter().for_each(|&(_, index)| scores[index] = value);
            below += ties.len();
        }
    }
}
