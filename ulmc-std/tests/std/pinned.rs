//! Runs with a given step, a stored state or a stored tuning keep the bits of the first release.
//!
//! The checksums are what `85150f0` gives, or the first release with what they test. A change that fails here has broken a promise to users.

use ulmc_std::{
    Backend, GeneratorKind, Logistic, Mixture, Real, Sampler, Scheme, State, StudentT, Support,
    Tuning, from_fn,
};

/// Of all the draws: where multiply-adds are fused, and where they are not.
struct Checksums {
    fused: u32,
    unfused: u32,
}

#[track_caller]
fn assert_pinned<T: Real>(samplers: &[Sampler<'_, T>], pinned: Checksums) {
    for backend in Backend::available() {
        let mut hasher = crc32fast::Hasher::new();
        for sampler in samplers {
            let run = sampler.clone().backend(backend).run().unwrap();
            for value in run.draws().as_slice() {
                hasher.update(&value.to_f64().to_le_bytes());
            }
        }
        let expected = if backend.is_fused() {
            pinned.fused
        } else {
            pinned.unfused
        };
        assert_eq!(hasher.finalize(), expected, "on {backend}");
    }
}

fn short<T: Real>(sampler: Sampler<'_, T>) -> Sampler<'_, T> {
    let sampler = sampler.step_size(0.1).seed(7).first_chain(3);
    sampler.chains(19).warmup(11).thin(3).draws(20)
}

/// Every scheme, with either generator, on lanes and as one chain.
fn variants<T: Real>(sampler: Sampler<'_, T>) -> Vec<Sampler<'_, T>> {
    let mut all = Vec::new();
    for &scheme in Scheme::ALL {
        for generator in [GeneratorKind::ChaCha8, GeneratorKind::Xoshiro] {
            let sampler = short(sampler.clone()).scheme(scheme).generator(generator);
            all.extend([sampler.clone().chains(1), sampler]);
        }
    }
    all
}

#[test]
fn every_scheme_in_f32() {
    let target = Mixture::<f32>::new(5);
    assert_pinned(
        &variants(Sampler::new(&target)),
        Checksums {
            fused: 0x7f6d_c989,
            unfused: 0xac5b_c7e2,
        },
    );
}

#[test]
fn every_scheme_in_f64() {
    let target = StudentT::<f64>::new(70);
    assert_pinned(
        &variants(Sampler::new(&target)),
        Checksums {
            fused: 0x483e_3ca6,
            unfused: 0xa546_8d08,
        },
    );
}

#[test]
fn a_logistic_regression() {
    let features: Vec<f64> = (0..63).map(|i| f64::from(i * i % 17)).collect();
    let response: Vec<bool> = (0..21).map(|i| i % 3 == 0).collect();
    let target = Logistic::<f32>::new(&features, &response).unwrap();
    assert_pinned(
        &[short(Sampler::new(&target))],
        Checksums {
            fused: 0x8e0f_e890,
            unfused: 0xea11_60a5,
        },
    );
}

#[test]
fn a_closure_with_supports_and_a_start() {
    let target = from_fn(3, |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = 1.0 - 2.0 / x[0];
        gradient[1] = 3.0 / (1.0 - x[1]) - 2.0 / x[1];
        gradient[2] = x[2] - x[0];
    });
    let sampler = Sampler::new(&target)
        .support(0, Support::POSITIVE)
        .support(1, Support::Between(0.0, 1.0))
        .support(2, Support::Below(5.0))
        .start(&[2.0, 0.3, 1.0]);
    assert_pinned(
        &[short(sampler)],
        Checksums {
            fused: 0x58b8_4b3a,
            unfused: 0x7168_8789,
        },
    );
}

#[test]
fn a_stored_state_and_a_stored_tuning() {
    let state = State::<f32>::from_bytes(include_bytes!("../fixtures/v1.state")).unwrap();
    let tuning = Tuning::from_bytes(include_bytes!("../fixtures/v1.tuning")).unwrap();
    let target = Mixture::<f32>::new(3);
    let sampler = Sampler::new(&target).draws(50);
    let runs = [
        sampler.clone().resume(&state),
        sampler.tuning(&tuning).chains(70),
    ];
    assert_pinned(
        &runs,
        Checksums {
            fused: 0xca8c_424a,
            unfused: 0x997c_b03c,
        },
    );
}

#[test]
fn the_fast_generator() {
    fn both<T: Real>(target: &Mixture<T>) -> [Sampler<'_, T>; 3] {
        let sampler = short(Sampler::new(target)).generator(GeneratorKind::Fast);
        [
            sampler.clone().exact(true),
            sampler.clone().scheme(Scheme::ALUM).chains(1),
            sampler,
        ]
    }
    assert_pinned(
        &both(&Mixture::<f32>::new(5)),
        Checksums {
            fused: 0x7ddf_5218,
            unfused: 0x3ad3_0dc1,
        },
    );
    assert_pinned(
        &both(&Mixture::<f64>::new(5)),
        Checksums {
            fused: 0x3447_482b,
            unfused: 0xada5_2e0b,
        },
    );
}
