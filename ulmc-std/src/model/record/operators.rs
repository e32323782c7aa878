//! Arithmetic on expressions.

use crate::model::graph::node::Op;
use crate::model::maths::function::Function;
use crate::model::record::expr::Expr;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

impl Neg for Expr<'_> {
    type Output = Self;

    #[inline(never)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

macro_rules! operator {
    ($trait:ident $method:ident, $assign_trait:ident $assign:ident, |$a:ident, $b:ident| $result:expr) => {
        impl $trait for Expr<'_> {
            type Output = Self;

            #[inline(never)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $result
            }
        }

        impl $trait<f64> for Expr<'_> {
            type Output = Self;

            #[inline(never)]
            fn $method(self, other: f64) -> Self {
                $trait::$method(self, self.lift(other.into()))
            }
        }

        impl<'m> $trait<Expr<'m>> for f64 {
            type Output = Expr<'m>;

            #[inline(never)]
            fn $method(self, other: Expr<'m>) -> Expr<'m> {
                $trait::$method(other.lift(self.into()), other)
            }
        }

        impl<Other> $assign_trait<Other> for Expr<'_>
        where
            Self: $trait<Other, Output = Self>,
        {
            fn $assign(&mut self, other: Other) {
                *self = $trait::$method(*self, other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, |a, b| Expr::map(Op::Add, &[a, b]));
operator!(Sub sub, SubAssign sub_assign, |a, b| Expr::map(Op::Add, &[a, b.neg().labelled_as(b)]));
operator!(Mul mul, MulAssign mul_assign, |a, b| Expr::map(Op::Multiply, &[a, b]));
operator!(Div div, DivAssign div_assign, |a, b| {
    let inverse = Expr::map(Op::Function(Function::Recip), &[b]);
    Expr::map(Op::Multiply, &[a, inverse.labelled_as(b)])
});
