//! Plain loops, on the widest vectors that give the same bits everywhere.

/// Runs `body`, an `#[inline(always)]` closure, where the compiler may use AVX2 if the processor has it. It never
/// fuses or reorders arithmetic by itself, so the result is the same either way. AVX-512 would gain little on loops
/// that wait for memory, and cost one more copy of each.
#[inline(always)]
pub(crate) fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "avx2")))]
    if let Some(simd) = ulmc_core::internal::Avx2::detect() {
        return ulmc_core::internal::Isa::enter(simd, body);
    }
    body()
}

/// `vec![value; len]`, compiled once for each vector type. The macro's loop would be unrolled wherever it stands.
#[inline(never)]
pub(crate) fn filled<V: Copy>(value: V, len: usize) -> Vec<V> {
    vec![value; len]
}
