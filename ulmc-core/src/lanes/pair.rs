//! Two registers as one.

use crate::float::Float;
use crate::lanes::register::{Register, operators};

/// Twice the lanes of `L`. It makes f64 as wide as f32, and keeps two independent chains of
/// instructions in flight.
#[derive(Debug, Clone, Copy)]
pub struct Pair<L>(pub L, pub L);

macro_rules! both {
    ($($method:ident($($argument:ident),*))*) => {$(
        #[inline(always)]
        fn $method(self $(, $argument: Self)*) -> Self {
            Self(self.0.$method($($argument.0),*), self.1.$method($($argument.1),*))
        }
    )*};
}

impl<T: Float, L: Register<Element = T>> Register for Pair<L> {
    type Element = T;
    const COUNT: usize = 2 * L::COUNT;

    both! {
        plus(other) minus(other) times(other) over(other) negated() root() taint(a, b)
        times_plus(factor, addend) pick_less(bound, then, otherwise)
        bit_and(other) bit_or(other) bit_xor(other) int_add(other) int_sub(other)
    }
    #[inline(always)]
    fn spread(self, value: T) -> Self {
        let half = self.0.spread(value);
        Self(half, half)
    }
    #[inline(always)]
    fn read_lane(&self, index: usize) -> T {
        (if index < L::COUNT { &self.0 } else { &self.1 }).read_lane(index % L::COUNT)
    }
    #[inline(always)]
    fn write_lane(&mut self, index: usize, value: T) {
        (if index < L::COUNT {
            &mut self.0
        } else {
            &mut self.1
        })
        .write_lane(index % L::COUNT, value);
    }
    #[inline(always)]
    fn all_less(self, bound: Self) -> bool {
        self.0.all_less(bound.0) & self.1.all_less(bound.1)
    }
    #[inline(always)]
    fn int_shl(self, bits: u32) -> Self {
        Self(self.0.int_shl(bits), self.1.int_shl(bits))
    }
    #[inline(always)]
    fn int_shr(self, bits: u32) -> Self {
        Self(self.0.int_shr(bits), self.1.int_shr(bits))
    }
    #[inline(always)]
    fn with_features<R>(self, body: impl FnOnce() -> R) -> R {
        self.0.with_features(body)
    }
}
operators!([T: Float, L: Register<Element = T>] Pair<L>, T);
