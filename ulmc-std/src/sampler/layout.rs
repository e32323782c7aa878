//! A run's size, and how its draws are cut into blocks.

/// Chains that share running sums: the widest vector. Blocks start at multiples of it.
pub(super) const GROUP: usize = 16;

/// Numbers in the buffer between the threads and the observers, where a slab's draws allow it.
const BUFFER: usize = 1 << 20;

/// A round loads and stores the chains, so it should hold many steps: this many draws if it can do so
/// with fewer chains in a slab, and at least this many even if the buffer grows.
const MANY_DRAWS: usize = 64;
const FEWEST_DRAWS: usize = 4;

/// How much a run samples.
#[derive(Debug, Clone, Copy)]
pub(super) struct Size {
    pub chains: usize,
    /// Draws that it adds to each chain.
    pub draws: u64,
    /// Numbers in a draw. A model may have fewer coordinates.
    pub dim: usize,
}

/// The largest block.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// The most draws in a round.
    pub draws: usize,
    /// The chains in a slab.
    pub chains: usize,
}

impl Layout {
    pub fn new(Size { chains, draws, dim }: Size, threads: usize) -> Self {
        let points = BUFFER / dim;
        let least_chains = GROUP * threads;
        let most = (points / chains.min(least_chains)).max(FEWEST_DRAWS);
        let roomy = (points / chains).max(MANY_DRAWS).min(most);
        let draws = draws.clamp(1, roomy as u64) as usize;
        Self {
            draws,
            chains: (points / draws)
                .max(1)
                .next_multiple_of(least_chains)
                .min(chains),
        }
    }

    pub fn points(self) -> usize {
        self.draws * self.chains
    }
}
