//! Special functions on lanes. No lane's result depends on another's.

use std::f64::consts::{LN_2, PI, SQRT_2};
use ulmc_core::internal::exp_below_one;
use ulmc_core::{Lanes, Real};

/// From here on Stirling's series is as accurate as f64. Smaller arguments are shifted up by this.
const STIRLING_FROM: u32 = 8;

/// ln Γ(y) = (y − ½)·ln y − y + ½·ln 2π + p(1/y²)/y, where p has the terms B₂ₖ/(2k(2k − 1)).
const STIRLING: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 360.0,
    1.0 / 1260.0,
    -1.0 / 1680.0,
    1.0 / 1188.0,
    -691.0 / 360_360.0,
    1.0 / 156.0,
];

/// ψ(y) = ln y − 1/2y − p(1/y²)/y², where p has the terms B₂ₖ/2k.
const DIGAMMA: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 120.0,
    1.0 / 252.0,
    -1.0 / 240.0,
    1.0 / 132.0,
    -691.0 / 32_760.0,
    1.0 / 12.0,
];

/// The terms of either that f32 can see.
const SINGLE_TERMS: usize = 3;

pub const HALF_LN_TAU: f64 = 0.918_938_533_204_672_7;

/// Chebyshev fits of (1 + 2x)·erfcx x for x ≥ 0, in t = (x − 3)/(x + 3), within 9·10⁻⁸ and 2·10⁻¹⁶.
const ERFCX_CENTRE: f64 = 3.0;
const ERFCX_SINGLE: [f64; 11] = [
    1.25300806,
    -0.13562021,
    -0.04756225,
    0.12962717,
    -0.11927452,
    0.06841076,
    -0.02376569,
    0.00228495,
    0.00187749,
    -0.00051316,
    -0.00009351,
];
const ERFCX_DOUBLE: [f64; 24] = [
    1.2530080582697296,
    -0.1356211061245812,
    -0.04756229435341897,
    0.12964515870276264,
    -0.11927366341681594,
    0.06830802734392144,
    -0.023770514890662273,
    0.002529391816799663,
    0.0018886900908332905,
    -0.0007798322772742547,
    -0.00010515828085467254,
    0.00012509937435915822,
    4.944031214882928e-06,
    -2.0100627664406107e-05,
    -7.186149396303622e-07,
    3.472520280065519e-06,
    3.3649033965298255e-07,
    -6.167709493550964e-07,
    -1.2038713923616526e-07,
    1.0195717375790894e-07,
    2.7779061599708634e-08,
    -1.3361953304404018e-08,
    -3.169592039553522e-09,
    9.948820947537195e-10,
];

/// Below this, 1 − erfc x cancels, and erf x = x·p(x²) by its Taylor series.
const ERF_SERIES_REACH: f64 = 0.25;
const ERF_SERIES: [f64; 9] = {
    let mut series = [0.0; 9];
    let mut term = std::f64::consts::FRAC_2_SQRT_PI;
    let mut k = 0;
    while k < series.len() {
        series[k] = term / (2 * k + 1) as f64;
        k += 1;
        term /= -(k as f64);
    }
    series
};

fn is_single<T: Real>() -> bool {
    size_of::<T>() == size_of::<f32>()
}

/// Horner's rule; the coefficients are lowest power first. One copy serves every series.
#[inline(always)]
fn polynomial<T: Real, L: Lanes<T>>(x: L, coefficients: &[f64]) -> L {
    let mut sum = x.constant(0.0);
    // Hidden, they stay a loop, which builds much sooner and runs as fast: each term waits for the last.
    for &coefficient in std::hint::black_box(coefficients).iter().rev() {
        sum = sum.mul_add(x, x.constant(coefficient));
    }
    sum
}

/// eˣ − 1, within 8 ε relative.
#[inline(always)]
pub fn expm1<T: Real, L: Lanes<T>>(x: L) -> L {
    let mut series = x.constant(0.0);
    for &coefficient in T::EXPM1.iter().rev() {
        series = series.mul_add(x, x.splat(coefficient));
    }
    let near_zero = (x * x).mul_add(series, x);
    x.abs()
        .if_less(x.constant(LN_2 / 2.0), near_zero, x.exp() - x.constant(1.0))
}

/// ln(1 + x), within 4 ε relative.
#[inline(always)]
pub fn log1p<T: Real, L: Lanes<T>>(x: L) -> L {
    let one = x.constant(1.0);
    let sum = one + x;
    // What the sum lost, over the sum. Near 1, where that matters, 2 − sum is as good as 1/sum.
    let lost = (x - (sum - one)) * (one + one - sum);
    sum.ln() + x.abs().if_less(one, lost, x.constant(0.0))
}

/// e^−|a − b|: the smaller of eᵃ and eᵇ over the larger. It is 0 if both are 0.
#[inline(always)]
pub fn ratio<T: Real, L: Lanes<T>>(a: L, b: L) -> L {
    let (smaller, larger) = (a.if_less(b, a, b), a.if_less(b, b, a));
    let lowest = if is_single::<T>() {
        f32::MIN.into()
    } else {
        f64::MIN
    };
    exp_below_one(smaller - larger.max(a.constant(lowest)))
}

/// The [`ratio`] of x and 0.
#[inline(always)]
pub fn decay<T: Real, L: Lanes<T>>(x: L) -> L {
    exp_below_one(x.bit_or(x.constant(-0.0)))
}

/// ln(eᵃ + eᵇ), given their [`ratio`].
#[inline(always)]
pub fn log_add_exp<T: Real, L: Lanes<T>>(a: L, b: L, ratio: L) -> L {
    // ln(1 + r) is 2·atanh(r/(r + 2)), and also ln 2 + 2·atanh((r − 1)/(r + 3)).
    let (zero, one) = (a.constant(0.0), a.constant(1.0));
    let is_halved = a.constant(SQRT_2 - 1.0).if_less(ratio, one, zero);
    let s = (ratio - is_halved) / (ratio + is_halved + a.constant(2.0));
    let mut series = a.splat(T::LN[T::LN.len() - 1]);
    for k in (0..T::LN.len() - 1).rev() {
        series = series.mul_add(s * s, a.splat(T::LN[k]));
    }
    let log = series.mul_add(s * s, a.constant(2.0)) * s;
    is_halved.mul_add(a.constant(LN_2), log) + a.max(b)
}

/// A positive x moved up to where Stirling's series holds.
struct Shifted<L> {
    y: L,
    /// Γ(y)/Γ(x), and its derivative in x.
    ratio: L,
    slope: L,
}

#[inline(always)]
fn shifted<T: Real, L: Lanes<T>>(x: L) -> Shifted<L> {
    let (zero, one) = (x.constant(0.0), x.constant(1.0));
    let limit = x.constant(STIRLING_FROM.into());
    let (mut y, mut ratio, mut slope) = (x, one, zero);
    for _ in 0..std::hint::black_box(STIRLING_FROM) {
        slope = slope.mul_add(y, ratio);
        ratio *= y;
        y += one;
    }
    Shifted {
        y: x.if_less(limit, y, x),
        ratio: x.if_less(limit, ratio, one),
        slope: x.if_less(limit, slope, zero),
    }
}

fn terms<T: Real>(series: &[f64]) -> &[f64] {
    if is_single::<T>() {
        &series[..SINGLE_TERMS]
    } else {
        series
    }
}

/// ln Γ(x) for finite x > 0, within 50 ε of the larger of itself and 1.
#[inline(always)]
pub fn lgamma<T: Real, L: Lanes<T>>(x: L) -> L {
    let Shifted { y, ratio, .. } = shifted(x);
    let inverse = x.constant(1.0) / y;
    let series = polynomial(inverse * inverse, terms::<T>(&STIRLING));
    let small = series.mul_add(inverse, x.constant(HALF_LN_TAU));
    (y - x.constant(0.5)).mul_add(y.ln(), -y) + small - ratio.ln()
}

/// ψ(x) for x > 0, within 20 ε of the larger of itself and 1.
#[inline(always)]
pub fn digamma<T: Real, L: Lanes<T>>(x: L) -> L {
    let Shifted { y, ratio, slope } = shifted(x);
    let inverse = x.constant(1.0) / y;
    let series = polynomial(inverse * inverse, terms::<T>(&DIGAMMA));
    y.ln() - series.mul_add(inverse, x.constant(0.5)) * inverse - slope / ratio
}

/// ψ(x) for any x.
pub fn digamma_of_number(x: f64) -> f64 {
    if x > 0.0 {
        digamma(x)
    } else {
        digamma(1.0 - x) - PI / libm::tan(PI * (x - libm::floor(x)))
    }
}

/// exp(x²)·erfc x for finite x ≥ 0, within 4 ε relative.
#[inline(always)]
pub fn erfcx<T: Real, L: Lanes<T>>(x: L) -> L {
    let centre = x.constant(ERFCX_CENTRE);
    let fit: &[f64] = if is_single::<T>() {
        &ERFCX_SINGLE
    } else {
        &ERFCX_DOUBLE
    };
    polynomial((x - centre) / (x + centre), fit) / (x + x + x.constant(1.0))
}

/// erf x, within 16 ε relative.
#[inline(always)]
pub fn erf<T: Real, L: Lanes<T>>(x: L) -> L {
    /// Past this it is 1 in f64.
    const SATURATED: f64 = 6.0;
    let size = x.abs().min(x.constant(SATURATED));
    let square = size * size;
    let far = x.constant(1.0) - (-square).exp() * erfcx(size);
    let signed = x.if_less(x.constant(0.0), -far, far);
    size.if_less(
        x.constant(ERF_SERIES_REACH),
        x * polynomial(square, &ERF_SERIES),
        signed,
    )
}
