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
        Function::Decay => each!(x, out => special::decay(x)),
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

/// Defines a kernel that sets each of its result from one cell of each operand.
macro_rules! kernel {
    ($name:ident($first:ident $(, $operand:ident)*) => $value:expr) => {
        #[inline(never)]
        pub fn $name<T: Real, L: Lanes<T>>($first: &[Cell<L>], $($operand: &[Cell<L>],)* out: &[Cell<L>]) {
            out[0].get().with_features(
                #[inline(always)]
                move || {
                    let $first = &$first[..out.len()];
                    $(let $operand = &$operand[..out.len()];)*
                    for i in 0..out.len() {
                        let $first = $first[i].get();
                        $(let $operand = $operand[i].get();)*
                        out[i].set($value);
                    }
                },
            );
        }
    };
}

kernel!(weigh(weight, x) => weight.abs().if_less(x.constant(T::TINY * T::EPS), weight, weight * x));
kernel!(select(a, b, then, otherwise) => a.if_less(b, then, otherwise));
kernel!(ratio(a, b) => special::ratio(a, b));
kernel!(log_add_exp(a, b, ratio) => special::log_add_exp(a, b, ratio));
kernel!(share(a, b, ratio) => a.if_less(b, ratio, a.constant(1.0)) / (ratio + a.constant(1.0)));

/// Factors from 1 to 2 whose product no f32 overflows on.
const FACTORS: usize = 126;

/// Σ ln(eᵃ + eᵇ), with one logarithm for many terms.
#[inline(never)]
pub fn log_sum<T: Real, L: Lanes<T>>(
    a: &[Cell<L>],
    b: &[Cell<L>],
    ratio: &[Cell<L>],
    total: &Cell<L>,
) {
    total.get().with_features(
        #[inline(always)]
        move || {
            let (b, ratio) = (&b[..a.len()], &ratio[..a.len()]);
            let zero = total.get().constant(0.0);
            let mut i = 0;
            while i < a.len() {
                // The product less 1 keeps the digits of tiny terms. Each has two halves that take turns.
                let [mut sum, mut other_sum, mut excess, mut other_excess] = [zero; 4];
                let end = a.len().min(i + FACTORS);
                while i < end {
                    let ratio = ratio[i].get();
                    (sum, other_sum) = (other_sum, sum + a[i].get().max(b[i].get()));
                    (excess, other_excess) = (
                        other_excess,
                        excess.mul_add(ratio + zero.constant(1.0), ratio),
                    );
                    i += 1;
                }
                let excess = excess.mul_add(other_excess, excess + other_excess);
                total.set(total.get() + (sum + other_sum + special::log1p(excess)));
            }
        },
    );
}
