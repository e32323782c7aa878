//! A column in the order of its distances from the median.
//!
//! R-hat wants that order and the plain one. The plain one is this one's two sides, taken apart, so one sort serves.
//! It sorts short keys by radix, and compares values only where two keys are equal.

use crate::diagnostics::median::Middle;
use crate::dispatch::plain::vectorised;

/// The widest digit, whose counts still fit in the first-level cache.
const DIGIT_BITS: u32 = 11;

/// Keys have this many more bits than the number of values, so that few values share one…
const SPARE_BITS: u32 = 6;

/// …but no more than fit in an entry.
const KEY_BITS: u32 = u64::BITS - KEY_SHIFT;

// An entry, from its lowest bits: where the value is in the column, two flags, and the key.
const INDEX_BITS: u32 = 36;
const ABOVE: u64 = 1 << INDEX_BITS;
const TIED: u64 = ABOVE << 1;
const KEY_SHIFT: u32 = INDEX_BITS + 2;

/// One value's place in a column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry(pub u64);

impl Entry {
    pub fn index(self) -> usize {
        (self.0 & (ABOVE - 1)) as usize
    }

    /// Whether it is at or above the median.
    pub fn is_above(self) -> bool {
        self.0 & ABOVE != 0
    }

    /// Whether the next is just as far from the median.
    pub fn is_tied(self) -> bool {
        self.0 & TIED != 0
    }
}

#[derive(Debug, Default)]
pub(super) struct Sorted {
    /// Nearest to the median first. At one distance, each side's values are in their own order outwards.
    pub entries: Vec<u64>,
    /// How many values are below the median.
    pub below: usize,
    median: f64,
    /// For each block of entries, how many before it are above the median.
    above_before: Vec<usize>,
}

/// Entries in such a block.
const BLOCK: usize = 128;

impl Sorted {
    /// The values must be finite, and at least one. `scratch` gets their length.
    pub fn sort(&mut self, values: &[f64], scratch: &mut Vec<f64>) {
        scratch.resize(values.len(), 0.0);
        self.entries.resize(values.len(), 0);
        let middle = Middle::of(values, scratch);
        self.median = middle.median;

        let wanted = values.len().next_power_of_two().ilog2() + SPARE_BITS;
        let passes = wanted.min(KEY_BITS).div_ceil(DIGIT_BITS);
        let digit_bits = wanted.min(KEY_BITS) / passes;
        let (mut from, mut to) = (&mut self.entries[..], bytemuck::cast_slice_mut(scratch));
        if passes % 2 == 1 {
            (from, to) = (to, from);
        }
        make_entries(values, middle, passes * digit_bits, from);
        for pass in 0..passes {
            sort_by_digit(from, to, KEY_SHIFT + pass * digit_bits, digit_bits);
            (from, to) = (to, from);
        }
        self.order_equal_keys(values);
        self.count_sides();
    }

    fn order_equal_keys(&mut self, values: &[f64]) {
        let (entries, median) = (&mut self.entries[..], self.median);
        let distance = |entry: u64| (values[Entry(entry).index()] - median).abs();
        let is_same = |&[a, b]: &[u64; 2]| (a ^ b) >> KEY_SHIFT == 0;
        let mut rest = entries;
        while let Some(start) = rest.array_windows().position(is_same) {
            let length = 1 + rest[start..]
                .array_windows()
                .take_while(|pair| is_same(pair))
                .count();
            let (run, later) = rest[start..].split_at_mut(length);
            // Rounding can put different values at one distance.
            let outwards = |entry: u64| {
                let value = values[Entry(entry).index()];
                (
                    distance(entry),
                    Entry(entry).is_above(),
                    if value < median { -value } else { value },
                )
            };
            run.sort_unstable_by(|&a, &b| {
                outwards(a)
                    .partial_cmp(&outwards(b))
                    .unwrap_or(std::cmp::Ordering::Equal)
            });
            for i in 1..length {
                if distance(run[i - 1]) == distance(run[i]) {
                    run[i - 1] |= TIED;
                }
            }
            rest = later;
        }
    }

    fn count_sides(&mut self) {
        let mut above = 0;
        self.above_before.clear();
        for block in self.entries.chunks(BLOCK) {
            self.above_before.push(above);
            above += (block.iter().map(|entry| entry & ABOVE).sum::<u64>() / ABOVE) as usize;
        }
        self.below = self.entries.len() - above;
    }

    /// One side's values, from the one that has `skip` others between it and the median, outwards.
    pub fn side<'a>(
        &'a self,
        values: &'a [f64],
        is_above: bool,
        skip: usize,
    ) -> impl Iterator<Item = f64> + 'a {
        let before = |block: usize| match is_above {
            true => self.above_before[block],
            false => block * BLOCK - self.above_before[block],
        };
        let block = (1..self.above_before.len())
            .take_while(|&block| before(block) <= skip)
            .count();
        let entries = self.entries[block * BLOCK..]
            .iter()
            .map(|&entry| Entry(entry));
        let side = entries.filter(move |entry| entry.is_above() == is_above);
        side.skip(skip - before(block))
            .map(|entry| values[entry.index()])
    }

    /// The values of some ranks, in ascending order.
    pub fn ranked(&self, values: &[f64], ranks: std::ops::Range<usize>) -> Vec<f64> {
        let split = self.below.clamp(ranks.start, ranks.end);
        let mut found = Vec::with_capacity(ranks.len());
        found.extend(
            self.side(values, false, self.below.saturating_sub(split))
                .take(split - ranks.start),
        );
        found.reverse();
        found.extend(
            self.side(values, true, split.saturating_sub(self.below))
                .take(ranks.end - split),
        );
        found
    }

    /// By linear interpolation, as NumPy's default does.
    pub fn quantile(&self, values: &[f64], share: f64) -> f64 {
        let place = share * (values.len() - 1) as f64;
        let around = self.ranked(values, place as usize..place.ceil() as usize + 1);
        around[0] + (around[around.len() - 1] - around[0]) * place.fract()
    }
}

/// A key is the leading bits of 1 + distance/near as an f32. That is even near the median and logarithmic far from it,
/// so light and heavy tails both spread over the keys. The few beyond `far` share the last.
#[inline(never)]
fn make_entries(
    values: &[f64],
    Middle { median, near, far }: Middle,
    key_bits: u32,
    entries: &mut [u64],
) {
    let unit = 1.0 / if near > 0.0 { near } else { far }.clamp(f64::MIN_POSITIVE, f64::MAX);
    let level = move |distance: f64| ((distance * unit) as f32 + 1.0).to_bits() - 1f32.to_bits();
    // The top is raised where it must be for the stretch to fit in 32 bits.
    let top = level(far).max(1 << key_bits);
    let stretch = ((1u64 << (32 + key_bits)) / (u64::from(top) + 1)) as u32;
    vectorised(
        #[inline(always)]
        || {
            for (index, (entry, &value)) in entries.iter_mut().zip(values).enumerate() {
                let key =
                    (u64::from(level((value - median).abs()).min(top)) * u64::from(stretch)) >> 32;
                *entry = key << KEY_SHIFT | if value < median { 0 } else { ABOVE } | index as u64;
            }
        },
    );
}

/// A stable counting sort on some bits.
#[inline(never)]
fn sort_by_digit(from: &[u64], to: &mut [u64], shift: u32, bits: u32) {
    let mut places = [0usize; 1 << DIGIT_BITS];
    let mask = (1 << bits) - 1 & (places.len() - 1);
    vectorised(
        #[inline(always)]
        || {
            for entry in from {
                places[(entry >> shift) as usize & mask] += 1;
            }
            let mut total = 0;
            for place in &mut places[..=mask] {
                (*place, total) = (total, total + *place);
            }
            for &entry in from {
                let place = &mut places[(entry >> shift) as usize & mask];
                to[*place] = entry;
                *place += 1;
            }
        },
    );
}
