//! The memory that a run will take, so that one that does not fit is refused before it starts.

use crate::coupled::meter::CHAINS;
use crate::diagnostics::columns::PANEL_BYTES;
use crate::error::Error;
use crate::sampler::keeper::Keep;
use crate::sampler::layout::{GROUP, Layout, Size};
use crate::system::memory::ensure_memory;
use crate::tuning::exact::DRAWS as WINDOW_DRAWS;
use crate::tuning::window::kept_looks;

/// Bytes in an f64, and in a chain's generator.
const DOUBLE: f64 = 8.0;
const GENERATOR: f64 = 16.0;

/// For each coordinate: the f64s of a group's running moments…
const MOMENTS: f64 = 3.0;

/// …the numbers in a lane's scratch, which holds a state, a natural point and a closure's rows…
const SCRATCH: f64 = 9.0;

/// …and the bytes of the results: mean, sd, summary, bias and signature.
const RESULTS: f64 = 256.0;

/// Bytes for each kept draw of the coordinate that a thread is diagnosing, and of the normal scores that all share.
const DIAGNOSING: f64 = 48.0;
const SCORES: f64 = 16.0;

/// For each coordinate of each chain that tunes: its f64s (a pair of chains with their sums, and clouds
/// of points and gradients), and its numbers in lanes while the pair is stepped.
const TUNING_DOUBLES: f64 = 18.0;
const TUNING_NUMBERS: f64 = 24.0;

/// A window keeps its looks as points and gradients, and their differences for half of the chains.
const LOOK_DOUBLES: f64 = 2.5;

/// What, beside its size, decides a run's memory.
pub(super) struct Footprint {
    /// Bytes in a number.
    pub number: usize,
    pub threads: usize,
    /// Chains in a vector.
    pub width: usize,
    /// Vectors in a model's scratch.
    pub cells: usize,
    pub keep: Keep,
    pub is_exact: bool,
    pub tunes: bool,
    pub checks_bias: bool,
}

impl Footprint {
    pub fn check(&self, size: Size) -> Result<(), Error> {
        ensure_memory(self.bytes(size), |free| self.advice(size, free))
    }

    fn bytes(&self, size: Size) -> f64 {
        self.sampling(size) + self.results(size) + self.measuring(size)
    }

    fn sampling(&self, size: Size) -> f64 {
        let (chains, dim, number) = (size.chains as f64, size.dim as f64, self.number as f64);
        let state = chains * ((2.0 * dim + 2.0) * number + GENERATOR);
        let moments = size.chains.div_ceil(GROUP) as f64 * MOMENTS * DOUBLE * dim;
        let busy_lanes = self.threads.min(size.chains.div_ceil(self.width)) * self.width;
        let scratch = busy_lanes as f64 * (SCRATCH * dim + self.cells as f64) * number;
        let buffer = Layout::new(size, self.threads).points() as f64 * dim * number;
        state + moments + scratch + buffer
    }

    fn results(&self, size: Size) -> f64 {
        let draws = size.draws.max(1);
        let kept = self.keep.choose(Size { draws, ..size });
        let points = kept.map_or(0.0, |kept| {
            kept.chains as f64 * draws.div_ceil(kept.spacing) as f64
        });
        let (threads, draws) = (
            self.threads.min(size.dim) as f64,
            points * size.dim as f64 * self.number as f64,
        );
        let panels = draws.min(threads * PANEL_BYTES as f64);
        draws + panels + points * (SCORES + DIAGNOSING * threads) + RESULTS * size.dim as f64
    }

    fn measuring(&self, size: Size) -> f64 {
        if !(self.tunes || self.checks_bias) {
            return 0.0;
        }
        let dim = size.dim as f64;
        let in_lanes =
            CHAINS.min(self.threads * GROUP) as f64 * TUNING_NUMBERS * self.number as f64;
        // The check chooses its chains from a copy of all the positions.
        let copy = if self.checks_bias {
            size.chains as f64 * (dim + 1.0) * DOUBLE
        } else {
            0.0
        };
        let window = if self.tunes {
            LOOK_DOUBLES * kept_looks(size.dim) as f64 + self.window_draws()
        } else {
            0.0
        };
        (CHAINS as f64 * (TUNING_DOUBLES + window) * DOUBLE + in_lanes) * dim + copy
    }

    fn window_draws(&self) -> f64 {
        if self.is_exact {
            WINDOW_DRAWS as f64
        } else {
            0.0
        }
    }

    /// What would fit in `free` bytes, with one part of the size made smaller.
    fn advice(&self, size: Size, free: f64) -> String {
        let most = |limit: u64, with: &dyn Fn(u64) -> Size| {
            largest(limit, &|n| self.bytes(with(n)) <= free)
        };
        let options = [
            (
                most(size.draws, &|draws| Size { draws, ..size }),
                "draws (or stream them, and keep none)",
            ),
            (
                most(size.chains as u64, &|n| Size {
                    chains: n as usize,
                    ..size
                }),
                "chains",
            ),
            (
                most(size.dim as u64, &|n| Size {
                    dim: n as usize,
                    ..size
                }),
                "coordinates",
            ),
        ];
        let possible = options.iter().filter(|(most, _)| *most > 0);
        let fits: Vec<_> = possible
            .map(|(most, what)| format!("{most} {what}"))
            .collect();
        if fits.is_empty() {
            "give fewer chains, draws and coordinates".into()
        } else {
            format!("what would fit is at most {}", fits.join(", or "))
        }
    }
}

/// The largest number up to `limit` that fits, bit by bit; 0 if none does.
fn largest(limit: u64, fits: &dyn Fn(u64) -> bool) -> u64 {
    let mut found = 0;
    for bit in (0..u64::BITS).rev() {
        let candidate = found | 1 << bit;
        if candidate <= limit && fits(candidate) {
            found = candidate;
        }
    }
    found
}
