//! The element-wise kernels that are long enough to be worth a call.

use crate::model::maths::function::Function;
use crate::model::maths::special;
use std::cell::Cell;
use ulmc_core::{Lanes, Real};

/// Sets each of `$out` from its `$x`, in a function of its own that has the instruction set.
macro_rules! each {
    ($x:ident, $out:ident => $value:expr) => {
        $x[0].get().with_features(
            #[inline(always)]
            || {
                for (out, x) in $out.iter().zip($x) {
                    let $x = x.get();
                    out.set($value);
                }
            },
        )
    };
}

#[inline(never)]
pub fn function<T: Real, L: Lanes<T>>(function: Function, x: &[Cell<L>], out: &[Cell<L>]) {
    match function {
        Function::Exp => each!(x, out => x.exp()),
        Function::Expm1 => each!(x, out => special::expm1(x)),
        Function::Ln => each!(x, out => x.ln()),
        Function::Log1p => each!(x, out => special::log1p(x)),
        Function::Sqrt => each!(x, out => x.sqrt()),
        Function::Recip => each!(x, out => x.constant(1.0) / x),
        Function::Abs => each!(x, out => x.abs()),
        Function::Sign => {
            each!(x, out => x.if_less(x.constant(0.0), x.constant(-1.0), x.constant(1.0)))
        }
        Function::Sin | Function::Cos => each!(x, out => {
            let (sin, cos) = x.sin_cos();
            if function == Function::Sin { sin } else { cos }
        }),
        Function::Atan => each!(x, out => slowly(function, x)),
        Function::Tanh => each!(x, out => x.tanh()),
        Function::Sigmoid => each!(x, out => x.sigmoid()),
        Function::Lgamma => each!(x, out => where_positive(function, x, special::lgamma(x))),
        Function::Digamma => each!(x, out => where_positive(function, x, special::digamma(x))),
        Function::Erf => each!(x, out => special::erf(x)),
        Function::Erfcx => each!(x, out => special::erfcx(x)),
    }
}

/// Lane by lane, at the speed of plain numbers.
#[inline(never)]
fn slowly<T: Real, L: Lanes<T>>(function: Function, x: L) -> L {
    let function = function.of_number();
    x.map(|x| T::from_f64(function(x.to_f64())))
}

/// `fast` in the lanes where x is positive, and the function itself in the others.
#[inline(always)]
fn where_positive<T: Real, L: Lanes<T>>(function: Function, x: L, fast: L) -> L {
    let zero = x.constant(0.0);
    if zero.all_less(x) {
        fast
    } else {
        zero.if_less(x, fast, slowly(function, x))
    }
}

#[inline(never)]
pub fn weigh<T: Real, L: Lanes<T>>(weight: &[Cell<L>], x: &[Cell<L>], out: &[Cell<L>]) {
    x[0].get().with_features(
        #[inline(always)]
        || {
            for ((out, weight), x) in out.iter().zip(weight).zip(x) {
                let weight = weight.get();
                let is_zero_below = weight.constant(T::TINY * T::EPS);
                out.set(
                    weight
                        .abs()
                        .if_less(is_zero_below, weight, weight * x.get()),
                );
            }
        },
    );
}

#[inline(never)]
pub fn log_add_exp<T: Real, L: Lanes<T>>(a: &[Cell<L>], b: &[Cell<L>], out: &[Cell<L>]) {
    a[0].get().with_features(
        #[inline(always)]
        || {
            for ((out, a), b) in out.iter().zip(a).zip(b) {
                out.set(special::log_add_exp(a.get(), b.get()));
            }
        },
    );
}

#[inline(never)]
pub fn select<T: Real, L: Lanes<T>>([a, b, then, otherwise]: [&[Cell<L>]; 4], out: &[Cell<L>]) {
    a[0].get().with_features(
        #[inline(always)]
        || {
            for i in 0..out.len() {
                out[i].set(
                    a[i].get()
                        .if_less(b[i].get(), then[i].get(), otherwise[i].get()),
                );
            }
        },
    );
}
