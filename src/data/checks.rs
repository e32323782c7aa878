//! What only a whole feature can show.

use std::collections::HashMap;

/// Fewer values than this can be consecutive by chance…
const FEWEST_IN_ORDER: usize = 4;

/// …and fewer than this can be all different by chance.
const FEWEST_SHUFFLED: usize = 20;

/// Row numbers keep at least one in this many when rows are filtered out.
const SPARSEST: usize = 4;

/// An odd number with no pattern in its bits: 2⁶⁴ over the golden ratio. The standard hasher takes as long as parsing.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Why a feature can tell the model nothing.
#[derive(Debug, PartialEq)]
pub enum Useless {
    Constant(f64),
    RepeatsResponse,
    /// The earlier feature that it equals.
    Repeats(usize),
}

/// Features stored row by row.
#[derive(Debug, Clone, Copy)]
pub struct Matrix<'a> {
    pub values: &'a [f64],
    pub width: usize,
}

impl Matrix<'_> {
    pub fn column(self, index: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.values
            .chunks_exact(self.width)
            .map(move |row| row[index])
    }

    /// The first feature that is useless, and why.
    pub fn useless(self, response: &[bool]) -> Option<(usize, Useless)> {
        let mut hashes = vec![0u64; self.width];
        for row in self.values.chunks(self.width.max(1)) {
            // Adding zero makes −0 hash as 0 does.
            for (hash, value) in hashes.iter_mut().zip(row) {
                let mixed = (*hash ^ (value + 0.0).to_bits()).wrapping_mul(MIXER);
                *hash = mixed ^ (mixed >> u32::BITS);
            }
        }
        let mut seen = HashMap::new();
        (0..self.width).find_map(|index| {
            let (column, first) = (self.column(index), self.values[index]);
            let twin = seen.insert(hashes[index], index);
            let why = if column.clone().all(|value| value == first) {
                Useless::Constant(first)
            } else if column
                .clone()
                .eq(response.iter().map(|&yes| f64::from(yes)))
            {
                Useless::RepeatsResponse
            } else {
                Useless::Repeats(twin.filter(|&twin| self.column(twin).eq(column))?)
            };
            Some((index, why))
        })
    }
}

/// Whether these are whole numbers that count up one by one, or that never repeat and leave few gaps.
pub fn looks_like_row_numbers(values: impl ExactSizeIterator<Item = f64> + Clone) -> bool {
    let count = values.len();
    if count < FEWEST_IN_ORDER || !values.clone().all(|value| value.fract() == 0.0) {
        return false;
    }
    let lowest = values.clone().fold(f64::INFINITY, f64::min);
    let offsets = values.map(|value| (value - lowest) as usize);
    if offsets.clone().eq(0..count) {
        return true;
    }
    let mut is_seen = vec![false; SPARSEST * count];
    let is_new = |offset: usize| {
        is_seen
            .get_mut(offset)
            .is_some_and(|seen| !std::mem::replace(seen, true))
    };
    count >= FEWEST_SHUFFLED && offsets.into_iter().all(is_new)
}
