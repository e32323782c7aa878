//! Which random words a chain reads.

use crate::error::{Error, invalid};
use std::{fmt, str::FromStr};

/// Chain numbers from here on are kept for tuning and the bias check.
pub(crate) const RESERVED_CHAINS: u64 = 1 << 63;

/// The uses of the reserved chains. Each has 2³² of its own.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Reserved {
    Adaptation = 0,
    Pairs = 1,
    Search = 2,
    Arrivals = 3,
    Travel = 4,
    Trajectories = 5,
    /// Of a run's minibatches, and of those whose noise tuning measures.
    Batches = 6,
    TrialBatches = 7,
}

/// A use of the reserved chains takes its minibatches from this many past its first.
const BATCHES_PAST: u64 = 1 << 31;

impl Reserved {
    pub fn first_chain(self) -> u64 {
        RESERVED_CHAINS + ((self as u64) << 32)
    }

    pub fn streams(self, seed: u64) -> Streams {
        Streams {
            seed,
            first_chain: self.first_chain(),
            generator: GeneratorKind::ChaCha8,
        }
    }
}

/// The random streams of consecutive chains.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Streams {
    pub seed: u64,
    pub first_chain: u64,
    pub generator: GeneratorKind,
}

impl Streams {
    /// The chain whose words choose their minibatches. It is the same for every shard of a run.
    pub fn chain_of_batches(self) -> u64 {
        if self.first_chain < RESERVED_CHAINS {
            Reserved::Batches.first_chain()
        } else {
            self.first_chain + BATCHES_PAST
        }
    }

    /// Those from the chain at `index` on.
    pub fn skip(self, index: usize) -> Self {
        Self {
            first_chain: self.first_chain + index as u64,
            ..self
        }
    }
}

/// Where a run's random words come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[non_exhaustive]
pub enum GeneratorKind {
    /// [`ChaCha8`](crate::ChaCha8).
    #[default]
    ChaCha8,
    /// [`Xoshiro`](crate::Xoshiro), which is faster.
    Xoshiro,
    /// [`FastNoise`](crate::FastNoise), which is the fastest, and makes its Gaussians to four digits.
    Fast,
}

impl fmt::Display for GeneratorKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::ChaCha8 => "chacha8",
            Self::Xoshiro => "xoshiro",
            Self::Fast => "fast",
        })
    }
}

impl FromStr for GeneratorKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let kind = [Self::ChaCha8, Self::Xoshiro, Self::Fast]
            .into_iter()
            .find(|kind| kind.to_string().eq_ignore_ascii_case(text));
        kind.ok_or_else(|| invalid!("the generator is {text:?}: give chacha8, xoshiro or fast"))
    }
}
