//! The generators against their crates, and the Gaussians against the normal law.

use rand_chacha::ChaCha8Rng;
use rand_xoshiro::Xoshiro128PlusPlus;
use ulmc_core::internal::{Noise, Normals, Source, Words, resume_chacha, resume_stream};
use ulmc_core::rand_core::{Rng, SeedableRng};
use ulmc_core::{Backend, ChaCha8, FastNoise, Lanes, Real, Simd, Task, Xoshiro};

pub fn chacha(seed: u64, chain: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(chain);
    rng
}

pub fn xoshiro(seed: u64, chain: u64) -> Xoshiro128PlusPlus {
    Xoshiro128PlusPlus::from_rng(&mut chacha(seed, chain))
}

fn assert_streams<S: Simd>(simd: S, mut source: impl Source<S>, mut expected: Vec<impl Rng>) {
    for count in [1, 16, 0, 15, 40, 3, 64] {
        let mut words = vec![simd.words(0); count];
        source.fill(&mut words);
        for word in words {
            assert_eq!(
                word.as_words(),
                expected.iter_mut().map(Rng::next_u32).collect::<Vec<_>>()
            );
        }
    }
}

struct Streams;

impl Task for Streams {
    type Output = ();
    fn run<S: Simd>(self, simd: S) {
        for (seed, first) in [(0, 0), (u64::MAX, (1 << 32) - 3)] {
            let chains = || first..first + S::LANES as u64;
            assert_streams(
                simd,
                ChaCha8::new(simd, seed, first),
                chains().map(|c| chacha(seed, c)).collect(),
            );
            assert_streams(
                simd,
                Xoshiro::new(simd, seed, first),
                chains().map(|c| xoshiro(seed, c)).collect(),
            );
            let position = (1 << 36) - 21;
            let mut expected: Vec<_> = chains().map(|c| chacha(seed, c)).collect();
            expected
                .iter_mut()
                .for_each(|rng| rng.set_word_pos(position.into()));
            assert_streams(
                simd,
                resume_chacha(simd, seed, first, S::LANES, position),
                expected,
            );
        }
    }
}

#[test]
fn lanes_read_the_words_of_rand_chacha_and_rand_xoshiro() {
    for backend in Backend::available() {
        backend.run(Streams);
        let (mut ours, mut theirs) = (resume_stream(backend, 5, 1 << 40, 0), chacha(5, 1 << 40));
        for length in [0, 7, 1024, 3001] {
            let (mut found, mut expected) = (vec![0; length], vec![0; length]);
            ours.fill_bytes(&mut found);
            theirs.fill_bytes(&mut expected);
            assert_eq!((found, ours.next_u64()), (expected, theirs.next_u64()));
        }
    }
}

/// Passes `count` vectors of Gaussians to `visit`, 48 at a time, lane by lane.
pub fn gaussians<T: Real, S: Simd>(
    simd: S,
    mut source: impl Source<S>,
    count: usize,
    mut visit: impl FnMut(&[Vec<f64>]),
) {
    let (normals, words) = (
        &mut [simd.splat(T::default()); 97],
        &mut [simd.words(0); 96],
    );
    let mut spare = None;
    let mut noise = Noise::<T, S, _>::new(simd, &mut source, &mut spare, normals, words);
    let mut lanes = vec![vec![0.0; 48]; S::LANES];
    for _ in 0..count.div_ceil(48) {
        for (i, z) in simd
            .enter(
                #[inline(always)]
                || noise.take(48),
            )
            .iter()
            .enumerate()
        {
            (0..S::LANES).for_each(|lane| lanes[lane][i] = z.lane(lane).unwrap().to_f64());
        }
        visit(&lanes);
    }
}

struct Constant(u32);

impl<S: Simd> Source<S> for Constant {
    fn fill(&mut self, words: &mut [S::Words]) {
        words
            .iter_mut()
            .for_each(|word| word.as_words_mut().fill(self.0));
    }
}

struct Extremes;

impl Task for Extremes {
    type Output = ();
    fn run<S: Simd>(self, simd: S) {
        // The radius is √(−2 ln u), at u = 2⁻³² in f32 and 2⁻⁵³ in f64, and near u = 1.
        for (word, single, double) in [(0, 6.660_437, 8.571_674), (u32::MAX, 0.0, 0.0)] {
            let radius = |expected: f64| {
                move |z: &[Vec<f64>]| {
                    assert!(
                        (z[0][0].hypot(z[0][1]) - expected).abs() < 1e-5,
                        "{:?}",
                        z[0]
                    )
                }
            };
            gaussians::<f32, S>(simd, Constant(word), 1, radius(single));
            gaussians::<f64, S>(simd, Constant(word), 1, radius(double));
        }
    }
}

#[test]
fn words_of_all_zeros_or_all_ones_give_finite_gaussians() {
    Backend::available().for_each(|backend| backend.run(Extremes));
}

const TAILS: [f64; 5] = [1.0, 2.0, 3.0, 4.0, 5.0];

fn assert_normal<T: Real, S: Simd>(simd: S, source: impl Source<S>, draws: usize) {
    let (mut sums, mut tails, mut n) = ([0.0; 9], [0.0; 5], 0.0);
    gaussians::<T, S>(simd, source, draws / S::LANES, |lanes| {
        for (lane, z) in lanes.iter().enumerate() {
            for i in 0..48 {
                // `beside` is the next chain's draw or, with one lane, the next pair's.
                let beside = if S::LANES > 2 {
                    lanes[(lane + 1) % S::LANES][i]
                } else {
                    z[(i + 2) % 48]
                };
                let (x, mate, excess) = (z[i], z[i ^ 1], z[i] * z[i] - 1.0);
                let terms = [
                    x,
                    excess,
                    x * x * x,
                    x * x * x * x - 3.0,
                    x * mate,
                    excess * (mate * mate - 1.0),
                    x * beside,
                    excess * (beside * beside - 1.0),
                    x * z[(i + 3) % 48],
                ];
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term);
                tails
                    .iter_mut()
                    .zip(TAILS)
                    .for_each(|(count, limit)| *count += f64::from(x.abs() > limit));
            }
        }
        n += 48.0 * S::LANES as f64;
    });
    // The variance of each term; those within a pair are counted twice.
    for (i, variance) in [1.0, 2.0, 15.0, 96.0, 2.0, 8.0, 1.0, 4.0, 1.0]
        .into_iter()
        .enumerate()
    {
        let score = sums[i] / f64::sqrt(n * variance);
        assert!(
            score.abs() < 4.5,
            "statistic {i} in {} is {score} standard errors out",
            T::NAME
        );
    }
    for (count, limit) in tails.into_iter().zip(TAILS) {
        let expected = n * libm::erfc(limit / 2f64.sqrt());
        assert!(
            (count - expected).abs() < 4.5 * expected.sqrt() + 1.0,
            "{count} past {limit}, not {expected}"
        );
    }
}

struct Law(usize);

impl Task for Law {
    type Output = ();
    fn run<S: Simd>(self, simd: S) {
        assert_normal::<f32, S>(simd, ChaCha8::new(simd, 3, 0), self.0);
        assert_normal::<f32, S>(simd, Xoshiro::new(simd, 3, 0), self.0);
        assert_normal::<f64, S>(simd, ChaCha8::new(simd, 4, 0), self.0);
        assert_normal::<f32, S>(simd, FastNoise::new(simd, 3, 0), self.0);
        assert_normal::<f64, S>(simd, FastNoise::new(simd, 4, 0), self.0);
    }
}

#[test]
fn gaussians_are_normal_and_independent() {
    Backend::best().run(Law(2_000_000));
}

#[test]
#[ignore = "takes a billion draws of each kind"]
fn a_billion_gaussians_are_normal_and_independent() {
    Backend::best().run(Law(1_000_000_000));
}

struct Neighbours;

impl Task for Neighbours {
    type Output = ();
    fn run<S: Simd>(self, simd: S) {
        let draws = |seed, chain, fast: bool| {
            let mut all = Vec::new();
            let keep = |z: &[Vec<f64>]| all.extend_from_slice(&z[0]);
            if fast {
                gaussians::<f32, S>(simd, Xoshiro::new(simd, seed, chain), 48_000, keep);
            } else {
                gaussians::<f32, S>(simd, ChaCha8::new(simd, seed, chain), 48_000, keep);
            }
            all
        };
        for fast in [false, true] {
            let streams = [
                draws(8, 0, fast),
                draws(9, 0, fast),
                draws(8, 1, fast),
                draws(9, 1, fast),
            ];
            for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let sum: f64 = streams[a].iter().zip(&streams[b]).map(|(a, b)| a * b).sum();
                assert!(
                    sum.abs() < 4.5 * 48_000f64.sqrt(),
                    "streams {a} and {b} are correlated"
                );
            }
        }
    }
}

#[test]
fn neighbouring_seeds_and_chains_are_uncorrelated() {
    Backend::best().run(Neighbours);
}
