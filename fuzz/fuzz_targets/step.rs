//! Any parameters are refused, or give finite coefficients that agree between precisions, and a step
//! that either reports a blow-up or stays finite.

#![no_main]

use ulmc_std::ulmc_core::internal::{Register, coefficients};
use ulmc_std::{ChaCha8Stream, Chain, Family, Integrator, Midpoint, Real, Scalar, Scheme, Simd};

const FAMILIES: [Family; 6] = [
    Family::EulerMaruyama,
    Family::ExponentialEuler,
    Family::Exact,
    Family::Taylor,
    Family::Pade,
    Family::Baoab,
];

fn check<T: Real>(
    scheme: Scheme,
    [step, friction, alpha, start]: [f64; 4],
    tau: f64,
) -> Option<[f64; 4]> {
    let integrator = Integrator::<T>::new(scheme, step, friction, alpha).ok()?;
    let c = coefficients(Scalar, &integrator, Scalar.splat(T::from_f64(tau)))
        .map(|value| value.read_lane(0).to_f64());
    let all = [
        c.pv, c.pg, c.xv, c.xg, c.damping, c.vg, c.mid[0], c.mid[1], c.mid[2], c.x[0], c.x[1], c.v,
    ];
    assert!(
        all.iter().all(|value| value.is_finite()),
        "{integrator:?} at {tau}: {c:?}"
    );
    assert!(
        c.damping > 0.0 && c.damping <= 2.0 && c.v > 0.0,
        "{integrator:?}"
    );

    let (mut x, mut v, mut scratch) = (
        [T::from_f64(start); 3],
        [T::default(); 3],
        [T::default(); 6],
    );
    let mut chain = Chain::new(&mut x, &mut v, &mut scratch).unwrap();
    let outcome = chain.advance(
        &integrator,
        |x, g| g.copy_from_slice(x),
        &mut ChaCha8Stream::new(0, 0),
        3,
    );
    assert!(outcome.is_err() || x.iter().chain(&v).all(|value| value.to_f64().is_finite()));
    Some([c.xv, c.damping, c.v, c.x[1]])
}

libfuzzer_sys::fuzz_target!(|input: (u8, Option<f64>, bool, bool, [f64; 4], u32)| {
    let (family, fixed, pulled, noisy, numbers, word) = input;
    let Ok(scheme) = Scheme::new(
        fixed.map_or(Midpoint::Uniform, Midpoint::Fixed),
        FAMILIES[usize::from(family) % 5],
    ) else {
        return;
    };
    let scheme = scheme
        .with_predictor_gradient(pulled)
        .with_predictor_noise(noisy);
    let tau = (f64::from(word >> 9) + 0.5) / 8_388_608.0;
    if let (Some(single), Some(double)) = (
        check::<f32>(scheme, numbers, tau),
        check::<f64>(scheme, numbers, tau),
    ) {
        assert!(
            single
                .iter()
                .zip(double)
                .all(|(a, b)| (a - b).abs() <= 1e-5 * b.abs() + 1e-37),
            "{single:?}, {double:?}"
        );
    }
});
