//! A target that takes all the chains in one call, against the same function called for each.

use crate::support::with_value;
use crate::targets::centred_schools;
use std::sync::Mutex;
use std::thread;
use ulmc_std::internal::Batched;
use ulmc_std::{Observer, Sampler, Scheme, Support};

const DIM: usize = 10;

fn on_all(points: &[f64], gradients: &mut [f64], mut values: Option<&mut [f64]>) -> bool {
    for (chain, (x, g)) in points
        .chunks(DIM)
        .zip(gradients.chunks_mut(DIM))
        .enumerate()
    {
        let value = centred_schools(x, g);
        if let Some(values) = &mut values {
            values[chain] = value;
        }
    }
    true
}

#[track_caller]
fn assert_same_run(set: impl Fn(Sampler<'_, f64>) -> Sampler<'_, f64>) {
    let (batched, single) = (Batched::new(DIM, &on_all), with_value(DIM, centred_schools));
    let [found, expected] = [Sampler::new(&batched), Sampler::new(&single)]
        .map(|sampler| set(sampler.seed(3).draws(30)).run().unwrap());
    assert!(found.draws().as_slice() == expected.draws().as_slice());
    assert_eq!(found.tuning_gradients(), expected.tuning_gradients());
    assert_eq!(found.divergences(), expected.divergences());
    assert_eq!(found.warnings(), expected.warnings());
}

#[test]
fn every_scheme_keeps_its_bits() {
    for &scheme in Scheme::ALL {
        for chains in [1, 3, 21] {
            assert_same_run(|sampler| {
                sampler
                    .scheme(scheme)
                    .step_size(0.01)
                    .warmup(20)
                    .chains(chains)
            });
        }
    }
}

#[test]
fn tuned_runs_keep_their_bits() {
    assert_same_run(|sampler| sampler.budget(3000).chains(5));
    assert_same_run(|sampler| sampler.exact(true).chains(19));
    assert_same_run(|sampler| sampler.exact(true).support(8, Support::POSITIVE));
    assert_same_run(|sampler| sampler.step_size(0.02).check_bias(true).budget(3000));
}

#[test]
fn a_step_is_one_call_on_the_thread_that_started_the_run() {
    let calls = Mutex::new(Vec::new());
    let function = |points: &[f64], gradients: &mut [f64], values: Option<&mut [f64]>| {
        calls
            .lock()
            .unwrap()
            .push((thread::current().id(), points.len() / DIM));
        on_all(points, gradients, values)
    };
    let target = Batched::new(DIM, &function);
    let sampler = Sampler::new(&target).step_size(0.01).chains(37).threads(2);
    sampler.warmup(0).draws(100).run().unwrap();
    let calls = calls.into_inner().unwrap();
    assert!(calls.iter().all(|&(id, _)| id == thread::current().id()));
    assert!(calls.iter().filter(|&&(_, points)| points == 37).count() >= 100);
    assert!(calls.len() < 110, "{} calls", calls.len());
}

#[test]
fn an_observer_hears_of_every_divergence() {
    struct Places(Vec<(usize, u64)>);
    impl Observer<f64> for Places {
        fn diverged(&mut self, chain: usize, draw: u64) {
            self.0.push((chain, draw));
        }
    }
    let (batched, single) = (Batched::new(DIM, &on_all), with_value(DIM, centred_schools));
    let [found, expected] = [Sampler::new(&batched), Sampler::new(&single)].map(|sampler| {
        let mut places = Places(Vec::new());
        let sampler = sampler.exact(true).step_size(1.0).chains(21).draws(200);
        let run = sampler.run_with(&mut places).unwrap();
        assert!(run.divergences() > 0);
        assert_eq!(places.0.len() as u64, run.divergences());
        assert!(
            places
                .0
                .iter()
                .all(|&(chain, draw)| chain < 21 && draw < 200)
        );
        places.0.sort_unstable();
        places.0
    });
    assert_eq!(found, expected);
}
