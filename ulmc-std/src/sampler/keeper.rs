//! The draws that stay in memory.

use super::Block;
use crate::{Draws, Real};

/// Which draws stay in memory. Means and sds always come from all of them; diagnostics come from
/// those kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Keep {
    /// All.
    #[default]
    All,
    /// All if they hold at most this many numbers; otherwise evenly spaced draws of the first chains.
    AtMost(usize),
    /// None, so that memory does not grow with the steps.
    Nothing,
}

impl Keep {
    /// How many chains to keep, and the spacing of their draws, if any.
    pub(super) fn choose(self, chains: usize, draws: u64, dim: usize) -> Option<(usize, u64)> {
        let room = match self {
            Self::All => return Some((chains, 1)),
            Self::AtMost(numbers) => Some((numbers / dim) as u64).filter(|&room| room > 0)?,
            Self::Nothing => return None,
        };
        // Diagnostics want long chains more than many.
        let chains = (chains as u64).min((room / draws.min(1000)).max(4)).min(room);
        Some((chains as usize, draws.div_ceil(room / chains)))
    }
}

pub(super) struct Keeper<T> {
    draws: Draws<T>,
    spacing: u64,
}

impl<T: Real> Keeper<T> {
    pub fn new(keep: Keep, chains: usize, draws: u64, dim: usize) -> Self {
        let (shape, spacing) = match keep.choose(chains, draws, dim) {
            Some((chains, spacing)) => ([chains, draws.div_ceil(spacing) as usize, dim], spacing),
            None => ([chains, 0, dim], 1),
        };
        Self { draws: Draws { values: vec![T::default(); shape.iter().product()], shape }, spacing }
    }

    pub fn add(&mut self, block: Block<'_, T>) {
        let [chains, length, dim] = self.draws.shape;
        let kept = if length == 0 { 0 } else { chains.saturating_sub(block.first_chain) };
        let skip = (block.first_draw.next_multiple_of(self.spacing) - block.first_draw) as usize;
        for (chain, values) in (block.first_chain..).zip(block.values.chunks(block.shape[1] * dim)).take(kept)
        {
            let slots = &mut self.draws.values
                [(chain * length + block.first_draw.div_ceil(self.spacing) as usize) * dim..];
            if self.spacing == 1 {
                slots[..values.len()].copy_from_slice(values);
            } else {
                let chosen = values.chunks(dim).skip(skip).step_by(self.spacing as usize);
                slots.chunks_mut(dim).zip(chosen).for_each(|(slot, x)| slot.copy_from_slice(x));
            }
        }
    }

    /// The draws and their spacing, after `taken` draws from each chain.
    pub fn finish(mut self, taken: u64) -> (Draws<T>, u64) {
        let [chains, length, dim] = self.draws.shape;
        let filled = length.min(taken.div_ceil(self.spacing) as usize);
        for chain in (1..chains).filter(|_| filled < length) {
            self.draws
                .values
                .copy_within(chain * length * dim..(chain * length + filled) * dim, chain * filled * dim);
        }
        self.draws.values.truncate(chains * filled * dim);
        self.draws.shape[1] = filled;
        (self.draws, self.spacing)
    }
}
