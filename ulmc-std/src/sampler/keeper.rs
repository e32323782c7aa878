//! The draws that stay in memory.

use crate::diagnostics::draws::Draws;
use crate::sampler::layout::Size;
use crate::sampler::observer::Block;
use crate::system::workers::Workers;
use ulmc_core::Real;

/// Diagnostics want long chains more than many: this many draws from each, before more than this many
/// chains are kept.
const LONG_CHAIN: u64 = 1000;
const FEWEST_CHAINS: u64 = 4;

/// Which draws stay in memory. Means and sds always come from all of them; diagnostics come from
/// those kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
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

/// Every `spacing`-th draw of the first `chains` chains.
#[derive(Debug, Clone, Copy)]
pub(super) struct Selection {
    pub chains: usize,
    pub spacing: u64,
}

/// Numbers that a run with a goal keeps for its own use, if it is to keep fewer for its caller: 64 MB in f32.
const FOR_A_GOAL: usize = 1 << 24;

/// Within those it keeps at least this many draws, which show how fast effective ones come…
const TELLING_DRAWS: usize = 1200;

/// …and where one draw is vast this many: enough of the fewest chains to diagnose.
const DRAWS_FOR_A_GOAL: usize = 80;

impl Keep {
    /// What a run with a goal keeps while it runs, for draws of `dim` numbers.
    pub(super) fn for_a_goal(self, dim: usize) -> Self {
        let fewest = DRAWS_FOR_A_GOAL.saturating_mul(dim);
        match self {
            Self::All => self,
            Self::AtMost(numbers) => {
                let telling = TELLING_DRAWS.saturating_mul(dim).min(FOR_A_GOAL);
                Self::AtMost(numbers.max(telling).max(fewest))
            }
            Self::Nothing => Self::AtMost(FOR_A_GOAL.max(fewest)),
        }
    }

    /// `None` if no draw is kept.
    pub(super) fn choose(self, Size { chains, draws, dim }: Size) -> Option<Selection> {
        let room = match self {
            Self::All => return Some(Selection { chains, spacing: 1 }),
            Self::AtMost(numbers) => Some((numbers / dim) as u64).filter(|&room| room > 0)?,
            Self::Nothing => return None,
        };
        let long_chains = (room / draws.min(LONG_CHAIN)).max(FEWEST_CHAINS);
        let chains = (chains as u64).min(long_chains).min(room);
        Some(Selection {
            chains: chains as usize,
            spacing: draws.div_ceil(room / chains),
        })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Kept<T> {
    pub draws: Draws<T>,
    pub spacing: u64,
}

/// Copies every `stride`-th draw of `dim` numbers, for as long as there are both draws and slots.
fn copy_spaced<T: Copy>(draws: &[T], slots: &mut [T], dim: usize, stride: usize) {
    if stride == 1 {
        let len = draws.len().min(slots.len());
        return slots[..len].copy_from_slice(&draws[..len]);
    }
    for (slot, draw) in slots.chunks_mut(dim).zip(draws.chunks(dim).step_by(stride)) {
        slot.copy_from_slice(draw);
    }
}

/// Room for the kept draws, filled as they come.
pub(super) struct Keeper<T>(Kept<T>);

impl<T: Real> Keeper<T> {
    pub fn new(keep: Keep, size: Size) -> Self {
        Self::of(keep.choose(size), size)
    }

    fn of(selection: Option<Selection>, size: Size) -> Self {
        let (shape, spacing) = match selection {
            Some(Selection { chains, spacing }) => (
                [chains, size.draws.div_ceil(spacing) as usize, size.dim],
                spacing,
            ),
            None => ([size.chains, 0, size.dim], 1),
        };
        let values = vec![T::default(); shape.iter().product()];
        Self(Kept {
            draws: Draws { values, shape },
            spacing,
        })
    }

    pub fn add(&mut self, block: Block<'_, T>, workers: &Workers) {
        let Kept { draws, spacing } = &mut self.0;
        let [_, length, dim] = draws.shape;
        if length == 0 {
            return;
        }
        let first_slot = block.first_draw.div_ceil(*spacing) as usize;
        let skip = (block.first_draw.next_multiple_of(*spacing) - block.first_draw) as usize;
        let chains = draws
            .values
            .chunks_mut(length * dim)
            .skip(block.first_chain);
        let mut chains: Vec<_> = chains
            .zip(block.values.chunks(block.shape[1] * dim))
            .collect();
        // The first touch of fresh memory is much of a cheap run, so the threads share it.
        let share = chains.len().div_ceil(workers.threads()).max(1);
        workers.map(chains.chunks_mut(share).collect(), |chains| {
            for (chain, values) in chains {
                let slots = &mut chain[first_slot * dim..];
                let values = values.get(skip.saturating_mul(dim)..).unwrap_or_default();
                copy_spaced(values, slots, dim, *spacing as usize);
            }
        });
    }

    /// They are whole once the planned draws have been added.
    pub fn kept(&self) -> &Kept<T> {
        &self.0
    }

    /// Changes its room to what `keep` allows a run of this size. It may drop some of the draws so far.
    pub fn refit(&mut self, keep: Keep, size: Size) {
        let Kept { draws, spacing } = &self.0;
        let [chains, length, dim] = draws.shape;
        let selection = keep.choose(size).map(|ideal| Selection {
            chains: ideal.chains.min(chains),
            spacing: ideal.spacing.next_multiple_of(*spacing),
        });
        let mut fitted = Self::of(selection, size).0;
        let (room, stride) = (fitted.draws.shape[1], fitted.spacing / spacing);
        let all_slots = fitted.draws.values.chunks_mut(room.max(1) * dim);
        for (slots, chain) in all_slots.zip(draws.values.chunks(length * dim)) {
            copy_spaced(chain, slots, dim, stride as usize);
        }
        self.0 = fitted;
    }

    /// After `taken` draws from each chain. If those are fewer than planned, the chains close up.
    pub fn finish(self, taken: u64) -> Kept<T> {
        let Kept { mut draws, spacing } = self.0;
        let [chains, length, dim] = draws.shape;
        let filled = length.min(taken.div_ceil(spacing) as usize);
        if filled < length {
            for chain in 1..chains {
                let start = chain * length * dim;
                draws
                    .values
                    .copy_within(start..start + filled * dim, chain * filled * dim);
            }
            draws.values.truncate(chains * filled * dim);
            draws.shape[1] = filled;
        }
        Kept { draws, spacing }
    }
}
