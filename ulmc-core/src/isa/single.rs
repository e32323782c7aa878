//! One number with the arithmetic of an instruction set's vectors.

use crate::float::Float;
use crate::isa::token::Isa;
use crate::lanes::register::{Register, operators};
use bytemuck::TransparentWrapper;
use core::marker::PhantomData;

/// One lane of `S`: a scalar that fuses a multiply-add exactly when `S`'s vectors do.
#[derive(Debug, Clone, Copy, TransparentWrapper)]
#[repr(transparent)]
#[transparent(T)]
pub struct Single<T, S>(pub(crate) T, PhantomData<S>);

impl<T, S> Single<T, S> {
    #[inline(always)]
    pub(crate) fn new(value: T) -> Self {
        Self(value, PhantomData)
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident),*))*) => {$(
        #[inline(always)]
        fn $method(self $(, $argument: Self)*) -> Self {
            Self::new(self.0.$method($($argument.0),*))
        }
    )*};
}

impl<T: Float + Register<Element = T>, S: Isa> Register for Single<T, S> {
    type Element = T;
    const COUNT: usize = 1;

    forward! {
        plus(other) minus(other) times(other) over(other) negated() root() taint(a, b)
        pick_less(bound, then, otherwise)
        bit_and(other) bit_or(other) bit_xor(other) int_add(other) int_sub(other)
    }
    #[inline(always)]
    fn spread(self, value: T) -> Self {
        Self::new(value)
    }
    #[inline(always)]
    fn read_lane(&self, _: usize) -> T {
        self.0
    }
    #[inline(always)]
    fn write_lane(&mut self, _: usize, value: T) {
        self.0 = value;
    }
    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        Self::new(if S::FUSED {
            self.0.fused(factor.0, addend.0)
        } else {
            self.0.times_plus(factor.0, addend.0)
        })
    }
    #[inline(always)]
    fn all_less(self, bound: Self) -> bool {
        self.0.all_less(bound.0)
    }
    #[inline(always)]
    fn int_shl(self, bits: u32) -> Self {
        Self::new(self.0.int_shl(bits))
    }
    #[inline(always)]
    fn int_shr(self, bits: u32) -> Self {
        Self::new(self.0.int_shr(bits))
    }
}
operators!([T: Float + Register<Element = T>, S: Isa] Single<T, S>, T);
