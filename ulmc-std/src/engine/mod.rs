//! The core's step on owned buffers. Its entry points are compiled here once for each precision,
//! and reach the user's gradient through one virtual call.

mod bounds;
mod coupling;
mod ensemble;
mod erasure;
mod model;
mod preconditioner;
mod projection;
mod region;
mod stepping;

pub(crate) use bounds::COARSE;
pub(crate) use coupling::Coupling;
pub use ensemble::GeneratorKind;
pub(crate) use ensemble::{Ensemble, Mishaps, Span};
pub use erasure::{Call, Evaluate, Points};
pub(crate) use model::Model;
pub(crate) use preconditioner::Preconditioner;
pub(crate) use region::{Region, representatives};

use crate::{Lanes, Real};

/// Chain numbers from here on are kept for tuning and the bias check.
pub(crate) const RESERVED_CHAINS: u64 = 1 << 63;

/// Gaussians drawn at a time: a few kilobytes, whatever the number of lanes.
fn chunk(lanes: usize) -> usize {
    if lanes == 1 { 768 } else { 48 }
}

/// Loads each record of `stride` values into one lane, from `offset` on. Lanes past the last record
/// repeat it, so they blow up only if it does, and never show.
#[inline(always)]
fn gather<T: Real, L: Lanes<T>>(vectors: &mut [L], records: &[T], stride: usize, offset: usize) {
    let last = records.len() / stride - 1;
    for (block, vectors) in vectors.chunks_mut(block_length(L::WIDTH)).enumerate() {
        for lane in 0..L::WIDTH {
            let record = &records[lane.min(last) * stride + offset + block * block_length(L::WIDTH)..];
            vectors.iter_mut().zip(record).for_each(|(vector, &value)| vector.write_lane(lane, value));
        }
    }
}

/// The inverse of [`gather`].
#[inline(always)]
fn scatter<T: Real, L: Lanes<T>>(vectors: &[L], records: &mut [T], stride: usize, offset: usize) {
    for (block, vectors) in vectors.chunks(block_length(L::WIDTH)).enumerate() {
        for (lane, record) in records.chunks_exact_mut(stride).enumerate().take(L::WIDTH) {
            let record = &mut record[offset + block * block_length(L::WIDTH)..];
            record.iter_mut().zip(vectors).for_each(|(value, vector)| *value = vector.read_lane(lane));
        }
    }
}

/// Vectors transposed at a time, so that they stay in the first-level cache.
const fn block_length(lanes: usize) -> usize {
    if lanes == 1 { 1 << 30 } else { 128 }
}

/// Defines `$name::<T>()`: the instance of the generic `$function` that this crate compiled.
macro_rules! precompiled {
    ($name:ident = $function:ident($($argument:ident: $type:ty),*) -> $output:ty) => {
        fn $name<T: Real>() -> fn($($type),*) -> $output {
            struct Entry;
            impl ulmc_core::internal::ByPrecision for Entry {
                type Of<T: Real> = fn($($type),*) -> $output;
            }
            static SINGLE: <Entry as ulmc_core::internal::ByPrecision>::Of<f32> = |$($argument),*| $function($($argument),*);
            static DOUBLE: <Entry as ulmc_core::internal::ByPrecision>::Of<f64> = |$($argument),*| $function($($argument),*);
            T::select::<Entry>(SINGLE, DOUBLE)
        }
    };
}
use precompiled;
