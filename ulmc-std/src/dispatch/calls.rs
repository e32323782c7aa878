//! Every kind of vector in one enum, so that a generic gradient fits behind a trait object.

#[cfg(target_arch = "x86_64")]
use ulmc_core::internal::{Avx2, Avx512};
use ulmc_core::internal::{OneLane, Source, Token, resume_chacha, resume_stream, token};
use ulmc_core::{Backend, ChaCha8, ChaCha8Stream, Real, Scalar, Simd, Vector};

/// One request for a gradient.
#[derive(Debug)]
pub struct Call<'a, T: Real, S: Simd> {
    pub simd: S,
    pub x: &'a [Vector<T, S>],
    pub gradient: &'a mut [Vector<T, S>],
}

/// Answers a [`Call`] on any instruction set.
pub(crate) trait Answer<T: Real> {
    fn answer<S: Simd>(self, call: Call<'_, T, S>);
}

/// A place in the ChaCha8 streams of consecutive chains.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamPosition {
    pub seed: u64,
    pub first_chain: u64,
    /// Lanes past these repeat the last.
    pub chains: usize,
    /// Words already read.
    pub words: u64,
}

/// An instruction set that [`AnyCall`] has a variant for.
pub(crate) trait Listed: Simd {
    type ChaCha: Source<Self>;
    fn erase<T: Real>(call: Call<'_, T, Self>) -> AnyCall<'_, T>;
    fn chacha(self, backend: Backend, at: StreamPosition) -> Self::ChaCha;
}

/// Work that is generic over the instruction set.
pub(crate) trait Job {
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
        pub enum AnyCall<'a, T: Real> {
            $($(#[$lanes_cfg])* $lanes(Call<'a, T, $lanes_type>),)*
            $($(#[$one_cfg])* $one(Call<'a, T, OneLane<$one_type>>),)*
        }

        impl<T: Real> AnyCall<'_, T> {
            pub(crate) fn pass_to(self, target: impl Answer<T>) {
                match self {
                    $($(#[$lanes_cfg])* Self::$lanes(call) => target.answer(call),)*
                    $($(#[$one_cfg])* Self::$one(call) => target.answer(call),)*
                }
            }
        }

        $($(#[$lanes_cfg])* impl Listed for $lanes_type {
            type ChaCha = ChaCha8<Self>;
            fn erase<T: Real>(call: Call<'_, T, Self>) -> AnyCall<'_, T> {
                AnyCall::$lanes(call)
            }
            fn chacha(self, _: Backend, at: StreamPosition) -> Self::ChaCha {
                resume_chacha(self, at.seed, at.first_chain, at.chains, at.words)
            }
        })*

        $($(#[$one_cfg])* impl Listed for OneLane<$one_type> {
            type ChaCha = ChaCha8Stream;
            fn erase<T: Real>(call: Call<'_, T, Self>) -> AnyCall<'_, T> {
                AnyCall::$one(call)
            }
            fn chacha(self, backend: Backend, at: StreamPosition) -> Self::ChaCha {
                resume_stream(backend, at.seed, at.first_chain, at.words)
            }
        })*
    };
}

list! {
    lanes {
        #[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
        Wide(ulmc_core::Wide),
        #[cfg(target_arch = "x86_64")]
        Avx2(Avx2),
        #[cfg(target_arch = "x86_64")]
        Avx512(Avx512),
    }
    one {
        Scalar(Scalar),
        #[cfg(any(target_feature = "fma", target_feature = "neon"))]
        OneOfWide(ulmc_core::Wide),
        #[cfg(target_arch = "x86_64")]
        OneOfAvx2(Avx2),
        #[cfg(target_arch = "x86_64")]
        OneOfAvx512(Avx512),
    }
}

/// The vectors that round as scalars do. They stand in for scalars, and save a copy of each loop.
#[cfg(all(
    any(target_feature = "sse2", target_feature = "simd128"),
    not(target_feature = "fma")
))]
type Unfused = ulmc_core::Wide;
#[cfg(not(all(
    any(target_feature = "sse2", target_feature = "simd128"),
    not(target_feature = "fma")
)))]
type Unfused = OneLane<Scalar>;

/// Runs `job` with a chain in each lane.
pub(crate) fn on_lanes<J: Job>(backend: Backend, job: J) -> J::Output {
    match token(backend) {
        Token::Scalar => job.run(Unfused::default()),
        #[cfg(any(
            target_feature = "sse2",
            target_feature = "neon",
            target_feature = "simd128"
        ))]
        Token::Wide => job.run(ulmc_core::Wide),
        #[cfg(target_arch = "x86_64")]
        Token::Avx2(simd) => job.run(simd),
        #[cfg(target_arch = "x86_64")]
        Token::Avx512(simd) => job.run(simd),
    }
}

/// Runs `job` one chain at a time, with the same arithmetic.
pub(crate) fn on_one_lane<J: Job>(backend: Backend, job: J) -> J::Output {
    match token(backend) {
        #[cfg(any(target_feature = "fma", target_feature = "neon"))]
        Token::Wide => job.run(OneLane(ulmc_core::Wide)),
        #[cfg(target_arch = "x86_64")]
        Token::Avx2(simd) => job.run(OneLane(simd)),
        #[cfg(target_arch = "x86_64")]
        Token::Avx512(simd) => job.run(OneLane(simd)),
        // One lane of vectors that do not fuse is plain scalar code, and needs no copy of its own.
        _ => job.run(OneLane(Scalar)),
    }
}
