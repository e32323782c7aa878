//! The parts of a back end that `wide` and `fearless_simd` spell alike.

/// Wraps a float vector as a [`Register`](crate::lanes::register::Register). The block adds what differs.
macro_rules! float_vector {
    ($name:ident($inner:ty), $element:ty, { $($rest:item)* }) => {
        #[derive(Debug, Clone, Copy)]
        pub struct $name($inner);

        impl Register for $name {
            type Element = $element;
            const COUNT: usize = size_of::<$inner>() / size_of::<$element>();

            #[inline(always)]
            fn read_lane(&self, index: usize) -> $element { self.0.as_array()[index] }
            #[inline(always)]
            fn write_lane(&mut self, index: usize, value: $element) { self.0.as_mut_array()[index] = value }
            #[inline(always)]
            fn plus(self, other: Self) -> Self { Self(self.0 + other.0) }
            #[inline(always)]
            fn minus(self, other: Self) -> Self { Self(self.0 - other.0) }
            #[inline(always)]
            fn times(self, other: Self) -> Self { Self(self.0 * other.0) }
            #[inline(always)]
            fn over(self, other: Self) -> Self { Self(self.0 / other.0) }
            #[inline(always)]
            fn negated(self) -> Self { self.bit_xor(self.spread(-0.0)) }
            #[inline(always)]
            fn root(self) -> Self { Self(self.0.sqrt()) }
            #[inline(always)]
            fn pick_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
                Self(self.0.simd_lt(bound.0).select(then.0, otherwise.0))
            }
            #[inline(always)]
            fn bit_and(self, other: Self) -> Self { Self(<$inner>::from_bits(self.0.to_bits() & other.0.to_bits())) }
            #[inline(always)]
            fn bit_or(self, other: Self) -> Self { Self(<$inner>::from_bits(self.0.to_bits() | other.0.to_bits())) }
            #[inline(always)]
            fn bit_xor(self, other: Self) -> Self { Self(<$inner>::from_bits(self.0.to_bits() ^ other.0.to_bits())) }
            #[inline(always)]
            fn int_add(self, other: Self) -> Self { Self(<$inner>::from_bits(self.0.to_bits() + other.0.to_bits())) }
            #[inline(always)]
            fn int_sub(self, other: Self) -> Self { Self(<$inner>::from_bits(self.0.to_bits() - other.0.to_bits())) }
            #[inline(always)]
            fn int_shl(self, bits: u32) -> Self { Self(<$inner>::from_bits(self.0.to_bits() << bits)) }
            #[inline(always)]
            fn int_shr(self, bits: u32) -> Self { Self(<$inner>::from_bits(self.0.to_bits() >> bits)) }
            $($rest)*
        }
        operators!([] $name, $element);
    };
}

/// Wraps a `u32` vector as [`Words`](super::token::Words). The block adds `interleave`.
macro_rules! word_vector {
    ($name:ident($inner:ty), { $($rest:item)* }) => {
        #[derive(Debug, Clone, Copy)]
        pub struct $name($inner);

        impl Words for $name {
            #[inline(always)]
            fn as_words(&self) -> &[u32] { self.0.as_array() }
            #[inline(always)]
            fn as_words_mut(&mut self) -> &mut [u32] { self.0.as_mut_array() }
            #[inline(always)]
            fn wrapping_plus(self, other: Self) -> Self { Self(self.0 + other.0) }
            #[inline(always)]
            fn wrapping_times(self, other: Self) -> Self { Self(self.0 * other.0) }
            #[inline(always)]
            fn xor(self, other: Self) -> Self { Self(self.0 ^ other.0) }
            #[inline(always)]
            fn shift_left(self, bits: u32) -> Self { Self(self.0 << bits) }
            #[inline(always)]
            fn shift_right(self, bits: u32) -> Self { Self(self.0 >> bits) }
            // The compiler turns this into one rotate or byte shuffle where there is one.
            #[inline(always)]
            fn rotate(self, bits: u32) -> Self { Self((self.0 << bits) | (self.0 >> (32 - bits))) }
            $($rest)*
        }
    };
}

pub(super) use {float_vector, word_vector};
