//! The batches of some consecutive gradients, which are drawn once for all the chains.

use crate::dispatch::calls::EitherCall;
use crate::dispatch::precision::Numbers;
use crate::error::Error;
use crate::minibatch::pool::Pool;
use crate::model::regression::estimator::{Bench, Estimator};
use crate::system::workers::Workers;
use std::sync::Arc;
use ulmc_core::Backend;
use ulmc_core::internal::resume_stream;

/// About so many rows are drawn at a time.
const PIECE_ROWS: usize = 512;

/// A reel of this many bytes stays in the last-level cache. One holds at most this many, and past that each vector of chains
/// draws the same batches for itself.
const CACHED_BYTES: usize = 4 << 20;
const MOST_BYTES: usize = 64 << 20;

/// Words that choose a row.
const WORDS: u64 = 2;

/// Which batches. They follow from this and the pool alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Batches {
    pub seed: u64,
    /// The chain whose random words they take, and how many batches of those went before.
    pub chain: u64,
    pub first: u64,
    /// After so many, they begin again.
    pub count: u64,
    pub rows: usize,
}

#[derive(Debug)]
pub(crate) struct Reel<'a> {
    pool: Arc<Pool<'a>>,
    estimator: Arc<Estimator>,
    batches: Batches,
    /// Batches in a piece.
    length: u64,
    /// The first few.
    pieces: Vec<Numbers>,
}

fn bytes_of_a_batch(estimator: &Estimator) -> usize {
    (estimator.len() * estimator.precision().bytes()).max(1)
}

/// How many batches of so many rows a reel is best given.
pub(crate) fn best_count(pool: &Pool<'_>, rows: usize) -> Result<u64, Error> {
    Ok(CACHED_BYTES.div_ceil(bytes_of_a_batch(&*pool.estimator(rows)?)) as u64)
}

impl<'a> Reel<'a> {
    pub fn new(pool: &Arc<Pool<'a>>, batches: Batches, workers: &Workers) -> Result<Self, Error> {
        let mut reel = Self {
            pool: pool.clone(),
            estimator: pool.estimator(batches.rows)?,
            batches,
            length: PIECE_ROWS.div_ceil(batches.rows.max(1)) as u64,
            pieces: Vec::new(),
        };
        let held = batches
            .count
            .min(MOST_BYTES.div_ceil(bytes_of_a_batch(&reel.estimator)) as u64);
        let numbers = (0..held.div_ceil(reel.length)).collect();
        reel.pieces = workers.map(numbers, |number| reel.piece(number));
        Ok(reel)
    }

    fn piece(&self, number: u64) -> Numbers {
        let Batches {
            seed,
            chain,
            first,
            count,
            rows,
        } = self.batches;
        let skipped = number * self.length;
        let position = (first + skipped).wrapping_mul(WORDS * rows as u64);
        let mut words = resume_stream(Backend::best(), seed, chain, position);
        self.pool.draw(
            &self.estimator,
            self.length.min(count - skipped) as usize,
            &mut words,
        )
    }

    pub fn player(&self) -> Player<'_> {
        Player {
            reel: self,
            bench: self.estimator.bench(),
            next: 0,
            own: None,
        }
    }
}

/// One vector of chains' way through a reel.
#[derive(Debug)]
pub(crate) struct Player<'a> {
    reel: &'a Reel<'a>,
    bench: Bench,
    next: u64,
    /// A piece that the reel does not hold, after its number.
    own: Option<(u64, Numbers)>,
}

impl Player<'_> {
    pub fn rewind(&mut self) {
        self.next = 0;
    }

    /// Answers a call for the gradient, with the next batch.
    #[inline(never)]
    pub fn gradient(&mut self, call: EitherCall<'_>) {
        let reel = self.reel;
        let (number, within) = (self.next / reel.length, self.next % reel.length);
        self.next = (self.next + 1) % reel.batches.count;
        let piece = reel.pieces.get(number as usize).unwrap_or_else(|| {
            self.own.take_if(|(own, _)| *own != number);
            &self
                .own
                .get_or_insert_with(|| (number, reel.piece(number)))
                .1
        });
        reel.estimator
            .replay(piece, within as usize, call, &mut self.bench);
    }
}
