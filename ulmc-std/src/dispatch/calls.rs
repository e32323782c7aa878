//! Every kind of vector in one enum, so that a generic gradient fits behind a trait object.

#[cfg(target_arch = "x86_64")]
use ulmc_core::internal::{Avx2, Avx512};
use ulmc_core::internal::{
    ByPrecision, OneLane, Register, Source, Token, resume_chacha, resume_stream, token,
};
use ulmc_core::{Backend, ChaCha8, ChaCha8Stream, Real, Scalar, Simd, Vector};

/// One request to a target: some points, and room for what it gives at them.
#[derive(Debug)]
pub struct Call<'a, T: Real, S: Simd> {
    pub simd: S,
    pub x: &'a [Vector<T, S>],
    pub out: &'a mut [Vector<T, S>],
}

/// Answers a [`Call`] on any instruction set.
pub(crate) trait Answer<T: Real> {
    fn answer<S: Listed>(self, call: Call<'_, T, S>);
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
    type ChaCha: Source<Self> + Clone;
    fn erase<T: Real>(call: Call<'_, T, Self>) -> AnyCall<'_, T>;
    fn chacha(self, backend: Backend, at: StreamPosition) -> Self::ChaCha;

    /// Whole vectors that round as it does, for loops that are not compiled for one lane.
    type Full: Simd;
    fn full(self) -> Self::Full;
    fn widen<T: Real>(self, value: Vector<T, Self>) -> Vector<T, Self::Full>;
    fn narrow<T: Real>(self, value: Vector<T, Self::Full>) -> Vector<T, Self>;
}

/// Work that is generic over the instruction set.
pub(crate) trait Job {
    type Output;
    fn run<S: Listed>(self, simd: S) -> Self::Output;
}

macro_rules! list {
    (
        lanes { $($(#[$lanes_cfg:meta])* $lanes:ident($lanes_type:ty),)* }
        one { $($(#[$one_cfg:meta])* $one:ident($one_type:ty) in $full:ty = $make_full:expr,)* }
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

            type Full = Self;
            #[inline(always)]
            fn full(self) -> Self {
                self
            }
            #[inline(always)]
            fn widen<T: Real>(self, value: Vector<T, Self>) -> Vector<T, Self> {
                value
            }
            #[inline(always)]
            fn narrow<T: Real>(self, value: Vector<T, Self>) -> Vector<T, Self> {
                value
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

            type Full = $full;
            #[inline(always)]
            fn full(self) -> $full {
                $make_full(self.0)
            }
            #[inline(always)]
            fn widen<T: Real>(self, value: Vector<T, Self>) -> Vector<T, $full> {
                self.full().splat(value.read_lane(0))
            }
            #[inline(always)]
            fn narrow<T: Real>(self, value: Vector<T, $full>) -> Vector<T, Self> {
                self.splat(value.read_lane(0))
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
        Scalar(Scalar) in Unfused = |_| Unfused::default(),
        #[cfg(any(target_feature = "fma", target_feature = "neon"))]
        OneOfWide(ulmc_core::Wide) in ulmc_core::Wide = std::convert::identity,
        #[cfg(target_arch = "x86_64")]
        OneOfAvx2(Avx2) in Avx2 = std::convert::identity,
        #[cfg(target_arch = "x86_64")]
        OneOfAvx512(Avx512) in Avx512 = std::convert::identity,
    }
}

/// A call in either precision.
#[derive(Debug)]
pub enum EitherCall<'a> {
    Single(AnyCall<'a, f32>),
    Double(AnyCall<'a, f64>),
}

/// The variants of [`EitherCall`], as functions.
struct Variant;

impl ByPrecision for Variant {
    type Of<T: Real> = for<'a> fn(AnyCall<'a, T>) -> EitherCall<'a>;
}

impl<'a> EitherCall<'a> {
    #[expect(
        clippy::redundant_closure,
        reason = "a variant's own function has one lifetime, not all"
    )]
    pub(crate) fn of<T: Real>(call: AnyCall<'a, T>) -> Self {
        T::select::<Variant>(
            |call| EitherCall::Single(call),
            |call| EitherCall::Double(call),
        )(call)
    }
}

/// The vectors that round as scalars do. They stand in for scalars, and save a copy of each loop.
#[cfg(all(
    any(target_feature = "sse2", target_feature = "simd128"),
    not(target_feature = "fma")
))]
pub(crate) type Unfused = ulmc_core::Wide;
#[cfg(not(all(
    any(target_feature = "sse2", target_feature = "simd128"),
    not(target_feature = "fma")
)))]
pub(crate) type Unfused = OneLane<Scalar>;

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
