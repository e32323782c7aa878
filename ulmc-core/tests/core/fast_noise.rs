//! The fast Gaussians against Box–Muller in f64, and the law of all 2³² of them.

use crate::noise::{gaussians, xoshiro};
use std::f64::consts::{PI, SQRT_2};
use ulmc_core::internal::{Words, fast_pair};
use ulmc_core::rand_core::Rng;
use ulmc_core::{Backend, FastNoise, Lanes, Real, Simd, Task};

/// The error that the manual states, as a share of the radius.
const STATED: f64 = 1e-4;

fn assert_near_its_point(word: u32, found: [f64; 2]) {
    let k = word >> 1;
    // Near 1 the uniform number has the 24 bits of an f32.
    let uniform = f64::from((k as f32 + 0.5) / 2f32.powi(31));
    let radius = (-2.0 * uniform.ln()).sqrt() * if word % 2 == 1 { -1.0 } else { 1.0 };
    let angle = PI * f64::from(k.wrapping_mul(2 * 1_327_220_129).cast_signed()) / 2f64.powi(32);
    for (found, expected) in found
        .into_iter()
        .zip([radius * angle.cos(), radius * angle.sin()])
    {
        assert!(
            (found - expected).abs() <= STATED * radius.abs(),
            "{word:#x} gives {found}, not {expected}"
        );
    }
}

struct Points;

fn assert_stream<T: Real, S: Simd>(simd: S) {
    let mut words: Vec<_> = (0..S::LANES as u64)
        .map(|lane| xoshiro(7, 5 + lane))
        .collect();
    gaussians::<T, S>(simd, FastNoise::new(simd, 7, 5), 20_000, |lanes| {
        for (lane, words) in lanes.iter().zip(&mut words) {
            lane.as_chunks()
                .0
                .iter()
                .for_each(|&pair| assert_near_its_point(words.next_u32(), pair));
        }
    });
}

impl Task for Points {
    type Output = ();
    fn run<S: Simd>(self, simd: S) {
        assert_stream::<f32, S>(simd);
        assert_stream::<f64, S>(simd);
        for word in (0..32).flat_map(|bit| [1 << bit, (1 << bit) - 1, !(1 << bit), u32::MAX << bit])
        {
            assert_near_its_point(
                word,
                fast_pair(simd, simd.words(word)).map(|z| z.lane(0).unwrap().into()),
            );
        }
    }
}

#[test]
fn each_pair_is_within_the_stated_error_of_its_words_point() {
    Backend::available().for_each(|backend| backend.run(Points));
}

const TAILS: [f32; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];

/// Over all even words, since an odd one gives the opposite pair: the sums of z², z⁴ and the pair's product, and the
/// counts past each of the tails.
struct Whole;

impl Task for Whole {
    type Output = ([f64; 3], [u64; TAILS.len()]);
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let (mut sums, mut counts) = ([0.0; 3], [0; TAILS.len()]);
        let mut word = simd.words(0);
        word.as_words_mut()
            .iter_mut()
            .zip(0..)
            .for_each(|(word, lane)| *word = 2 * lane);
        for _ in 0..(1usize << 31) / S::LANES {
            let pair = simd.enter(
                #[inline(always)]
                || fast_pair(simd, word),
            );
            word = word.wrapping_plus(simd.words(2 * S::LANES as u32));
            for lane in 0..S::LANES {
                let [a, b] = pair.map(|z| z.lane(lane).unwrap());
                for (count, limit) in counts.iter_mut().zip(TAILS) {
                    *count += u64::from(a.abs() > limit) + u64::from(b.abs() > limit);
                }
                let [a, b] = [a, b].map(f64::from);
                sums[0] += a * a + b * b;
                sums[1] += a.powi(4) + b.powi(4);
                sums[2] += 2.0 * a * b;
            }
        }
        (sums, counts)
    }
}

#[test]
#[ignore = "takes every word"]
fn all_the_points_together_have_the_normal_law() {
    let (sums, counts) = Backend::best().run(Whole);
    let total = 2f64.powi(32);
    let [second, fourth, product] = sums.map(|sum| sum / total);
    println!("{:e} {:e} {product:e}", second - 1.0, fourth - 3.0);
    assert!((second - 1.0).abs() < 1e-6 && (fourth - 3.0).abs() < 1e-4 && product.abs() < 1e-6);
    for (count, limit) in counts.into_iter().zip(TAILS) {
        let expected = total * libm::erfc(f64::from(limit) / SQRT_2);
        // A Gaussian that is off by the stated share moves a tail by limit² times that. A few points may fall either way.
        let allowed = STATED * f64::from(limit * limit) * expected + expected.sqrt();
        println!("{limit} {count} {expected}");
        assert!(
            (count as f64 - expected).abs() < allowed,
            "{count} past {limit}, not {expected}"
        );
    }
}
