//! The chains that share a Brownian path.

use crate::engine::ensemble::Chain;

/// One chain for each level of a coupling.
#[derive(Debug, Clone)]
pub(super) struct Path {
    pub tracks: Vec<Track>,
}

#[derive(Debug, Clone)]
pub(super) struct Track {
    pub chain: Chain,
    /// For each coordinate; empty if none are wanted.
    pub sums: Vec<Sums>,
}

/// Sums over steps of a natural value's distance from a centre, and of its square.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums<V = f64> {
    pub first: V,
    pub second: V,
}

impl Path {
    /// Every level starts from `chain`.
    pub fn new(chain: Chain, levels: usize) -> Self {
        Self {
            tracks: vec![
                Track {
                    chain,
                    sums: Vec::new()
                };
                levels
            ],
        }
    }
}
