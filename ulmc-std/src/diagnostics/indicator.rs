//! Which draws are at or below a limit, as bits. One word then gives 64 terms of an autocovariance.

use crate::diagnostics::spread::Spread;
use crate::dispatch::plain::vectorised;

pub(super) const BITS: usize = u64::BITS as usize;

/// From this lag on, one transform of plain numbers is cheaper than going on with bits.
pub(super) const LONGEST_LAG: usize = 1024;

/// Appends a bit for each value, lowest first, in whole words.
#[inline(never)]
pub(super) fn push_at_most(words: &mut Vec<u64>, values: &[f64], limit: f64) {
    let (blocks, rest) = values.as_chunks::<BITS>();
    let start = words.len();
    words.resize(start + blocks.len(), 0);
    vectorised(
        #[inline(always)]
        || {
            for (word, block) in words[start..].iter_mut().zip(blocks) {
                *word = word_of(block, limit);
            }
            if !rest.is_empty() {
                words.push(word_of(rest, limit));
            }
        },
    );
}

#[inline(always)]
fn word_of(values: &[f64], limit: f64) -> u64 {
    let mut word = 0;
    for (bit, &value) in values.iter().enumerate() {
        word |= u64::from(value <= limit) << bit;
    }
    word
}

/// The bits of chains of one length.
pub(super) struct Indicator {
    length: usize,
    /// Each chain's words, and a word of zeros.
    words: Vec<u64>,
    chains: Vec<Counts>,
    /// The lag that the counts are for.
    lag: usize,
}

/// The ones of a chain.
struct Counts {
    share: f64,
    /// Among the earlier ends of the pairs that are a lag apart, plus among the later ends.
    at_ends: u64,
}

impl Indicator {
    /// Also gives each chain's spread.
    pub fn new(values: &[f64], length: usize, limit: f64) -> (Self, Vec<Spread>) {
        let (mut words, mut chains, mut spreads) = (Vec::new(), Vec::new(), Vec::new());
        for chain in values.chunks(length) {
            let start = words.len();
            push_at_most(&mut words, chain, limit);
            words.push(0);
            let ones = common_ones(&words[start..], 0);
            let share = ones as f64 / length as f64;
            chains.push(Counts {
                share,
                at_ends: 2 * ones,
            });
            spreads.push(Spread {
                mean: share,
                variance: ones as f64 * (1.0 - share) / (length - 1) as f64,
            });
        }
        (
            Self {
                length,
                words,
                chains,
                lag: 0,
            },
            spreads,
        )
    }

    /// The mean over the chains. Lags must not go down.
    pub fn autocovariance(&mut self, lag: usize) -> f64 {
        let length = self.length;
        let mut total = 0.0;
        for (words, counts) in self
            .words
            .chunks(length.div_ceil(BITS) + 1)
            .zip(&mut self.chains)
        {
            let bit = |at: usize| words[at / BITS] >> (at % BITS) & 1;
            for passed in self.lag..lag {
                counts.at_ends -= bit(passed) + bit(length - 1 - passed);
            }
            let centring = counts.at_ends as f64 - (length - lag) as f64 * counts.share;
            total += common_ones(words, lag) as f64 - counts.share * centring;
        }
        self.lag = lag;
        total / (self.chains.len() * length) as f64
    }
}

/// The pairs of ones that are `lag` apart. The last word is zeros.
#[inline(never)]
fn common_ones(words: &[u64], lag: usize) -> u64 {
    vectorised(
        #[inline(always)]
        || {
            let mut count = 0;
            for (&word, &[low, high]) in words.iter().zip(words[lag / BITS..].array_windows()) {
                let later = (u128::from(high) << BITS | u128::from(low)) >> (lag % BITS);
                count += u64::from((word & later as u64).count_ones());
            }
            count
        },
    )
}
