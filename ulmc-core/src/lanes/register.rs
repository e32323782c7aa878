//! The few primitives that a back end supplies. Everything else is written once on top of them.

use core::fmt::Debug;

/// Lane-wise primitives. The `bit_` and `int_` operations treat each lane as an unsigned integer.
#[expect(missing_docs, reason = "only `internal` exports it")]
pub trait Register: Copy + Debug + Send + Sync + 'static {
    type Element;
    const COUNT: usize;

    fn spread(self, value: Self::Element) -> Self;
    fn read_lane(&self, index: usize) -> Self::Element;
    fn write_lane(&mut self, index: usize, value: Self::Element);
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
    fn negated(self) -> Self;
    fn times_plus(self, factor: Self, addend: Self) -> Self;
    fn root(self) -> Self;
    fn pick_less(self, bound: Self, then: Self, otherwise: Self) -> Self;
    fn all_less(self, bound: Self) -> bool;
    fn bit_and(self, other: Self) -> Self;
    fn bit_or(self, other: Self) -> Self;
    fn bit_xor(self, other: Self) -> Self;
    fn int_add(self, other: Self) -> Self;
    fn int_sub(self, other: Self) -> Self;
    fn int_shl(self, bits: u32) -> Self;
    fn int_shr(self, bits: u32) -> Self;

    /// The lanes from 4·`group` on.
    #[inline(always)]
    fn read_four(&self, group: usize) -> [Self::Element; 4] {
        let lane = |k| self.read_lane(4 * group + k);
        [lane(0), lane(1), lane(2), lane(3)]
    }

    #[inline(always)]
    fn write_four(&mut self, group: usize, values: [Self::Element; 4]) {
        for (k, value) in values.into_iter().enumerate() {
            self.write_lane(4 * group + k, value);
        }
    }

    /// An accumulator that starts at 0 and stops being finite once `a * b` does.
    #[inline(always)]
    fn taint(self, a: Self, b: Self) -> Self {
        a.times_plus(b, self)
    }

    /// Runs `body` where this register's instructions can be inlined.
    #[inline(always)]
    fn with_features<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

/// Gives a register type its operators, with itself and with its element.
macro_rules! operators {
    ([$($generics:tt)*] $type:ty, $element:ty) => {
        impl<$($generics)*> core::ops::Neg for $type {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                self.negated()
            }
        }
        operators!(@one [$($generics)*] $type, $element, Add add AddAssign add_assign plus);
        operators!(@one [$($generics)*] $type, $element, Sub sub SubAssign sub_assign minus);
        operators!(@one [$($generics)*] $type, $element, Mul mul MulAssign mul_assign times);
        operators!(@one [$($generics)*] $type, $element, Div div DivAssign div_assign over);
    };
    (@one [$($generics:tt)*] $type:ty, $element:ty,
     $op:ident $method:ident $assign:ident $assign_method:ident $primitive:ident) => {
        impl<$($generics)*> core::ops::$op for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.$primitive(other)
            }
        }
        impl<$($generics)*> core::ops::$op<$element> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: $element) -> Self {
                self.$primitive(self.spread(other))
            }
        }
        impl<$($generics)*> core::ops::$assign for $type {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = self.$primitive(other);
            }
        }
        impl<$($generics)*> core::ops::$assign<$element> for $type {
            #[inline(always)]
            fn $assign_method(&mut self, other: $element) {
                *self = self.$primitive(self.spread(other));
            }
        }
    };
}
pub(crate) use operators;
