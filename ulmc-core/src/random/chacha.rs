//! ChaCha8 with one block in each lane.

use crate::isa::token::Words;
use crate::random::generator::{Generator, Source};
use crate::simd::Simd;
use rand_core::SeedableRng;

/// Borrows `rand_core`'s expansion of a `u64` seed.
struct Key([u32; 8]);

pub(super) fn key(seed: u64) -> [u32; 8] {
    Key::seed_from_u64(seed).0
}

impl SeedableRng for Key {
    type Seed = [u8; 32];
    fn from_seed(seed: [u8; 32]) -> Self {
        Self(bytemuck::cast::<_, [u32; 8]>(seed).map(u32::from_le))
    }
}

/// The low and high words of one number for each lane.
#[inline(always)]
pub(super) fn halves<S: Simd>(simd: S, value: impl Fn(u64) -> u64) -> [S::Words; 2] {
    let [mut low, mut high] = [simd.words(0); 2];
    for lane in 0..S::LANES {
        let value = value(lane as u64);
        (low.as_words_mut()[lane], high.as_words_mut()[lane]) =
            (value as u32, (value >> 32) as u32);
    }
    [low, high]
}

#[inline(always)]
fn quarter_round<W: Words>(s: &mut [W; 16], a: usize, b: usize, c: usize, d: usize) {
    s[a] = s[a].wrapping_plus(s[b]);
    s[d] = s[d].xor(s[a]).rotate(16);
    s[c] = s[c].wrapping_plus(s[d]);
    s[b] = s[b].xor(s[c]).rotate(12);
    s[a] = s[a].wrapping_plus(s[b]);
    s[d] = s[d].xor(s[a]).rotate(8);
    s[c] = s[c].wrapping_plus(s[d]);
    s[b] = s[b].xor(s[c]).rotate(7);
}

#[inline(always)]
pub(super) fn block<S: Simd>(
    simd: S,
    key: &[u32; 8],
    counter: [S::Words; 2],
    stream: [S::Words; 2],
    out: &mut [S::Words; 16],
) {
    for (i, word) in [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574]
        .into_iter()
        .enumerate()
    {
        out[i] = simd.words(word);
    }
    for i in 0..8 {
        out[4 + i] = simd.words(key[i]);
    }
    [out[12], out[13], out[14], out[15]] = [counter[0], counter[1], stream[0], stream[1]];
    let mut s = *out;
    for _ in 0..4 {
        quarter_round(&mut s, 0, 4, 8, 12);
        quarter_round(&mut s, 1, 5, 9, 13);
        quarter_round(&mut s, 2, 6, 10, 14);
        quarter_round(&mut s, 3, 7, 11, 15);
        quarter_round(&mut s, 0, 5, 10, 15);
        quarter_round(&mut s, 1, 6, 11, 12);
        quarter_round(&mut s, 2, 7, 8, 13);
        quarter_round(&mut s, 3, 4, 9, 14);
    }
    for i in 0..16 {
        out[i] = s[i].wrapping_plus(out[i]);
    }
}

/// ChaCha8 with one stream for each chain.
///
/// Chain c reads exactly the words of `rand_chacha::ChaCha8Rng::seed_from_u64(seed)` after
/// `set_stream(c)`.
#[derive(Debug, Clone)]
pub struct ChaCha8<S: Simd> {
    simd: S,
    key: [u32; 8],
    streams: [S::Words; 2],
    /// Words that each stream has given. `block` holds the rest of the block that this falls in.
    position: u64,
    block: [S::Words; 16],
}

impl<S: Simd> ChaCha8<S> {
    /// The streams of chains `first_chain`, `first_chain + 1` and so on, one for each lane.
    pub fn new(simd: S, seed: u64, first_chain: u64) -> Self {
        resume_chacha(simd, seed, first_chain, S::LANES, 0)
    }
}

/// Starts `position` words in. Lanes from `chains` on repeat the last chain.
#[inline]
pub fn resume_chacha<S: Simd>(
    simd: S,
    seed: u64,
    first_chain: u64,
    chains: usize,
    position: u64,
) -> ChaCha8<S> {
    let mut this = simd.enter(
        #[inline(always)]
        || ChaCha8 {
            simd,
            key: key(seed),
            streams: halves(simd, |lane| {
                first_chain.wrapping_add(lane.min(chains as u64 - 1))
            }),
            position: position - position % 16,
            block: [simd.words(0); 16],
        },
    );
    if !position.is_multiple_of(16) {
        let mut skipped = this.block;
        this.fill(&mut skipped[..position as usize % 16]);
    }
    this
}

impl<S: Simd> Generator<S> for ChaCha8<S> {
    fn simd(&self) -> S {
        self.simd
    }
    fn first_chain(&self) -> u64 {
        u64::from(self.streams[1].as_words()[0]) << 32 | u64::from(self.streams[0].as_words()[0])
    }
}

impl<S: Simd> Source<S> for ChaCha8<S> {
    #[inline]
    fn fill(&mut self, mut words: &mut [S::Words]) {
        let simd = self.simd;
        simd.enter(
            #[inline(always)]
            || {
                while !words.is_empty() {
                    let used = (self.position % 16) as usize;
                    let count = words.len().min(16 - used);
                    let (now, later) = core::mem::take(&mut words).split_at_mut(count);
                    if used == 0 {
                        let index = self.position / 16;
                        let counter = [simd.words(index as u32), simd.words((index >> 32) as u32)];
                        // A whole block goes straight to the caller.
                        block(
                            simd,
                            &self.key,
                            counter,
                            self.streams,
                            now.first_chunk_mut().unwrap_or(&mut self.block),
                        );
                    }
                    if count < 16 {
                        now.copy_from_slice(&self.block[used..used + count]);
                    }
                    self.position = self.position.wrapping_add(count as u64);
                    words = later;
                }
            },
        );
    }
}
