//! Room for pairs of Gaussians, which are worked out in place.

use crate::lanes::register::Register;
use crate::simd::SMALL;

/// Some pairs of vectors.
#[derive(Debug)]
pub struct Pairs<'a, L> {
    slots: &'a mut [L],
    count: usize,
}

impl<'a, L: Register> Pairs<'a, L> {
    /// Whether each half of the slots holds one half of every pair. Across coordinates, only a loop without interleaved
    /// stores gets the widest vectors.
    pub(super) const ARE_APART: bool = L::COUNT == 1 && !SMALL;

    /// There are two slots for each, or more if they are apart.
    #[inline(always)]
    pub(super) fn new(slots: &'a mut [L], count: usize) -> Self {
        Self { slots, count }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// The slots as pairs, unless those [are apart](Self::ARE_APART).
    #[inline(always)]
    pub(super) fn together(&mut self) -> &mut [[L; 2]] {
        self.slots.as_chunks_mut().0
    }

    /// One pass over them all. `change` gets each one's number, and must be `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn update(&mut self, change: impl FnMut(usize, [L; 2]) -> [L; 2]) {
        if Self::ARE_APART {
            let (first, second) = self.slots.split_at_mut(self.slots.len() / 2);
            update_apart(&mut first[..self.count], &mut second[..self.count], change);
        } else {
            update_together(&mut self.slots.as_chunks_mut().0[..self.count], change);
        }
    }
}

#[inline(always)]
fn update_apart<L: Copy>(
    first: &mut [L],
    second: &mut [L],
    mut change: impl FnMut(usize, [L; 2]) -> [L; 2],
) {
    for i in 0..first.len() {
        [first[i], second[i]] = change(i, [first[i], second[i]]);
    }
}

#[inline(always)]
fn update_together<L: Copy>(pairs: &mut [[L; 2]], mut change: impl FnMut(usize, [L; 2]) -> [L; 2]) {
    #[expect(
        clippy::needless_range_loop,
        reason = "a plain count lets the caller's bounds checks go"
    )]
    for i in 0..pairs.len() {
        pairs[i] = change(i, pairs[i]);
    }
}
