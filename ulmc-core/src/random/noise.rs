//! Box–Muller on lanes.
//!
//! A chain reads its words in one order on every path: for each step τ, if it is random, then
//! the Gaussians coordinate by coordinate. A number takes one word in f32 and two in f64; a pair of
//! Gaussians takes a number for its radius, then one for its angle. An odd Gaussian waits for the
//! next step.

use crate::lanes::arithmetic::Lanes;
use crate::lanes::maths::{ln_parts, one_to_two, polynomial, sin_cos_pi, uniform};
use crate::random::generator::Source;
use crate::real::Real;
use crate::simd::{Simd, Vector};
use core::f64::consts::LN_2;

/// Gaussians to draw at a time on lanes: a few kilobytes, which stay in the first-level cache.
pub const CHUNK_ON_LANES: usize = 48;

/// As many bytes for one chain, and a whole number of [`ChaCha8Stream`](crate::ChaCha8Stream)'s runs.
pub const ONE_LANE_CHUNK: usize = 768;

/// A microcontroller has little stack and flash, and no pipeline to fill.
const SMALL: bool = cfg!(target_os = "none");

/// The Gaussians to draw at a time, given what suits a larger processor.
pub(crate) const fn chunk(roomy: usize) -> usize {
    if SMALL { 6 } else { roomy }
}

/// The length of [`Noise::normals`] for a chunk: itself, a spare, and room for Box–Muller's passes.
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

/// −2·ln of a uniform number in (0, 1].
#[inline(always)]
fn squared_radius<T: Real, L: Lanes<T>>(uniform: L) -> L {
    let (n, s) = ln_parts(uniform);
    let square = s * s;
    let series =
        square.mul_add(polynomial(square, T::LN), s.constant(2.0)) * (s * s.constant(-2.0));
    n.mul_add(n.constant(-2.0 * LN_2), series)
}

/// Two Gaussians. The mantissa of `bits` gives an angle on the right half of the circle, and their
/// sign picks the half.
#[inline(always)]
fn turn<T: Real, L: Lanes<T>>(squared_radius: L, bits: L) -> [L; 2] {
    let radius = squared_radius
        .sqrt()
        .bit_xor(bits.bit_and(bits.constant(-0.0)));
    let (sin, cos) = sin_cos_pi(one_to_two(bits) - bits.constant(1.5));
    [radius * cos, radius * sin]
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

/// Fills `pairs` from `SIZE` words each. One loop would be a chain of a hundred cycles, too long
/// for the processor to overlap with the next.
#[inline(always)]
fn box_muller<T: Real, S: Simd, const SIZE: usize>(
    simd: S,
    words: &[S::Words],
    [radii, angles]: [&mut [Vector<T, S>]; 2],
    pairs: &mut [[Vector<T, S>; 2]],
) {
    let count = pairs.len();
    if SMALL {
        for (pair, words) in pairs.iter_mut().zip(words.as_chunks::<SIZE>().0) {
            *pair = turn(
                squared_radius(T::fine_uniform(simd, words)),
                T::from_words(simd, &words[SIZE / 2..]),
            );
        }
        return;
    }
    let words = &words.as_chunks::<SIZE>().0[..count];
    let (radii, angles) = (&mut radii[..count], &mut angles[..count]);
    if S::LANES == 1 {
        halves_apart::<T, S, SIZE>(simd, words, radii, angles);
        for i in 0..count {
            pairs[i] = [radii[i], angles[i]];
        }
        return;
    }
    for i in 0..count {
        radii[i] = squared_radius(T::fine_uniform(simd, &words[i]));
    }
    for i in 0..count {
        pairs[i] = turn(radii[i], T::from_words(simd, &words[i][SIZE / 2..]));
    }
}

/// The same, with each half of a pair in a slice of its own. Across coordinates, only a loop without
/// interleaved stores gets the widest vectors.
#[inline(always)]
fn halves_apart<T: Real, S: Simd, const SIZE: usize>(
    simd: S,
    words: &[[S::Words; SIZE]],
    first: &mut [Vector<T, S>],
    second: &mut [Vector<T, S>],
) {
    let count = words.len();
    let (first, second) = (&mut first[..count], &mut second[..count]);
    for i in 0..count {
        first[i] = squared_radius(T::fine_uniform(simd, &words[i]));
        second[i] = T::from_words(simd, &words[i][SIZE / 2..]);
    }
    for i in 0..count {
        [first[i], second[i]] = turn(first[i], second[i]);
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
        let words = &mut self.words[..fresh * T::WORDS];
        self.source.fill(words);
        let halves = halves.split_at_mut(halves.len() / 2).into();
        let pairs = normals[start..start + fresh].as_chunks_mut().0;
        if T::WORDS == 1 {
            box_muller::<T, S, 2>(self.simd, words, halves, pairs);
        } else {
            box_muller::<T, S, 4>(self.simd, words, halves, pairs);
        }
        if start + fresh > count {
            *self.spare = Some(normals[count]);
        }
        &normals[..count]
    }

    #[inline(always)]
    fn take_pairs(&mut self, count: usize) -> Option<[&[Vector<T, S>]; 2]> {
        if SMALL || S::LANES > 1 || self.spare.is_some() {
            return None;
        }
        let half = self.words.len() / 4;
        let count = count.min(half);
        let (first, second) = self.normals.split_at_mut(half);
        let words = &mut self.words[..2 * count * T::WORDS];
        self.source.fill(words);
        if T::WORDS == 1 {
            halves_apart::<T, S, 2>(self.simd, words.as_chunks().0, first, second);
        } else {
            halves_apart::<T, S, 4>(self.simd, words.as_chunks().0, first, second);
        }
        Some([&first[..count], &second[..count]])
    }
}
