//! Box–Muller from one word for each pair, with short polynomials.

use crate::isa::token::Words;
use crate::lanes::arithmetic::Lanes;
use crate::lanes::maths::polynomial;
use crate::lanes::register::Register;
use crate::random::generator::{Generator, Source};
use crate::random::pairs::Pairs;
use crate::random::xoshiro::{Xoshiro, next};
use crate::real::{Real, Vectorised};
use crate::simd::{SMALL, Simd, Vector};
use core::f32::consts::{FRAC_1_SQRT_2, LN_2};

/// The radius numbered k gets k times this many 2⁻³¹ of a half turn. The ratio is nearly the golden one, and no term of its
/// continued fraction is above 3, so the points are spread as evenly as a sunflower's seeds.
const LATTICE: u32 = 1_327_220_129;

// Minimax fits, lowest power first, under the condition that the errors leave the variance as it is.

/// −2·ln(1 + f)/f for √½ ≤ 1 + f < √2, within 5.5·10⁻⁵ relative.
const LN: [f32; 5] = [-1.9999313, 0.99877167, -0.6724531, 0.54310936, -0.35648286];

/// sin(πt)/t and cos(πt) in t² for |t| ≤ ½. The sine is within 7·10⁻⁵, and the cosine 7·10⁻⁶.
const SIN_PI: [f32; 3] = [3.1406152, -5.136447, 2.2981935];
const COS_PI: [f32; 4] = [0.9999933, -4.93394, 4.0413017, -1.2221762];

/// The fastest Gaussians: [`Xoshiro`]'s words, one for each pair, through Box–Muller with short polynomials.
///
/// A word picks one of 2³² points that are spread evenly over the plane's normal law, out to a radius of 6.66. Each
/// Gaussian is within 10⁻⁴ of that radius from its point. They are `f32` numbers in either precision.
#[derive(Debug, Clone)]
pub struct FastNoise<S: Simd>(Xoshiro<S>);

impl<S: Simd> FastNoise<S> {
    /// The generators of chains `first_chain`, `first_chain + 1` and so on, one for each lane.
    pub fn new(simd: S, seed: u64, first_chain: u64) -> Self {
        Self(Xoshiro::new(simd, seed, first_chain))
    }
}

impl<S: Simd> Generator<S> for FastNoise<S> {
    fn simd(&self) -> S {
        self.0.simd()
    }
    fn first_chain(&self) -> u64 {
        self.0.first_chain()
    }
}

impl<S: Simd> Source<S> for FastNoise<S> {
    #[inline(always)]
    fn fill(&mut self, words: &mut [S::Words]) {
        self.0.fill(words);
    }

    #[inline(always)]
    fn gaussians<T: Real>(
        &mut self,
        _: S,
        scratch: &mut [S::Words],
        pairs: &mut Pairs<'_, Vector<T, S>>,
    ) {
        fast_gaussians::<T, S>(&mut self.0, scratch, pairs);
    }
}

/// The first stage: the word's 31 high bits as a uniform 2ⁿ(1 + f). Returns 2²³n and f.
#[inline(always)]
fn begin<S: Simd>(simd: S, word: S::Words) -> [S::F32; 2] {
    let uniform = f32::fine_uniform(simd, &[word]);
    let exponent = uniform
        .int_sub(uniform.splat(FRAC_1_SQRT_2))
        .bit_and(uniform.splat(f32::NEG_INFINITY));
    [
        simd.f32_from_integer(simd.f32_to_bits(exponent)),
        uniform.int_sub(exponent) - 1.0,
    ]
}

/// The second: the squared radius, and the angle in half turns.
#[inline(always)]
fn middle<S: Simd>(simd: S, [n, f]: [S::F32; 2], word: S::Words) -> [S::F32; 2] {
    const OCTAVE: f32 = -2.0 * LN_2 / (1 << 23) as f32;
    const UNIT: f32 = 1.0 / (1u64 << 32) as f32;
    let angle = simd.f32_from_integer(word.shift_right(1).wrapping_times(simd.words(2 * LATTICE)));
    [
        n.mul_add(n.splat(OCTAVE), f * polynomial(f, &LN)),
        angle * UNIT,
    ]
}

/// The third: two Gaussians. The word's lowest bit picks the half of the circle.
#[inline(always)]
fn end<S: Simd>(simd: S, [squared_radius, angle]: [S::F32; 2], word: S::Words) -> [S::F32; 2] {
    let radius = squared_radius
        .sqrt()
        .bit_xor(simd.f32_from_bits(word.shift_left(31)));
    let square = angle * angle;
    [
        radius * polynomial(square, &COS_PI),
        radius * angle * polynomial(square, &SIN_PI),
    ]
}

/// The Gaussians of one word.
#[inline(always)]
pub fn fast_pair<S: Simd>(simd: S, word: S::Words) -> [S::F32; 2] {
    end(simd, middle(simd, begin(simd, word), word), word)
}

/// [`Source::gaussians`] of a [`FastNoise`], in a pass for each stage.
#[inline(never)]
pub fn fast_gaussians<T: Real, S: Simd>(
    generator: &mut Xoshiro<S>,
    scratch: &mut [S::Words],
    pairs: &mut Pairs<'_, Vector<T, S>>,
) {
    let (simd, count) = (generator.simd(), pairs.len());
    let (words, rest) = scratch.split_at_mut(count);
    let (first, rest) = rest.split_at_mut(count);
    let second = &mut rest[..count];
    if SMALL {
        generator.fill(words);
    } else {
        early_passes(generator, words, first, second);
    }
    simd.enter(
        #[inline(always)]
        move || {
            let (words, first, second) = (
                &words[..pairs.len()],
                &first[..pairs.len()],
                &second[..pairs.len()],
            );
            pairs.update(
                #[inline(always)]
                |i, _| {
                    let [a, b] = match SMALL {
                        true => fast_pair(simd, words[i]),
                        false => end(
                            simd,
                            [simd.f32_from_bits(first[i]), simd.f32_from_bits(second[i])],
                            words[i],
                        ),
                    };
                    [T::from_f32_lanes(simd, a), T::from_f32_lanes(simd, b)]
                },
            );
        },
    );
}

/// Leaves the words, and the bits of the second stage's results. Both precisions share it.
#[inline(never)]
fn early_passes<S: Simd>(
    generator: &mut Xoshiro<S>,
    words: &mut [S::Words],
    first: &mut [S::Words],
    second: &mut [S::Words],
) {
    let simd = generator.simd();
    // One lane's words are a chain that would keep the rest from being vectorised.
    if S::LANES == 1 {
        generator.fill(words);
    }
    simd.enter(
        #[inline(always)]
        move || {
            let (first, second) = (&mut first[..words.len()], &mut second[..words.len()]);
            let mut state = generator.state;
            for i in 0..words.len() {
                if S::LANES > 1 {
                    words[i] = next(&mut state);
                }
                let [n, f] = begin(simd, words[i]);
                (first[i], second[i]) = (simd.f32_to_bits(n), simd.f32_to_bits(f));
            }
            generator.state = state;
            for i in 0..words.len() {
                let [square, angle] = middle(
                    simd,
                    [simd.f32_from_bits(first[i]), simd.f32_from_bits(second[i])],
                    words[i],
                );
                (first[i], second[i]) = (simd.f32_to_bits(square), simd.f32_to_bits(angle));
            }
        },
    );
}
