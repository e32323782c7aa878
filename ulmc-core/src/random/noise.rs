//! A step's Gaussians, a buffer at a time.
//!
//! A chain reads its words in one order on every path: for each step τ, if it is random, then
//! the Gaussians coordinate by coordinate. A number takes one word in f32 and two in f64. Gaussians come in
//! pairs, and an odd one waits for the next step.

use crate::lanes::maths::uniform;
use crate::random::generator::Source;
use crate::random::pairs::{Pairs, SMALL};
use crate::real::Real;
use crate::simd::{Simd, Vector};

/// Gaussians to draw at a time on lanes: a few kilobytes, which stay in the first-level cache.
pub const CHUNK_ON_LANES: usize = 48;

/// As many bytes for one chain, and a whole number of [`ChaCha8Stream`](crate::ChaCha8Stream)'s runs.
pub const ONE_LANE_CHUNK: usize = 768;

/// The Gaussians to draw at a time, given what suits a larger processor.
pub(crate) const fn chunk(roomy: usize) -> usize {
    if SMALL { 6 } else { roomy }
}

/// The length of [`Noise::normals`] for a chunk: itself, a spare, and room for pairs whose halves are apart.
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
#[expect(missing_docs, reason = "only `internal` exports it")]
pub struct Noise<'a, T: Real, S: Simd, G> {
    pub simd: S,
    pub source: &'a mut G,
    /// The second Gaussian of a pair, if the last step did not use it.
    pub spare: &'a mut Option<Vector<T, S>>,
    /// Scratch of length `scratch(6n)`.
    pub normals: &'a mut [Vector<T, S>],
    /// Scratch of length 12n.
    pub words: &'a mut [S::Words],
}

impl<T: Real, S: Simd, G: Source<S>> Noise<'_, T, S, G> {
    /// A uniform number strictly between 0 and 1 in each lane.
    #[inline(always)]
    pub fn uniform(&mut self) -> Vector<T, S> {
        let words = &mut self.words[..T::WORDS];
        self.source.fill(words);
        uniform(T::from_words(self.simd, words))
    }
}

impl<T: Real, S: Simd, G: Source<S>> Normals<Vector<T, S>> for Noise<'_, T, S, G> {
    #[inline(always)]
    fn take(&mut self, count: usize) -> &[Vector<T, S>] {
        let chunk = self.words.len() / 2;
        // The halves come first, where they are aligned.
        let room = self.normals.len() - (chunk + 1);
        let count = count.min(chunk);
        let (halves, normals) = self.normals.split_at_mut(room);
        let mut start = 0;
        if let Some(spare) = self.spare.take() {
            (normals[0], start) = (spare, 1);
        }
        let fresh = (count - start).next_multiple_of(2);
        let slots = &mut normals[start..start + fresh];
        if Pairs::<Vector<T, S>>::ARE_APART {
            self.source
                .gaussians::<T>(self.simd, self.words, &mut Pairs::new(halves, fresh / 2));
            let (first, second) = halves.split_at(room / 2);
            for (pair, (&first, &second)) in slots
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(first.iter().zip(second))
            {
                *pair = [first, second];
            }
        } else {
            self.source
                .gaussians::<T>(self.simd, self.words, &mut Pairs::new(slots, fresh / 2));
        }
        if start + fresh > count {
            *self.spare = Some(normals[count]);
        }
        &normals[..count]
    }

    #[inline(always)]
    fn take_pairs(&mut self, count: usize) -> Option<[&[Vector<T, S>]; 2]> {
        if !Pairs::<Vector<T, S>>::ARE_APART || self.spare.is_some() {
            return None;
        }
        let half = self.words.len() / 4;
        let (count, halves) = (count.min(half), &mut self.normals[..2 * half]);
        self.source
            .gaussians::<T>(self.simd, self.words, &mut Pairs::new(halves, count));
        Some([&halves[..count], &halves[half..][..count]])
    }
}
