//! Lane functions against `libm`, on every back end.

use crate::support::seeded;
use proptest::prelude::*;
use ulmc_core::{Backend, Lanes, Real, Simd, Task};

/// A name, the right answer, and the allowed error in ε: relative, then absolute.
type Bound = (&'static str, fn(f64) -> f64, f64, f64);

const BOUNDS: [Bound; 7] = [
    ("exp", libm::exp, 2.0, 0.0),
    ("ln", libm::log, 2.0, 0.0),
    ("tanh", libm::tanh, 3.0, 0.0),
    ("sigmoid", |x| 1.0 / (1.0 + libm::exp(-x)), 3.0, 0.0),
    ("sin", libm::sin, 0.0, 3.0),
    ("cos", libm::cos, 0.0, 3.0),
    ("sqrt", libm::sqrt, 0.0, 0.0),
];

struct Check<'a, T>(&'a [T]);

impl<T: Real> Task for Check<'_, T> {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        for inputs in self.0.chunks(S::LANES) {
            let mut next = inputs.iter().cycle();
            let x = simd.splat(T::default()).map(|_| *next.next().unwrap());
            let results = [
                x.exp(),
                x.ln(),
                x.tanh(),
                x.sigmoid(),
                x.sin_cos().0,
                x.sin_cos().1,
                x.sqrt(),
            ];
            for (result, (name, exact, relative, absolute)) in results.iter().zip(BOUNDS) {
                for (lane, input) in inputs.iter().map(|x| x.to_f64()).enumerate() {
                    let (found, exact) = (
                        result.lane(lane).unwrap().to_f64(),
                        T::from_f64(exact(input)).to_f64(),
                    );
                    let subnormal = if name == "sigmoid" {
                        T::TINY
                    } else {
                        T::TINY * T::EPS
                    };
                    let allowed = T::EPS * (relative * exact.abs() + absolute) + subnormal;
                    let good = if exact.is_nan() {
                        found.is_nan()
                    } else if exact.is_infinite() || input == 0.0 {
                        found.to_bits() == exact.to_bits()
                    } else {
                        (found - exact).abs() <= allowed
                    };
                    assert!(
                        good,
                        "{name}({input:e}) on {simd:?} in {} is {found:e}, not {exact:e}",
                        T::NAME
                    );
                }
            }
        }
    }
}

fn check(inputs: &[f64]) {
    let singles: Vec<f32> = inputs.iter().map(|&x| x as f32).collect();
    for backend in Backend::available() {
        backend.run(Check(inputs));
        backend.run(Check(&singles));
    }
}

#[test]
fn edge_cases_give_what_libm_gives() {
    let edges = [
        f64::NAN,
        f64::INFINITY,
        0.0,
        5e-324,
        1e-310,
        f64::MIN_POSITIVE,
        1.4e-45,
        1e-40,
        1.2e-38,
        1.0,
        87.0,
        88.7,
        88.8,
        103.0,
        105.0,
        709.7,
        709.9,
        744.0,
        746.0,
        800.0,
        8192.0,
        1e7,
        3.4e38,
        f64::MAX,
    ];
    check(&edges.iter().flat_map(|&x| [x, -x]).collect::<Vec<_>>());
}

#[test]
fn spaced_sweeps_stay_within_the_bounds() {
    for reach in [1e-3, 2.0, 30.0, 750.0, 1e4, 1.1e6] {
        check(
            &(-10_000..=10_000)
                .map(|k| reach * f64::from(k) / 9_999.7)
                .collect::<Vec<_>>(),
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_bits_and_any_length_stay_within_the_bounds(bits in prop::collection::vec(any::<u64>(), 1..40)) {
        let singles = bits.iter().map(|&bits| f64::from(f32::from_bits(bits as u32)));
        check(&bits.iter().copied().map(f64::from_bits).chain(singles).collect::<Vec<_>>());
    }
}
