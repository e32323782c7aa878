//! A column in the order of its distances from the median.
//!
//! R-hat wants that order and the plain one. The plain one is this one's two sides, taken apart, so one sort serves.
//! It sorts short keys by radix, and compares values only where two keys are equal.

use crate::diagnostics::median::Middle;
use crate::dispatch::plain::vectorised;
use std::ops::Range;

/// A key has two digits, whose counts fit in the first-level cache. Of 64,000 values, one in fifty then shares its key.
const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;
const KEY_BITS: u32 = 2 * DIGIT_BITS;

// An entry, from its lowest bits: where the value is in the column, its side of the median, and the key.
const ABOVE: u64 = 1 << (KEY_SHIFT - 1);
const KEY_SHIFT: u32 = u64::BITS - KEY_BITS;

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
}

#[derive(Debug, Default)]
pub(super) struct Sorted {
    /// Nearest to the median first. At one distance, each side's values are in their own order outwards.
    pub entries: Vec<u64>,
    /// How many values are below the median.
    pub below: usize,
    /// The runs of entries that are just as far from the median.
    pub ties: Vec<Range<usize>>,
    /// For each block of entries, how many before it are below the median, and how many are not.
    before: [Vec<usize>; 2],
}

/// Entries in such a block.
const BLOCK: usize = 128;

impl Sorted {
    /// The values must be finite, and at least one. `scratch` gets their length.
    pub fn sort(&mut self, values: &[f64], scratch: &mut Vec<f64>) {
        scratch.resize(values.len(), 0.0);
        self.entries.resize(values.len(), 0);
        let middle = Middle::of(values, scratch);

        make_entries(values, middle, &mut self.entries);
        sort_by_key(&mut self.entries, bytemuck::cast_slice_mut(scratch));
        self.order_equal_keys(values, middle.median, bytemuck::cast_slice_mut(scratch));
        self.count_sides();
    }

    /// It also notes the ties.
    fn order_equal_keys(&mut self, values: &[f64], median: f64, scratch: &mut [u64]) {
        let value = |entry: u64| values[Entry(entry).index()];
        let distance = |entry: u64| (value(entry) - median).abs().to_bits();
        let mut keyed = Vec::new();
        self.ties.clear();
        let count = list_equal_keys(&self.entries, scratch);
        for pairs in scratch[..count].chunk_by(|a, b| a + 1 == *b) {
            let places = pairs[0] as usize..pairs[0] as usize + pairs.len() + 1;
            let run = &mut self.entries[places.clone()];
            // The usual cases: two neighbours, or a chain that stayed where it was.
            if let [first, second] = run
                && distance(*first) != distance(*second)
            {
                let is_in_order = distance(*first) < distance(*second);
                (*first, *second) = std::hint::select_unpredictable(
                    is_in_order,
                    (*first, *second),
                    (*second, *first),
                );
                continue;
            }
            if run.iter().all(|&entry| value(entry) == value(run[0])) {
                self.ties.push(places);
                continue;
            }
            // Rounding can put different values at one distance.
            let outwards = |entry: u64| {
                ordered(if Entry(entry).is_above() {
                    value(entry)
                } else {
                    -value(entry)
                })
            };
            keyed.clear();
            keyed.extend(run.iter().map(|&entry| {
                (
                    u128::from(distance(entry)) << u64::BITS | u128::from(outwards(entry)),
                    entry,
                )
            }));
            keyed.sort_unstable();
            run.iter_mut()
                .zip(&keyed)
                .for_each(|(slot, &(_, entry))| *slot = entry);
            let mut at = places.start;
            for ties in run.chunk_by(|&a, &b| distance(a) == distance(b)) {
                self.ties
                    .extend((ties.len() > 1).then_some(at..at + ties.len()));
                at += ties.len();
            }
        }
    }

    fn count_sides(&mut self) {
        let (mut below, mut above) = (0, 0);
        self.before.iter_mut().for_each(Vec::clear);
        for block in self.entries.chunks(BLOCK) {
            self.before[0].push(below);
            self.before[1].push(above);
            let count = (block.iter().map(|entry| entry & ABOVE).sum::<u64>() / ABOVE) as usize;
            (below, above) = (below + block.len() - count, above + count);
        }
        self.below = below;
    }

    /// Some values of one side, counted from the median outwards.
    fn side(&self, values: &[f64], is_above: bool, wanted: Range<usize>) -> Vec<f64> {
        let counts = &self.before[usize::from(is_above)];
        let block = counts.partition_point(|&count| count <= wanted.start) - 1;
        let (skip, length) = (wanted.start - counts[block], wanted.end - counts[block]);
        // A branch on the side would be a coin toss.
        let mut found = vec![0; length];
        let (mut count, mut entries) = (0, self.entries[block * BLOCK..].iter());
        while let (Some(slot), Some(&entry)) = (found.get_mut(count), entries.next()) {
            *slot = entry;
            count += usize::from(Entry(entry).is_above() == is_above);
        }
        found[skip..]
            .iter()
            .map(|&entry| values[Entry(entry).index()])
            .collect()
    }

    /// The values of some ranks, in ascending order.
    pub fn ranked(&self, values: &[f64], ranks: Range<usize>) -> Vec<f64> {
        let below = self.below;
        let mut found = self.side(
            values,
            false,
            below.saturating_sub(ranks.end)..below.saturating_sub(ranks.start),
        );
        found.reverse();
        found.extend(self.side(
            values,
            true,
            ranks.start.saturating_sub(below)..ranks.end.saturating_sub(below),
        ));
        found
    }

    /// By linear interpolation, as NumPy's default does.
    pub fn quantile(&self, values: &[f64], share: f64) -> f64 {
        let place = share * (values.len() - 1) as f64;
        let around = self.ranked(values, place as usize..place.ceil() as usize + 1);
        around[0] + (around[around.len() - 1] - around[0]) * place.fract()
    }
}

/// An integer that sorts as a number does.
fn ordered(value: f64) -> u64 {
    if value.is_sign_negative() {
        !value.to_bits()
    } else {
        value.to_bits() | 1 << 63
    }
}

/// Lists the entries whose key is also the next one's, and returns how many they are.
#[inline(never)]
fn list_equal_keys(entries: &[u64], found: &mut [u64]) -> usize {
    let mut count = 0;
    for (index, &[a, b]) in entries.array_windows().enumerate() {
        // Without a branch, since a list costs less than the surprises would.
        found[count] = index as u64;
        count += usize::from(a ^ b < 1 << KEY_SHIFT);
    }
    count
}

/// A key is the leading bits of 1 + distance/near as an f32. That is even near the median and logarithmic far from it,
/// so light and heavy tails both spread over the keys. The few beyond `far` share the last.
#[inline(never)]
fn make_entries(values: &[f64], Middle { median, near, far }: Middle, entries: &mut [u64]) {
    let unit = 1.0 / if near > 0.0 { near } else { far }.clamp(f64::MIN_POSITIVE, f64::MAX);
    let level = move |distance: f64| ((distance * unit) as f32 + 1.0).to_bits() - 1f32.to_bits();
    // The top is raised where it must be for the stretch to fit in 32 bits.
    let top = level(far).max(1 << KEY_BITS);
    let stretch = ((1u64 << (32 + KEY_BITS)) / (u64::from(top) + 1)) as u32;
    vectorised(
        #[inline(always)]
        move || {
            for (index, (entry, &value)) in entries.iter_mut().zip(values).enumerate() {
                let key =
                    (u64::from(level((value - median).abs()).min(top)) * u64::from(stretch)) >> 32;
                *entry = key << KEY_SHIFT | if value < median { 0 } else { ABOVE } | index as u64;
            }
        },
    );
}

/// Two counting sorts, the lower digit first.
#[inline(never)]
fn sort_by_key(entries: &mut [u64], scratch: &mut [u64]) {
    // The counts would overflow.
    if u32::try_from(entries.len()).is_err() {
        return entries.sort_unstable();
    }
    let low = |entry: u64| (entry >> KEY_SHIFT) as usize % DIGITS;
    let high = |entry: u64| (entry >> (KEY_SHIFT + DIGIT_BITS)) as usize;
    let [mut by_low, mut by_high] = [[0; DIGITS]; 2];
    for &entry in &*entries {
        by_low[low(entry)] += 1;
        by_high[high(entry)] += 1;
    }
    distribute(entries, scratch, &mut by_low, low);
    distribute(scratch, entries, &mut by_high, high);
}

#[inline(always)]
fn distribute(
    from: &[u64],
    to: &mut [u64],
    counts: &mut [u32; DIGITS],
    digit: impl Fn(u64) -> usize,
) {
    let mut total = 0;
    for place in &mut *counts {
        (*place, total) = (total, total + *place);
    }
    for &entry in from {
        let place = counts[digit(entry)];
        counts[digit(entry)] = place + 1;
        to[place as usize] = entry;
    }
}
