//! A step's Gaussians, a buffer at a time.
//!
//! A chain reads its words in one order on every path: for each step τ, if it is random, then
//! the Gaussians coordinate by coordinate. A number takes one word in f32 and two in f64. Gaussians come in
//! pairs, and an odd one waits for the next step.

use crate::lanes::maths::uniform;
use crate::random::generator::Source;
use crate::random::pairs::Pairs;
use crate::real::Real;
use crate::simd::{SMALL, Simd, Vector};
use core::ops::Range;

/// Gaussians to draw at a time on lanes: a few kilobytes, which stay in the first-level cache.
pub const CHUNK_ON_LANES: usize = 48;

/// As many bytes for one chain, and a whole number of [`ChaCha8Stream`](crate::ChaCha8Stream)'s runs.
pub const ONE_LANE_CHUNK: usize = 768;

/// The Gaussians to draw at a time, given what suits a larger processor.
pub(crate) const fn chunk(roomy: usize) -> usize {
    if SMALL { 6 } else { roomy }
}

/// The same for a batch that holds its own scratch.
pub(crate) const BATCH_CHUNK: usize = chunk(CHUNK_ON_LANES);

/// The length of a [`Noise`]'s normals for a chunk: itself, a spare, and room for pairs whose halves are apart.
pub(crate) const fn scratch(chunk: usize) -> usize {
    if SMALL { chunk + 1 } else { 2 * chunk + 1 }
}

/// Where a step gets its Gaussians: a generator when sampling, a shared path when coupling.
pub trait Normals<L> {
    /// The next `count` Gaussians or, if fewer fit, a multiple of six.
    fn take(&mut self, count: usize) -> &[L];

    /// The next `count` pairs, or as many as fit, as their first halves and their second halves.
    /// `None` where `take` is as fast.
    #[inline(always)]
    fn take_pairs(&mut self, _count: usize) -> Option<[&[L]; 2]> {
        None
    }
}

impl<L> Normals<L> for &[L] {
    #[inline(always)]
    fn take(&mut self, count: usize) -> &[L] {
        let (taken, rest) = self.split_at(count);
        *self = rest;
        taken
    }
}

/// Gaussians from a source of words, a buffer at a time: short loops keep the pipelines full.
#[derive(Debug)]
pub struct Noise<'a, T: Real, S: Simd, G> {
    simd: S,
    source: &'a mut G,
    spare: &'a mut Option<Vector<T, S>>,
    normals: &'a mut [Vector<T, S>],
    words: &'a mut [S::Words],
    /// Those of `normals` that were drawn ahead and are not yet taken.
    ready: Range<usize>,
    /// Gaussians that were promised and are not yet drawn, and how many of them to draw at a time.
    promised: u64,
    stride: usize,
}

impl<'a, T: Real, S: Simd, G: Source<S>> Noise<'a, T, S, G> {
    /// `spare` is the second Gaussian of a pair, if the last step did not use it. For chunks of 6n, `normals` has
    /// the length `scratch(6n)` and `words` 12n.
    #[inline(always)]
    pub fn new(
        simd: S,
        source: &'a mut G,
        spare: &'a mut Option<Vector<T, S>>,
        normals: &'a mut [Vector<T, S>],
        words: &'a mut [S::Words],
    ) -> Self {
        Self {
            simd,
            source,
            spare,
            normals,
            words,
            ready: 0..0,
            promised: 0,
            stride: 0,
        }
    }

    /// The instruction set that it runs on.
    #[inline(always)]
    pub fn simd(&self) -> S {
        self.simd
    }

    /// Says that `steps` steps will each take `count` Gaussians, with nothing between them. Several short steps' are then
    /// drawn at once. A caller that stops early has lost its place in the stream.
    #[inline(always)]
    pub fn promise(&mut self, steps: u64, count: usize) {
        let together = self.chunk() / count;
        if !SMALL && together > 1 {
            (self.promised, self.stride) = (steps.saturating_mul(count as u64), together * count);
        }
    }

    /// Lets the next Gaussians begin a pair.
    #[inline(always)]
    pub fn drop_spare(&mut self) {
        *self.spare = None;
    }

    /// A uniform number strictly between 0 and 1 in each lane.
    #[inline(always)]
    pub fn uniform(&mut self) -> Vector<T, S> {
        let words = &mut self.words[..T::WORDS];
        self.source.fill(words);
        uniform(T::from_words(self.simd, words))
    }

    #[inline(always)]
    fn chunk(&self) -> usize {
        self.words.len() / 2
    }

    /// Makes `count` ready, or more if they were promised, or as many as fit.
    #[inline(never)]
    fn refill(&mut self, mut count: usize) {
        if self.promised > 0 {
            count = self.promised.min(self.stride as u64) as usize;
            self.promised -= count as u64;
        }
        let (start, drawn) = (self.room(), self.draw(count).len());
        self.ready = start..start + drawn;
    }

    /// The slots for halves of pairs. They come first, where they are aligned.
    #[inline(always)]
    fn room(&self) -> usize {
        self.normals.len() - (self.chunk() + 1)
    }

    /// Draws up to a chunk.
    #[inline(always)]
    fn draw(&mut self, count: usize) -> &[Vector<T, S>] {
        let count = count.min(self.chunk());
        let (halves, normals) = self.normals.split_at_mut(self.room());
        let mut start = 0;
        if let Some(spare) = self.spare.take() {
            (normals[0], start) = (spare, 1);
        }
        let fresh = (count - start).next_multiple_of(2);
        let slots = &mut normals[start..][..fresh];
        if Pairs::<Vector<T, S>>::ARE_APART {
            self.source
                .gaussians::<T>(self.simd, self.words, &mut Pairs::new(halves, fresh / 2));
            self.simd.enter(
                #[inline(always)]
                || interleave(halves, slots.as_chunks_mut().0),
            );
        } else {
            self.source
                .gaussians::<T>(self.simd, self.words, &mut Pairs::new(slots, fresh / 2));
        }
        if start + fresh > count {
            *self.spare = Some(normals[count]);
        }
        &normals[..count]
    }
}

#[inline(always)]
fn interleave<L: Copy>(halves: &[L], pairs: &mut [[L; 2]]) {
    let (first, second) = (
        &halves[..pairs.len()],
        &halves[halves.len() / 2..][..pairs.len()],
    );
    for i in 0..pairs.len() {
        pairs[i] = [first[i], second[i]];
    }
}

impl<T: Real, S: Simd, G: Source<S>> Normals<Vector<T, S>> for Noise<'_, T, S, G> {
    #[inline(always)]
    fn take(&mut self, count: usize) -> &[Vector<T, S>] {
        if SMALL {
            return self.draw(count);
        }
        if self.ready.is_empty() {
            self.refill(count);
        }
        let start = self.ready.start;
        self.ready.start = self.ready.end.min(start + count);
        &self.normals[start..self.ready.start]
    }

    #[inline(always)]
    fn take_pairs(&mut self, count: usize) -> Option<[&[Vector<T, S>]; 2]> {
        if !Pairs::<Vector<T, S>>::ARE_APART || self.spare.is_some() || self.stride > 0 {
            return None;
        }
        let half = self.chunk() / 2;
        let (count, halves) = (count.min(half), &mut self.normals[..2 * half]);
        self.source
            .gaussians::<T>(self.simd, self.words, &mut Pairs::new(halves, count));
        Some([&halves[..count], &halves[half..][..count]])
    }
}
