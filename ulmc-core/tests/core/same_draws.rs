//! A chain's draws depend on its seed and number alone, and cost what the scheme says.

use crate::noise::{chacha, xoshiro};
use crate::support::{Builtin, Run, SEED, seeded};
use proptest::prelude::*;
use ulmc_core::rand_core::Rng;
use ulmc_core::{Backend, Chain, Gaussian, Integrator, Midpoint, Mixture, Potential, Real, Scheme};

fn in_batches<T: Real>(
    backend: Backend,
    potential: &Builtin<T>,
    scheme: Scheme,
    xoshiro: bool,
) -> Vec<Vec<f64>> {
    let mut draws = vec![Vec::new(); 17];
    let visit = &mut |chain: usize, x: &[f64], v: &[f64]| draws[chain].extend(x.iter().chain(v));
    let integrator = Integrator::new(scheme, 0.25, 5.0, 0.5).unwrap();
    Run {
        potential,
        integrator,
        xoshiro,
        chains: 17,
        draws: 3,
        thin: 3,
        visit,
    }
    .on(backend);
    draws
}

fn check<T: Real>(scheme: Scheme, dim: usize, fast: bool) {
    let mixture = Builtin::Mixture(Mixture::<T>::new(dim));
    let gaussian = Gaussian::<T>::new(dim).with_curvature(0.7).unwrap();
    for backend in Backend::available() {
        let twin = Backend::available()
            .find(|other| other.is_fused() == backend.is_fused())
            .unwrap();
        assert_eq!(
            in_batches(backend, &mixture, scheme, fast),
            in_batches(twin, &mixture, scheme, fast)
        );

        let mut rng: Box<dyn Rng> = if fast {
            Box::new(xoshiro(SEED, 16))
        } else {
            Box::new(chacha(SEED, 16))
        };
        let [mut x, mut v, mut scratch] = [1, 1, 2].map(|n| vec![T::default(); n * dim]);
        let mut chain = Chain::new(&mut x, &mut v, &mut scratch)
            .unwrap()
            .with_backend(backend);
        let integrator = Integrator::new(scheme, 0.25, 5.0, 0.5).unwrap();
        for steps in [4, 5] {
            chain
                .advance(
                    &integrator,
                    |x, g| gaussian.gradient(x, g),
                    &mut *rng,
                    steps,
                )
                .unwrap();
        }
        let alone: Vec<f64> = x.iter().chain(&v).map(|x| x.to_f64()).collect();
        assert_eq!(
            alone,
            in_batches(backend, &Builtin::Gaussian(gaussian), scheme, fast)[16][4 * dim..]
        );
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn every_width_and_the_single_chain_agree_bit_for_bit(
        scheme in prop::sample::select(Scheme::ALL),
        dim in prop_oneof![1usize..70, 120usize..400],
        fast: bool,
    ) {
        check::<f32>(scheme, dim, fast);
        check::<f64>(scheme, dim, fast);
    }
}

#[test]
fn each_scheme_uses_exactly_the_gradients_and_gaussians_of_the_paper() {
    let costs = [
        (1, 1),
        (1, 2),
        (2, 3),
        (1, 3),
        (1, 2),
        (1, 2),
        (1, 2),
        (1, 3),
        (1, 2),
        (1, 2),
        (1, 2),
    ];
    let orders = [1.0, 1.0, 1.5, 1.5, 1.5, 1.5, 1.5, 2.0, 2.0, 2.0, 2.0];
    for ((&scheme, (gradients, gaussians)), order) in Scheme::ALL.iter().zip(costs).zip(orders) {
        assert_eq!(
            (scheme.gradients_per_step(), scheme.gaussians_per_step()),
            (gradients, gaussians)
        );
        assert_eq!(scheme.order(), order);
        let (mut x, mut v, mut scratch, mut calls) = ([0f32; 5], [0.0; 5], [0.0; 10], 0);
        let (mut chain, mut rng) = (
            Chain::new(&mut x, &mut v, &mut scratch).unwrap(),
            chacha(1, 0),
        );
        let integrator = Integrator::new(scheme, 0.1, 1.0, 1.0).unwrap();
        chain
            .advance(&integrator, |_, _| calls += 1, &mut rng, 10)
            .unwrap();
        let taus = if scheme.midpoint() == Midpoint::Uniform {
            10
        } else {
            0
        };
        assert_eq!(
            (calls, rng.get_word_pos()),
            (10 * gradients, 50 * gaussians as u128 + taus),
            "{scheme}"
        );
    }
}
