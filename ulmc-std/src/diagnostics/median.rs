//! The middle of a column, without sorting it.

use crate::diagnostics::indicator::{BITS, push_at_most};

/// A sample of about this many values brackets the middle to a tenth of the column.
const SAMPLE: usize = 512;

/// The bracket's reach, in standard errors of the sample's median. A miss costs only time.
const REACH: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Middle {
    pub median: f64,
    /// About half of the values are this near to it…
    pub near: f64,
    /// …and nearly all are this near.
    pub far: f64,
}

impl Middle {
    /// The values must be finite, and at least one. `scratch` is as long.
    pub fn of(values: &[f64], scratch: &mut [f64]) -> Self {
        // An odd stride does not fall in step with chains of a round length.
        let mut sample: Vec<f64> = values
            .iter()
            .copied()
            .step_by((values.len() / SAMPLE) | 1)
            .collect();
        let (last, reach) = (
            sample.len() - 1,
            (REACH / 2.0 * (sample.len() as f64).sqrt()) as usize,
        );
        let low = select(&mut sample, (last / 2).saturating_sub(reach)).0;
        let high = select(&mut sample, last.min(last / 2 + reach)).0;

        let ranks = (values.len() - 1) / 2..=values.len() / 2;
        let (mut below, mut count) = between(values, [low, high], scratch);
        if below > *ranks.start() || below + count <= *ranks.end() {
            scratch.copy_from_slice(values);
            (below, count) = (0, values.len());
        }
        let (upper, smaller) = select(&mut scratch[..count], ranks.end() - below);
        let lower = match ranks.start() == ranks.end() {
            true => upper,
            false => smaller.iter().copied().fold(f64::MIN, f64::max),
        };
        let median = lower.midpoint(upper);

        sample.iter_mut().for_each(|x| *x = (*x - median).abs());
        Self {
            median,
            near: select(&mut sample, last / 2).0,
            far: select(&mut sample, last).0,
        }
    }
}

/// The value of a rank, from 0, and those before it.
fn select(values: &mut [f64], rank: usize) -> (f64, &[f64]) {
    let (before, value, _) = values.select_nth_unstable_by(rank, f64::total_cmp);
    (*value, before)
}

/// Copies out the values from `low` to `high`. Returns how many are below, and how many those are.
fn between(values: &[f64], [low, high]: [f64; 2], found: &mut [f64]) -> (usize, usize) {
    let (mut below, mut not_above) = (Vec::new(), Vec::new());
    push_at_most(&mut below, values, low.next_down());
    push_at_most(&mut not_above, values, high);
    let mut count = 0;
    for ((below, not_above), block) in below.iter().zip(&not_above).zip(values.chunks(BITS)) {
        let mut inside = not_above & !below;
        while inside != 0 {
            found[count] = block[inside.trailing_zeros() as usize];
            count += 1;
            inside &= inside - 1;
        }
    }
    (
        below.iter().map(|word| word.count_ones() as usize).sum(),
        count,
    )
}
