//! Box–Muller on lanes, to the precision's last bits.
//!
//! A pair takes a number for its radius, then one for its angle. It is worked out in three passes, since one would be a
//! chain of a hundred cycles, too long for the processor to overlap with the next.

use crate::lanes::arithmetic::Lanes;
use crate::lanes::maths::{ln_parts, one_to_two, sin_cos_pi};
use crate::random::pairs::Pairs;
use crate::real::Real;
use crate::simd::{SMALL, Simd, Vector};
use core::f64::consts::LN_2;

/// The first stage, from the radius's words: the parts of a uniform number's logarithm.
#[inline(always)]
pub(super) fn begin<T: Real, S: Simd>(simd: S, words: &[S::Words]) -> [Vector<T, S>; 2] {
    ln_parts(T::fine_uniform(simd, words)).into()
}

/// The second: the squared radius, and an angle on the right half of the circle from the mantissa of `bits`.
#[inline(always)]
fn middle<T: Real, L: Lanes<T>>([n, s]: [L; 2], bits: L) -> [L; 2] {
    let square = s * s;
    let scaled = |k: usize| s.constant(-2.0 * T::LN[k].to_f64());
    let mut series = scaled(T::LN.len() - 1);
    for k in (0..T::LN.len() - 1).rev() {
        series = series.mul_add(square, scaled(k));
    }
    let series = series.mul_add(square, s.constant(-4.0)) * s;
    [
        n.mul_add(n.constant(-2.0 * LN_2), series),
        one_to_two(bits) - bits.constant(1.5),
    ]
}

/// The third: two Gaussians. The sign of `bits` picks the half of the circle.
#[inline(always)]
fn end<T: Real, L: Lanes<T>>([squared_radius, angle]: [L; 2], bits: L) -> [L; 2] {
    let radius = squared_radius
        .sqrt()
        .bit_xor(bits.bit_and(bits.constant(-0.0)));
    let (sin, cos) = sin_cos_pi(angle);
    [radius * cos, radius * sin]
}

/// Fills `pairs` from two numbers' words for each.
#[inline(always)]
pub(super) fn from_words<T: Real, S: Simd>(
    simd: S,
    words: &[S::Words],
    pairs: &mut Pairs<'_, Vector<T, S>>,
) {
    if !SMALL {
        return passes::<T, S>(simd, words, pairs, false);
    }
    if const { T::WORDS == 1 } {
        one_pass::<T, S, 2>(simd, words.as_chunks().0, pairs.together());
    } else {
        one_pass::<T, S, 4>(simd, words.as_chunks().0, pairs.together());
    }
}

#[inline(always)]
fn one_pass<T: Real, S: Simd, const SIZE: usize>(
    simd: S,
    words: &[[S::Words; SIZE]],
    pairs: &mut [[Vector<T, S>; 2]],
) {
    for (pair, words) in pairs.iter_mut().zip(words) {
        let bits = T::from_words(simd, &words[SIZE / 2..]);
        *pair = end(middle(begin::<T, S>(simd, words), bits), bits);
    }
}

/// The stages, or all but the first if the pairs `have_begun`. All kernels and generators share this one copy.
#[inline(never)]
pub(super) fn passes<T: Real, S: Simd>(
    simd: S,
    words: &[S::Words],
    pairs: &mut Pairs<'_, Vector<T, S>>,
    have_begun: bool,
) {
    simd.enter(
        #[inline(always)]
        move || {
            if const { T::WORDS == 1 } {
                passes_on::<T, S, 2>(simd, words.as_chunks().0, pairs, have_begun);
            } else {
                passes_on::<T, S, 4>(simd, words.as_chunks().0, pairs, have_begun);
            }
        },
    );
}

#[inline(always)]
fn passes_on<T: Real, S: Simd, const SIZE: usize>(
    simd: S,
    words: &[[S::Words; SIZE]],
    pairs: &mut Pairs<'_, Vector<T, S>>,
    have_begun: bool,
) {
    let words = &words[..pairs.len()];
    if !have_begun {
        pairs.update(
            #[inline(always)]
            |i, _| begin::<T, S>(simd, &words[i]),
        );
    }
    pairs.update(
        #[inline(always)]
        |i, pair| middle(pair, T::from_words(simd, &words[i][SIZE / 2..])),
    );
    pairs.update(
        #[inline(always)]
        |i, pair| end(pair, T::from_words(simd, &words[i][SIZE / 2..])),
    );
}
