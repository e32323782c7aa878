//! The buffers that the core's Gaussians pass through.

use ulmc_core::internal::{CHUNK_ON_LANES, Noise, ONE_LANE_CHUNK, Source};
use ulmc_core::{Real, Simd, Vector};

const CACHE_LINE: usize = 64;

/// Bytes of Gaussians to draw at a time on lanes, if that is more than the core does. With their words they fill a third of
/// the first-level cache.
const CHUNK_BYTES: usize = 6 << 10;

/// A step takes at most three Gaussians for a coordinate, and they come in pairs.
const MOST_FOR_A_COORDINATE: usize = 6;

/// Values that start on a cache line: one chain's numbers would not by themselves.
pub(crate) struct Aligned<V> {
    storage: Vec<V>,
    start: usize,
}

impl<V: Clone> Aligned<V> {
    #[inline(never)]
    pub fn new(value: V, length: usize) -> Self {
        let slack = CACHE_LINE / size_of::<V>();
        let mut storage = vec![value; length + slack];
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(slack);
        storage.truncate(start + length);
        Self { storage, start }
    }

    pub fn as_mut_slice(&mut self) -> &mut [V] {
        &mut self.storage[self.start..]
    }
}

pub(crate) struct NoiseScratch<T: Real, S: Simd> {
    simd: S,
    normals: Aligned<Vector<T, S>>,
    words: Aligned<S::Words>,
}

impl<T: Real, S: Simd> NoiseScratch<T, S> {
    /// For up to `steps` steps at a time.
    pub fn new(simd: S, dim: usize, steps: u64) -> Self {
        let roomy = if S::LANES == 1 {
            ONE_LANE_CHUNK
        } else {
            CHUNK_ON_LANES.max(CHUNK_BYTES / size_of::<Vector<T, S>>())
        };
        let chunk = (roomy as u64).min(
            steps
                .max(1)
                .saturating_mul((MOST_FOR_A_COORDINATE * dim) as u64),
        ) as usize;
        let normals = Aligned::new(simd.splat(T::default()), 2 * chunk + 1);
        Self {
            simd,
            normals,
            words: Aligned::new(simd.words(0), 2 * chunk),
        }
    }

    pub fn noise<'a, G: Source<S>>(
        &'a mut self,
        source: &'a mut G,
        spare: &'a mut Option<Vector<T, S>>,
    ) -> Noise<'a, T, S, G> {
        let (normals, words) = (self.normals.as_mut_slice(), self.words.as_mut_slice());
        Noise::new(self.simd, source, spare, normals, words)
    }
}
