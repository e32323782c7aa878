//! Bad input and blow-ups.

use crate::noise::chacha;
use ulmc_core::{
    Backend, Batch, ChaCha8, Chain, Error, Family, Gaussian, Integrator, Lanes, Midpoint,
    Potential, Scalar, Scheme, Simd, Task, rows,
};

fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn bad_numbers_are_refused_by_name() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let new = |step, friction, alpha| {
            refusal(Integrator::<f64>::new(Scheme::UBU, step, friction, alpha))
        };
        assert!(new(bad, 1.0, 1.0).starts_with(&format!("the step size is {bad:?}: give")));
        assert!(new(1.0, bad, 1.0).starts_with(&format!("the friction is {bad:?}: give")));
        assert!(new(1.0, 1.0, bad).starts_with(&format!("alpha is {bad:?}: give")));
    }
    assert!(refusal(Integrator::<f32>::new(Scheme::UBU, 1e-50, 1.0, 1.0)).contains("f64"));
    assert!(refusal(Integrator::<f64>::new(Scheme::LCT_UBU, 1.0, 2.0, 1.0)).contains("unstable"));
    assert!(refusal(Scheme::new(Midpoint::Fixed(1.5), Family::Exact)).contains("1.5"));
    assert!(refusal("obabo".parse::<Scheme>()).contains("lc-ubu"));
}

#[test]
fn wrong_lengths_are_refused_by_name() {
    assert!(
        refusal(Chain::new(&mut [0.0; 3], &mut [0.0; 2], &mut [0.0; 6]))
            .contains("velocity has length 2")
    );
    assert!(refusal(Chain::new(&mut [0.0; 3], &mut [0.0; 3], &mut [0.0; 3])).contains("length 6"));
    assert!(refusal(Chain::<f32>::new(&mut [], &mut [], &mut [])).contains("dimension"));
    assert!(
        refusal(Batch::<f32, _, _>::new(
            ChaCha8::new(Scalar, 0, 0),
            &mut [0.0; 7]
        ))
        .contains("length 7")
    );
    let mut buffer = [0.0f32; 8];
    let mut batch = Batch::new(ChaCha8::new(Scalar, 0, 0), &mut buffer).unwrap();
    let integrator = Integrator::<f32>::new(Scheme::EM, 0.1, 1.0, 1.0).unwrap();
    assert!(refusal(batch.advance(&integrator, &Gaussian::new(3), 1)).contains("length 12"));
    assert!(refusal(batch.set_lane(1, &[0.0; 2], &[0.0; 2])).contains("lane"));
}

/// The unit Gaussian, with a NaN gradient from 50 on.
struct Cliff;

impl Potential for Cliff {
    type Scalar = f32;
    fn dim(&self) -> usize {
        1
    }
    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        gradient[0] = x[0].if_less(x[0].splat(50.0), x[0], x[0].splat(f32::NAN));
    }
}

struct OneBlowsUp;

impl Task for OneBlowsUp {
    type Output = ();
    fn run<S: Simd>(self, simd: S) {
        let (integrator, last) = (
            Integrator::new(Scheme::LC_UBU, 0.1, 1.0, 1.0).unwrap(),
            S::LANES - 1,
        );
        let run = |speed: f32, steps| {
            let mut buffer = [simd.splat(0.0f32); 4];
            let mut batch = Batch::new(ChaCha8::new(simd, 1, 100), &mut buffer).unwrap();
            batch.set_lane(last, &[0.0], &[speed]).unwrap();
            let outcome = batch.advance(&integrator, &Cliff, steps);
            (
                outcome,
                (0..last)
                    .map(|lane| batch.position()[0].lane(lane))
                    .collect::<Vec<_>>(),
            )
        };
        // From a speed of 250 the midpoints are near 12, 35 and 55.
        let (outcome, others) = run(250.0, 10);
        assert!(
            matches!(outcome, Err(Error::BlowUp { chain, step: 3, .. }) if chain == 100 + last as u64)
        );
        assert_eq!((Ok(()), others), run(0.0, 3));
    }
}

#[test]
fn a_blow_up_names_its_chain_and_step_and_spares_the_others() {
    Backend::available().for_each(|backend| backend.run(OneBlowsUp));
}

#[test]
fn a_single_chain_reports_overflow_in_any_coordinate() {
    let (mut x, mut v, mut scratch) = ([0.0f32; 100], [0.0; 100], [0.0; 200]);
    let integrator = Integrator::new(Scheme::EM, 0.1, 1.0, 1.0).unwrap();
    let mut chain = Chain::new(&mut x, &mut v, &mut scratch).unwrap();
    let outcome = chain.advance(
        &integrator,
        |_, g| g[37] = f32::INFINITY,
        &mut chacha(0, 0),
        5,
    );
    assert!(refusal(outcome).starts_with("chain 0 blew up at step 1"));
}

#[test]
fn a_changed_step_and_friction_leave_nothing_behind() {
    let first = Integrator::new(Scheme::ALUM, 0.3, 1.0, 1.0).unwrap();
    let (mut x, mut v, mut scratch, mut rng) = ([1.0f64; 2], [0.0; 2], [0.0; 4], chacha(2, 0));
    let mut chain = Chain::new(&mut x, &mut v, &mut scratch).unwrap();
    let gradient = |x: &[f64], g: &mut [f64]| g.copy_from_slice(x);
    chain.advance(&first, gradient, &mut rng, 3).unwrap();
    let (mut x, mut v, mut scratch) = (
        chain.position().to_vec(),
        chain.velocity().to_vec(),
        [0.0; 4],
    );
    let mut fresh = Chain::new(&mut x, &mut v, &mut scratch).unwrap();
    fresh
        .advance(
            &Integrator::new(rows::Alum, 0.05, 4.0, 1.0).unwrap(),
            gradient,
            &mut rng.clone(),
            3,
        )
        .unwrap();
    chain
        .advance(
            &Integrator::new(Scheme::ALUM, 0.05, 4.0, 1.0).unwrap(),
            gradient,
            &mut rng,
            3,
        )
        .unwrap();
    assert_eq!(
        (chain.position(), chain.velocity()),
        (fresh.position(), fresh.velocity())
    );
}
