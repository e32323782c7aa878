//! The layout and polynomials of the two precisions.

/// The layout, polynomials and scalar routines of one precision.
///
/// The polynomials are minimax fits, lowest power first. `lanes/maths.rs` gives their domains.
#[expect(missing_docs, reason = "only `internal` exports it")]
pub trait Float: bytemuck::Pod + core::ops::Neg<Output = Self> {
    /// Random words in one number's worth of bits.
    const WORDS: usize;
    const NAME: &'static str;
    const MANTISSA_BITS: u32;
    const EXPONENT_BIAS: f64;
    const EPS: f64;
    const TINY: f64;
    const MANTISSA_MASK: Self;
    const LN: &'static [Self];
    const EXPM1: &'static [Self];
    const SIN_PI: &'static [Self];
    const COS_PI: &'static [Self];
    /// φ₃(w) = Σ (−w)ᵏ/(k + 3)!, with enough terms for w ≤ 1.
    const PHI3: &'static [Self];
    /// π and ln 2 in parts whose products with small integers are exact.
    const PI_PARTS: [Self; 3];
    const LN2_PARTS: [Self; 2];
    /// Past this the parts of π no longer reduce an angle accurately.
    const LARGE_ANGLE: f64;

    fn rounded(value: f64) -> Self;
    fn libm_sin_cos(self) -> (Self, Self);
    fn fused(self, factor: Self, addend: Self) -> Self;
}

macro_rules! phi3_series {
    ($t:ty, $terms:literal) => {
        &{
            let (mut series, mut term, mut k) = ([0.0; $terms], 1.0f64 / 6.0, 0);
            while k < $terms {
                series[k] = term as $t;
                term /= -(k as f64 + 4.0);
                k += 1;
            }
            series
        }
    };
}

#[expect(
    clippy::approx_constant,
    reason = "a fitted coefficient that rounds to π"
)]
impl Float for f32 {
    const WORDS: usize = 1;
    const NAME: &'static str = "f32";
    const MANTISSA_BITS: u32 = 23;
    const EXPONENT_BIAS: f64 = 127.0;
    const EPS: f64 = f32::EPSILON as f64;
    const TINY: f64 = f32::MIN_POSITIVE as f64;
    const MANTISSA_MASK: Self = f32::from_bits((1 << 23) - 1);
    const LN: &'static [Self] = &[0.66666687, 0.39988777, 0.29580054];
    const EXPM1: &'static [Self] = &[0.5, 0.16666576, 0.041666552, 0.008363233, 0.001392625];
    const SIN_PI: &'static [Self] = &[3.1415927, -5.1677103, 2.5500772, -0.5982889, 0.07765241];
    const COS_PI: &'static [Self] = &[-4.934802, 4.0587115, -1.3352399, 0.23507397, -0.024626188];
    const PHI3: &'static [Self] = phi3_series!(f32, 9);
    const PI_PARTS: [Self; 3] = [3.140625, 0.0009675026, 1.509958e-7];
    const LN2_PARTS: [Self; 2] = [0.69311523, 3.1946183e-5];
    const LARGE_ANGLE: f64 = 8192.0;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as f32
    }
    fn libm_sin_cos(self) -> (Self, Self) {
        libm::sincosf(self)
    }
    #[inline(always)]
    fn fused(self, factor: Self, addend: Self) -> Self {
        #[cfg(feature = "std")]
        return f32::mul_add(self, factor, addend);
        #[cfg(not(feature = "std"))]
        libm::fmaf(self, factor, addend)
    }
}

#[expect(
    clippy::approx_constant,
    reason = "a fitted coefficient that rounds to π"
)]
impl Float for f64 {
    const WORDS: usize = 2;
    const NAME: &'static str = "f64";
    const MANTISSA_BITS: u32 = 52;
    const EXPONENT_BIAS: f64 = 1023.0;
    const EPS: f64 = f64::EPSILON;
    const TINY: f64 = f64::MIN_POSITIVE;
    const MANTISSA_MASK: Self = f64::from_bits((1 << 52) - 1);
    const LN: &'static [Self] = &[
        0.666666666666667,
        0.39999999999899444,
        0.2857142862600327,
        0.22222211130259878,
        0.18182889455674947,
        0.15331710618210773,
        0.14616585424888623,
    ];
    const EXPM1: &'static [Self] = &[
        0.5,
        0.1666666666666667,
        0.04166666666666667,
        0.008333333333326084,
        0.0013888888888883711,
        0.0001984126987500228,
        2.480158732567746e-05,
        2.755725517000089e-06,
        2.755727347871858e-07,
        2.5105312729622103e-08,
        2.09147553258932e-09,
    ];
    const SIN_PI: &'static [Self] = &[
        3.141592653589793,
        -5.167712780049969,
        2.5501640398773002,
        -0.5992645293189358,
        0.08214588657295133,
        -0.007370430504516517,
        0.0004662998090641688,
        -2.190347829127253e-05,
        7.697626512234251e-07,
    ];
    const COS_PI: &'static [Self] = &[
        -4.934802200544679,
        4.058712126416736,
        -1.3352627688518675,
        0.23533063027181195,
        -0.025806890021531532,
        0.00192956262469509,
        -0.00010458277616693112,
        4.166291806868586e-06,
    ];
    const PHI3: &'static [Self] = phi3_series!(f64, 17);
    const PI_PARTS: [Self; 3] = [
        3.1415926534682512,
        1.2154201012607932e-10,
        4.044532497591901e-21,
    ];
    const LN2_PARTS: [Self; 2] = [0.6931471803691238, 1.9082149292705877e-10];
    const LARGE_ANGLE: f64 = 1048576.0;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }
    fn libm_sin_cos(self) -> (Self, Self) {
        libm::sincos(self)
    }
    #[inline(always)]
    fn fused(self, factor: Self, addend: Self) -> Self {
        #[cfg(feature = "std")]
        return f64::mul_add(self, factor, addend);
        #[cfg(not(feature = "std"))]
        libm::fma(self, factor, addend)
    }
}
