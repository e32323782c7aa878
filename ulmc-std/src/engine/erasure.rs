//! Every kind of vector in one enum, so that a generic gradient fits behind a trait object.

use crate::{Backend, ChaCha8, ChaCha8Stream, Real, Scalar, Simd, Vector};
#[cfg(target_arch = "x86_64")]
use ulmc_core::internal::{Avx2, Avx512};
use ulmc_core::internal::{OneLane, Source, Token};

/// One request for a gradient.
#[derive(Debug)]
pub struct Call<'a, T: Real, S: Simd> {
    pub simd: S,
    pub x: &'a [Vector<T, S>],
    pub gradient: &'a mut [Vector<T, S>],
    /// The lanes that are not padding.
    pub chains: usize,
    pub scratch: &'a mut Vec<T>,
}

/// Answers a [`Call`] on any instruction set.
pub trait Evaluate<T: Real> {
    fn call<S: Simd>(self, call: Call<'_, T, S>);
}

/// An instruction set that [`Points`] has a variant for.
pub(super) trait Listed: Simd {
    type ChaCha: Source<Self>;
    fn erase<T: Real>(call: Call<'_, T, Self>) -> Points<'_, T>;
    fn chacha(self, backend: Backend, seed: u64, first: u64, chains: usize, position: u64) -> Self::ChaCha;
}

/// Work that is generic over the instruction set.
pub(super) trait Job {
    type Output;
    fn run<S: Listed>(self, simd: S) -> Self::Output;
}

macro_rules! list {
    (
        lanes { $($(#[$lanes_cfg:meta])* $lanes:ident($lanes_type:ty),)* }
        one { $($(#[$one_cfg:meta])* $one:ident($one_type:ty),)* }
    ) => {
        /// A [`Call`] on any instruction set.
        #[derive(Debug)]
        pub enum Points<'a, T: Real> {
            $($(#[$lanes_cfg])* $lanes(Call<'a, T, $lanes_type>),)*
            $($(#[$one_cfg])* $one(Call<'a, T, OneLane<$one_type>>),)*
        }

        impl<T: Real> Points<'_, T> {
            pub fn pass_to(self, evaluate: impl Evaluate<T>) {
                match self {
                    $($(#[$lanes_cfg])* Self::$lanes(call) => evaluate.call(call),)*
                    $($(#[$one_cfg])* Self::$one(call) => evaluate.call(call),)*
                }
            }
        }

        $($(#[$lanes_cfg])* impl Listed for $lanes_type {
            type ChaCha = ChaCha8<Self>;
            fn erase<T: Real>(call: Call<'_, T, Self>) -> Points<'_, T> {
                Points::$lanes(call)
            }
            fn chacha(self, _: Backend, seed: u64, first: u64, chains: usize, position: u64) -> Self::ChaCha {
                ChaCha8::resume(self, seed, first, chains, position)
            }
        })*

        $($(#[$one_cfg])* impl Listed for OneLane<$one_type> {
            type ChaCha = ChaCha8Stream;
            fn erase<T: Real>(call: Call<'_, T, Self>) -> Points<'_, T> {
                Points::$one(call)
            }
            fn chacha(self, backend: Backend, seed: u64, first: u64, _: usize, position: u64) -> Self::ChaCha {
                ChaCha8Stream::resume(backend, seed, first, position)
            }
        })*
    };
}

list! {
    lanes {
        #[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
        Wide(crate::Wide),
        #[cfg(target_arch = "x86_64")]
        Avx2(Avx2),
        #[cfg(target_arch = "x86_64")]
        Avx512(Avx512),
    }
    one {
        Scalar(Scalar),
        #[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
        OneOfWide(crate::Wide),
        #[cfg(target_arch = "x86_64")]
        OneOfAvx2(Avx2),
        #[cfg(target_arch = "x86_64")]
        OneOfAvx512(Avx512),
    }
}

macro_rules! dispatcher {
    ($(#[$doc:meta])* $name:ident, $wrap:path) => {
        $(#[$doc])*
        pub(super) fn $name<J: Job>(backend: Backend, job: J) -> J::Output {
            match backend.token() {
                Token::Scalar => job.run(OneLane(Scalar)),
                #[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
                Token::Wide => job.run($wrap(crate::Wide)),
                #[cfg(target_arch = "x86_64")]
                Token::Avx2(simd) => job.run($wrap(simd)),
                #[cfg(target_arch = "x86_64")]
                Token::Avx512(simd) => job.run($wrap(simd)),
            }
        }
    };
}
dispatcher!(
    /// Runs `job` with a chain in each lane.
    on_lanes,
    std::convert::identity
);
dispatcher!(
    /// Runs `job` one chain at a time, with the same arithmetic.
    on_one_lane,
    OneLane
);
