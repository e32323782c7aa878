//! ChaCha8 with one block in each lane.

use crate::isa::token::Words;
use crate::random::generator::{Generator, Source};
use crate::simd::{SMALL, Simd};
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

/// "expand 32-byte k"
const CONSTANTS: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];

/// With this many lanes there are registers for two blocks, which hide each other's latency.
const ROOMY: usize = 16;

/// Four words of each block, and the [`byte_orders`].
#[inline(always)]
fn quarter_round<W: Words, const N: usize>(
    blocks: &mut [[W; 16]; N],
    [a, b, c, d]: [usize; 4],
    orders: Option<&[W; 2]>,
) {
    for s in blocks {
        s[a] = s[a].wrapping_plus(s[b]);
        s[d] = s[d].xor(s[a]).rotate_bytes(2, orders.map(|all| all[0]));
        s[c] = s[c].wrapping_plus(s[d]);
        s[b] = s[b].xor(s[c]).rotate(12);
        s[a] = s[a].wrapping_plus(s[b]);
        s[d] = s[d].xor(s[a]).rotate_bytes(1, orders.map(|all| all[1]));
        s[c] = s[c].wrapping_plus(s[d]);
        s[b] = s[b].xor(s[c]).rotate(7);
    }
}

const COLUMNS: [[usize; 4]; 4] = [[0, 4, 8, 12], [1, 5, 9, 13], [2, 6, 10, 14], [3, 7, 11, 15]];
const DIAGONALS: [[usize; 4]; 4] = [[0, 5, 10, 15], [1, 6, 11, 12], [2, 7, 8, 13], [3, 4, 9, 14]];

#[inline(always)]
fn round<W: Words, const N: usize>(
    blocks: &mut [[W; 16]; N],
    quarters: [[usize; 4]; 4],
    orders: Option<&[W; 2]>,
) {
    quarter_round(blocks, quarters[0], orders);
    quarter_round(blocks, quarters[1], orders);
    quarter_round(blocks, quarters[2], orders);
    quarter_round(blocks, quarters[3], orders);
}

/// The words that a block starts from.
#[inline(always)]
fn input<S: Simd>(
    simd: S,
    key: &[u32; 8],
    counter: [S::Words; 2],
    stream: [S::Words; 2],
    out: &mut [S::Words; 16],
) {
    for (i, word) in CONSTANTS.into_iter().enumerate() {
        out[i] = simd.words(word);
    }
    for i in 0..8 {
        out[4 + i] = simd.words(key[i]);
    }
    [out[12], out[13], out[14], out[15]] = [counter[0], counter[1], stream[0], stream[1]];
}

/// Any block in each lane.
#[inline(always)]
pub(super) fn block<S: Simd>(
    simd: S,
    key: &[u32; 8],
    counter: [S::Words; 2],
    stream: [S::Words; 2],
    out: &mut [S::Words; 16],
) {
    input(simd, key, counter, stream, out);
    let mut s = [*out];
    let orders = (S::LANES > 1).then(|| core::hint::black_box(byte_orders(simd)));
    for _ in 0..4 {
        round(&mut s, COLUMNS, orders.as_ref());
        round(&mut s, DIAGONALS, orders.as_ref());
    }
    for i in 0..16 {
        out[i] = s[0][i].wrapping_plus(out[i]);
    }
}

#[inline(always)]
fn counter<S: Simd>(simd: S, index: u64) -> [S::Words; 2] {
    [simd.words(index as u32), simd.words((index >> 32) as u32)]
}

/// A stream in each lane.
#[derive(Debug, Clone)]
struct Streams<S: Simd> {
    simd: S,
    key: [u32; 8],
    numbers: [S::Words; 2],
    /// A microcontroller has no room for them.
    shortcuts: [Shortcuts<S::Words>; if SMALL { 0 } else { 1 }],
}

#[derive(Debug, Clone)]
struct Shortcuts<W> {
    /// A block with the first round of its last two columns done. Those hold no counter, so every block can start here.
    opened: [W; 16],
    orders: [W; 2],
}

impl<S: Simd> Streams<S> {
    #[inline(always)]
    fn new(simd: S, key: [u32; 8], numbers: [S::Words; 2]) -> Self {
        let shortcuts = core::array::from_fn(
            #[inline(always)]
            |_| {
                let mut s = [[simd.words(0); 16]];
                input(simd, &key, counter(simd, 0), numbers, &mut s[0]);
                quarter_round(&mut s, COLUMNS[2], None);
                quarter_round(&mut s, COLUMNS[3], None);
                Shortcuts {
                    opened: s[0],
                    orders: byte_orders(simd),
                }
            },
        );
        Self {
            simd,
            key,
            numbers,
            shortcuts,
        }
    }

    /// Their blocks from the one numbered `first`.
    #[inline(always)]
    fn blocks<const N: usize>(&self, first: u64, out: &mut [[S::Words; 16]; N]) {
        match self.shortcuts.first() {
            Some(shortcuts) => self.blocks_apart(shortcuts, first, out),
            None => {
                for (later, out) in out.iter_mut().enumerate() {
                    let index = first + later as u64;
                    block(
                        self.simd,
                        &self.key,
                        counter(self.simd, index),
                        self.numbers,
                        out,
                    );
                }
            }
        }
    }

    /// Inlined, the rounds would take registers from the step.
    #[inline(never)]
    fn blocks_apart<const N: usize>(
        &self,
        shortcuts: &Shortcuts<S::Words>,
        first: u64,
        out: &mut [[S::Words; 16]; N],
    ) {
        let (simd, orders) = (self.simd, Some(&shortcuts.orders));
        simd.enter(
            #[inline(always)]
            move || {
                let mut s = [shortcuts.opened; N];
                for (s, index) in s.iter_mut().zip(first..) {
                    [s[12], s[13]] = counter(simd, index);
                }
                quarter_round(&mut s, COLUMNS[0], orders);
                quarter_round(&mut s, COLUMNS[1], orders);
                round(&mut s, DIAGONALS, orders);
                for _ in 0..3 {
                    round(&mut s, COLUMNS, orders);
                    round(&mut s, DIAGONALS, orders);
                }
                let mut start = shortcuts.opened;
                for (block, index) in (0..N).zip(first..) {
                    input(
                        simd,
                        &self.key,
                        counter(simd, index),
                        self.numbers,
                        &mut start,
                    );
                    for i in 0..16 {
                        out[block][i] = s[block][i].wrapping_plus(start[i]);
                    }
                }
            },
        );
    }
}

/// What [`Words::rotate_bytes`] takes for two bytes, and for one.
#[inline(always)]
fn byte_orders<S: Simd>(simd: S) -> [S::Words; 2] {
    halves(simd, |lane| {
        let places = 0x0302_0100 + lane as u32 % 4 * 0x0404_0404;
        u64::from(places.rotate_left(8)) << 32 | u64::from(places.rotate_left(16))
    })
}

/// ChaCha8 with one stream for each chain.
///
/// Chain c reads exactly the words of `rand_chacha::ChaCha8Rng::seed_from_u64(seed)` after
/// `set_stream(c)`.
#[derive(Debug, Clone)]
pub struct ChaCha8<S: Simd> {
    streams: Streams<S>,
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
            streams: Streams::new(
                simd,
                key(seed),
                halves(simd, |lane| {
                    first_chain.wrapping_add(lane.min(chains as u64 - 1))
                }),
            ),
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
        self.streams.simd
    }
    fn first_chain(&self) -> u64 {
        let [low, high] = self
            .streams
            .numbers
            .map(|half| u64::from(half.as_words()[0]));
        high << 32 | low
    }
}

impl<S: Simd> Source<S> for ChaCha8<S> {
    #[inline]
    fn fill(&mut self, mut words: &mut [S::Words]) {
        let streams = &self.streams;
        while !words.is_empty() {
            let (index, used) = (self.position / 16, (self.position % 16) as usize);
            let mut count = words.len().min(16 - used);
            // Whole blocks go straight to the caller.
            let whole = words.as_chunks_mut().0;
            if const { S::LANES >= ROOMY }
                && used == 0
                && let Some(two) = whole.first_chunk_mut::<2>()
            {
                streams.blocks(index, two);
                count = 32;
            } else if used == 0 {
                let one = whole.first_mut().unwrap_or(&mut self.block);
                streams.blocks(index, core::array::from_mut(one));
            }
            self.position = self.position.wrapping_add(count as u64);
            let (now, later) = core::mem::take(&mut words).split_at_mut(count);
            if count < 16 {
                now.copy_from_slice(&self.block[used..used + count]);
            }

            words = later;
        }
    }
}
