//! One chain's ChaCha8 stream, with consecutive blocks in the lanes.

use crate::backend::{Backend, Task};
use crate::isa::one_lane::{OneLane, Scalar};
use crate::isa::token::Words;
use crate::random::chacha::{block, halves, key};
use crate::random::generator::Source;
use crate::simd::Simd;
use rand_core::{Infallible, TryRng, utils};

/// Words made at a time: sixteen blocks, which is a whole number of vectors on every back end.
const RUN: usize = 256;

/// The words of one chain of [`ChaCha8`](crate::ChaCha8), as a `rand_core` generator for a
/// [`Chain`](crate::Chain).
///
/// It is `rand_chacha::ChaCha8Rng` with `set_stream(chain)`, made sixteen blocks at a time on the
/// widest vectors there are. It holds 1 KiB.
#[derive(Debug, Clone)]
pub struct ChaCha8Stream {
    backend: Backend,
    key: [u32; 8],
    chain: u64,
    position: u64,
    /// Which run is in `words`.
    loaded: Option<u64>,
    words: [u32; RUN],
}

impl ChaCha8Stream {
    /// The stream of one chain.
    pub fn new(seed: u64, chain: u64) -> Self {
        resume_stream(Backend::best(), seed, chain, 0)
    }

    /// The next words: `count` of them, or fewer at the end of a run.
    #[inline]
    fn take(&mut self, count: usize) -> &[u32] {
        let (run, used) = (
            self.position / RUN as u64,
            (self.position % RUN as u64) as usize,
        );
        if self.loaded != Some(run) {
            self.load(run);
        }
        let count = count.min(RUN - used);
        self.position = self.position.wrapping_add(count as u64);
        &self.words[used..used + count]
    }

    fn load(&mut self, run: u64) {
        self.loaded = Some(run);
        self.backend.run(Load {
            key: &self.key,
            chain: self.chain,
            run,
            words: &mut self.words,
        });
    }
}

/// Starts `position` words in.
pub fn resume_stream(backend: Backend, seed: u64, chain: u64, position: u64) -> ChaCha8Stream {
    ChaCha8Stream {
        backend,
        key: key(seed),
        chain,
        position,
        loaded: None,
        words: [0; RUN],
    }
}

struct Load<'a> {
    key: &'a [u32; 8],
    chain: u64,
    run: u64,
    words: &'a mut [u32; RUN],
}

impl Task for Load<'_> {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        let Self {
            key,
            chain,
            run,
            words,
        } = self;
        simd.enter(
            #[inline(always)]
            || {
                let chain = [simd.words(chain as u32), simd.words((chain >> 32) as u32)];
                for (group, words) in words.chunks_exact_mut(16 * S::LANES).enumerate() {
                    // A run's blocks differ only in their four lowest bits.
                    let first = 16 * run + (group * S::LANES) as u64;
                    let counter = [
                        simd.words(first as u32)
                            .wrapping_plus(halves(simd, |lane| lane)[0]),
                        simd.words((first >> 32) as u32),
                    ];
                    let mut rows = [simd.words(0); 16];
                    block(simd, key, counter, chain, &mut rows);
                    // Four perfect shuffles transpose sixteen rows.
                    let rows = shuffle(shuffle(shuffle(shuffle(rows))));
                    for (words, row) in words.chunks_exact_mut(S::LANES).zip(&rows) {
                        words.copy_from_slice(row.as_words());
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn shuffle<W: Words>(rows: [W; 16]) -> [W; 16] {
    let mut shuffled = rows;
    for i in 0..8 {
        (shuffled[2 * i], shuffled[2 * i + 1]) = rows[i].interleave(rows[i + 8]);
    }
    shuffled
}

impl<S: Simd> Source<OneLane<S>> for ChaCha8Stream {
    #[inline]
    fn fill(&mut self, words: &mut [u32]) {
        let mut done = 0;
        while done < words.len() {
            // A whole run goes straight to the caller.
            if let (Some(words), 0) = (words[done..].first_chunk_mut(), self.position % RUN as u64)
            {
                self.backend.run(Load {
                    key: &self.key,
                    chain: self.chain,
                    run: self.position / RUN as u64,
                    words,
                });
                (self.position, done) = (self.position.wrapping_add(RUN as u64), done + RUN);
                continue;
            }
            let taken = self.take(words.len() - done);
            words[done..done + taken.len()].copy_from_slice(taken);
            done += taken.len();
        }
    }
}

impl TryRng for ChaCha8Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.take(1)[0])
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_u64_via_u32(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        if let Ok(words) = bytemuck::try_cast_slice_mut::<u8, u32>(bytes) {
            Source::<OneLane<Scalar>>::fill(self, words);
            words.iter_mut().for_each(|word| *word = word.to_le());
            return Ok(());
        }
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}
