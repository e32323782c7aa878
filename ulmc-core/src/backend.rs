//! The choice of instruction set at run time.

use crate::isa::one_lane::Scalar;
#[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
use crate::isa::x86::{Avx2, Avx512};
use crate::simd::Simd;
use core::fmt;

/// An instruction set that this processor has, as a value.
///
/// ```
/// use ulmc_core::{Backend, Simd, Task};
///
/// struct Width;
/// impl Task for Width {
///     type Output = usize;
///     fn run<S: Simd>(self, _: S) -> usize {
///         S::LANES
///     }
/// }
/// assert_eq!(Backend::best().run(Width), Backend::best().lanes());
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Backend(Token);

/// The instruction sets that this build knows.
#[derive(Debug, Clone, Copy)]
#[expect(missing_docs, reason = "only `internal` exports it")]
pub enum Token {
    Scalar,
    #[cfg(any(
        target_feature = "sse2",
        target_feature = "neon",
        target_feature = "simd128"
    ))]
    Wide,
    #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
    Avx2(Avx2),
    #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
    Avx512(Avx512),
}

/// Work that is generic over the instruction set, for [`Backend::run`].
pub trait Task {
    /// What the work returns.
    type Output;
    /// Does the work on `simd`.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

impl Backend {
    /// The fastest one. AVX2 and AVX-512 are found at run time under the `dispatch` feature.
    #[inline]
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self(Token::Scalar))
    }

    /// All that this processor has, fastest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> + Clone {
        [
            #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
            Avx512::detect().map(Token::Avx512),
            #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
            Avx2::detect().map(Token::Avx2),
            #[cfg(any(
                target_feature = "sse2",
                target_feature = "neon",
                target_feature = "simd128"
            ))]
            Some(Token::Wide),
            Some(Token::Scalar),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// `avx512`, `avx2`, `sse2`, `neon`, `simd128` or `scalar`; `wide` for compile-time vectors in
    /// an x86 build that enables more than SSE2.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Scalar => "scalar",
            #[cfg(target_feature = "sse2")]
            Token::Wide => {
                if cfg!(target_feature = "avx") {
                    "wide"
                } else {
                    "sse2"
                }
            }
            #[cfg(target_feature = "neon")]
            Token::Wide => "neon",
            #[cfg(target_feature = "simd128")]
            Token::Wide => "simd128",
            #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
            Token::Avx2(_) => "avx2",
            #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
            Token::Avx512(_) => "avx512",
        }
    }

    /// Chains in one vector.
    pub fn lanes(self) -> usize {
        self.run(Describe).0
    }

    /// Whether it fuses multiply-adds. Back ends that agree on this give the same bits.
    pub fn is_fused(self) -> bool {
        self.run(Describe).1 && !cfg!(feature = "portable")
    }

    /// Runs `task` on this instruction set.
    #[inline]
    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            Token::Scalar => task.run(Scalar),
            #[cfg(any(
                target_feature = "sse2",
                target_feature = "neon",
                target_feature = "simd128"
            ))]
            Token::Wide => task.run(crate::isa::baseline::Wide),
            #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
            Token::Avx2(simd) => task.run(simd),
            #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
            Token::Avx512(simd) => task.run(simd),
        }
    }
}

/// The instruction set behind a back end.
#[inline]
pub fn token(backend: Backend) -> Token {
    backend.0
}

struct Describe;

impl Task for Describe {
    type Output = (usize, bool);
    fn run<S: Simd>(self, _: S) -> (usize, bool) {
        (S::LANES, S::FUSED)
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        core::mem::discriminant(&self.0) == core::mem::discriminant(&other.0)
    }
}

impl Eq for Backend {}

impl fmt::Display for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
